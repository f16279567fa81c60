"""The feeder's operator, who keeps an eye on the bowl and tops it up, running or not."""

from sim_hardware.operators.operator import Operator

from .physics import LOW_LOAD, FeederPhysics

FETCH_S = 6.0


class FeederOperator(Operator):
    physics: FeederPhysics
    _back_at: float | None = None

    def tend(self, state: str) -> None:
        physics = self.physics
        if physics.on_floor > LOW_LOAD or "starved" in physics.faults:
            self._back_at = None
        elif self._back_at is None:
            self._back_at = physics.now + FETCH_S
        elif physics.now >= self._back_at:
            physics.refill()

    def mend(self, state: str) -> None:
        self.physics.refill()

"""The safety relay, and what stands between an output and a motor."""

from sim_hardware.devices.inverter import Inverter
from sim_hardware.physics.model import Motor

MAINS_HZ = 60.0
CONTACTOR_CLOSE_S, CONTACTOR_OPEN_S = 0.030, 0.025
#: Somebody presses the relay's reset button this long after its circuit is whole again.
RELAY_RESET_S = 1.0


class SafetyRelay:
    def __init__(self) -> None:
        self.closed = True
        self._whole_s = 0.0

    def advance(self, circuit_whole: bool, dt: float) -> bool:
        """Returns whether the relay has just been reset."""
        if not circuit_whole:
            self.closed, self._whole_s = False, 0.0
        elif not self.closed:
            self._whole_s += dt
            self.closed = self._whole_s >= RELAY_RESET_S
            return self.closed
        return False


class Contactor:
    def __init__(self) -> None:
        self.closed = False
        self._moving_s = 0.0

    def advance(self, coil: bool, dt: float) -> bool:
        self._moving_s = self._moving_s + dt if coil != self.closed else 0.0
        if self._moving_s >= (CONTACTOR_CLOSE_S if coil else CONTACTOR_OPEN_S) - 1e-9:
            self.closed, self._moving_s = coil, 0.0
        return self.closed


class DriveFeed:
    """A motor on a variable-speed drive."""

    def __init__(self, motor: Motor, inverter: Inverter) -> None:
        self.motor = motor
        self.inverter = inverter

    def advance(self, relay_closed: bool) -> None:
        motor, inverter = self.motor, self.inverter
        inverter.torque_allowed, inverter.current_a = relay_closed, motor.current_a
        motor.powered = relay_closed and bool(inverter.overrides.get("run", inverter.enabled))
        motor.hz = inverter.hz if motor.powered else 0.0


class DirectFeed:
    """A motor straight on the mains, through a contactor and an overload relay that resets as it cools."""

    def __init__(self, motor: Motor) -> None:
        self.motor = motor
        self._contactor = Contactor()

    def advance(self, coil: bool, overloaded: bool, dt: float) -> None:
        motor = self.motor
        motor.tripped = overloaded
        motor.powered = self._contactor.advance(coil and not overloaded, dt)
        motor.hz = MAINS_HZ if motor.powered else 0.0

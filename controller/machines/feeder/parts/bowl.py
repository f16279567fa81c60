"""The bowl's drive: soft start and stop, and the loop that holds the amplitude."""

import math

from controller.core.parts.pi import PI

from ..parameters import FeederContext
from ..signals import FeederSignals
from .analog import lagged
from .proof import ProofTest
from .vibration import Vibration

#: How long the reading takes to follow the drive: the bowl's envelope, the transmitter and the scan.
_ANSWER_S = 0.09
#: Errors are relative to the amplitude, but to no less than this, where noise would swamp them.
_SMALLEST_MM = 0.05
#: A reading that has collapsed is answered no harder than one that is this much short.
_LARGEST_SHORTFALL = 0.25
#: A reading that keeps this close to a ramping setpoint is following the drive.
_FOLLOWING = 0.05
_LEAST_EFFORT, _MOST_EFFORT = 0.3, 6.0


class Bowl:
    """pull = setpoint × effort, and the PI finds the effort: the pull that this bowl needs for each millimetre.

    Bowls differ threefold in effort. Gains that are scaled by it give all of them the same response.
    """

    def __init__(self, context: FeederContext, io: FeederSignals, vibration: Vibration, proof: ProofTest) -> None:
        self._context = context
        self._io = io
        self._vibration = vibration
        self._proof = proof
        self._loop = PI(context.clock)
        self.setpoint_mm = 0.0
        self._expected_mm = 0.0
        #: The effort, smoothed over about a second.
        self.effort = 0.0
        self._present_effort = 1.0

    def sense(self) -> None:
        """Whatever has taken the enable away, the next start is from zero."""
        self._proof.sense()
        if not self._io.drive_enable.on:
            self.setpoint_mm = self._expected_mm = 0.0

    def power(self) -> None:
        self._io.mains_contactor.set(True)
        self._io.drive_hz.set(self._context.parameters.working_hz)

    def vibrate(self, target_mm: float) -> None:
        """Once a scan. The ramps take their stated times between rest and the recipe's amplitude."""
        dt, parameters = self._context.clock.dt, self._context.parameters
        usual_mm = self._context.recipe.amplitude_mm
        if not self.setpoint_mm:
            self.effort = self._present_effort = 1 / parameters.full_drive_mm
            self._loop.reset()
            self._proof.forget()
        # The reading is judged against what the earlier setpoints should have done, so a ramp winds nothing up.
        driven_mm = min(self.setpoint_mm, self._proof.pull / self._present_effort or math.inf)
        self._expected_mm = lagged(self._expected_mm, driven_mm, dt, _ANSWER_S)
        lowest = self.setpoint_mm - usual_mm * dt / parameters.soft_stop_s
        highest = self.setpoint_mm + usual_mm * dt / parameters.soft_start_s
        self.setpoint_mm = min(max(min(target_mm, parameters.amplitude_limit_mm), lowest), highest)
        pull = self._pull(is_rising=self.setpoint_mm == highest, may_test=target_mm > 0) if self.setpoint_mm else 0.0
        self.drive(100 * math.sqrt(pull), parameters.working_hz)

    def drive(self, level_percent: float, hz: float) -> None:
        io = self._io
        io.drive_enable.set(level_percent > 0)
        io.drive_level_percent.set(level_percent)
        io.drive_hz.set(hz)

    def switch_off(self) -> None:
        self.drive(0, 0)
        self._io.mains_contactor.set(False)

    def _pull(self, is_rising: bool, may_test: bool) -> float:
        proof = self._proof
        if proof.pull:
            proof.judge(self._present_effort)
        else:
            self._present_effort = self._effort(is_rising)
            if may_test and self._context.parameters.amplitude_control and self._vibration.heard:
                proof.begin_if_due(self._present_effort, self.setpoint_mm * self._present_effort)
        return min(self.setpoint_mm * self._present_effort, proof.pull or math.inf)

    def _effort(self, is_rising: bool) -> float:
        loop, vibration, parameters, proof = self._loop, self._vibration, self._context.parameters, self._proof
        usual = 1 / parameters.full_drive_mm
        if not parameters.amplitude_control:
            self.effort = usual
        if not (parameters.amplitude_control and vibration.heard):
            # Without a reading, go on with the effort from before it was lost.
            loop.reset(self.effort - usual)
            return self.effort
        effort = max(usual + loop.integral, _LEAST_EFFORT)
        error = (self._expected_mm - vibration.amplitude_mm) / max(self._expected_mm, _SMALLEST_MM)
        if is_rising and proof.proved_effort and abs(error) < _FOLLOWING:
            proof.proved_effort = effort
        effort = loop.step(
            min(max(error, -1), _LARGEST_SHORTFALL),
            kp=effort * parameters.amplitude_gain_percent / 100,
            ki=effort * parameters.amplitude_integral_per_s,
            feed_forward=usual,
            low=_LEAST_EFFORT,
            high=max(min(proof.most_effort(self.setpoint_mm), 1 / self.setpoint_mm, _MOST_EFFORT), _LEAST_EFFORT),
        )
        self.effort = lagged(self.effort, effort, self._context.clock.dt, 1.0)
        return effort

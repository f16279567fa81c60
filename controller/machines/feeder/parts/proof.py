"""The accelerometer's proof test: the pull is dropped for a moment, and the reading must fall with it."""

from controller.core import AnalogInput, Clock

from ..alarms import FeederAlarms
from .analog import lagged

#: The pull during a test, and the reading that passes it, as shares of what each was before.
_DIP, _PASS = 0.3, 0.75
#: Several times the noise that is left after smoothing.
_LEAST_FALL_G = 0.15
_SMOOTHING_S = 0.03
_LONGEST_S = 0.35
#: A late scan counts as no more than this, and an older reading not at all: the dip may not have gone out yet.
_LONGEST_CREDIT_S = 0.06
#: A test waits for this reading, or for this pull if the reading stays below it.
_FROM_G, _FROM_PULL = 1.2, 0.3
#: No bowl strikes at this pull, even at resonance.
_BLIND_PULL = 0.36
#: How far the effort may go from the proved one, either way. Mains and load stay within it, and a strike is beyond it.
_LATITUDE = 1.5
#: What the mains and a refill together do to the effort within this time is less than this share.
_RECENT_S, _DRIFT = 5.0, 0.11
#: A reading that leaves its mean of the last second by this much is alive, and explains the effort for as long again.
_STIR_G, _STIR_S = 0.12, 1.0


class ProofTest:
    """A reading that has frozen, or lags, keeps its noise, and the loop would wind the drive up against it.

    So the loop is trusted only near the effort at which the reading was last seen to follow the drive.
    """

    def __init__(self, clock: Clock, reading: AnalogInput, alarms: FeederAlarms) -> None:
        self._clock = clock
        self._reading = reading
        self._alarms = alarms
        #: Zero until this start's first test has been passed.
        self.proved_effort = 0.0
        #: The pull while a test is running, and otherwise zero.
        self.pull = 0.0
        self._smoothed_g = self._began_at_g = self._running_s = 0.0
        self._mean_g = self._calm_s = self._recent_effort = 0.0

    def sense(self) -> None:
        dt = self._clock.dt
        self._smoothed_g = lagged(self._smoothed_g, self._reading.value, dt, _SMOOTHING_S)
        self._mean_g = lagged(self._mean_g, self._smoothed_g, dt, _STIR_S)
        self._calm_s = self._calm_s + dt if abs(self._smoothed_g - self._mean_g) < _STIR_G else 0.0

    def forget(self) -> None:
        self.proved_effort = self.pull = 0.0

    def most_effort(self, setpoint_mm: float) -> float:
        return self.proved_effort * _LATITUDE or _BLIND_PULL / setpoint_mm

    def begin_if_due(self, effort: float, pull: float) -> None:
        """When the effort has left its latitude, or is drifting with nothing in the reading to account for it."""
        is_calm = self._calm_s > _STIR_S and self._recent_effort
        self._recent_effort = lagged(self._recent_effort, effort, self._clock.dt, _RECENT_S) if is_calm else effort
        is_due = not self.proved_effort / _LATITUDE < effort < self.proved_effort * _LATITUDE
        is_due |= abs(effort / self._recent_effort - 1) > _DRIFT
        if is_due and (self._smoothed_g > _FROM_G or pull > _FROM_PULL):
            self.pull, self._running_s, self._began_at_g = _DIP * pull, 0.0, self._smoothed_g

    def judge(self, effort: float) -> None:
        """On each scan of a test."""
        if self._reading.age_s <= _LONGEST_CREDIT_S:
            self._running_s += min(self._clock.dt, _LONGEST_CREDIT_S)
        risen_g = self._smoothed_g - self._began_at_g
        if -risen_g > max((1 - _PASS) * self._began_at_g, _LEAST_FALL_G):
            self.proved_effort, self.pull = effort, 0.0
        elif self._running_s > _LONGEST_S and effort < self.proved_effort and risen_g > _LEAST_FALL_G:
            # The loop had been backing off, and the reading rises even now.
            self._alarms.drive_runaway.trip()
        elif self._running_s > _LONGEST_S:
            self._alarms.accelerometer_fault.trip("its reading does not fall with the drive")

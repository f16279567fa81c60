"""Watches the pull that the bowl needs for each millimetre, which rises as a leaf spring cracks."""

from controller.core import AnalogInput

from ..parameters import FeederContext
from .analog import lagged

#: Steady feeding for this long comes before any judgement.
_SETTLE_S = 5.0
_SMOOTHING_S = 2.0
_BELIEVABLE_MAINS_PERCENT = (75, 115)
#: Unmeasured mains can account for this much: from 5 % high to 15 % low, squared.
_MAINS_ALLOWANCE = 1.5


class Springs:
    def __init__(self, context: FeederContext, mains: AnalogInput) -> None:
        self._context = context
        self._mains = mains
        #: The effort when the springs were sound, on nominal mains, and the frequency that it holds for.
        self.sound_effort = 0.0
        self.learnt_at_hz = 0.0
        self._effort = 0.0
        self._steady_s = 0.0

    @property
    def rise_percent(self) -> float:
        return 100 * (self._effort / self.sound_effort - 1) if self.sound_effort and self._effort else 0.0

    def forget(self) -> None:
        self.sound_effort = self._steady_s = 0.0

    def watch(self, steady: bool, effort: float) -> None:
        parameters = self._context.parameters
        if parameters.working_hz != self.learnt_at_hz:
            self.learnt_at_hz = parameters.working_hz
            self.forget()
        mains_percent = self._mains.value if self._mains.wired else 100
        low, high = _BELIEVABLE_MAINS_PERCENT
        self._steady_s = self._steady_s + self._context.clock.dt if steady and low < mains_percent < high else 0.0
        if self._steady_s < _SETTLE_S:
            return
        effort *= (mains_percent / 100) ** 2
        if not (self.sound_effort and self._effort):
            self._effort = effort
        self._effort = lagged(self._effort, effort, self._context.clock.dt, _SMOOTHING_S)
        self.sound_effort = self.sound_effort or self._effort

    def cracked(self) -> bool:
        allowance = 1 if self._mains.wired else _MAINS_ALLOWANCE
        return 100 + self.rise_percent > (100 + self._context.parameters.spring_warning_percent) * allowance

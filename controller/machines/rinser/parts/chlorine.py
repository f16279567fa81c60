"""The chlorine in the tank, by an analyser that shows a change late."""

from controller.core import AnalogInput

from ..alarms import RinserAlarms
from ..parameters import RinserContext

_SMOOTHING_S = 0.7


class Chlorine:
    """A reading that is falling is carried forward by the analyser's delay, which gives what is in the tank now."""

    def __init__(self, context: RinserContext, ppm: AnalogInput, alarms: RinserAlarms) -> None:
        self._context = context
        self._ppm = ppm
        self._alarms = alarms
        self._once = self._twice = self._read_for_s = 0.0
        self._fallen_ppm = 0.0

    @property
    def in_range(self) -> bool:
        return not self._ppm.wired or (self._ppm.good and not self._is_low and not self._is_high)

    def sense(self) -> None:
        ppm, dt = self._ppm, self._context.clock.dt
        if not (ppm.good and dt):
            self._read_for_s = self._fallen_ppm = 0.0
            return
        self._read_for_s = min(self._read_for_s + dt, _SMOOTHING_S + dt)
        self._once += (ppm.value - self._once) * dt / self._read_for_s
        is_settling = self._read_for_s <= _SMOOTHING_S
        self._twice += (self._once - self._twice) * (1 if is_settling else dt / self._read_for_s)
        falls_per_s = max(self._twice - self._once, 0) / _SMOOTHING_S
        self._fallen_ppm = falls_per_s * self._context.parameters.chlorine_delay_s

    def supervise(self) -> None:
        self._alarms.chlorine_low.when(self._is_low, on_s=0.1, off_s=1)
        self._alarms.chlorine_high.when(self._is_high, on_s=0.1, off_s=1)

    @property
    def _is_low(self) -> bool:
        return self._ppm.below(self._context.parameters.chlorine_low_ppm + self._fallen_ppm)

    @property
    def _is_high(self) -> bool:
        return self._ppm.above(self._context.parameters.chlorine_high_ppm)

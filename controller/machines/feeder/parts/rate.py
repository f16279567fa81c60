"""The outer loop, which trims the amplitude to hold bottles a minute."""

import math

from controller.core import Invalid
from controller.core.parts.pi import PI

from ..parameters import FeederContext
from .analog import lagged

#: The loop's view of the rate is smoothed just enough that no single bottle steps the amplitude.
_LOOP_LAG_S = 10.0
_SHOWN_LAG_S = 60.0
#: Hopping bottles travel about as fast as this power of the amplitude. The loop makes up the difference.
_SPEED_POWER = 3


class Rate:
    """The jets pass bottles at random, so a short count is noisy, and only the integral term is used.

    The integral of a rate error is a number of bottles: the trim is in proportion to how many the feeder is behind.
    """

    def __init__(self, context: FeederContext) -> None:
        self._context = context
        self.loop = PI(context.clock)
        self.shown_per_min = 0.0
        self._short_per_min = 0.0
        #: The share of the recipe's rate that the operator has asked for.
        self.share = 1.0

    def target_per_min(self) -> float:
        return self.share * self._context.recipe.rate_per_min

    def request(self, per_min: float) -> None:
        most = self._context.recipe.rate_per_min
        if not most / 2 <= per_min <= most:
            raise Invalid(f"This recipe feeds from {most / 2:g} to {most:g} bottles a minute, not {per_min:g}")
        self.share = per_min / most

    def reset(self) -> None:
        self.share = 1.0
        self.loop.reset()

    def sense(self, bottle_left: bool) -> None:
        self.shown_per_min = lagged(self.shown_per_min, 0, self._context.clock.dt, _SHOWN_LAG_S)
        self.shown_per_min += bottle_left * 60 / _SHOWN_LAG_S

    def trim(self, bottle_left: bool) -> None:
        """Once on each scan in which the bowl feeds from a primed track."""
        parameters = self._context.parameters
        self._short_per_min = lagged(self._short_per_min, self.target_per_min(), self._context.clock.dt, _LOOP_LAG_S)
        self._short_per_min -= bottle_left * 60 / _LOOP_LAG_S
        reach_mm = parameters.rate_trim_mm
        self.loop.step(self._short_per_min, kp=0, ki=parameters.rate_gain_mm / 60, low=-reach_mm, high=reach_mm)

    def amplitude_mm(self) -> float:
        parameters = self._context.parameters
        trim_mm = self.loop.output if parameters.rate_control else 0.0
        expected_mm = self._context.recipe.amplitude_mm * math.pow(self.share, 1 / _SPEED_POWER)
        return min(max(expected_mm + trim_mm, expected_mm / 2), parameters.amplitude_limit_mm)

    def at_its_limit(self) -> bool:
        parameters = self._context.parameters
        return parameters.rate_control and abs(self.loop.output) > 0.9 * parameters.rate_trim_mm

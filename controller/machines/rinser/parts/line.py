"""The line on either side of the rinser: whether it has bottles and room, and how fast it wants them rinsed."""

from controller.core import Delayed, Invalid

from ..parameters import RinserContext
from ..signals import RinserSignals
from .carousel import HEADS


class Line:
    def __init__(self, context: RinserContext, io: RinserSignals) -> None:
        self._context = context
        self._io = io
        self._filler_per_min = 0.0
        self._requested_rpm: float | None = None
        self._short_of_bottles = Delayed(context.clock)
        self._short_of_room = Delayed(context.clock)

    @property
    def starved(self) -> bool:
        return self._short_of_bottles.on

    @property
    def blocked(self) -> bool:
        return self._short_of_room.on

    def sense(self) -> None:
        asked = self._io.filler_per_min
        if asked.good:
            self._filler_per_min += (asked.value - self._filler_per_min) * min(self._context.clock.dt, 1)

    def supervise(self) -> None:
        io, resume_s = self._io, self._context.parameters.resume_s
        self._short_of_bottles.follow(io.infeed_low.on, 0, resume_s)
        self._short_of_room.follow(io.discharge_full.on or io.filler_ready.off, 0, resume_s)

    def wanted_rpm(self) -> float:
        """An operator's request takes the place of the top speed, also when following the filler."""
        recipe = self._context.recipe
        top_rpm = self._requested_rpm or recipe.top_rpm
        if self._context.parameters.follow_filler and self._io.filler_per_min.wired:
            return min(max(self._filler_per_min / HEADS, recipe.low_rpm), top_rpm)
        return top_rpm

    def request_speed(self, per_min: float) -> None:
        recipe = self._context.recipe
        least, most = HEADS * recipe.low_rpm, HEADS * recipe.top_rpm
        if not round(least, 6) <= per_min <= round(most, 6):
            raise Invalid(f"This recipe rinses from {least:g} to {most:g} bottles a minute, not {per_min:g}")
        self._requested_rpm = per_min / HEADS

    def forget_request(self) -> None:
        self._requested_rpm = None

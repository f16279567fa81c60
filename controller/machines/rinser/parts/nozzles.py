"""Which nozzle is clogged: the pressure falls back as its head leaves the rinse arc."""

from controller.core import Alarm

from .carousel import PITCH_DEG, Carousel
from .heads import RINSE, Heads
from .water import Water

#: A shorter rise is taken for noise, and a longer one outlasts any one head's stay in the arc.
_LEAST_DEG, _MOST_DEG = PITCH_DEG / 2, (len(RINSE) + 1.5) * PITCH_DEG


class Nozzles:
    def __init__(self, alarm: Alarm, water: Water, carousel: Carousel, heads: Heads) -> None:
        self._alarm = alarm
        self._water = water
        self._carousel = carousel
        self._heads = heads
        self._high_for_deg = 0.0

    def supervise(self) -> None:
        water = self._water
        if not water.judged:
            self._high_for_deg = 0.0
        elif water.looks_clogged:
            self._high_for_deg += self._carousel.moved_deg
            if self._high_for_deg > _MOST_DEG:
                self._alarm.trip("more than one head")
        elif water.sound:
            if self._high_for_deg > _LEAST_DEG:
                number = self._heads.number_at(RINSE.stop)
                self._alarm.trip(f"head {number}" if number else "")
            self._high_for_deg = 0.0

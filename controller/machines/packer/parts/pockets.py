"""What is in each pocket, from the discs to the discharge, and which pockets stand at the heads."""

from dataclasses import dataclass

from controller.core import Counts
from controller.core.parts.register import Register

from ..parameters import PackerParameters

#: After an overshoot of up to this many pockets, the chain backs up to make its stroke.
_LONGEST_OVERSHOOT = 2


@dataclass
class Pocket:
    #: The discs lay every other lamp the other way round.
    reversed: bool = False
    #: The gate was open for it. Only `lamp_seen` proves that a lamp came.
    fed: bool = False
    lamp_seen: bool = False
    lining: bool = False
    #: The check went from off to on as its lining was drawn.
    opened: bool = False
    pushed: bool = False
    #: Something happened to it that leaves its state unknown.
    doubtful: bool = False

    @property
    def occupied(self) -> bool:
        return self.fed or self.lining

    @property
    def awaits_lining(self) -> bool:
        return self.fed and not (self.lining or self.doubtful)

    @property
    def good(self) -> bool:
        return self.lamp_seen and self.pushed and not self.doubtful

    @property
    def symbol(self) -> str:
        if self.doubtful and self.occupied:
            return "x"
        if not self.lamp_seen:
            return "o" if self.lining else "."
        return ("BD" if self.pushed else "pq" if self.lining else "bd")[self.reversed]


class Pockets:
    """Place 0 is at the discs. Everything moves one place on when the chain first passes midway between two stops."""

    def __init__(self, build: PackerParameters, counts: Counts) -> None:
        self._counts = counts
        self._heads = [build.pockets_before_heads + head * build.head_spacing for head in range(build.heads)]
        self.register = Register([Pocket() for _ in range(self._heads[-1] + build.pockets_after_heads)])
        #: The furthest that the chain has been, in pockets.
        self.reached = 0
        #: Where the chain makes its next stroke, or made its last. Always a whole number of indexes from home.
        self.station = 0
        self.missing_in_a_row = 0

    def count_from(self, pocket: int) -> None:
        self.reached = self.station = pocket

    def advance(self, fed: bool, accepted: bool) -> None:
        """One pocket takes its lamp, if `fed`, and one is discharged."""
        if (last_fed := self.register[0]).fed:
            self.missing_in_a_row = 0 if last_fed.lamp_seen else self.missing_in_a_row + 1
        self.reached += 1
        leaving = self.register.shift(Pocket(reversed=self.reached % 2 == 1, fed=fed))
        if leaving.good and accepted:
            self._counts.good += 1
        elif leaving.occupied:
            self._counts.defective += 1

    def choose_station(self) -> None:
        """Keep the station while there is something to pack at it; otherwise go on to the next."""
        while self.station <= self.reached and not self.stroke_due:
            self.station += len(self._heads)

    @property
    def stroke_due(self) -> bool:
        return self._within_reach and any(pocket.awaits_lining for pocket in self.at_heads())

    def opened_at(self, stop: int) -> bool:
        """Whether every head has a lining that was proven open, when the chain stands at `stop`."""
        return stop == self.station and self._within_reach and all(pocket.opened for pocket in self.at_heads())

    def next_wants_lamp(self, running_out: bool) -> bool:
        """Whether the pocket that comes next to the discs should get a lamp.

        The bar draws a lining at every head or at none, so the pockets that share a stroke are all fed or all left
        empty. The one that will stand at the last head passes the discs first, and decides for the others.
        """
        head = self._head_of(-1)
        ahead = [self.register[place - head - 1] for place in self._heads if place > head]
        return any(pocket.awaits_lining for pocket in ahead) if ahead else not running_out

    @property
    def lamps_owed(self) -> bool:
        """Whether a lamp on the chain shares its stroke with a pocket that has yet to pass the discs."""
        return any(
            pocket.awaits_lining and place < self._head_of(place) - self._heads[0]
            for place, pocket in enumerate(self.register)
        )

    @property
    def empty(self) -> bool:
        return not any(pocket.occupied for pocket in self.register)

    def at_heads(self) -> list[Pocket]:
        """The pockets that are under the heads when the chain stands at `station`."""
        return [self.register[place + self.reached - self.station] for place in self._heads]

    def reject_all(self) -> None:
        for pocket in self.register:
            pocket.doubtful = True

    @property
    def _within_reach(self) -> bool:
        return 0 <= self.reached - self.station <= _LONGEST_OVERSHOOT

    def _head_of(self, place: int) -> int:
        """The place of the one head that the pocket now at `place` ever stops under."""
        at_station = place + self.station - self.reached
        return next(head for head in self._heads if (head - at_station) % len(self._heads) == 0)

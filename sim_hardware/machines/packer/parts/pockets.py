"""The lamps and linings in the chain's pockets."""

from dataclasses import dataclass

#: Pockets from the discs.
HEADS = range(9, 26, 2)
DISCHARGE = HEADS[-1] + 9


@dataclass
class Pocket:
    lamp: bool = False
    linings: int = 0
    lining_open: bool = False
    inside: bool = False
    broken: bool = False

    @property
    def good(self) -> bool:
        return self.inside and self.linings == 1 and not self.broken


class Pockets(dict[int, Pocket]):
    """Those that hold anything, by the chain position, in pitches, at which each was under the discs.

    `stop` is the chain's present position, in pitches.
    """

    def lay_linings(self, stop: int, opened: bool, shut_at_head: int | None) -> None:
        for head in HEADS:
            pocket = self.setdefault(stop - head, Pocket())
            pocket.linings += 1
            pocket.lining_open = opened and head != shut_at_head

    def linings_open(self, stop: int) -> bool:
        pockets = (self.get(stop - head) for head in HEADS)
        return all(pocket and pocket.lining_open for pocket in pockets)

    def push_lamps(self, stop: int, right_inside: bool) -> int:
        """Returns how many it breaks."""
        broken = 0
        for head in HEADS:
            pocket = self.get(stop - head)
            if pocket and pocket.lamp and not (pocket.broken or pocket.inside):
                if pocket.lining_open:
                    pocket.inside = right_inside
                else:
                    pocket.broken = True
                    broken += 1
        return broken

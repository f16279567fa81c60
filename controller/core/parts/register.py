"""The product register: what is in each pocket, head or station of a machine that moves its product along."""

from collections.abc import Iterator
from typing import Generic, TypeVar

Slot = TypeVar("Slot")


class Register(Generic[Slot]):
    """A fixed number of slots that move together. Product enters at `register[0]` and leaves from `register[-1]`.

    A slot is whatever plain data the machine keeps about one product. Shifting costs the same whatever the length.

    With `retained`, the slots outlive a restart. Each comes back uncertain, the empty ones too, because product gets
    moved while the power is off. The mark travels with its slot until that leaves, or is confirmed.
    """

    is_retained = False
    #: Where the uncertain slots are stored.
    _uncertain: frozenset[int] = frozenset()

    def __init__(self, slots: list[Slot], *, retained: bool = False) -> None:
        """`slots` is the content to begin with, from the entry to the exit."""
        if not slots:
            raise ValueError("A register needs at least one slot")
        self._slots = list(slots)
        self.is_retained = retained
        #: How many places everything has moved so far.
        self.shifts = 0

    def __len__(self) -> int:
        return len(self._slots)

    def __iter__(self) -> Iterator[Slot]:
        return (self[place] for place in range(len(self)))

    def __getitem__(self, place: int) -> Slot:
        return self._slots[self._stored_at(place)]

    def __setitem__(self, place: int, slot: Slot) -> None:
        self._slots[self._stored_at(place)] = slot

    def shift(self, entering: Slot) -> Slot:
        """Move everything one place on, as a conveyor does. Returns what falls off the end."""
        leaving = self[-1]
        self.rotate()
        self[0] = entering
        self.confirm(0)
        return leaving

    def rotate(self) -> None:
        """Move everything one place on, as a carousel does: the last slot comes round to place 0."""
        self.shifts += 1

    def is_uncertain(self, place: int) -> bool:
        return self._stored_at(place) in self._uncertain

    @property
    def any_uncertain(self) -> bool:
        return bool(self._uncertain)

    def confirm(self, place: int) -> None:
        """A sensor or a person has shown that the slot is as it says."""
        if self._uncertain:
            self._uncertain -= {self._stored_at(place)}

    def mark_uncertain(self) -> None:
        """Every slot, as after a restart. It suits a guard that has been opened, or a position that was lost."""
        self._uncertain = frozenset(range(len(self)))

    def restore(self, slots: list[Slot], shifts: int) -> None:
        """Take back as many stored slots as fit, from the entry on."""
        content, self.shifts = [*slots[: len(self)], *list(self)[len(slots) :]], shifts
        for place, slot in enumerate(content):
            self[place] = slot
        self.mark_uncertain()

    def _stored_at(self, place: int) -> int:
        length = len(self._slots)
        if not -length <= place < length:
            raise IndexError(f"A register of {length} slots has no place {place}")
        return (place - self.shifts) % length

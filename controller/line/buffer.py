"""What lies between two machines, as far as their counts and their sensors tell."""

from controller.core import State
from controller.line.member import Member, Standing


class Buffer:
    def __init__(self, upstream: Member, downstream: Member, capacity: int) -> None:
        self.upstream, self.downstream, self.capacity = upstream, downstream, capacity
        #: Products that the one has counted as good, and the other has not yet counted. Some are inside that one.
        self.count = 0
        #: The machine after it has been starved by its own logic, and so has a sensor, which is believed first.
        self.is_sensed = False
        self._filled_at: float | None = None

    def follow(self, entered: int, left: int, now: float, transit_s: float) -> None:
        self.count = max(self.count + entered - left, 0)
        if entered or self._filled_at is None:
            self._filled_at = now
        if self._starves:
            self.is_sensed = True
            # Product was taken out by hand, unless it has jammed and backed up.
            if self.count and now - self._filled_at > transit_s and not self.upstream.senses("blocked"):
                self.emptied()

    def emptied(self) -> None:
        self.count = self.downstream.products_inside()

    def level(self) -> int:
        return min(max(int(self.count) - self.downstream.products_inside(), 0), self.capacity)

    @property
    def is_drained(self) -> bool:
        return (self._starves or not self.is_sensed) and not self.level()

    @property
    def on_their_way(self) -> int:
        """The products that will come out of the machine after it, with no more to follow them."""
        return max(self.count - self.downstream.products_inside(), 0) if self._starves else self.count

    @property
    def blocks(self) -> bool:
        """Only for a machine that stands, lest a wrong count hold up a line that could run. One more must still fit."""
        stands = self.downstream.standing in (Standing.STILL, Standing.BLOCKED)
        return stands and self.level() >= max(self.capacity - 1, 1)

    @property
    def _starves(self) -> bool:
        return self.downstream.state is State.SUSPENDED and self.downstream.senses("starved")

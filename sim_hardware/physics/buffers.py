"""How product passes from one machine's physics to the next."""

import math
from collections import Counter, deque
from typing import Any

#: What a machine says of a product for the next one's physics, such as its size.
Product = dict[str, Any]

#: From one machine to the next, along an empty buffer.
TRAVEL_S = 1.0


class Buffer:
    """A conveyor on which product queues. With no `capacity` it is the open end of a machine that stands alone."""

    def __init__(self, capacity: float = math.inf) -> None:
        self.capacity = capacity
        self.is_open_end = capacity == math.inf
        #: Nothing can be taken from it.
        self.is_jammed = False
        #: Where the machine before it records an overflow.
        self.damage: Counter[str] = Counter()
        #: How many were put on it, those that fell off included.
        self.received = self.fallen = 0
        self._now = 0.0
        self._queue: deque[tuple[float, Product]] = deque()

    @property
    def count(self) -> int:
        return len(self._queue)

    @property
    def room(self) -> float:
        return self.capacity - len(self._queue)

    @property
    def has_product(self) -> bool:
        """One has reached the machine after it. At an open end, one always has."""
        return self.is_open_end or (bool(self._queue) and self._queue[0][0] <= self._now and not self.is_jammed)

    def take(self) -> Product | None:
        if not self.has_product:
            return None
        return {} if self.is_open_end else self._queue.popleft()[1]

    def put(self, **product: Any) -> None:
        """One for which there is no room falls off, and that is the damage `buffer_overflow`."""
        if self.is_open_end:
            return
        self.received += 1
        if self.room:
            self._queue.append((self._now + TRAVEL_S, product))
        else:
            self.fallen += 1
            self.damage["buffer_overflow"] += 1

    def advance(self, dt: float) -> None:
        self._now += dt

"""A machine's stored records, as its extensions see them."""

import math
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import Any, NewType

#: As an argument of a method, it is a UInt32.
RecordId = NewType("RecordId", int)


@dataclass(frozen=True)
class Record:
    #: A later record has a higher one, even if the clock was set back.
    id: RecordId
    #: Seconds since 1970.
    time: float
    name: str
    #: Empty for one that the machine's logic made.
    user: str
    data: dict[str, Any]


class Records(ABC):
    """Those of one machine: what its logic gave to `record`, and what its extensions have added."""

    @abstractmethod
    async def add(self, name: str, /, **data: Any) -> None:
        """Keep JSON data for good, with the caller's name. It is on the disk when this returns.

        Raises `Invalid` if it is over 100 kB, `Busy` if there are too many, and `Unavailable` if the disk fails.
        """

    @abstractmethod
    def each(
        self, *names: str, begins: float = 0, ends: float = math.inf, ids: Sequence[int] = ()
    ) -> AsyncIterator[Record]:
        """Newest first, read a few at a time. No names, or no ids, means any. Raises `Unavailable`."""

    async def find(
        self, *names: str, begins: float = 0, ends: float = math.inf, ids: Sequence[int] = (), limit: int = 100
    ) -> list[Record]:
        """The newest of `each`, as a list."""
        found: list[Record] = []
        records = self.each(*names, begins=begins, ends=ends, ids=ids)
        while len(found) < limit and (record := await anext(records, None)):
            found.append(record)
        return found

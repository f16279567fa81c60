"""One machine's records in the journal, for its extensions."""

import math
import time
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from controller.core.boundary import LARGEST_RECORD_BYTES, MOST_RECORDS_A_SECOND, RateLimit
from controller.core.plain import plain_data, plain_text
from controller.extension import Busy, Invalid, Record, Records, Unavailable
from controller.server.storage.database import Storage, StorageFailed
from controller.store import journal

_PAGE = 100
_LONGEST_NAME = 100


class StoredRecords(Records):
    def __init__(self, machine: str, storage: Storage, client: Callable[[], str]) -> None:
        """`client` tells whose call is running."""
        self._machine, self._storage, self._client = machine, storage, client
        self._limit = RateLimit(MOST_RECORDS_A_SECOND)

    async def add(self, name: str, /, **data: Any) -> None:
        if "client" in data:
            raise TypeError("A record's `client` is the user who made it, so choose another key for your own")
        try:
            data, size = plain_data(data, LARGEST_RECORD_BYTES)
        except ValueError as error:
            raise Invalid(f"The record cannot be kept: {error}") from None
        if self._storage.trouble:
            raise Unavailable(self._storage.trouble)
        if not self._limit.allows(1 + size // 1000, time.monotonic()):
            raise Busy(f"A machine's extensions add at most {MOST_RECORDS_A_SECOND} records, or kB, in a second")
        event = journal.entry("record", plain_text(name, _LONGEST_NAME), self._machine)
        self._storage.note(event | {"data": {"client": self._client(), **data}})
        if not await self._storage.save():
            raise Unavailable("The record is not stored yet")

    async def each(
        self, *names: str, begins: float = 0, ends: float = math.inf, ids: Sequence[int] = ()
    ) -> AsyncIterator[Record]:
        search = journal.Search(["record"], self._machine, begins=begins, ends=ends, limit=_PAGE, names=names, ids=ids)
        while True:
            try:
                rows = await self._storage.read_latest(partial(journal.find, search=search))
            except StorageFailed as error:
                raise Unavailable(str(error)) from None
            except OverflowError:
                raise Invalid("No record has so large an id") from None
            for row in rows:
                yield Record(row["id"], row["time"], row["name"], row["user"], row["data"])
            if len(rows) < _PAGE:
                return
            # With `ends` as well, the index begins each page where the last one ended.
            at = rows[-1]["time"]
            search = replace(search, after=(at, rows[-1]["id"]), ends=math.nextafter(at, math.inf))

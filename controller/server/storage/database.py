"""Writes what the scan reports to the database, off the event loop, and keeps it while the disk will not take it."""

import asyncio
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import count, islice
from typing import Any, TypeVar

import structlog

from controller.runtime.backlog import ENTRIES_LOST, Backlog
from controller.server.storage.workers import StorageFailed, Worker
from controller.store.database import FILE_NAME, save
from controller.store.journal import entry

__all__ = ["Storage", "StorageFailed", "Worker"]

log = structlog.get_logger()

T = TypeVar("T")

_SAVE_EVERY_S = 0.25
_MOST_WAITING_EVENTS = 50_000
_EVENTS_A_COMMIT = 2000
#: A disk that takes longer over one commit counts as failed, until it answers.
SLOWEST_DISK_S = 8.0


class Storage:
    def __init__(self, writer: Worker, reader: Worker, confirm: Callable[[int], None]) -> None:
        """`confirm` is told the number of the scan's last event that is stored."""
        self._write = writer
        #: A search has a connection of its own, and holds up no write.
        self.read = reader
        self._confirm = confirm
        #: By machine: what is not on the disk yet.
        self.retained: dict[str, str] = {}
        turns = count()
        self._events = Backlog(_MOST_WAITING_EVENTS, lambda event: next(turns))
        self._saving = asyncio.Lock()
        self._cause = ""
        #: Which run of the scan process is reporting.
        self.life = ""
        self._last_added = ("", 0)

    @property
    def trouble(self) -> str:
        """Why nothing can be stored, and what that costs."""
        if not self._cause:
            return ""
        lost = f". {self._events.lost} entries have been lost" if self._events.lost else ""
        return f"{FILE_NAME}: {self._cause}. Counts, the journal, records and production periods wait in memory{lost}"

    def add(self, retained: Mapping[str, str], events: Iterable[dict[str, Any]]) -> None:
        """A scan that we have lost and found again repeats the events that are not yet confirmed."""
        self.retained |= retained
        for event in events:
            if self.life != self._last_added[0] or event["number"] > self._last_added[1]:
                self._last_added = (self.life, event["number"])
                self._events.add({**event, "life": self.life})

    def note(self, event: dict[str, Any]) -> None:
        """An event of the server's own."""
        self._events.add(event)

    async def read_latest(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """Sees all that has happened up to now. Raises `StorageFailed`."""
        if not self.trouble:
            await self.save()
        return await self.read(work)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_EVERY_S)
            await asyncio.shield(self._save())

    async def save(self) -> bool:
        """Returns whether everything added so far is on disk. A client's hanging up does not cut it short."""
        try:
            return await asyncio.wait_for(asyncio.shield(self._save()), SLOWEST_DISK_S)
        except TimeoutError:
            return False

    async def close(self) -> None:
        if not await self.save():
            waiting = len(self._events) + self._events.lost
            log.error(
                "ending with data that was never stored", why=self._cause, entries=waiting, counts=[*self.retained]
            )

    async def _save(self) -> bool:
        async with self._saving:
            left = len(self._events)
            while left > 0 or self.retained:
                retained, events = self.retained.copy(), list(islice(self._events, _EVENTS_A_COMMIT))
                if not await self._commit(retained, events):
                    return False
                self.retained = {name: text for name, text in self.retained.items() if text != retained.get(name)}
                self._events.remove(events)
                if numbers := [event["number"] for event in events if event.get("life") == self.life]:
                    self._confirm(numbers[-1])
                for machine, loss in self._events.take_losses().items():
                    log.error("entries were lost while nothing could be stored", machine=machine, **loss)
                    self.note(entry("record", ENTRIES_LOST, machine, why="nothing could be stored", **loss))
                    left += 1
                if (left := left - _EVENTS_A_COMMIT) <= 0:
                    break
            return True

    async def _commit(self, retained: Mapping[str, str], events: list[dict[str, Any]]) -> bool:
        too_slow = asyncio.get_running_loop().call_later(SLOWEST_DISK_S, self._fail, "the disk does not answer")
        try:
            await self._write(partial(save, retained=retained, events=events))
        except StorageFailed as error:
            self._fail(str(error))
            return False
        finally:
            too_slow.cancel()
        if self._cause:
            log.info("storing again")
        self._cause = ""
        return True

    def _fail(self, cause: str) -> None:
        was, self._cause = self._cause, cause
        if cause != was:
            log.error("cannot store", why=self.trouble)

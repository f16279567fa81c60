"""Database connections, each used off the event loop by one thread of its own."""

import asyncio
import sqlite3
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from controller.store.sqlite import StoreError, StoreUnavailable, hindrance

T = TypeVar("T")
Opener = Callable[[], sqlite3.Connection]

_RETRY_S = 1.0
#: SQLite shares one index among a process's connections to a file. If one that only reads made it, none could write.
_OPENING = threading.Lock()


class StorageFailed(Exception):
    pass


class Worker:
    """A connection, and the one thread that uses it."""

    def __init__(self, connection: sqlite3.Connection | None, path: Path = Path()) -> None:
        self._connection = connection
        self._path = path
        self._thread = ThreadPoolExecutor(1, "store")

    async def __call__(self, work: Callable[[sqlite3.Connection], T]) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, self._do, work)
        except StoreUnavailable as error:
            raise StorageFailed(error.cause) from None
        except (sqlite3.Error, StoreError) as error:
            raise StorageFailed(hindrance(self._path, error) or str(error)) from None

    def close(self) -> None:
        if self._connection:
            self._connection.interrupt()
        self._thread.shutdown()
        if self._connection:
            self._connection.close()

    def _do(self, work: Callable[[sqlite3.Connection], T]) -> T:
        assert self._connection
        return work(self._connection)


class RetryingWorker(Worker):
    """Opens its file now if the disk allows, and otherwise once it does. Until then, it works on `meanwhile`."""

    def __init__(self, path: Path, opener: Opener, meanwhile: Opener | None = None) -> None:
        """Raises `StoreError` if the fault is the file's own."""
        super().__init__(None, path)
        self._opener = opener
        self._meanwhile = meanwhile
        self._retry_at = 0.0
        self._cause = ""
        self._open()

    def _do(self, work: Callable[[sqlite3.Connection], T]) -> T:
        if self._connection is None:
            with _OPENING:
                if time.monotonic() >= self._retry_at:
                    self._open()
                if self._connection is None:
                    if self._meanwhile is None:
                        raise StorageFailed(self._cause)
                    with closing(self._meanwhile()) as connection:
                        return work(connection)
        return work(self._connection)

    def _open(self) -> None:
        began = time.monotonic()
        try:
            self._connection = self._opener()
        except StoreError as error:
            self._cause = error.cause if isinstance(error, StoreUnavailable) else str(error)
            if not isinstance(error, StoreUnavailable):
                raise
        finally:
            # A check or a migration of a large file may take seconds before it fails.
            self._retry_at = time.monotonic() + max(_RETRY_S, 5 * (time.monotonic() - began))

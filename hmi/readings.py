"""The values that one page shows, each known to be live or not."""

import asyncio
import time
from collections.abc import Iterable
from typing import Any

from asyncua import ua

from hmi.link import Link, Refused
from hmi.plant import SYSTEM, VERSIONS

STALE_AFTER_S = 1.5
_HEARTBEAT = f"{SYSTEM}.Heartbeat"


class Readings:
    """From one controller."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self._paths: dict[str, None] = {_HEARTBEAT: None, VERSIONS: None}
        self._learning: asyncio.Task[None] | None = None
        self._values: dict[str, Any] = {}
        self._statuses: dict[str, int] = {}
        self._live_at = -STALE_AFTER_S
        self.is_busy = False

    @property
    def is_stale(self) -> bool:
        """An answer is not enough: the scan's heartbeat must have moved."""
        return time.monotonic() - self._live_at > STALE_AFTER_S

    def want(self, paths: Iterable[str]) -> None:
        self._paths |= dict.fromkeys(paths)

    def value(self, path: str) -> Any:
        """The last one known, stale or not. None if there is none. From now on, it is read with the rest."""
        self._paths.setdefault(path)
        return self._values.get(path)

    def quality(self, path: str) -> str:
        self._paths.setdefault(path)
        status = self._statuses.get(path, ua.StatusCodes.BadWaitingForInitialData)
        if self.is_stale or status >> 31:
            return "stale"
        return "forced" if status == ua.StatusCodes.GoodLocalOverride else "live"

    async def refresh(self) -> None:
        paths, asked_at, beat, self.is_busy = list(self._paths), time.monotonic(), self._values.get(_HEARTBEAT), True
        try:
            found = await self.link.read(paths)
            if (versions := found[1].Value and found[1].Value.Value) and versions != self.link.controller.versions:
                self._learning = self._learning or asyncio.create_task(self._learn())
        except Refused:
            return
        finally:
            self.is_busy = False
        for path, data in zip(paths, found, strict=True):
            self._statuses[path] = status = data.StatusCode.value if data.StatusCode else 0
            if not status >> 31 and data.Value:
                self._values[path] = data.Value.Value
        if self._values.get(_HEARTBEAT) != beat:
            self._live_at = asked_at

    async def _learn(self) -> None:
        try:
            await self.link.learn_again()
        finally:
            self._learning = None

"""Chooses which values are worth keeping, and writes them to the history once a second."""

import asyncio
import time
from collections import deque
from collections.abc import Iterable
from datetime import datetime

import structlog
from asyncua import ua

from controller.plant.schema import HistorySettings
from controller.runtime.tags import DataType
from controller.server.plain_tags import TagNode
from controller.server.storage.workers import StorageFailed, Worker
from controller.store import history
from controller.store.history import Sample

log = structlog.get_logger()

_SAVE_EVERY_S = 1.0
#: Every tag is sampled this often, changed or not, so that the deletion of old samples leaves none without a value.
_REPEAT_S = 3600
_MOST_WAITING = 100_000
#: After the clock has leapt ahead by this much, nothing is deleted for its age for as long: the clock may be wrong.
_DOUBTFUL_LEAP_S = 86_400
_NUMBERS = (DataType.DOUBLE, DataType.UINT32)


def microseconds(moment: datetime) -> int:
    return round(moment.timestamp() * 1e6)


class Historian:
    def __init__(self, settings: HistorySettings, writer: Worker | None, trouble: str = "") -> None:
        """With no writer, nothing is kept."""
        self._settings = settings
        self._write = writer
        self._last: dict[str, Sample] = {}
        #: Numbers that have changed, but too soon after their last sample.
        self._early: dict[str, Sample] = {}
        self._waiting: deque[tuple[str, Sample]] = deque(maxlen=_MOST_WAITING)
        self._saved_us = 0
        self._doubted_until = 0.0
        self.trouble = trouble

    async def mark_gap(self, nodes: Iterable[TagNode]) -> None:
        """From when the last server was last known to be alive, nothing is known."""
        try:
            if self._write and (alive_us := await self._write(history.last_alive_us)):
                self._saved_us = alive_us
                gap = Sample(min(alive_us + 1, time.time_ns() // 1000), None, ua.StatusCodes.BadNoCommunication)
                self._waiting += ((node.path, gap) for node in nodes if node.has_history)
        except StorageFailed as error:
            self._fail(error)

    def note(self, node: TagNode, now: datetime) -> None:
        sample, last = Sample(microseconds(now), node.value, node.status), self._last.get(node.path)
        self._early.pop(node.path, None)
        if last and last.status == sample.status:
            if node.tag.type in _NUMBERS and last.value is not None and sample.value is not None:
                low, high = node.tag.range or (0, 0)
                if abs(float(sample.value) - float(last.value)) <= (high - low) * self._settings.deadband_percent / 100:
                    return
                if 0 <= sample.us - last.us < self._settings.interval_s * 1e6:
                    self._early[node.path] = sample
                    return
            elif sample.value == last.value:
                return
        self._keep(node.path, sample)

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_SAVE_EVERY_S)
            await self.save()

    async def save(self) -> None:
        now_us = time.time_ns() // 1000
        if self._saved_us and now_us - self._saved_us > _DOUBTFUL_LEAP_S * 1e6:
            self._doubted_until = time.monotonic() + _DOUBTFUL_LEAP_S
        self._saved_us = now_us
        for path, last in list(self._last.items()):
            if last.us > now_us:
                # The clock was set back, and the value that stands has no sample at the present time.
                self._keep(path, self._early.pop(path, last)._replace(us=now_us))
            elif now_us - last.us >= self._settings.interval_s * 1e6 and (early := self._early.pop(path, None)):
                self._keep(path, early)
            elif now_us - last.us >= _REPEAT_S * 1e6:
                self._keep(path, last._replace(us=now_us))
        samples = list(self._waiting)
        self._waiting.clear()
        if self._write is None:
            return
        try:
            by_age = time.monotonic() >= self._doubted_until
            await self._write(lambda file: history.add(file, samples, now_us, self._settings, by_age))
            self.trouble = ""
        except StorageFailed as error:
            self._fail(error)
            self._waiting = deque([*samples, *self._waiting], _MOST_WAITING)

    def _fail(self, error: StorageFailed) -> None:
        if not self.trouble:
            log.error("cannot store history", why=str(error))
        self.trouble = f"{history.FILE_NAME}: {error}. The latest {_MOST_WAITING} past values wait in memory"

    def _keep(self, path: str, sample: Sample) -> None:
        self._last[path] = sample
        self._waiting.append((path, sample))

"""Gets finished recordings onto the disk without holding up the scan."""

import asyncio
from collections.abc import Callable, Collection
from itertools import islice
from pathlib import Path

import structlog

from controller.core.boundary import described
from controller.core.orders import Event
from controller.recorder.files import save
from controller.recorder.recording import Recorder, Recording

log = structlog.get_logger()

#: About half a millisecond's work.
_LINES_A_SCAN = 25
_LAST_SAVE_WITHIN_S = 3.0


class RecordingSaver:
    def __init__(self, state_dir: Path, recorders: Collection[Recorder], note: Callable[[str, Event], None]) -> None:
        """`note` is given a record of each recording that is lost."""
        self._note = note
        self._loop = asyncio.get_running_loop()
        self._state_dir = state_dir
        self._recorders = recorders
        self._recording: Recording | None = None
        self._lines: list[str] = []
        self._saving: asyncio.Future[None] | None = None

    def work(self) -> None:
        """Call after every scan. While the disk is slow, each recorder keeps its latest few."""
        if self._recording is None:
            if self._saving and not self._saving.done():
                return
            self._recording = next((each.finished.popleft() for each in self._recorders if each.finished), None)
        elif lines := self._next_lines(self._recording):
            self._lines += lines
        elif self._recording:
            self._saving = self._loop.run_in_executor(None, self._save, self._recording, self._lines)
            self._recording, self._lines = None, []

    async def close(self) -> None:
        """Save what is left, now that there is no scan to hold up."""
        for recorder in self._recorders:
            recorder.finish()
        try:
            async with asyncio.timeout(_LAST_SAVE_WITHIN_S):
                while self._recording or any(recorder.finished for recorder in self._recorders):
                    self.work()
                    await (self._saving or asyncio.sleep(0))
        except TimeoutError:
            log.error("gave up saving recordings")

    def _next_lines(self, recording: Recording) -> list[str]:
        try:
            return list(islice(recording.lines, _LINES_A_SCAN))
        except Exception as error:
            # A program can put anything into its own inputs.
            self._lose(recording, described(error))
            self._recording, self._lines = None, []
            return []

    def _lose(self, recording: Recording, why: str) -> None:
        log.error("cannot save a recording", machine=recording.machine, why=why)
        self._note(recording.machine, Event(0.0, "record", "recording_lost", {"cause": recording.cause, "why": why}))

    def _save(self, recording: Recording, lines: list[str]) -> None:
        try:
            path = save(self._state_dir, recording.machine, recording.cause, lines)
        except OSError as error:
            self._loop.call_soon_threadsafe(self._lose, recording, error.strerror or str(error))
        else:
            log.info("recording saved", machine=recording.machine, file=str(path))

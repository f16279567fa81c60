"""Makes reports one at a time, each in a process of its own, so that Matplotlib never enters the server."""

import asyncio
import json
import sys
from contextlib import suppress
from subprocess import PIPE
from typing import Any

from controller.extension import Busy, Unavailable
from controller.lab import report

LONGEST_REPORT_S = 120
_MOST_WAITING = 8


class ReportQueue:
    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def make(self, run: dict[str, Any], form: str) -> bytes:
        if self._waiting >= _MOST_WAITING:
            raise Busy(f"{_MOST_WAITING} reports are waiting already")
        self._waiting += 1
        try:
            async with self._turn, asyncio.timeout(LONGEST_REPORT_S):
                return await _in_a_process(run, form)
        except OSError as error:
            raise Unavailable("The report cannot be made") from error
        finally:
            self._waiting -= 1


async def _in_a_process(run: dict[str, Any], form: str) -> bytes:
    command = sys.executable, "-P", "-m", report.__name__, form
    process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
    try:
        content, complaint = await process.communicate(json.dumps(run).encode())
    except asyncio.CancelledError:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
        raise
    if process.returncode:
        raise ChildProcessError(complaint.decode(errors="replace")[-500:] or f"status {process.returncode}")
    return content

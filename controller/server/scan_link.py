"""The server's end of the socket to the scan, whose messages `controller.runtime.server_link` describes."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from controller.core.orders import Answer, Order, Refused
from controller.runtime.server_link import LONGEST_MESSAGE

#: The heartbeat changes with every scan, so silence for this long means that the scan hangs.
SILENT_AFTER_S = 1.0
_ANSWER_WITHIN_S = 3.0
_RECONNECT_S = 0.05


class ScanUnavailable(Exception):
    pass


class JobEnded(Refused):
    """The scan has no more parts to give."""


class Job:
    """One of `controller.runtime.jobs`, as it is going on."""

    def __init__(self) -> None:
        self.inbox: asyncio.Queue[Any] = asyncio.Queue()

    async def next_part(self) -> Any:
        """Raises `JobEnded`, `Refused` or `ScanUnavailable`."""
        if isinstance(part := await self.inbox.get(), Exception):
            raise part
        return part


class ScanLink:
    def __init__(
        self,
        socket: Path,
        on_message: Callable[[dict[str, Any]], Awaitable[None]],
        on_loss: Callable[[], Awaitable[None]],
    ) -> None:
        self._socket = socket
        self._on_message = on_message
        self._on_loss = on_loss
        self._scan: asyncio.StreamWriter | None = None
        self._numbers = count(1)
        self._unanswered: dict[int, asyncio.Future[Answer | None]] = {}
        self._jobs: dict[int, Job] = {}

    @property
    def connected(self) -> bool:
        return self._scan is not None

    async def run(self) -> None:
        while True:
            try:
                reader, self._scan = await asyncio.open_unix_connection(self._socket, limit=LONGEST_MESSAGE)
                while (line := await _next_line(reader)).endswith(b"\n"):
                    await self._receive(json.loads(line))
                    # Lines that are there already are read without a pause, and would leave no turn to the clients.
                    await asyncio.sleep(0)
            except OSError:
                pass
            finally:
                scan, self._scan = self._scan, None
                if scan:
                    scan.close()
            if scan:
                for waiting in self._unanswered.values():
                    if not waiting.done():
                        waiting.set_result(None)
                for job in self._jobs.values():
                    job.inbox.put_nowait(ScanUnavailable())
                await self._on_loss()
            await asyncio.sleep(_RECONNECT_S)

    async def order(self, machine: str, order: Order) -> Answer:
        """Orders are never queued for a scan that is not there."""
        if self._scan is None:
            raise ScanUnavailable
        number = next(self._numbers)
        waiting: asyncio.Future[Answer | None] = asyncio.get_running_loop().create_future()
        self._unanswered[number] = waiting
        self.send({"number": number, "machine": machine, "order": asdict(order), "sent_at": time.monotonic()})
        await asyncio.wait([waiting], timeout=_ANSWER_WITHIN_S)
        del self._unanswered[number]
        if not waiting.done() or (answer := waiting.result()) is None:
            raise ScanUnavailable
        return answer

    @contextmanager
    def job(self, machine: str, name: str, **arguments: Any) -> Iterator[Job]:
        """It is ended with the block."""
        if self._scan is None:
            raise ScanUnavailable
        number = next(self._numbers)
        self._jobs[number] = Job()
        self.send({"number": number, "machine": machine, "job": name, "arguments": arguments})
        try:
            yield self._jobs[number]
        finally:
            del self._jobs[number]
            self.send({"end": number})

    async def result_of(self, machine: str, name: str, **arguments: Any) -> list[Any]:
        """All of a job's parts. Raises `Refused` or `ScanUnavailable`."""
        parts = []
        with self.job(machine, name, **arguments) as job, suppress(JobEnded):
            while True:
                parts.append(await job.next_part())
        return parts

    def watch(self, names: dict[str, list[str]]) -> asyncio.Future[Answer | None]:
        """Names the tags on demand that are being watched, by machine. The scan answers with their values."""
        number, answered = next(self._numbers), asyncio.get_running_loop().create_future()
        if self._scan is None:
            answered.set_result(None)
        else:
            self._unanswered[number] = answered
            answered.add_done_callback(lambda _: self._unanswered.pop(number))
            self.send({"number": number, "watched": names})
        return answered

    def send(self, message: dict[str, Any]) -> None:
        if self._scan:
            self._scan.write(json.dumps(message).encode() + b"\n")

    async def _receive(self, message: dict[str, Any]) -> None:
        await self._on_message(message)
        ends = [(number, Refused(why) if why else JobEnded()) for number, why in message.get("ended", ())]
        for number, part in (*message.get("parts", ()), *ends):
            if job := self._jobs.get(number):
                job.inbox.put_nowait(part)
        for number, refusal, invalid in message.get("answers", ()):
            if waiting := self._unanswered.get(number):
                waiting.set_result(Answer(refusal, invalid))


async def _next_line(reader: asyncio.StreamReader) -> bytes:
    """Waits in two halves: if it was this process that stalled, the second half finds the line."""
    try:
        async with asyncio.timeout(SILENT_AFTER_S / 2):
            return await reader.readline()
    except TimeoutError:
        async with asyncio.timeout(SILENT_AFTER_S / 2):
            return await reader.readline()

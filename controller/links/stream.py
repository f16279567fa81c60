"""Bytes to and from a socket or a serial port, with no task and seldom a new timer for an exchange."""

import asyncio
import os
import re
from collections.abc import Callable

from controller.links.deadline import Deadline
from controller.links.transport import LinkError, Trouble

#: Several of the longest frames. What a babbling device sends beyond this is dropped.
LONGEST_BACKLOG = 2048
_TEXT = re.compile(rb"[ -~\r\n]+")


class Closed(LinkError):
    """The connection or the port has gone. `after_use` says that something had come over it before."""

    def __init__(self, message: str, after_use: bool) -> None:
        super().__init__(Trouble.UNREACHABLE, message)
        self.after_use = after_use


class Stream:
    """What arrives gathers in `heard`, until the transport takes it away."""

    #: The event loop's clock, from the first `connect` on.
    now: Callable[[], float]

    def __init__(self, name: str) -> None:
        self.name = name
        self.heard = bytearray()
        self.heard_at = 0.0
        self._fd: int | None = None
        self._waiter: asyncio.Future[None] | None = None
        self._deadline = Deadline(self._wake)
        self._loss = ""
        self._used = False

    async def _open(self) -> int:
        """A descriptor that does not block."""
        raise NotImplementedError

    def _release(self) -> None:
        raise NotImplementedError

    def backed_up(self) -> bool:
        """Whether bytes that were sent have still not reached the far end."""
        return False

    @property
    def is_open(self) -> bool:
        return self._fd is not None

    async def connect(self) -> bool:
        """Open it unless it is open, and say whether that was needed."""
        if self._fd is not None:
            return False
        self._loop = asyncio.get_running_loop()
        self.now = self._loop.time
        self._fd = await self._open()
        self._loop.add_reader(self._fd, self._take)
        self.heard.clear()
        self.heard_at, self._used = self.now(), False
        return True

    def drop(self, why: str = "it was closed") -> None:
        """Close it at once, with whatever has not been sent."""
        if self._fd is not None:
            self._loop.remove_reader(self._fd)
            self._fd, self._loss = None, why
            self._release()
        self._deadline.cancel()
        self._wake()

    async def close(self) -> None:
        self.drop()

    def send(self, frame: bytes) -> None:
        try:
            if self._fd is not None and os.write(self._fd, frame) < len(frame):
                self.drop("it takes no more bytes")
        except OSError as error:
            self.drop(cause_of(error))
        if self._fd is None:
            raise self._closed()

    async def listen(self, deadline: float) -> bool:
        """Wait for more bytes, and say whether any came in time."""
        before = len(self.heard)
        if self._fd is not None and self.now() < deadline:
            self._deadline.set(deadline)
            self._waiter = self._loop.create_future()
            await self._waiter
        if len(self.heard) == before:
            # If this PC stalled, the deadline has passed with the reply waiting to be read.
            self._take()
        if len(self.heard) > before:
            return True
        if self._fd is None:
            raise self._closed()
        return False

    async def drain(self, silence_s: float, within_s: float) -> None:
        """Discard what arrives, until nothing has for `silence_s`."""
        gives_up_at = self.now() + silence_s + within_s
        self.heard.clear()
        while await self.listen(self.heard_at + silence_s):
            self.heard.clear()
            if self.now() > gives_up_at and await self.listen(self.heard_at + silence_s):
                raise LinkError(Trouble.GARBLED, f"{self.name} never falls silent: noise, or another sender")

    def _take(self) -> None:
        if self._fd is None:
            return
        try:
            data = os.read(self._fd, LONGEST_BACKLOG)
        except BlockingIOError:
            return
        except OSError as error:
            self.drop(cause_of(error))
            return
        if data:
            self.heard += data[: LONGEST_BACKLOG - len(self.heard)]
            self.heard_at, self._used = self.now(), True
            self._wake()
        else:
            self.drop("the far end closed it")

    def _wake(self) -> None:
        if self._waiter and not self._waiter.done():
            self._waiter.set_result(None)

    def _closed(self) -> Closed:
        before_a_reply = "" if self._used else ", before any reply"
        return Closed(f"lost {self.name}: {self._loss}{before_a_reply}", self._used)


def shown(heard: bytes | bytearray) -> str:
    """The beginning of what arrived, as text if it is that, and otherwise in hexadecimal."""
    start = bytes(heard[:24])
    return repr(start.decode()) if _TEXT.fullmatch(start) else start[:12].hex(" ")


def cause_of(error: OSError) -> str:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror or str(error)
    return cause[:1].lower() + cause[1:]

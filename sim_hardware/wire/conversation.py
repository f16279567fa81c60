"""One master's exchanges with the emulators on a link, over a socket or a serial port."""

import asyncio
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from controller.plant.links import LinkSettings
from sim_hardware.devices.emulator import Emulator
from sim_hardware.wire.link_faults import SLOW_TIMEOUTS, SPLIT_DELAY_S, SPLIT_PIECES, Losses


@dataclass
class Served:
    """A link, as its server sees it."""

    name: str
    link: LinkSettings
    #: By Modbus unit. The one device of any other link is unit 0.
    units: dict[int, Emulator]
    catch_up: Callable[[], None]
    #: The wire's time for one character, where it has to be imitated.
    character_s: float = 0.0
    losses: Losses = field(default_factory=Losses)

    def suffers(self, link_fault: str) -> bool:
        return any(link_fault in emulator.faults for emulator in self.units.values())


class Outbox:
    """Sends bytes in order, each lot no sooner than it is due."""

    def __init__(self, served: Served, write: Callable[[bytes], object]) -> None:
        self._served = served
        self._write = write
        self._loop = asyncio.get_running_loop()
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._timer: asyncio.TimerHandle | None = None

    def reply(self, emulator: Emulator, frame: bytes, after_s: float = 0.0) -> None:
        """Send a device's reply, through the faults that any link can have."""
        if self._served.losses.take(emulator):
            return
        if "slow" in emulator.faults:
            after_s += SLOW_TIMEOUTS * self._served.link.timeout_ms / 1000
        if "split_frames" in emulator.faults:
            size = -(-len(frame) // SPLIT_PIECES)
            for piece, start in enumerate(range(0, len(frame), size)):
                self.send(frame[start : start + size], after_s + SPLIT_DELAY_S * piece / (SPLIT_PIECES - 1))
        else:
            self.send(frame, after_s)

    def send(self, data: bytes, after_s: float = 0.0) -> None:
        if not after_s and not self._waiting:
            self._write(data)
            return
        self._waiting.append((self._loop.time() + after_s, data))
        if len(self._waiting) == 1:
            self._schedule()

    def close(self) -> None:
        self._waiting.clear()
        if self._timer:
            self._timer.cancel()

    def _schedule(self) -> None:
        self._timer = self._loop.call_at(self._waiting[0][0], self._send_next)

    def _send_next(self) -> None:
        _, data = self._waiting.popleft()
        if self._waiting:
            self._schedule()
        self._write(data)


class Conversation:
    def __init__(self, served: Served, write: Callable[[bytes], object]) -> None:
        self.served = served
        self.write = write
        self.outbox = Outbox(served, write)
        self.loop = asyncio.get_running_loop()
        self.heard = bytearray()

    def hear(self, data: bytes) -> None:
        """Raises `ConnectionError` to hang up."""
        raise NotImplementedError

    def end(self) -> None:
        self.outbox.close()

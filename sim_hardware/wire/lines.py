"""The server for an instrument that answers one line of ASCII with another."""

import asyncio

from sim_hardware.devices.emulator import LineEmulator
from sim_hardware.wire.conversation import Conversation
from sim_hardware.wire.link_faults import TURNAROUND_S

_ASK_AGAIN_S = 0.01
_LONGEST_LINE = 256


class LineConversation(Conversation):
    _thinking: asyncio.TimerHandle | None = None

    def hear(self, data: bytes) -> None:
        if self.served.suffers("silent"):
            return
        *lines, self.heard = (self.heard[-_LONGEST_LINE:] + data).split(b"\n")
        for line in lines:
            # As on a balance, a new command ends the wait for a stable reading.
            if self._thinking:
                self._thinking.cancel()
            self._serve(line.rstrip(b"\r").decode("ascii", "replace"), len(line) + 1)

    def end(self) -> None:
        super().end()
        if self._thinking:
            self._thinking.cancel()

    def _serve(self, line: str, still_on_wire: int) -> None:
        emulator = self.served.units.get(0)
        if not isinstance(emulator, LineEmulator) or "silent" in emulator.faults:
            return
        self.served.catch_up()
        if (reply := emulator.answer(line)) is None:
            self._thinking = self.loop.call_later(_ASK_AGAIN_S, self._serve, line, 0)
        else:
            frame = reply.encode("ascii", "replace") + b"\r\n"
            self.outbox.reply(emulator, frame, TURNAROUND_S + (still_on_wire + len(frame)) * self.served.character_s)

"""Modbus TCP. Any exchange that goes wrong ends the connection, so nothing of it can turn up later."""

import asyncio
import struct

from controller.links.modbus import Modbus, Request
from controller.links.stream import Closed, Stream, shown
from controller.links.transport import LinkError, Trouble
from controller.plant.links import ModbusTcpSettings

#: Transaction, protocol, the length of what follows, and the unit.
_HEADER = struct.Struct(">HHHB")


class ModbusTcp(Modbus):
    def __init__(self, settings: ModbusTcpSettings, stream: Stream) -> None:
        super().__init__(stream)
        self._link = settings
        self._timeout_s, self._gap_s = settings.timeout_ms / 1000, settings.gap_ms / 1000
        self._transaction = 0
        #: The number of the last frame of this exchange that was for another transaction.
        self._stray: int | None = None
        self._quiet_until = 0.0

    async def _exchange(self, request: Request) -> bytes:
        try:
            return await self._ask(request)
        except Closed as closed:
            # Servers close a connection after a time, or a number of requests, and ours may cross that on its way.
            if not closed.after_use:
                raise
        return await self._ask(request)

    async def _ask(self, request: Request) -> bytes:
        stream = self._stream
        if self._quiet_until:
            await asyncio.sleep(self._quiet_until - stream.now())
        if not stream.is_open:
            await stream.connect()
        self._transaction, self._stray = self._transaction % 0xFFFF + 1, None
        try:
            stream.send(_HEADER.pack(self._transaction, 0, len(request.pdu) + 1, request.unit) + request.pdu)
            deadline = stream.now() + self._timeout_s
            while await stream.listen(deadline):
                if (reply := self._take_reply(request)) is not None:
                    return reply
                # Frames for other transactions must not keep the exchange going for ever.
                if stream.heard_at > deadline and not stream.heard:
                    break
            raise self._no_reply(request)
        except Closed:
            if stream.heard or self._stray is not None:
                raise self._no_reply(request) from None
            raise
        except BaseException:
            stream.drop()
            raise
        finally:
            if self._gap_s:
                self._quiet_until = stream.now() + self._gap_s

    def _take_reply(self, request: Request) -> bytes | None:
        heard = self._stream.heard
        while len(heard) >= _HEADER.size:
            transaction, protocol, length, unit = _HEADER.unpack_from(heard)
            if protocol or not 2 <= length <= 254:
                raise LinkError(Trouble.GARBLED, f"what {self._stream.name} sends is not Modbus TCP: {shown(heard)}")
            end = _HEADER.size - 1 + length
            if len(heard) < end:
                break
            reply = bytes(heard[_HEADER.size : end])
            del heard[:end]
            if transaction == self._transaction or not self._link.check_transaction:
                if objection := request.objection(unit, reply):
                    raise LinkError(Trouble.GARBLED, objection)
                return reply
            self._stray = transaction
        return None

    def _no_reply(self, request: Request) -> LinkError:
        stream = self._stream
        if stream.heard:
            return LinkError(Trouble.GARBLED, f"the reply from {stream.name} stopped short: {shown(stream.heard)}")
        if self._stray is not None:
            return LinkError(
                Trouble.GARBLED,
                f"{stream.name} answers, but with the transaction number {self._stray}, which is not the request's. "
                "If it always does, set `check_transaction: false` on this link",
            )
        return LinkError(
            Trouble.SILENT,
            f"{stream.name} took the connection, but unit {request.unit} is silent: "
            f"no reply within {self._link.timeout_ms:g} ms. Check the unit number",
        )

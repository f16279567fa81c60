"""The emulators' Modbus servers. pymodbus's own answers for absent units and drops joined requests."""

import re
import struct
from collections.abc import Callable

from pymodbus.framer import FramerAscii, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsResponse
from pymodbus.pdu.register_message import ReadHoldingRegistersResponse

from controller.plant.links import BusSettings
from sim_hardware.devices.emulator import (
    DEVICE_FAILURE,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    ModbusEmulator,
    ModbusRefusal,
)
from sim_hardware.wire.conversation import Conversation, Outbox, Served
from sim_hardware.wire.link_faults import TURNAROUND_S

#: An unfinished frame is forgotten after this long. A USB adapter and a busy PC make 3.5 characters too strict.
_FRAME_OVER_S = 0.05
_LONGEST_FRAME = 513
_ASCII_FRAME = re.compile(rb":((?:[0-9A-F]{2}){3,})\r\n")

_DECODER = DecodePDU(is_server=True)
_TCP = FramerSocket(_DECODER)
_REQUESTS = {function: DecodePDU.pdu_table[function][0] for function in (1, 2, 3, 4, 5, 6, 15, 16, 23)}


def answer(emulator: ModbusEmulator, pdu: bytes) -> bytes:
    try:
        if "exception" in emulator.faults:
            raise ModbusRefusal(DEVICE_FAILURE)
        return pdu[:1] + _carry_out(emulator, _decoded(pdu), pdu)
    except ModbusRefusal as refusal:
        reply = ExceptionResponse(pdu[0], refusal.code)
        return bytes([reply.function_code]) + reply.encode()


def _decoded(pdu: bytes) -> ModbusPDU:
    if pdu[0] not in _REQUESTS:
        raise ModbusRefusal(ILLEGAL_FUNCTION)
    request = _REQUESTS[pdu[0]]()
    try:
        request.decode(pdu[1:])
        # pymodbus decodes a request whose counts and length disagree. Such a one does not encode to the same.
        again = request.encode()
    except (ValueError, IndexError, struct.error):
        raise ModbusRefusal(ILLEGAL_VALUE) from None
    # The spare bits in the last byte of coils may be anything.
    compared = 5 if pdu[0] == 15 else len(again)
    if len(again) != len(pdu) - 1 or again[:compared] != pdu[1 : 1 + compared] or _counts_disagree(request, pdu):
        raise ModbusRefusal(ILLEGAL_VALUE)
    if request.address + request.count > 0x10000:
        raise ModbusRefusal(ILLEGAL_ADDRESS)
    return request


def _counts_disagree(request: ModbusPDU, pdu: bytes) -> bool:
    if pdu[0] == 23:
        return not 2 * int.from_bytes(pdu[7:9]) == pdu[9] == len(pdu) - 10
    return pdu[0] == 16 and not 0 < request.count == len(request.registers)


def _carry_out(emulator: ModbusEmulator, request: ModbusPDU, pdu: bytes) -> bytes:
    function = request.function_code
    if function in (1, 2):
        bits = emulator.read(function, request.address, request.count)
        return ReadCoilsResponse(bits=[bool(bit) for bit in bits]).encode()
    if function in (3, 4):
        return ReadHoldingRegistersResponse(registers=emulator.read(function, request.address, request.count)).encode()
    if function == 23:
        read_address, read_count, write_address, write_count = struct.unpack_from(">4H", pdu, 1)
        emulator.write(16, write_address, list(struct.unpack_from(f">{write_count}H", pdu, 10)))
        return ReadHoldingRegistersResponse(registers=emulator.read(3, read_address, read_count)).encode()
    emulator.write(function, request.address, [int(value) for value in request.bits or request.registers])
    return pdu[1:5]


def _listening(served: Served, unit: int) -> ModbusEmulator | None:
    emulator = served.units.get(unit)
    return emulator if isinstance(emulator, ModbusEmulator) and "silent" not in emulator.faults else None


class ModbusTcpConversation(Conversation):
    _last_reply = b""

    def hear(self, data: bytes) -> None:
        heard = self.heard
        heard += data
        while len(heard) >= 8:
            transaction, protocol, length, unit = struct.unpack_from(">HHHB", heard)
            if protocol or not 2 <= length <= 254:
                raise ConnectionError("this is not Modbus TCP")
            if len(heard) < 6 + length:
                return
            pdu = bytes(heard[7 : 6 + length])
            del heard[: 6 + length]
            if emulator := _listening(self.served, unit):
                self.served.catch_up()
                reply = _TCP.encode(answer(emulator, pdu), unit, transaction)
                self.outbox.reply(emulator, (self._last_reply if "joined_frames" in emulator.faults else b"") + reply)
                self._last_reply = reply


class ModbusRtuConversation(Conversation):
    _framer: FramerRTU | FramerAscii = FramerRTU(_DECODER)

    def __init__(self, served: Served, write: Callable[[bytes], object]) -> None:
        super().__init__(served, write)
        # Each unit keeps its own time: a slow one does not hold up its neighbours' replies.
        self._outboxes = {unit: Outbox(served, write) for unit in served.units}
        self._heard_at = 0.0
        self._open = True

    def hear(self, data: bytes) -> None:
        served, now = self.served, self.loop.time()
        # On a real port, the echo that the plant file declares is the controller's adapter's own doing.
        declared = isinstance(served.link, BusSettings) and served.link.echo and served.character_s
        if declared or served.suffers("echo"):
            self.outbox.send(data, len(data) * served.character_s)
        if now - self._heard_at > _FRAME_OVER_S:
            self.heard.clear()
        self._heard_at = now
        self.heard += data
        while taken := self._take_frame():
            characters, message = taken
            self.loop.call_later(characters * served.character_s, self._serve, message[0], message[1:])
        del self.heard[:-_LONGEST_FRAME]

    def end(self) -> None:
        self._open = False
        for outbox in (self.outbox, *self._outboxes.values()):
            outbox.close()

    def _take_frame(self) -> tuple[int, bytes] | None:
        """Its length on the wire, and its unit and message."""
        heard = bytes(self.heard)
        for start in range(len(heard) - 3):
            rest = heard[start:]
            kind = _REQUESTS.get(rest[1])
            # The length of a request that is not served is unknown, so it has to come alone.
            size = kind.calculateRtuFrameSize(rest) if kind else 0 if start else len(rest)
            if 0 < size <= len(rest) and FramerRTU.check_CRC(rest[: size - 2], int.from_bytes(rest[size - 2 : size])):
                del self.heard[: start + size]
                return size, rest[: size - 2]
        return None

    def _serve(self, unit: int, pdu: bytes) -> None:
        served = self.served
        if not self._open or not (emulator := _listening(served, unit)):
            return
        served.catch_up()
        reply = self._framer.encode(answer(emulator, pdu), unit, 0)
        if "bad_crc" in emulator.faults:
            reply = reply[:-3] + bytes([reply[-3] ^ 1]) + reply[-2:]
        if "joined_frames" in emulator.faults:
            reply = self._framer.encode(bytes([3, 2, 0xDE, 0xAD]), unit % 247 + 1, 0) + reply
        self._outboxes[unit].reply(emulator, reply, TURNAROUND_S + (3.5 + len(reply)) * served.character_s)


class ModbusAsciiConversation(ModbusRtuConversation):
    _framer = FramerAscii(_DECODER)

    def _take_frame(self) -> tuple[int, bytes] | None:
        while found := _ASCII_FRAME.search(bytes(self.heard)):
            del self.heard[: found.end()]
            frame = bytes.fromhex(found[1].decode())
            if not sum(frame) % 256:
                return len(found[0]), frame[:-1]
        return None

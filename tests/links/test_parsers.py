"""Arbitrary bytes and damaged frames, fed to every reply parser: no crash, and no wrong value passed on."""

import math
import struct
from contextlib import suppress
from random import Random

import pytest
from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.links.framing import RTU
from controller.links.lines import Lines
from controller.links.modbus_serial import ModbusSerial
from controller.links.modbus_tcp import ModbusTcp
from controller.links.stream import Stream
from controller.links.transport import Function, LinkError, Trouble
from controller.plant.links import ModbusRtuSettings, ModbusTcpSettings, SerialLineSettings

#: The header of a TCP link's first request.
FIRST = b"\0\1\0\0"
FRAMINGS = pytest.mark.parametrize("protocol", ["modbus_tcp", "modbus_rtu"])
REGISTERS = st.lists(st.integers(0, 0xFFFF), min_size=1, max_size=12)
PIECES = st.integers(1, 40)


class Replay(Stream):
    """Answers the first request with the given bytes, so many at a time, and takes no real time."""

    def __init__(self, data, piece):
        super().__init__("the replay")
        self._reply = [data[start : start + piece] for start in range(0, len(data), piece)]
        self._coming, self._time = [], 0.0

    def now(self):
        return self._time

    async def connect(self):
        return False

    def send(self, frame):
        self._coming, self._reply = self._reply, []

    async def listen(self, deadline):
        if not self._coming:
            self._time = max(self._time, deadline)
            return False
        self.heard += self._coming.pop(0)
        return True


def result_of(call):
    """What the call returns, or the trouble that it reports."""
    try:
        call.send(None)
    except StopIteration as done:
        return done.value
    except LinkError as error:
        return error.trouble
    raise AssertionError("it waited for something other than its stream")


def master(protocol, data, piece):
    if protocol == "modbus_tcp":
        return ModbusTcp(ModbusTcpSettings(protocol=protocol, host="127.0.0.1"), Replay(data, piece))
    return ModbusSerial(ModbusRtuSettings(protocol=protocol, port="line"), Replay(data, piece), RTU)


def read(protocol, data, piece, count):
    return result_of(master(protocol, data, piece).read(1, Function.READ_HOLDING_REGISTERS, 0x4000, count))


def message_with(registers):
    return struct.pack(f">3B{len(registers)}H", 1, 3, 2 * len(registers), *registers)


@FRAMINGS
@settings(max_examples=150)
@given(st.sampled_from([b"", FIRST, FIRST + b"\0\5\1", b"\1\3\2", b"\1\x83"]), st.binary(max_size=300), PIECES)
def test_noise_yields_no_value_unless_it_holds_the_whole_right_frame(framing, protocol, start, noise, piece):
    found = read(protocol, start + noise, piece, 1)
    assert isinstance(found, Trouble) or framing(protocol).reply_to(FIRST, message_with(found)) in start + noise


@FRAMINGS
@settings(max_examples=150)
@given(st.sampled_from([b"\1", b"\1\x10", b"\1\x90", b"\1\x10\0\5\0"]), st.binary(max_size=8), PIECES)
def test_of_all_sound_frames_only_its_own_confirms_a_write(framing, protocol, start, rest, piece):
    link = master(protocol, framing(protocol).reply_to(FIRST, start + rest), piece)
    confirmed = result_of(link.write(1, Function.WRITE_REGISTERS, 5, [7])) is None
    assert confirmed == (start + rest == b"\1\x10\0\5\0\1")


@FRAMINGS
@given(REGISTERS, PIECES)
def test_a_frame_is_read_in_any_pieces_but_never_when_cut_short(framing, protocol, registers, piece):
    frame = framing(protocol).reply_to(FIRST, message_with(registers))
    assert read(protocol, frame, piece, len(registers)) == registers
    for size in range(len(frame)):
        assert read(protocol, frame[:size], piece, len(registers)) in (Trouble.SILENT, Trouble.GARBLED)


@FRAMINGS
@given(REGISTERS, st.integers(1, 255), PIECES)
def test_a_damaged_byte_is_noticed_wherever_the_protocol_allows(framing, protocol, registers, flips, piece):
    """Modbus TCP leaves its data to TCP's own checksum."""
    frame = framing(protocol).reply_to(FIRST, message_with(registers))
    for at in range(9 if protocol == "modbus_tcp" else len(frame)):
        damaged = frame[:at] + bytes([frame[at] ^ flips]) + frame[at + 1 :]
        assert isinstance(read(protocol, damaged, piece, len(registers)), Trouble)


def test_registers_that_spell_a_frame_are_not_mistaken_for_one(framing):
    frames = framing("modbus_rtu")
    registers = list(struct.unpack(">3H", frames.reply_to(b"", "01 83 02") + b"\0"))
    assert read("modbus_rtu", frames.reply_to(b"", message_with(registers)), 1, 3) == registers


@settings(max_examples=150)
@given(st.lists(st.binary(max_size=6) | st.sampled_from([b"\r\n", b"\n", b"\r", b"S S 1.00 g"]), max_size=8), PIECES)
def test_an_instruments_reply_is_its_first_whole_line_and_is_text(parts, piece):
    data = b"".join(parts)
    found = result_of(Lines(SerialLineSettings(protocol="serial", port="line"), Replay(data, piece)).ask("SI"))
    if not isinstance(found, Trouble):
        assert found.isprintable()
        assert data.lstrip(b"\r\n").startswith((found.encode() + b"\r\n", found.encode() + b"\n"))


async def test_noise_in_place_of_an_opc_ua_server_is_reported(peer):
    random = Random(0)

    def noise(_):
        body = random.randbytes(random.randrange(40))
        kind = random.choice([b"ACKF", b"ERRF", b"MSGF", b"OPNF", b"MSGA", random.randbytes(4)])
        return [kind + random.choice([len(body) + 8, len(body) + 8, 0, 2**32 - 1]).to_bytes(4, "little") + body]

    far = await peer("opcua", noise, timeout_ms=5)
    for _ in range(40):
        with pytest.raises(LinkError):
            await far.transport.read(["i=2259"])


async def test_a_damaged_opc_ua_reply_gives_an_error_or_a_finite_number(wired):
    """Only a security policy can tell a damaged number from a true one. Anything else must be noticed."""
    link = (await wired("opcua", "valve_terminal")).transport
    await link.read(["i=2259"])
    session, reply = link._session, b""

    async def ask(kind, parameters):
        return reply

    async def read_from(data):
        nonlocal reply
        reply, link._session = data, session
        return await link.read(["i=2259", "i=2259"])

    def response(*values):
        return struct_to_binary(ua.ReadResponse(Results=list(values)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(session, "ask", ask)
        patch.setattr(session, "drop", lambda: None)
        good, random = ua.DataValue(ua.Variant(1.5)), Random(0)
        sound = response(good, ua.DataValue(ua.Variant(True)))
        assert await read_from(sound) == [1.5, True]
        for unusable in (math.nan, math.inf, "1", [1.0], None):
            assert await read_from(response(good, ua.DataValue(ua.Variant(unusable)))) == [1.5, None]
        for status in (ua.StatusCodes.BadSensorFailure, ua.StatusCodes.UncertainLastUsableValue):
            assert await read_from(response(good, ua.DataValue(ua.Variant(2), ua.StatusCode(status)))) == [1.5, None]
        # An array of two thousand million nothings takes no room on the wire.
        nothings = sound[: sound.index(struct.pack("<d", 1.5)) - 1] + b"\x80\xff\xff\xff\x7f"
        for wrong in (response(good), response(good, good, good), nothings, *(sound[:n] for n in range(len(sound)))):
            with pytest.raises(LinkError):
                await read_from(wrong)
        for _ in range(1000):
            at = random.randrange(len(sound))
            with suppress(LinkError):
                values = await read_from(sound[:at] + random.randbytes(random.randint(1, 6)) + sound[at + 1 :])
                assert len(values) == 2
                assert all(value is None or math.isfinite(value) for value in values)
    link._session = session

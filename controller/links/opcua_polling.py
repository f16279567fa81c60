"""The Read and the Write that every scan repeats, as bytes.

asyncua builds a dozen objects for each node of each message, which costs more than a machine's logic. Here the nodes
are encoded once, and a plain reply is read in place. Any other reply is left to asyncua. The layouts are those of
OPC 10000-6, 5.2.
"""

import math
import struct
from collections.abc import Sequence
from itertools import product

from asyncua import ua
from asyncua.ua.ua_binary import nodeid_to_binary, struct_to_binary

_Type = ua.VariantType
_FORMATS = {
    _Type.Boolean: "?", _Type.SByte: "b", _Type.Byte: "B", _Type.Int16: "h", _Type.UInt16: "H", _Type.Int32: "i",
    _Type.UInt32: "I", _Type.Int64: "q", _Type.UInt64: "Q", _Type.Float: "f", _Type.Double: "d",
}  # fmt: skip
_NUMBERS = {kind: struct.Struct(f"<{code}") for kind, code in _FORMATS.items()}
_COUNT = struct.Struct("<i")
_NO_ITEMS = (_COUNT.pack(0), _COUNT.pack(-1))

#: A DataValue's first byte says which of these follow.
_VALUE, _STATUS, _SOURCE_TIME, _SERVER_TIME = 1, 2, 4, 8
#: By its first two bytes: how to read a DataValue's number, and its status if it has one.
_DATA_VALUES = {
    bytes([_VALUE | status | source | server, kind.value]): struct.Struct(
        f"<2x{code}{'I' * bool(status)}{'8x' * bool(source)}{'8x' * bool(server)}"
    )
    for (kind, code), status, source, server in product(
        _FORMATS.items(), (0, _STATUS), (0, _SOURCE_TIME), (0, _SERVER_TIME)
    )
}

#: After a reply's type, time and handle: a Good result, no diagnostics, no strings and no further header.
_HEADER_ENDS = tuple(bytes(5) + strings + bytes(3) for strings in _NO_ITEMS)
_HEADER_END_AT, _COUNT_AT, _RESULTS_AT = 16, 28, 32

READ, _READ_REPLY, WRITE, _WRITE_REPLY = (
    nodeid_to_binary(message().TypeId)
    for message in (ua.ReadRequest, ua.ReadResponse, ua.WriteRequest, ua.WriteResponse)
)


def read_parameters(wanted: list[ua.ReadValueId]) -> bytes:
    return struct_to_binary(ua.ReadParameters(TimestampsToReturn=ua.TimestampsToReturn.Neither, NodesToRead=wanted))


def write_target(node: ua.NodeId, kind: ua.VariantType) -> bytes:
    """All of a WriteValue but its number. Many PLCs refuse a value that comes with a status or a timestamp."""
    whole_value = struct.pack("<Ii", ua.AttributeIds.Value, -1)
    return nodeid_to_binary(node) + whole_value + bytes([_VALUE, kind.value])


def write_parameters(writes: Sequence[tuple[bytes, ua.VariantType, float]]) -> bytes:
    """Each is a target, its type, and a number that fits the type."""
    return _COUNT.pack(len(writes)) + b"".join([target + _NUMBERS[kind].pack(value) for target, kind, value in writes])


def numbers_read(reply: bytes, count: int) -> list[float] | None:
    """None unless the reply holds just so many Good, finite numbers."""
    if not _is_plain(reply, _READ_REPLY, count):
        return None
    numbers, at = [], _RESULTS_AT
    for _ in range(count):
        layout = _DATA_VALUES.get(reply[at : at + 2])
        if layout is None or at + layout.size > len(reply):
            return None
        number, *status = layout.unpack_from(reply, at)
        if any(status) or not math.isfinite(number):
            return None
        numbers.append(number)
        at += layout.size
    return numbers if reply[at:] in _NO_ITEMS else None


def all_written(reply: bytes, count: int) -> bool:
    """False unless the reply holds just so many statuses that are plainly Good."""
    end = _RESULTS_AT + 4 * count
    return _is_plain(reply, _WRITE_REPLY, count) and not any(reply[_RESULTS_AT:end]) and reply[end:] in _NO_ITEMS


def _is_plain(reply: bytes, kind: bytes, count: int) -> bool:
    return (
        reply.startswith(kind)
        and reply.startswith(_HEADER_ENDS, _HEADER_END_AT)
        and reply.startswith(_COUNT.pack(count), _COUNT_AT)
    )

"""Modbus requests, and the one reply that each may have, whatever the framing.

pymodbus's client is not used: it repeats writes, and takes short, wrong and late replies.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from pymodbus.pdu import ModbusPDU, bit_message, register_message

from controller.links.stream import Stream
from controller.links.transport import Function, LinkError, Trouble

EXCEPTION_FLAG = 0x80

_REFUSALS = {
    1: "illegal function: it does not offer this function, or not in its present state",
    2: "illegal address: it has no such register or bit",
    3: "illegal value: it does not take this value or this many",
    4: "device failure, as after a watchdog trip",
    5: "it has begun the work, and needs more time",
    6: "it is busy",
    10: "the gateway has no path to this unit",
    11: "the gateway got no reply from this unit",
}
_READS: dict[Function, type[ModbusPDU]] = {
    Function.READ_COILS: bit_message.ReadCoilsRequest,
    Function.READ_DISCRETE_INPUTS: bit_message.ReadDiscreteInputsRequest,
    Function.READ_HOLDING_REGISTERS: register_message.ReadHoldingRegistersRequest,
    Function.READ_INPUT_REGISTERS: register_message.ReadInputRegistersRequest,
}
_BIT_WRITES: dict[Function, type[ModbusPDU]] = {
    Function.WRITE_COIL: bit_message.WriteSingleCoilRequest,
    Function.WRITE_COILS: bit_message.WriteMultipleCoilsRequest,
}
#: For each write: how many values fit in one.
_MOST_WRITTEN = {
    Function.WRITE_COIL: 1,
    Function.WRITE_COILS: 1968,
    Function.WRITE_REGISTER: 1,
    Function.WRITE_REGISTERS: 123,
}
#: A driver may give a plain number.
_FUNCTIONS = {int(function): function for function in Function}
ON_BITS = frozenset({Function.READ_COILS, Function.READ_DISCRETE_INPUTS, Function.WRITE_COIL, Function.WRITE_COILS})


class Request(NamedTuple):
    unit: int
    function: Function
    address: int
    quantity: int
    pdu: bytes
    #: The right reply begins with these bytes, and is this long.
    reply_start: bytes
    reply_size: int

    def __str__(self) -> str:
        action = self.function.name.lower().replace("_", " ")
        return f"{action} (function {self.function:d}, address {self.address}, count {self.quantity})"

    @property
    def writes(self) -> bool:
        return self.function in _MOST_WRITTEN

    @property
    def confirmed_by_copy(self) -> bool:
        return self.function in (Function.WRITE_COIL, Function.WRITE_REGISTER)

    def answered_by(self, reply: bytes) -> bool:
        return len(reply) == self.reply_size and reply.startswith(self.reply_start)

    def refused_by(self, reply: bytes) -> bool:
        return len(reply) == 2 and reply[0] == self.function | EXCEPTION_FLAG

    def objection(self, unit: int, reply: bytes) -> str | None:
        """Why this is no reply to the request, not even a refusal."""
        if unit != self.unit:
            return f"the wrong unit answered: unit {unit}, where unit {self.unit} was asked"
        if self.answered_by(reply) or self.refused_by(reply):
            return None
        if reply and reply[0] & ~EXCEPTION_FLAG != self.function:
            return f"unit {unit} answered {self} with function {reply[0] & ~EXCEPTION_FLAG}"
        if self.writes and len(reply) == self.reply_size:
            return f"unit {unit} answered {self} by confirming a different write"
        return f"unit {unit} answered {self} with a reply of the wrong length"


@lru_cache(maxsize=1024)
def read_request(unit: int, function: Function, address: int, count: int) -> Request:
    function = Function(function)
    pdu = bytes([function]) + _READS[function](address=address, count=count).encode()
    size = (count + 7) // 8 if function in ON_BITS else 2 * count
    return Request(unit, function, address, count, pdu, bytes([function, size]), 2 + size)


def write_request(unit: int, function: Function, address: int, values: Sequence[int]) -> Request:
    count, most = len(values), _MOST_WRITTEN[function]
    if not 1 <= count <= most:
        raise ValueError(f"function {function:d} writes from 1 to {most} values, not {count}")
    if function in _BIT_WRITES:
        pdu = bytes([function]) + _BIT_WRITES[function](address=address, bits=list(map(bool, values))).encode()
    elif most == 1:
        pdu = struct.pack(">BHH", function, address, *values)
    else:
        pdu = struct.pack(f">BHHB{count}H", function, address, count, 2 * count, *values)
    return Request(unit, _FUNCTIONS[function], address, count, pdu, pdu[:5], 5)


class Modbus:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    async def _exchange(self, request: Request) -> bytes:
        """A reply to which the request has no objection."""
        raise NotImplementedError

    async def read(self, unit: int, function: Function, address: int, count: int) -> Sequence[int]:
        request = read_request(unit, function, address, count)
        if (reply := await self._exchange(request))[0] & EXCEPTION_FLAG:
            raise _refusal(request, reply[1])
        if function in ON_BITS:
            bits = int.from_bytes(reply[2:], "little")
            return [bits >> n & 1 for n in range(count)]
        return list(struct.unpack_from(f">{count}H", reply, 2))

    async def write(self, unit: int, function: Function, address: int, values: Sequence[int]) -> None:
        request = write_request(unit, function, address, values)
        if (reply := await self._exchange(request))[0] & EXCEPTION_FLAG:
            raise _refusal(request, reply[1])

    async def close(self) -> None:
        await self._stream.close()


def _refusal(request: Request, code: int) -> LinkError:
    meaning = _REFUSALS.get(code, "see its manual")
    return LinkError(Trouble.REJECTED, f"unit {request.unit} refused {request}: exception {code}, {meaning}", code)

"""A request on its way through the server, and how it is answered."""

import asyncio
import math
import struct
import time
from collections import deque
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.ua_binary import Primitives, nodeid_to_binary, struct_to_binary

from controller.server.stack.application import status
from controller.store.certificates import Certificate

T = TypeVar("T")

#: How long one client's work may keep the others waiting.
_TURN_S = 0.003
_LAGS_REMEMBERED = 32
UNENCODABLE = status(ua.StatusCodes.BadEncodingError)


class Link(Protocol):
    """A client's secure channel, as its sessions see it."""

    address: str
    #: The address and port that the client reached us at.
    reached_at: tuple[str, int]
    #: None on a channel with no security.
    certificate: Certificate | None
    #: In bytes, by its Hello.
    longest_response: int

    def sign(self, data: bytes) -> ua.SignatureData: ...

    def has_signed(self, data: bytes, signature: ua.SignatureData) -> bool: ...

    def send(self, request_id: int, body: bytes) -> None: ...

    def hang_up(self, code: int, reason: str) -> None: ...


async def in_turns(work: Iterable[T]) -> AsyncIterator[T]:
    """Lets the other clients, and the scan's messages, in between the steps of a long job."""
    until = time.monotonic() + _TURN_S
    for step in work:
        yield step
        if time.monotonic() > until:
            await asyncio.sleep(0)
            until = time.monotonic() + _TURN_S


def encode(structure: object) -> bytes | None:
    """None if a value in it does not fit its type. That must not cost a client the other values of the message."""
    try:
        return struct_to_binary(structure)
    except (ua.UaError, UnicodeError, struct.error):
        return None


def array_of(encoded: list[bytes]) -> bytes:
    length: bytes = Primitives.Int32.pack(len(encoded))
    return length + b"".join(encoded)


@dataclass(eq=False)
class Request:
    link: Link
    id: int
    header: ua.RequestHeader
    #: The longest response that its client takes, in bytes.
    room: int
    #: Its client has given it up.
    is_overdue: bool = False
    arrived_at: float = field(default_factory=time.monotonic)

    @property
    def has_timed_out(self) -> bool:
        return bool(0 < self.header.TimeoutHint / 1000 < time.monotonic() - self.arrived_at)

    def answer(self, response: Any) -> None:
        response.ResponseHeader.RequestHandle = self.header.RequestHandle
        self._send(struct_to_binary(response))

    async def answer_each(self, kind: ua.NodeId, results: Iterable[Any]) -> None:
        """Most responses are a result for each operation. These are worked out only for as long as they fit."""
        encoded, size = [], 0
        async for result in in_turns(results):
            encoded.append(encode(result) or struct_to_binary(type(result)(StatusCode=UNENCODABLE)))
            size += len(encoded[-1])
            if size > self.room:
                raise ServiceError(ua.StatusCodes.BadResponseTooLarge)
        header = struct_to_binary(ua.ResponseHeader(RequestHandle=self.header.RequestHandle))
        no_diagnostics = array_of([])
        self._send(nodeid_to_binary(kind) + header + array_of(encoded) + no_diagnostics)

    def refuse(self, code: int) -> None:
        header = ua.ResponseHeader(RequestHandle=self.header.RequestHandle, ServiceResult=status(code))
        self.link.send(self.id, struct_to_binary(ua.ServiceFault(ResponseHeader=header)))

    def _send(self, body: bytes) -> None:
        if len(body) > self.room:
            self.refuse(ua.StatusCodes.BadResponseTooLarge)
        else:
            self.link.send(self.id, body)


class Delays:
    """The two clocks need not agree: a request's delay is measured against the quickest of those before it."""

    def __init__(self) -> None:
        self._lags_s: deque[float] = deque(maxlen=_LAGS_REMEMBERED)
        self._last_sent_at = math.inf

    def is_overdue(self, header: ua.RequestHeader) -> bool:
        """Whether its client has given it up, as after a stall here or on the network."""
        sent_at = header.Timestamp.timestamp() if header.Timestamp else 0.0
        lag_s = time.monotonic() - sent_at
        if sent_at < self._last_sent_at:
            # Its clock was put back.
            self._lags_s.clear()
        is_overdue: bool = 0 < header.TimeoutHint / 1000 < lag_s - min(self._lags_s, default=lag_s)
        # A client that dates no request, or all alike, is never judged.
        if sent_at > self._last_sent_at:
            self._lags_s.append(lag_s)
        self._last_sent_at = sent_at
        return is_overdue

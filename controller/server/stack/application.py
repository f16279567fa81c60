"""What the stack asks of the rest of the server."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from asyncua import ua

from controller.store.certificates import Certificate
from controller.store.users import User


def status(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))


@dataclass
class Caller:
    """A user in one session."""

    user: User
    session: int
    address: str
    certificate: Certificate | None
    #: How many orders it may still give at once, and when that was worked out.
    allowance: list[float] = field(default_factory=list)

    @property
    def client(self) -> str:
        return f"{self.user.name}#{self.session}"


class Authentication(Protocol):
    """Which clients and users may open a session."""

    unencrypted: bool
    admits_anonymous: bool
    most_sessions: int

    def admits(self, certificate: Certificate, address: str) -> bool: ...

    def may_claim(self, certificate: Certificate, application_uri: str) -> bool:
        """Whether the holder of a certificate that was admitted may call itself this application."""
        ...

    async def log_in(self, name: str | None, password: str, address: str, certificate: Certificate | None) -> Caller:
        """No name is an anonymous client. Raises `ServiceError`."""
        ...


class Application(Protocol):
    """What a caller can do."""

    def may_use(self, caller: Caller, node: ua.NodeId) -> bool:
        """Whether its role allows a write to this variable, or a call of this method."""
        ...

    def halts(self, node: ua.NodeId, value: ua.Variant | None) -> bool:
        """Whether this write, or a call of this method, can only stop something."""
        ...

    def is_slow(self, method: ua.NodeId) -> bool:
        """Whether the session's later requests must not wait for this method."""
        ...

    async def freshen(self, nodes: Iterable[ua.NodeId]) -> None:
        """Their values are about to be read, or monitored."""
        ...

    async def write(self, caller: Caller, write: ua.WriteValue) -> int: ...

    async def call(self, caller: Caller, request: ua.CallMethodRequest) -> ua.CallMethodResult: ...

    async def read_history(self, details: object, node: ua.HistoryReadValueId) -> ua.HistoryReadResult: ...

"""One browser's OPC UA session with one controller. It is opened when a page needs it, and closed when none does."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, TypeVar

import structlog
from asyncua import Client, ua
from asyncua.ua.uaerrors import UaError

from hmi.plant import SYSTEM, Controller
from hmi.settings import OpenSession, TurnedAway

log = structlog.get_logger()

T = TypeVar("T")

ROLES = ("viewer", "operator", "engineer")
#: The controller does not carry out a write that reaches it later than this.
ORDER_LIFE_S = 1.5
_RETRY_S, _UNUSED_S = 0.5, 20.0
_MOST_SAMPLES = 100_000
_Codes = ua.StatusCodes
_REASONS = {
    _Codes.BadUserAccessDenied: "Your role does not allow this",
    _Codes.BadNoCommunication: "The scan is not running",
    _Codes.BadResourceUnavailable: "Data cannot be stored",
    _Codes.BadOutOfRange: "That value cannot be used",
    _Codes.BadTimeout: "It arrived too late, and was not carried out",
}


class Refused(Exception):
    """The message is for the operator."""

    #: Translates it, if it came from a machine.
    t: Callable[[str], str] | None = None


class Unanswered(Refused):
    """There was no session, or no reply. The request may have been carried out."""


class Link:
    def __init__(self, controller: Controller, open_session: OpenSession, login: tuple[str, str] | None) -> None:
        self.controller = controller
        self._open_session = open_session
        self._login = login
        self._client: Client | None = None
        self._keeper: asyncio.Task[None] | None = None
        self._broken = asyncio.Event()
        self._tried = asyncio.Event()
        self._used_at = 0.0
        self.role = ROLES[0]
        self.trouble = ""
        #: Trying again would not help, and would count as another failed login.
        self.turned_away = False

    async def settle(self, within_s: float) -> bool:
        """Wait for the first attempt to connect. Returns whether there is a session."""
        self._wake()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._tried.wait(), within_s)
        return self._client is not None

    def close(self) -> None:
        self.turned_away = True
        self._broken.set()

    async def learn_again(self) -> None:
        with suppress(Refused):
            await self._ask(self.controller.learn)

    async def read(self, paths: Sequence[str]) -> list[ua.DataValue]:
        nodes = [self.controller.node(path) for path in paths]
        return await self._ask(lambda client: client.uaclient.read_attributes(nodes, ua.AttributeIds.Value))

    async def write(self, machine: str, tag: str, value: ua.Variant) -> None:
        wanted = ua.WriteValue(self.controller.node(f"{machine}.{tag}"), ua.IntegerId(ua.AttributeIds.Value))
        wanted.Value = ua.DataValue(value)
        request = ua.WriteRequest(Parameters=ua.WriteParameters([wanted]))
        reply = await self._ask(lambda client: client.uaclient._send_request(request, ORDER_LIFE_S))
        (status,) = ua.ua_binary.struct_from_binary(ua.WriteResponse, reply).Results
        if status.value in (_Codes.BadInvalidState, _Codes.BadOutOfRange):
            (reason,) = await self.read([f"{machine}.Refusal"])
            raise Refused(reason.Value and reason.Value.Value)
        _check(status)

    async def call(self, owner: str, method: str | int, *arguments: Any, within_s: float = 10) -> list[Any]:
        """One of the owner's own methods by its name, or a standard one by its number."""
        node = self.controller.node
        method_id = ua.NodeId(ua.Int32(method)) if isinstance(method, int) else node(f"{owner}.{method}")
        wanted = ua.CallMethodRequest(node(owner), method_id, list(map(ua.Variant, arguments)))
        request = ua.CallRequest(Parameters=ua.CallParameters([wanted]))
        reply = await self._ask(lambda client: client.uaclient._send_request(request, within_s))
        (result,) = ua.ua_binary.struct_from_binary(ua.CallResponse, reply).Results
        _check(result.StatusCode)
        return [output.Value for output in result.OutputArguments]

    async def history(self, path: str, begins: float, ends: float) -> list[tuple[float, Any]]:
        """Times and values, from the one that stood at the beginning. A gap is None. Of too many, the latest."""
        latest: Any = datetime.fromtimestamp(ends, UTC)
        earliest: Any = datetime.fromtimestamp(begins, UTC)
        wanted = ua.HistoryReadValueId(self.controller.node(path))
        details: Any = ua.ReadRawModifiedDetails(False, latest, earliest, ReturnBounds=True)
        request = ua.HistoryReadParameters(details, ReleaseContinuationPoints=False, NodesToRead=[wanted])
        samples: list[tuple[float, Any]] = []
        while len(samples) < _MOST_SAMPLES:
            (result,) = await self._ask(lambda client: client.uaclient.history_read(request))
            _check(result.StatusCode)
            found: list[Any] = getattr(result.HistoryData, "DataValues", [])
            found = [data for data in found if data.StatusCode.value != _Codes.BadBoundNotFound]
            samples += [(max(data.SourceTimestamp.timestamp(), begins), data.Value.Value) for data in found]
            if not result.ContinuationPoint:
                break
            wanted.ContinuationPoint = result.ContinuationPoint
        return [sample for sample in reversed(samples) if sample[0] <= ends]

    async def _ask(self, question: Callable[[Client], Awaitable[T]]) -> T:
        """Nothing is queued for a controller that is not there."""
        self._wake()
        if (client := self._client) is None:
            raise Unanswered("The controller is not answering")
        try:
            return await question(client)
        except (OSError, UaError) as error:
            if client is self._client and getattr(error, "code", None) != _Codes.BadTimeout:
                self._broken.set()
            raise Unanswered("The controller did not answer: look at the machine before you try again") from None

    def _wake(self) -> None:
        self._used_at = time.monotonic()
        if not self.turned_away and (self._keeper is None or self._keeper.done()):
            self._tried.clear()
            self._keeper = asyncio.create_task(self._keep())

    async def _keep(self) -> None:
        while self._is_wanted:
            self._broken.clear()
            try:
                async with self._open_session(self.controller.url, self._login) as client:
                    await self._hold(client)
            except TurnedAway as error:
                self.trouble, self.turned_away = str(error), True
            except (OSError, UaError) as error:
                self.trouble = str(error)
            self._tried.set()
            await asyncio.sleep(_RETRY_S)

    async def _hold(self, client: Client) -> None:
        await self.controller.learn(client)
        system = client.get_node(self.controller.node(SYSTEM))
        _, self.role = await system.call_method(self.controller.node(f"{SYSTEM}.WhoAmI"))
        self._client, self.trouble = client, ""
        self._tried.set()
        try:
            while self._is_wanted and not self._broken.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._broken.wait(), _UNUSED_S / 4)
        finally:
            self._client = None

    @property
    def _is_wanted(self) -> bool:
        return not self.turned_away and time.monotonic() - self._used_at < _UNUSED_S


def _check(status: ua.StatusCode) -> None:
    if not status.is_good():
        raise Refused(_REASONS.get(status.value, status.name))

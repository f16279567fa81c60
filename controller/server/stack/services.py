"""Every service that is served, and what a request must satisfy before it reaches one."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from inspect import isawaitable
from typing import Any

import structlog
from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack import limits
from controller.server.stack.application import Application, Authentication, status
from controller.server.stack.attributes import Attributes
from controller.server.stack.browsing import Browser
from controller.server.stack.decoding import Body, decode
from controller.server.stack.history import read_history
from controller.server.stack.limits import at_most
from controller.server.stack.requests import Link, Request, in_turns
from controller.server.stack.session import Session, Sessions
from controller.server.stack.space import Space, standard
from controller.server.stack.subscribing import Subscribing

log = structlog.get_logger()

_Codes = ua.StatusCodes
#: A longer request is decoded in a thread, since that may take a second.
_LONGEST_IN_TURN = 8 << 10
_DECODER = ThreadPoolExecutor(1, "decoder")

#: Given what a client asks for, and the address at which it reached us.
Endpoints = Callable[[ua.GetEndpointsParameters, tuple[str, int]], Awaitable[list[ua.EndpointDescription]]]


@dataclass(frozen=True)
class _Service:
    """`serve` gives a response, or a result for each operation, or None if it will answer later."""

    name: str
    serve: Callable[..., Any]
    #: It is given the session before its parameters, and the request after them.
    takes_session: bool = True
    takes_request: bool = False

    @property
    def parameters(self) -> Any:
        return ua.Boolean if self.name == "CloseSession" else getattr(ua, f"{self.name}Parameters")


class Services:
    def __init__(
        self, endpoints: Endpoints, space: Space, authenticator: Authentication, application: Callable[[], Application]
    ) -> None:
        self._endpoints, self.authenticator, self._application = endpoints, authenticator, application
        self.sessions = Sessions(authenticator)
        attributes, browser = Attributes(space, lambda *use: application().may_use(*use)), Browser(space)
        self._attributes = attributes
        self.subscribing = subscribing = Subscribing(self.sessions, attributes)
        served = (
            _Service("FindServers", self._find_servers, takes_session=False, takes_request=True),
            _Service("GetEndpoints", self._get_endpoints, takes_session=False, takes_request=True),
            _Service("CreateSession", self._create_session, takes_session=False, takes_request=True),
            _Service("ActivateSession", self._activate_session, takes_session=False, takes_request=True),
            _Service("CloseSession", _close_session),
            _Service("Cancel", _cancel),
            _Service("Browse", lambda session, asked: browser.browse(session.browses, asked)),
            _Service("BrowseNext", lambda session, asked: browser.browse_next(session.browses, asked)),
            _Service("TranslateBrowsePathsToNodeIds", lambda _, asked: browser.translate(asked)),
            _Service("RegisterNodes", _register_nodes),
            _Service("UnregisterNodes", _unregister_nodes),
            _Service("Read", self._read),
            _Service("HistoryRead", lambda session, asked: read_history(application(), session.history_reads, asked)),
            _Service("Write", self._write, takes_request=True),
            _Service("Call", self._call, takes_request=True),
            _Service("CreateMonitoredItems", self._create_items),
            _Service("ModifyMonitoredItems", subscribing.modify_items),
            _Service("SetMonitoringMode", subscribing.set_monitoring_mode),
            _Service("SetTriggering", subscribing.set_triggering),
            _Service("DeleteMonitoredItems", subscribing.delete_items),
            _Service("CreateSubscription", subscribing.create),
            _Service("ModifySubscription", subscribing.modify),
            _Service("SetPublishingMode", subscribing.set_publishing_mode),
            _Service("Publish", subscribing.publish, takes_request=True),
            _Service("Republish", subscribing.republish),
            _Service("TransferSubscriptions", subscribing.transfer),
            _Service("DeleteSubscriptions", subscribing.delete),
        )
        self._by_request = {standard(f"{each.name}Request_Encoding_DefaultBinary"): each for each in served}

    async def serve(self, kind: ua.NodeId, request: Request, body: Body) -> None:
        if service := self._by_request.get(kind):
            await _answer(request, service.name, lambda: self._outcome(service, request, body))
        else:
            request.refuse(_Codes.BadServiceUnsupported)

    def lose(self, link: Link) -> None:
        """A session waits for its client to come back, until it times out or its place is needed."""
        for session in self.sessions:
            if session.channel is link and session.is_activated():
                session.move_to(None)
            elif session.channel is link:
                session.close()

    async def _outcome(self, service: _Service, request: Request, body: Body) -> Any:
        if not service.takes_session:
            outcome = service.serve(decode(service.parameters, body, limits.MOST_FIELDS_TO_LOG_IN), request)
        else:
            session = self._session(service, request)
            job = service.parameters, body, limits.MOST_FIELDS
            if len(body) > _LONGEST_IN_TURN:
                asked = await asyncio.get_running_loop().run_in_executor(_DECODER, decode, *job)
                self._session(service, request)
            else:
                asked = decode(*job)
            outcome = service.serve(session, asked, *[request] * service.takes_request)
        return await outcome if isawaitable(outcome) else outcome

    def _session(self, service: _Service, request: Request) -> Session:
        session = self.sessions.named_by(request)
        if session.channel is not request.link:
            raise ServiceError(_Codes.BadSecureChannelIdInvalid)
        if not session.is_activated() and service.name != "CloseSession":
            raise ServiceError(_Codes.BadSessionNotActivated)
        session.heard_at, request.room = time.monotonic(), int(min(request.room, session.longest_response))
        return session

    # Discovery and sessions

    async def _find_servers(self, asked: ua.FindServersParameters, request: Request) -> ua.FindServersResponse:
        ours = (await self._get_endpoints(ua.GetEndpointsParameters(asked.EndpointUrl), request)).Endpoints[0].Server
        is_wanted = not asked.ServerUris or ours.ApplicationUri in asked.ServerUris
        return ua.FindServersResponse(Servers=[ours] if is_wanted else [])

    async def _get_endpoints(self, asked: ua.GetEndpointsParameters, request: Request) -> ua.GetEndpointsResponse:
        endpoints = await self._endpoints(asked, request.link.reached_at)
        wanted = [each for each in endpoints if not asked.ProfileUris or each.TransportProfileUri in asked.ProfileUris]
        return ua.GetEndpointsResponse(Endpoints=wanted)

    async def _create_session(self, asked: ua.CreateSessionParameters, request: Request) -> ua.CreateSessionResponse:
        # A channel with no security is always open, for discovery.
        if not request.link.certificate and not self.authenticator.unencrypted:
            raise ServiceError(_Codes.BadSecurityPolicyRejected)
        result = self.sessions.create(request.link, asked)
        offered = await self._get_endpoints(ua.GetEndpointsParameters(asked.EndpointUrl), request)
        result.ServerEndpoints = offered.Endpoints
        return ua.CreateSessionResponse(Parameters=result)

    async def _activate_session(self, asked: ua.ActivateSessionParameters, request: Request) -> Any:
        return ua.ActivateSessionResponse(Parameters=await self.sessions.activate(request, asked))

    # Values

    async def _read(self, session: Session, asked: ua.ReadParameters) -> Iterable[ua.DataValue]:
        await self._freshen(asked.NodesToRead or ())
        return self._attributes.read(session.caller, asked)

    async def _create_items(self, session: Session, asked: ua.CreateMonitoredItemsParameters) -> Iterable[Any]:
        await self._freshen(each.ItemToMonitor for each in asked.ItemsToCreate or ())
        return self.subscribing.create_items(session, asked)

    async def _freshen(self, wanted: Iterable[ua.ReadValueId]) -> None:
        await self._application().freshen(each.NodeId for each in wanted if each.AttributeId == ua.AttributeIds.Value)

    # Orders. Of a request that its client has given up, only a Stop or an Abort is carried out.

    async def _write(self, session: Session, asked: ua.WriteParameters, request: Request) -> list[ua.StatusCode]:
        application = self._application()
        at_most(limits.MOST_WRITES, asked.NodesToWrite)
        taken = _taken(request, (application.halts(each.NodeId, each.Value.Value) for each in asked.NodesToWrite))
        return [
            status(await application.write(session.caller, write) if taken(n) else _Codes.BadTimeout)
            async for n, write in in_turns(enumerate(asked.NodesToWrite))
        ]

    async def _call(self, session: Session, asked: ua.CallParameters, request: Request) -> Any:
        application, calls = self._application(), asked.MethodsToCall
        at_most(limits.MOST_CALLS, calls)
        taken = _taken(request, (application.halts(call.MethodId, None) for call in calls))

        async def results() -> list[ua.CallMethodResult]:
            late = ua.CallMethodResult(status(_Codes.BadTimeout))
            return [
                await application.call(session.caller, call) if taken(n) else late
                async for n, call in in_turns(enumerate(calls))
            ]

        if not all(application.is_slow(call.MethodId) for call in calls):
            return await results()
        if len(session.slow_calls) >= limits.MOST_SLOW_CALLS:
            raise ServiceError(_Codes.BadTooManyOperations)
        task = asyncio.create_task(_answer(request, "Call", results))
        session.slow_calls[task] = request
        task.add_done_callback(lambda done: session.slow_calls.pop(done, None))
        return None


async def _answer(request: Request, service: str, work: Callable[[], Awaitable[Any]]) -> None:
    """Whatever goes wrong ends this request, and nothing else."""
    try:
        outcome = await work()
        if isinstance(outcome, Iterable):
            await request.answer_each(standard(f"{service}Response_Encoding_DefaultBinary"), outcome)
        elif outcome is not None:
            request.answer(outcome)
    except ServiceError as error:
        request.refuse(error.code)
    except Exception:
        log.exception("a request failed", service=service, address=request.link.address)
        request.refuse(_Codes.BadInternalError)


def _taken(request: Request, halts: Iterable[bool]) -> Callable[[int], bool]:
    """Tells which of its operations are carried out."""
    if not request.is_overdue:
        return lambda _: True
    if not any(taken := list(halts)):
        raise ServiceError(_Codes.BadTimeout)
    return taken.__getitem__


def _close_session(session: Session, delete_subscriptions: bool) -> ua.CloseSessionResponse:
    session.close(keep_subscriptions=not delete_subscriptions)
    return ua.CloseSessionResponse()


def _cancel(session: Session, asked: ua.CancelParameters) -> ua.CancelResponse:
    count = session.cancel(_Codes.BadRequestCancelledByClient, asked.RequestHandle)
    return ua.CancelResponse(Parameters=ua.CancelResult(ua.UInt32(count)))


def _register_nodes(_: Session, asked: ua.RegisterNodesParameters) -> ua.RegisterNodesResponse:
    """A node's own id is the quickest way to it."""
    at_most(limits.MOST_NODES, asked.NodesToRegister)
    return ua.RegisterNodesResponse(Parameters=ua.RegisterNodesResult(asked.NodesToRegister))


def _unregister_nodes(_: Session, asked: ua.UnregisterNodesParameters) -> ua.UnregisterNodesResponse:
    at_most(limits.MOST_NODES, asked.NodesToUnregister)
    return ua.UnregisterNodesResponse()

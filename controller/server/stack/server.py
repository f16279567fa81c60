"""The server itself: its endpoints, its connections and its clock."""

import asyncio
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from asyncua import Server, ua
from asyncua.server.internal_server import InternalServer

from controller.server.names import NAMESPACE, PACKML_NAMESPACE
from controller.server.stack.application import Application, Authentication
from controller.server.stack.capabilities import show_capabilities
from controller.server.stack.channel import Channel
from controller.server.stack.items import Items
from controller.server.stack.lean_nodes import LeanNodes, forget_standard_nodes_code
from controller.server.stack.services import Services
from controller.server.stack.session import Session
from controller.server.stack.space import Space, standard
from controller.store.certificates import Identity

_Policy = ua.SecurityPolicyType
_ENCRYPTED = [
    _Policy.Basic256Sha256_SignAndEncrypt,
    _Policy.Aes128Sha256RsaOaep_SignAndEncrypt,
    _Policy.Aes256Sha256RsaPss_SignAndEncrypt,
]


class Core(InternalServer):
    application: Application

    def __init__(self, authenticator: Authentication) -> None:
        super().__init__()
        self.authenticator = authenticator
        self.space = Space(self.aspace)
        self.node_mgt_service = LeanNodes(self.aspace)
        self.services = Services(self.get_endpoints, self.space, authenticator, lambda: self.application)
        # asyncua's clock would tell no monitored item of ours.
        self.disabled_clock = True

    @property
    def sessions(self) -> list[Session]:
        """Those that are open and in use: with a connection, or with subscriptions."""
        return [s for s in self.services.sessions if not s.is_closed and (s.channel or s.publisher.subscriptions)]

    def is_monitored(self, node: ua.NodeId) -> bool:
        return any(items.monitors(node) for _, items in self.all_items())

    def all_items(self) -> Iterator[tuple[int, Items]]:
        """By subscription."""
        return ((number, each.items) for number, each in self.services.subscribing.everyones().items())


class UaServer(Server):
    iserver: Core

    def __init__(self, authenticator: Authentication) -> None:
        super().__init__(Core(authenticator))
        self.application_type = ua.ApplicationType.Server
        self.product_uri, self.manufacturer_name = NAMESPACE, "Taktline"
        self._listener: asyncio.Server | None = None
        #: The oldest first.
        self._channels: dict[Channel, asyncio.Task[None]] = {}

    async def prepare(self, name: str, url: str, identity: Identity, anonymous: bool) -> None:
        core = self.iserver
        await self.init()
        forget_standard_nodes_code()
        await self.set_application_uri(identity.certificate.uri)
        await self.set_build_info(NAMESPACE, "Taktline", "Taktline", version("taktline"), "", datetime.now(UTC))
        for namespace in (NAMESPACE, PACKML_NAMESPACE):
            await self.register_namespace(namespace)
        self.set_server_name(name)
        self.set_endpoint(url)
        core.certificate, core.private_key = identity.certificate.x509, identity.key
        core.services.sessions.identity = identity
        self.set_security_policy([*_ENCRYPTED, *[_Policy.NoSecurity] * core.authenticator.unencrypted])
        self.set_identity_tokens([ua.UserNameIdentityToken, *[ua.AnonymousIdentityToken] * anonymous])
        core.space.make_notifier(standard("Server"))
        await core.start()
        await show_capabilities(core.space, identity.certificate.uri, core.authenticator.most_sessions)

    async def listen(self) -> None:
        """Raises `OSError`."""
        await self._setup_server_nodes()
        self._listener = await asyncio.start_server(self._connect, self.endpoint.hostname, self.endpoint.port)
        self._clock = asyncio.create_task(self._keep_time())

    async def stop(self) -> None:
        if self._listener:
            self._listener.close()
            for task in (tasks := [self._clock, *self._channels.values()]):
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
        for session in self.iserver.services.sessions:
            session.close()
        await super().stop()

    def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        channel = Channel(reader, writer, self.iserver.services, self.iserver, self._policies)
        self._channels[channel] = task = asyncio.create_task(channel.serve())
        task.add_done_callback(lambda _: self._channels.pop(channel))
        if len(self._channels) > 2 * self.iserver.authenticator.most_sessions + 20:
            self._make_room()

    def _make_room(self) -> None:
        """Of the PC that has most connections without a session, the oldest goes. So none can shut the others out."""
        busy = {each.channel for each in self.iserver.services.sessions if each.is_activated()}
        idle = [each for each in self._channels if each not in busy and each.is_open]
        held = Counter(each.address for each in idle)
        if idle:
            spare = max(idle, key=lambda each: held[each.address])
            spare.hang_up(ua.StatusCodes.BadTcpServerTooBusy, "There are too many connections")

    async def _keep_time(self) -> None:
        space, state = self.iserver.space, standard("Server_ServerStatus")
        clock = standard("Server_ServerStatus_CurrentTime")
        # A client that reads it, to compare clocks, gets the very moment. One that monitors it is told each second.
        space.nodes[clock].attributes[ua.AttributeIds.Value].value_callback = lambda *_: _now()
        while True:
            now = datetime.now(UTC)
            await space.show(state, ua.Variant(replace(space.read(state), CurrentTime=now)))
            await space.show(clock, ua.Variant(now))
            await asyncio.sleep(1)


def _now() -> ua.DataValue:
    now: Any = datetime.now(UTC)
    return ua.DataValue(ua.Variant(now), SourceTimestamp=now, ServerTimestamp=now)

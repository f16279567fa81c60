"""The OPC UA server of an emulator. A read or a write goes straight to the emulator, past the address space."""

import asyncio
import gc
import hmac
import logging
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from asyncua import Server, ua
from asyncua.crypto import uacrypto
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.address_space import AddressSpace, AttributeService
from asyncua.server.binary_server_asyncio import OPCUAProtocol
from asyncua.server.user_managers import UserManager
from cryptography.hazmat.primitives.serialization import Encoding

from controller.plant.links import OpcUaSettings
from sim_hardware.devices.emulator import NodeEmulator
from sim_hardware.wire.conversation import Outbox, Served
from sim_hardware.wire.link_faults import NodeView
from sim_hardware.wire.ports import CannotServe, Port, TcpPort

_Status = ua.StatusCodes
_GOOD = ua.StatusCode()
_CASTS = {"Boolean": bool, "Float": float, "Double": float}


def _status(code: int) -> ua.StatusCode:
    return ua.StatusCode(ua.UInt32(code))


class Terminals(AttributeService):
    def __init__(self, space: AddressSpace, served: Served, emulator: NodeEmulator) -> None:
        super().__init__(space)
        self.names: dict[ua.NodeId, str] = {}
        self._catch_up, self._emulator, self._view = served.catch_up, emulator, NodeView(emulator)

    def read(self, params: ua.ReadParameters) -> list[ua.DataValue]:
        self._catch_up()
        return [self._read(wanted) for wanted in params.NodesToRead]

    async def write(self, params: ua.WriteParameters, user: User | None = None) -> list[ua.StatusCode]:
        if user is None or user.role is UserRole.Admin:
            return await super().write(params)
        self._catch_up()
        return [self._write(wanted) for wanted in params.NodesToWrite]

    def _read(self, wanted: ua.ReadValueId) -> ua.DataValue:
        name = self.names.get(wanted.NodeId)
        if name and not self._view.has(name):
            return ua.DataValue(StatusCode=_status(_Status.BadNodeIdUnknown))
        if not name or wanted.AttributeId != ua.AttributeIds.Value:
            return self._aspace.read_attribute_value(wanted.NodeId, ua.AttributeIds(wanted.AttributeId))
        if (value := self._view.read(name)) is None:
            return ua.DataValue(StatusCode=_status(_Status.BadDeviceFailure))
        return ua.DataValue(_variant(value, self._emulator.nodes[name][0]), _GOOD)

    def _write(self, wanted: ua.WriteValue) -> ua.StatusCode:
        name, variant = self.names.get(wanted.NodeId), wanted.Value.Value
        if not name or not self._view.has(name):
            return _status(_Status.BadNodeIdUnknown)
        kind, writable = self._emulator.nodes[name]
        if not writable or wanted.AttributeId != ua.AttributeIds.Value:
            return _status(_Status.BadNotWritable)
        if variant is None or variant.VariantType.name != kind or not isinstance(variant.Value, int | float):
            return _status(_Status.BadTypeMismatch)
        self._emulator.write_node(name, variant.Value)
        return _GOOD


def _variant(value: float, kind: str) -> ua.Variant:
    return ua.Variant(_CASTS.get(kind, round)(value), ua.VariantType[kind])


class Admission(UserManager):
    """Lets in the user and the certificate that the plant file gives the controller, and no others."""

    def __init__(self, user: str | None, password: str | None, certificate: bytes | None) -> None:
        self._user, self._password, self._certificate = user, (password or "").encode(), certificate

    def get_user(
        self, iserver: Any, username: str | None = None, password: str | None = None, certificate: Any = None
    ) -> User | None:
        if self._certificate and certificate != self._certificate:
            return None
        if self._user and not (
            username == self._user and hmac.compare_digest((password or "").encode(), self._password)
        ):
            return None
        return User(role=UserRole.User)


class Connection(OPCUAProtocol):
    """asyncua's connection, with the link's faults between it and the socket."""

    def __init__(self, port: "OpcUaPort", callers: set[asyncio.Transport]) -> None:
        server = port.server
        super().__init__(server.iserver, server._policies, [], port.closing, server.limits)
        self._port, self._callers = port, callers
        self._missed_bytes = False

    def connection_made(self, transport: Any) -> None:
        self._socket = transport
        self._callers.add(transport)
        self._outbox = Outbox(self._port.served, transport.write)
        transport.write = lambda frame: self._outbox.reply(self._port.emulator, frame)
        super().connection_made(transport)

    def data_received(self, data: bytes) -> None:
        if "silent" in self._port.emulator.faults:
            self._missed_bytes = True
        elif self._missed_bytes:
            # The messages of a secure channel are numbered, so it cannot go on after a gap.
            self._socket.abort()
        else:
            super().data_received(data)

    def connection_lost(self, ex: BaseException | None) -> None:
        self._callers.discard(self._socket)
        self._outbox.close()
        self.closing_tasks[:] = [task for task in self.closing_tasks if not task.done()]
        super().connection_lost(ex)


class OpcUaPort(Port):
    def __init__(self, served: Served, link: OpcUaSettings, emulator: NodeEmulator, host: str) -> None:
        self.served, self.emulator, self._link = served, emulator, link
        self.closing: list[asyncio.Task[Any]] = []
        self._listener = TcpPort(served.name, host, urlsplit(link.url).port or 0, partial(Connection, self))
        self._terminals: Terminals | None = None

    async def open(self) -> None:
        if self._terminals:
            await self._renumber(self._terminals)
        else:
            self._terminals = await self._build()
        await self._add_nodes(self._terminals)
        await self._listener.open()

    async def close(self) -> None:
        await self._listener.close()
        await asyncio.gather(*self.closing)

    async def _build(self) -> Terminals:
        # It warns of every client that hangs up, and of a server without security.
        logging.getLogger("asyncua.server").setLevel(logging.ERROR)
        link, server = self._link, Server()
        self.server = server
        await self._secure()
        # The standard address space is all new objects and no garbage: collecting meanwhile adds half to its time.
        gc.disable()
        try:
            await server.init()
        finally:
            gc.enable()
        server.set_endpoint(link.url)
        server.set_server_name(f"Taktline simulator: {self.served.name}")
        server.set_identity_tokens([ua.UserNameIdentityToken if link.user else ua.AnonymousIdentityToken])
        # All of `Server.start` but its listener and its clock, which takes a second to stop.
        server.disable_clock()
        await server._setup_server_nodes()
        await server.iserver.start()
        terminals = server.iserver.attribute_service = Terminals(server.iserver.aspace, self.served, self.emulator)
        return terminals

    async def _secure(self) -> None:
        link, server, trusted = self._link, self.server, None
        policy = ua.SecurityPolicyType.NoSecurity
        if link.server_certificate and link.certificate:
            key = Path(link.server_certificate).with_suffix(".key")
            try:
                server.iserver.certificate = await uacrypto.load_certificate(*_encoded(link.server_certificate))
                content, encoding = _encoded(key)
                server.iserver.private_key = await uacrypto.load_private_key(content, None, encoding)
                trusted = (await uacrypto.load_certificate(*_encoded(link.certificate))).public_bytes(Encoding.DER)
            except (OSError, ValueError, TypeError) as error:
                remedy = f"Pin a certificate made for the simulator, with its private key in {key}."
                raise CannotServe(self.served.name, f"its certificates cannot be loaded ({error})", remedy) from None
            policy = ua.SecurityPolicyType[f"{link.security}_{'SignAndEncrypt' if link.encrypt else 'Sign'}"]
        server.set_security_policy([policy])
        try:
            server.iserver.set_user_manager(Admission(link.user, link.password(), trusted))
        except LookupError as error:
            raise CannotServe(self.served.name, str(error), "Give the simulator the same password.") from None

    async def _add_nodes(self, terminals: Terminals) -> None:
        for name, (kind, writable) in self.emulator.nodes.items():
            uri, _, identifier = name.removeprefix("nsu=").partition(";")
            index = await self.server.register_namespace(uri)
            node_id = ua.NodeId.from_string(f"ns={index};{identifier}")
            browse_name = ua.QualifiedName(identifier.partition("=")[2], index)
            node = await self.server.nodes.objects.add_variable(node_id, browse_name, _variant(0, kind))
            await node.set_writable(writable)
            terminals.names[node_id] = name

    async def _renumber(self, terminals: Terminals) -> None:
        """A server need not keep its namespace indices over a restart, and this one never does."""
        server = self.server
        await server.delete_nodes([server.get_node(node_id) for node_id in terminals.names])
        terminals.names.clear()
        namespaces = await server.get_namespace_array()
        spare = "urn:taktline:spare"
        await server.nodes.namespace_array.write_value(namespaces[:2] + ([] if spare in namespaces else [spare]))


def _encoded(path: str | Path) -> tuple[bytes, str]:
    content = Path(path).read_bytes()
    return content, "pem" if b"-----BEGIN" in content else "der"

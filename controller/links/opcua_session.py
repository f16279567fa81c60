"""One session with an OPC UA server. asyncua's own supervisor is never started: the link's owner reconnects."""

import asyncio
import logging
import struct
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any, TypeVar

from asyncua import Client, ua
from asyncua.common.utils import Buffer
from asyncua.crypto import security_policies
from asyncua.ua import ua_binary
from cryptography import x509
from cryptography.hazmat.primitives import serialization

from controller.links.deadline import Deadline
from controller.links.stream import cause_of
from controller.links.tcp import forget_on_close, unreachable
from controller.links.transport import LinkError, Trouble
from controller.plant.links import OpcUaSettings

Response = TypeVar("Response")

#: Short, because small servers have few sessions, and one that is cut off lingers for this long.
_SESSION_TIMEOUT_MS = 10_000
#: A small controller takes seconds over the public-key steps of a secure login.
_SECURE_LOGIN_S = 10.0
_LAST_LOOKS, _LAST_LOOK_S = 4, 0.002
#: What follows the session's token: the time, a handle, no diagnostics, no audit entry, no timeout, no further header.
_REQUEST_HEADER = struct.Struct("<qIIiI3x")
#: OPC UA counts steps of 100 ns from 1601.
_TICKS_TO_1970 = 116_444_736_000_000_000

_unpack_array = ua_binary.unpack_uatype_array


def _unpack_bounded_array(vtype: ua.VariantType, data: Any) -> list[Any] | None:
    """Nulls take no bytes, so asyncua would build as many as a damaged length asks for, and halt the scan."""
    if vtype is ua.VariantType.Null and ua_binary.Primitives.Int32.unpack(data.copy()) > len(data):
        raise ua.UaError("an array is longer than its message")
    return _unpack_array(vtype, data)


ua_binary.unpack_uatype_array = _unpack_bounded_array


def decoded(reply: bytes, kind: type[Response]) -> Response:
    """Raises the status of a reply that is not Good, and anything at all for one that makes no sense."""
    data = Buffer(reply)
    ua_binary.nodeid_from_binary(data)
    ua_binary.struct_from_binary(ua.ResponseHeader, data).ServiceResult.check()
    response: Response = ua_binary.struct_from_binary(kind, Buffer(reply))
    return response


@asynccontextmanager
async def within(seconds: float) -> AsyncIterator[None]:
    """A timeout that first lets the loop look at its sockets, in case this PC stalled with the reply waiting."""
    loop = asyncio.get_running_loop()
    alarm: asyncio.TimerHandle

    def ring(looks_left: int) -> None:
        nonlocal alarm
        if looks_left:
            alarm = loop.call_later(_LAST_LOOK_S, ring, looks_left - 1)
        else:
            timeout.reschedule(0)

    async with asyncio.timeout(None) as timeout:
        alarm = loop.call_later(seconds, ring, _LAST_LOOKS)
        try:
            yield
        finally:
            alarm.cancel()


class Session:
    def __init__(self, settings: OpcUaSettings) -> None:
        # Every failure is raised as a LinkError, and at debug level asyncua would log the password.
        logging.getLogger("asyncua.client").setLevel(logging.CRITICAL + 1)
        self._link = settings
        self._timeout_s = settings.timeout_ms / 1000
        self._step_s = self._timeout_s * 4 if settings.security == "None" else max(_SECURE_LOGIN_S, self._timeout_s)
        self._client = Client(settings.url, timeout=2 * self._step_s)
        self._client.name = self._client.description = "Taktline"
        self._client.application_uri = self._client.product_uri = "urn:taktline:controller"
        self._client.session_timeout = _SESSION_TIMEOUT_MS
        self._loop = asyncio.get_running_loop()
        self._now = self._loop.time
        self._renew_at = self._used_at = 0.0
        self._token = b""
        self._reply: asyncio.Future[Any] | None = None
        self._deadline, self._looks_left = Deadline(self._look_again), 0

    @property
    def alive(self) -> bool:
        protocol = self._client.uaclient.protocol
        idle_ms = 1000 * (self._now() - self._used_at)
        return bool(protocol and protocol.transport and idle_ms < 0.9 * self._client.session_timeout)

    async def open(self) -> None:
        client, link = self._client, self._link
        password = await asyncio.to_thread(self._load_credentials) if link.user or link.certificate else None
        try:
            async with within(self._timeout_s * 2):
                await client.connect_socket()
        except OSError as error:
            raise unreachable(link.url, error) from None
        if link.connect_delay_ms:
            await asyncio.sleep(link.connect_delay_ms / 1000)
        async with within(self._timeout_s):
            await client.send_hello()
        await self._open_channel(renew=False)
        await self._leave_gap()
        async with within(self._step_s):
            await client.create_session()
        await self._leave_gap()
        async with within(self._step_s):
            await client.activate_session(username=link.user, password=password)
        assert client.uaclient.protocol
        self._token = ua_binary.nodeid_to_binary(client.uaclient.protocol.authentication_token)
        self._used_at = self._now()

    async def ask(self, kind: bytes, parameters: bytes) -> bytes:
        """From a request's encoded type and parameters to its whole reply. asyncua only wraps and unwraps them."""
        if self._now() > self._renew_at:
            await self._open_channel(renew=True)
        if self._link.gap_ms:
            await asyncio.sleep(self._used_at + self._link.gap_ms / 1000 - self._now())
        protocol = self._client.uaclient.protocol
        if not (protocol and protocol.transport):
            raise ConnectionError
        protocol.revolve_security_token()
        protocol._request_id = number = protocol._request_id % 0xFFFFFFFF + 1
        header = _REQUEST_HEADER.pack(time.time_ns() // 100 + _TICKS_TO_1970, number, 0, -1, 0)
        message = protocol._connection.message_to_binary(kind + self._token + header + parameters, request_id=number)
        self._reply = protocol._callbackmap[number] = self._loop.create_future()
        self._looks_left = _LAST_LOOKS
        self._deadline.set(self._now() + self._timeout_s)
        protocol.transport.write(message)
        reply = bytes(await self._reply)
        self._used_at = self._now()
        return reply

    def _look_again(self) -> None:
        """As `within` does, with no timer of its own for each request."""
        if self._reply and not self._reply.done():
            self._looks_left -= 1
            if self._looks_left < 0:
                self._reply.set_exception(TimeoutError())
            else:
                self._deadline.set(self._now() + _LAST_LOOK_S)

    async def close(self) -> None:
        """Give the session back, if the server still listens."""
        try:
            if self.alive:
                async with within(self._timeout_s):
                    await self._client.uaclient.close_session(True)
                    await self._client.close_secure_channel()
        except (OSError, ua.UaError):
            pass
        finally:
            self.drop()

    def drop(self) -> None:
        self._deadline.cancel()
        protocol = self._client.uaclient.protocol
        if protocol and protocol.transport and not protocol.transport.is_closing():
            forget_on_close(protocol.transport.get_extra_info("socket"))
            protocol.transport.abort()

    async def _leave_gap(self) -> None:
        if self._link.gap_ms:
            await asyncio.sleep(self._link.gap_ms / 1000)

    async def _open_channel(self, renew: bool) -> None:
        await self._leave_gap()
        async with within(self._step_s):
            await self._client.open_secure_channel(renew)
        self._used_at = self._now()
        self._renew_at = self._now() + 0.75 * self._client.secure_channel_timeout / 1000

    def _load_credentials(self) -> str | None:
        """Sets the client's security, and returns the password. It reads files, so a thread runs it."""
        link, client = self._link, self._client
        if link.certificate and link.private_key and link.server_certificate:
            ours = _load(link.certificate, "certificate")
            mode = ua.MessageSecurityMode.SignAndEncrypt if link.encrypt else ua.MessageSecurityMode.Sign
            client.security_policy = getattr(security_policies, f"SecurityPolicy{link.security}")(
                _load(link.server_certificate, "certificate"), ours, _load(link.private_key, "private key"), mode
            )
            client.uaclient.set_security(client.security_policy)
            # Servers refuse a client whose URI is not the one in its certificate.
            for extension in ours.extensions:
                if isinstance(extension.value, x509.SubjectAlternativeName):
                    for uri in extension.value.get_values_for_type(x509.UniformResourceIdentifier):
                        client.application_uri = uri
        try:
            return link.password()
        except LookupError as error:
            raise LinkError(Trouble.UNREACHABLE, str(error)) from None


def _load(path: str, kind: str) -> Any:
    try:
        data = Path(path).read_bytes()
        pem = b"-----BEGIN" in data
        if kind == "certificate":
            return x509.load_pem_x509_certificate(data) if pem else x509.load_der_x509_certificate(data)
        load = serialization.load_pem_private_key if pem else serialization.load_der_private_key
        # The key is our own, and validating it would hold up the scan for tens of milliseconds at each login.
        return load(data, None, unsafe_skip_rsa_key_validation=True)
    except OSError as error:
        raise LinkError(Trouble.UNREACHABLE, f"the {kind} {path} cannot be read: {cause_of(error)}") from None
    except (ValueError, TypeError):
        raise LinkError(Trouble.UNREACHABLE, f"{path} is not a {kind} in PEM or DER, with no passphrase") from None

"""One client's connection: its Hello, its secure channel, and its requests, which are served in their order."""

import asyncio
import struct
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import structlog
from asyncua import ua
from asyncua.common.connection import MessageChunk, SecureConnection, TransportLimits
from asyncua.common.utils import ServiceError
from asyncua.crypto.security_policies import SecurityPolicyFactory, SecurityPolicyNone
from asyncua.server.internal_server import InternalServer
from asyncua.ua.ua_binary import header_from_binary, struct_to_binary, uatcp_to_binary

from controller.server.stack.application import status
from controller.server.stack.decoding import Body, decode
from controller.server.stack.limits import LONGEST_REQUEST, LONGEST_RESPONSE, MOST_FIELDS_TO_LOG_IN
from controller.server.stack.requests import Delays, Request
from controller.server.stack.services import Services
from controller.store.certificates import Certificate

log = structlog.get_logger()

_Codes = ua.StatusCodes
_Kind: Any = ua.MessageType
#: A connection may be without an active session for this long.
_IDLE_S = 20.0
_SMALLEST_CHUNK, _LARGEST_CHUNK = 8192, 65535
_LONGEST_URL = 4096
_LONGEST_REQUEST_TO_LOG_IN = 128 << 10
_TOKEN_LIFE_MS = (1000, 3_600_000)
#: With this many requests waiting, no more are read, and TCP holds the client back.
_MOST_WAITING = 16


class _HangUp(Exception):
    """Its arguments are a status code and a reason."""


class Channel:
    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        services: Services,
        core: InternalServer,
        policies: Sequence[SecurityPolicyFactory],
    ) -> None:
        self._reader, self._writer, self._services, self._core = reader, writer, services, core
        self.address = str((writer.get_extra_info("peername") or ("",))[0])
        self.reached_at: tuple[str, int] = writer.get_extra_info("sockname")
        self.certificate: Certificate | None = None
        self.longest_response = LONGEST_RESPONSE
        most_chunks = 2 * LONGEST_REQUEST // _SMALLEST_CHUNK
        self._limits = TransportLimits(_LARGEST_CHUNK, _LARGEST_CHUNK, most_chunks, _LONGEST_REQUEST_TO_LOG_IN)
        self._secure = SecureConnection(SecurityPolicyNone(), self._limits)
        self._secure.set_policy_factories(list(policies))
        self._waiting: asyncio.Queue[ua.Message] = asyncio.Queue(_MOST_WAITING)
        self._delays = Delays()

    @property
    def is_open(self) -> bool:
        return not self._writer.is_closing()

    async def serve(self) -> None:
        """Until the connection ends."""
        tasks = [asyncio.create_task(job) for job in (self._answer(), self._end_when_idle())]
        try:
            await self._listen()
            # A Stop that was the client's last request is still carried out.
            await self._waiting.join()
        finally:
            for task in tasks:
                task.cancel()
            self._close()
            self._services.lose(self)

    def hang_up(self, code: int, reason: str) -> None:
        self._write(uatcp_to_binary(_Kind.Error, ua.ErrorMessage(status(code), ua.String(reason))))
        self._close()

    def send(self, request_id: int, body: bytes) -> None:
        if self.is_open:
            self._write(self._secure.message_to_binary(body, request_id=request_id))

    def sign(self, data: bytes) -> ua.SignatureData:
        policy: Any = self._secure.security_policy
        return ua.SignatureData(policy.AsymmetricSignatureURI, policy.asymmetric_cryptography.signature(data))

    def has_signed(self, data: bytes, signature: ua.SignatureData) -> bool:
        try:
            self._secure.security_policy.asymmetric_cryptography.verify(data, signature.Signature or b"")
        except Exception:
            return False
        return True

    async def _listen(self) -> None:
        try:
            hello = decode(ua.Hello, (await self._chunk(_Kind.Hello))[1], MOST_FIELDS_TO_LOG_IN)
            self._acknowledge(hello)
            await self._take(hello, _Kind.SecureOpen)
            while self.is_open:
                await self._take(hello, _Kind.SecureMessage, _Kind.SecureOpen, _Kind.SecureClose)
                await asyncio.sleep(0)
        except (asyncio.IncompleteReadError, OSError):
            self._close()
        except _HangUp as error:
            self.hang_up(*error.args)
        except ua.uaerrors.BadRequestTooLarge:
            self.hang_up(_Codes.BadRequestTooLarge, "This request is too long")
        except ServiceError as error:
            self.hang_up(error.code, "The message cannot be read")
        except Exception as error:
            log.info("connection refused", address=self.address, why=str(error)[:200])
            self.hang_up(_Codes.BadSecurityChecksFailed, "The message is damaged, or its security is not offered")

    async def _chunk(self, *expected: bytes) -> tuple[ua.Header, Body]:
        start = await self._reader.readexactly(8)
        kind, size = struct.unpack("<3sxI", start)
        if size > self._limits.max_recv_buffer:
            raise _HangUp(_Codes.BadTcpMessageTooLarge, "This is too long for an OPC UA chunk")
        if kind not in expected or size < 12:
            raise _HangUp(_Codes.BadTcpMessageTypeInvalid, f"{expected[0].decode()} was expected")
        body = Body(start + await self._reader.readexactly(size - len(start)))
        return header_from_binary(body), body

    def _acknowledge(self, hello: ua.Hello) -> None:
        """The Hello's limits are on what the client takes, and the Acknowledge's on what we do."""
        if len((hello.EndpointUrl or "").encode(errors="replace")) > _LONGEST_URL:
            raise _HangUp(_Codes.BadTcpEndpointUrlInvalid, f"An EndpointUrl has up to {_LONGEST_URL} bytes")
        if min(hello.ReceiveBufferSize, hello.SendBufferSize) < _SMALLEST_CHUNK:
            raise _HangUp(_Codes.BadTcpNotEnoughResources, f"A buffer has at least {_SMALLEST_CHUNK} bytes")
        limits = self._limits
        limits.max_recv_buffer = min(hello.SendBufferSize, _LARGEST_CHUNK)
        limits.max_send_buffer = min(hello.ReceiveBufferSize, _LARGEST_CHUNK)
        ours = (0, limits.max_recv_buffer, limits.max_send_buffer, LONGEST_REQUEST, limits.max_chunk_count)
        self._write(uatcp_to_binary(_Kind.Acknowledge, ua.Acknowledge(*map(ua.UInt32, ours))))

    async def _take(self, hello: ua.Hello, *expected: bytes) -> None:
        header, body = await self._chunk(*expected)
        if self._limits.max_message_size < LONGEST_REQUEST and self._services.sessions.is_active_on(self):
            self._limits.max_message_size = LONGEST_REQUEST
        message = self._secure.receive_from_header_and_body(header, body)
        if header.MessageType == _Kind.SecureOpen:
            self._open(message, hello)
        elif header.MessageType == _Kind.SecureClose:
            self._close()
        elif message:
            await self._waiting.put(message)

    def _open(self, message: Any, hello: ua.Hello) -> None:
        request = decode(ua.OpenSecureChannelRequest, Body(bytes(message.body())), MOST_FIELDS_TO_LOG_IN)
        asked, security, secure = request.Parameters, message.SecurityHeader(), self._secure
        if secure.is_open() != (asked.RequestType == ua.SecurityTokenRequestType.Renew):
            raise _HangUp(_Codes.BadRequestTypeInvalid, "A channel is issued once, and renewed after that")
        if not secure.is_open():
            secure.select_policy(security.SecurityPolicyURI, security.SenderCertificate, asked.SecurityMode)
            if not isinstance(secure.security_policy, SecurityPolicyNone):
                self.certificate = Certificate.parse(security.SenderCertificate)
        if self.certificate and not self._services.authenticator.admits(self.certificate, self.address):
            reason = "The controller does not trust this certificate: see `taktline trust`"
            raise _HangUp(_Codes.BadSecurityChecksFailed, reason)
        if len(asked.ClientNonce or b"") < secure.security_policy.secure_channel_nonce_length:
            raise _HangUp(_Codes.BadNonceInvalid, "The nonce is too short for this security policy")
        shortest, longest = _TOKEN_LIFE_MS
        asked.RequestedLifetime = ua.UInt32(min(max(asked.RequestedLifetime or longest, shortest), longest))
        response = ua.OpenSecureChannelResponse(Parameters=secure.open(asked, self._core))
        response.ResponseHeader.RequestHandle = request.RequestHeader.RequestHandle
        self._write(secure.message_to_binary(struct_to_binary(response), _Kind.SecureOpen, message.request_id()))
        chunk = MessageChunk.max_body_size(secure.security_policy.symmetric_cryptography, self._limits.max_send_buffer)
        self.longest_response = min(filter(None, (LONGEST_RESPONSE, hello.MaxMessageSize, hello.MaxChunkCount * chunk)))

    async def _answer(self) -> None:
        while True:
            message: Any = await self._waiting.get()
            try:
                body = Body(bytes(message.body()))
                kind = decode(ua.NodeId, body, MOST_FIELDS_TO_LOG_IN)
                header = decode(ua.RequestHeader, body, MOST_FIELDS_TO_LOG_IN)
            except ServiceError as error:
                Request(self, message.request_id(), ua.RequestHeader(), self.longest_response).refuse(error.code)
            else:
                is_overdue = self._delays.is_overdue(header) or not self.is_open
                request = Request(self, message.request_id(), header, self.longest_response, is_overdue)
                await self._services.serve(kind, request, body)
            # A client that does not read its answers is given no more of them.
            with suppress(OSError):
                await self._writer.drain()
            await asyncio.sleep(0)
            self._waiting.task_done()

    async def _end_when_idle(self) -> None:
        """For the whole life of the connection, or one whose client has vanished would stay open for good."""
        active_at = time.monotonic()
        while time.monotonic() - active_at < _IDLE_S:
            await asyncio.sleep(_IDLE_S / 4)
            if self._services.sessions.is_active_on(self):
                active_at = time.monotonic()
        self.hang_up(_Codes.BadTimeout, "This connection has no session")

    def _write(self, data: bytes) -> None:
        if self._writer.transport.get_write_buffer_size() > LONGEST_RESPONSE:
            self._close()
        elif self.is_open:
            self._writer.write(data)

    def _close(self) -> None:
        """What the kernel has taken is still sent. Waiting for more would leave it to the client to let us go."""
        self._writer.transport.abort()

"""Sessions: how they are made, activated, moved to a new connection, and ended."""

import asyncio
import math
import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.crypto import uacrypto

from controller.server.stack.application import Authentication, Caller
from controller.server.stack.browsing import Unbrowsed
from controller.server.stack.continuation import ContinuationPoints
from controller.server.stack.history import Unread
from controller.server.stack.limits import LONGEST_REQUEST
from controller.server.stack.requests import Link, Request
from controller.server.stack.subscriptions import Publisher
from controller.store.certificates import Certificate, Identity

_Codes = ua.StatusCodes
_TIMEOUT_MS = (5000.0, 300_000.0)
_NONCE_BYTES, _LONGEST_SECRET = 32, 2048
_DECRYPTERS: dict[str, Callable[[Any, bytes], bytes]] = {
    "http://www.w3.org/2001/04/xmlenc#rsa-oaep": uacrypto.decrypt_rsa_oaep,
    "http://opcfoundation.org/UA/security/rsa-oaep-sha2-256": uacrypto.decrypt_rsa_oaep_sha256,
}
_POLICY_IDS = {ua.AnonymousIdentityToken: "anonymous", ua.UserNameIdentityToken: "username"}


class Session:
    #: From its activation on.
    caller: Caller

    def __init__(self, link: Link, asked: ua.CreateSessionParameters) -> None:
        #: None while it waits for its client to come back.
        self.channel: Link | None = link
        self.certificate = link.certificate
        #: What tells one client from another, as far as anything does.
        self.client = (link.certificate or link.address, asked.ClientDescription.ApplicationUri)
        self.token = ua.NodeId(ua.ByteString(secrets.token_bytes(32)), ua.Int16(0))
        self.nonce = secrets.token_bytes(_NONCE_BYTES)
        (shortest, longest), timeout_ms = _TIMEOUT_MS, asked.RequestedSessionTimeout
        self.timeout_ms = min(timeout_ms, longest) if timeout_ms > shortest else shortest
        self.longest_response = asked.MaxResponseMessageSize or math.inf
        self.publisher = Publisher()
        self.browses: ContinuationPoints[Unbrowsed] = ContinuationPoints()
        self.history_reads: ContinuationPoints[Unread] = ContinuationPoints()
        self.slow_calls: dict[asyncio.Task[None], Request] = {}
        self.is_closed = False
        self.heard_at = time.monotonic()
        self._watch()

    def is_activated(self) -> bool:
        return hasattr(self, "caller") and not self.is_closed

    def move_to(self, link: Link | None) -> None:
        """What was asked on one channel cannot be answered on another."""
        if link is not self.channel:
            self.cancel(_Codes.BadSessionClosed if self.is_closed else _Codes.BadSecureChannelIdInvalid)
            self.channel = link

    def cancel(self, code: int, handle: int | None = None) -> int:
        """Its requests that are outstanding, or those with one handle. Returns how many."""
        calls = [task for task, request in self.slow_calls.items() if handle in (None, request.header.RequestHandle)]
        cancelled = [self.slow_calls.pop(task) for task in calls if task.cancel()]
        for request in cancelled:
            request.refuse(code)
        return len(cancelled) + self.publisher.refuse_waiting(code, handle)

    def close(self, keep_subscriptions: bool = False) -> None:
        """Those that are kept can be transferred to another session, until their lifetime runs out."""
        self.is_closed = True
        self._timer.cancel()
        self.move_to(None)
        for subscription in [] if keep_subscriptions else list(self.publisher.subscriptions.values()):
            self.publisher.remove(subscription)
            subscription.end()

    def _watch(self) -> None:
        left_s = self.heard_at + self.timeout_ms / 1000 - time.monotonic()
        if left_s > 0:
            self._timer = asyncio.get_running_loop().call_later(left_s, self._watch)
        else:
            self.close(keep_subscriptions=True)


class Sessions:
    #: The server's own, from before it listens.
    identity: Identity

    def __init__(self, authenticator: Authentication) -> None:
        self._authenticator = authenticator
        self._by_token: dict[ua.NodeId, Session] = {}

    def __iter__(self) -> Iterator[Session]:
        """The oldest first. A closed one holds its place while it has subscriptions, so that they count."""
        for token, session in list(self._by_token.items()):
            if session.is_closed and not session.publisher.subscriptions:
                del self._by_token[token]
            else:
                yield session

    def is_active_on(self, link: Link) -> bool:
        return any(each.channel is link and each.is_activated() for each in self._by_token.values())

    def named_by(self, request: Request) -> Session:
        session = self._by_token.get(request.header.AuthenticationToken)
        if session is None or session.is_closed:
            raise ServiceError(_Codes.BadSessionIdInvalid)
        return session

    def create(self, link: Link, asked: ua.CreateSessionParameters) -> ua.CreateSessionResult:
        result: Any = ua.CreateSessionResult()
        if link.certificate:
            self._check_client(link.certificate, asked)
            result.ServerSignature = link.sign(link.certificate.der + (asked.ClientNonce or b""))
        self._make_room(link)
        session = Session(link, asked)
        self._by_token[session.token] = session
        result.SessionId = ua.NodeId(ua.ByteString(secrets.token_bytes(16)), ua.Int16(1))
        result.AuthenticationToken = session.token
        result.RevisedSessionTimeout, result.MaxRequestMessageSize = session.timeout_ms, LONGEST_REQUEST
        result.ServerNonce, result.ServerCertificate = session.nonce, self.identity.certificate.der
        made: ua.CreateSessionResult = result
        return made

    async def activate(self, request: Request, asked: ua.ActivateSessionParameters) -> ua.ActivateSessionResult:
        session, link = self.named_by(request), request.link
        is_moving = session.channel is not link
        if is_moving and request.is_overdue:
            # Its client may have taken the session to yet another connection since.
            raise ServiceError(_Codes.BadTimeout)
        if is_moving and not session.is_activated():
            raise ServiceError(_Codes.BadSecureChannelIdInvalid)
        if session.certificate != link.certificate:
            raise ServiceError(_Codes.BadSecurityChecksFailed)
        name, password = self._credentials(asked.UserIdentityToken, session)
        if name is None and not self._authenticator.admits_anonymous:
            raise ServiceError(_Codes.BadIdentityTokenRejected)
        if not link.has_signed(self.identity.certificate.der + session.nonce, asked.ClientSignature):
            raise ServiceError(_Codes.BadApplicationSignatureInvalid)
        caller = await self._authenticator.log_in(name, password, link.address, link.certificate)
        if session.is_closed:
            raise ServiceError(_Codes.BadSessionIdInvalid)
        if session.is_activated():
            if is_moving and caller.user.name != session.caller.user.name:
                raise ServiceError(_Codes.BadIdentityTokenRejected)
            caller.allowance = session.caller.allowance
        session.move_to(link)
        session.caller, session.nonce, session.heard_at = caller, secrets.token_bytes(_NONCE_BYTES), time.monotonic()
        for items in session.publisher.items:
            items.owner = caller
        return ua.ActivateSessionResult(ua.ByteString(session.nonce))

    def _check_client(self, certificate: Certificate, asked: ua.CreateSessionParameters) -> None:
        if not (asked.ClientCertificate or b"").startswith(certificate.der):
            raise ServiceError(_Codes.BadSecurityChecksFailed)
        if len(asked.ClientNonce or b"") < _NONCE_BYTES:
            raise ServiceError(_Codes.BadNonceInvalid)
        if not self._authenticator.may_claim(certificate, asked.ClientDescription.ApplicationUri or ""):
            raise ServiceError(_Codes.BadCertificateUriInvalid)

    def _make_room(self, link: Link) -> None:
        """One that has no connection, or never logged in, gives way. So does one of a client that has most of all."""
        sessions = list(self)
        if len(sessions) < self._authenticator.most_sessions:
            return
        spare = [each for each in sessions if each.channel is None or not each.is_activated()]
        if not spare and not self._authenticator.unencrypted:
            held = Counter(each.certificate for each in sessions)
            greediest, most = held.most_common(1)[0]
            if most > max(len(sessions) / 2, held[link.certificate] + 1):
                spare = sorted((each for each in sessions if each.certificate == greediest), key=lambda s: s.heard_at)
        if not spare:
            raise ServiceError(_Codes.BadTooManySessions)
        min(spare, key=lambda each: (bool(each.publisher.subscriptions), each.channel is not link)).close()

    def _credentials(self, token: Any, session: Session) -> tuple[str | None, str]:
        if isinstance(token, ua.X509IdentityToken | ua.IssuedIdentityToken):
            raise ServiceError(_Codes.BadIdentityTokenRejected)
        if isinstance(token, ua.ExtensionObject) and token.TypeId.is_null():
            return None, ""
        if type(token) not in _POLICY_IDS or (token.PolicyId and token.PolicyId != _POLICY_IDS[type(token)]):
            raise ServiceError(_Codes.BadIdentityTokenInvalid)
        if isinstance(token, ua.AnonymousIdentityToken):
            return None, ""
        try:
            secret: bytes = token.Password or b""
            if token.EncryptionAlgorithm:
                secret = self._unseal(token.EncryptionAlgorithm, secret, session.nonce)
            elif secret and not session.certificate:
                raise ValueError("the endpoint asks for the password to be encrypted")
            return (token.UserName or "").encode().decode(), secret.decode()
        except (KeyError, ValueError):
            raise ServiceError(_Codes.BadIdentityTokenInvalid) from None

    def _unseal(self, algorithm: str, secret: bytes, nonce: bytes) -> bytes:
        if len(secret) > _LONGEST_SECRET:
            raise ValueError("no password is this long")
        key = self.identity.key
        block = key.key_size // 8
        sealed = b"".join(_DECRYPTERS[algorithm](key, secret[at : at + block]) for at in range(0, len(secret), block))
        # Without this check, a login that was overheard could be played again.
        if not sealed.endswith(nonce):
            raise ValueError("the nonce is not this session's")
        return sealed[4 : -len(nonce)]

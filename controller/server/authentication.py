"""Admits trusted clients and known users, delays logins after a wrong password, and tells who has lost a right."""

import asyncio
import time
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

import structlog
from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.plant import Plant
from controller.server.stack.application import Caller
from controller.server.storage.database import Storage, StorageFailed
from controller.store.authorities import Authorities
from controller.store.certificates import Certificate, TrustList
from controller.store.journal import entry
from controller.store.users import ANONYMOUS, LONGEST_PASSWORD, Role, User, all_users, knows_password, plain

log = structlog.get_logger()

FIRST_DELAY_S, LONGEST_DELAY_S = 0.25, 30.0
#: A failure is answered within this time, or the client would take it for a dead server.
#: For the rest of a longer delay, logins under that name from that address are refused.
_LONGEST_ANSWER_S = 2.0
_FORGET_AFTER_S = 900.0
_MOST_REMEMBERED = 1000


@dataclass
class _Failures:
    count: int = 0
    open_at: float = 0.0
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)


class Authenticator:
    def __init__(self, plant: Plant, storage: Storage) -> None:
        settings = plant.server
        self.unencrypted, self.most_sessions = settings.unencrypted, settings.most_sessions
        self._anonymous = None if settings.anonymous == "none" else User(ANONYMOUS, Role[settings.anonymous.upper()])
        self.admits_anonymous = self._anonymous is not None
        self._trust, self._authorities = TrustList(plant.state_dir), Authorities(plant.state_dir)
        self._storage = storage
        self.users: dict[str, User] = {}
        self._sessions = count(1)
        #: By address and name, so that nobody can shut a user out from another PC.
        self._failures: OrderedDict[tuple[str, str], _Failures] = OrderedDict()
        self._hashing = asyncio.Lock()

    async def read_users(self) -> None:
        """While the database fails, those that were last read stand."""
        with suppress(StorageFailed):
            self.users = await self._storage.read(all_users)

    def admits(self, certificate: Certificate, address: str) -> bool:
        if self._trusts(certificate):
            return True
        with suppress(OSError):
            if not self._trust.trusts(certificate) and self._trust.reject(certificate):
                facts = {"thumbprint": certificate.thumbprint, "subject": certificate.subject, "address": address}
                if why := self._authorities.judge(certificate).why_not:
                    facts["why"] = why
                log.warning("client is not trusted", **facts, next="taktline trust PLANT THUMBPRINT")
                self._storage.note(entry("access", "certificate_rejected", **facts))
        return False

    def may_claim(self, certificate: Certificate, application_uri: str) -> bool:
        """One that is trusted by its own certificate was looked at by a person, whatever it calls itself."""
        return self.unencrypted or self._trust.trusts(certificate) or application_uri in certificate.names

    def still_admits(self, caller: Caller) -> bool:
        is_known = caller.user in (self._anonymous, self.users.get(caller.user.name))
        return is_known and (caller.certificate is None or self._trusts(caller.certificate))

    async def log_in(self, name: str | None, password: str, address: str, certificate: Certificate | None) -> Caller:
        user = self._anonymous if name is None else await self._check(plain(name[:100]), password, address)
        if user is None:
            raise ServiceError(ua.StatusCodes.BadIdentityTokenRejected)
        caller = Caller(user, next(self._sessions), address, certificate)
        thumbprint = certificate.thumbprint if certificate else ""
        self._storage.note(entry("access", "login", client=caller.client, address=address, thumbprint=thumbprint))
        return caller

    def _trusts(self, certificate: Certificate) -> bool:
        """Where a client needs no certificate at all, turning one away would protect nothing."""
        if self.unencrypted:
            return True
        try:
            by_authority = self._authorities.judge(certificate)
            if by_authority.is_revoked or self._trust.has_revoked(certificate):
                return False
            return by_authority.is_trusted or (self._trust.trusts(certificate) and certificate.is_current)
        except OSError:
            return False

    async def _check(self, name: str, password: str, address: str) -> User:
        failures = self._failures.setdefault((address, name), _Failures())
        self._failures.move_to_end((address, name))
        if len(self._failures) > _MOST_REMEMBERED:
            self._failures.popitem(last=False)
        async with failures.turn:
            wait_s = failures.open_at - time.monotonic()
            if wait_s > 0:
                await asyncio.sleep(min(wait_s, _LONGEST_ANSWER_S))
                if wait_s > _LONGEST_ANSWER_S:
                    raise ServiceError(ua.StatusCodes.BadUserAccessDenied)
            elif wait_s < -_FORGET_AFTER_S:
                failures.count = 0
            await self.read_users()
            user = self.users.get(name)
            # One at a time and off the loop, so that a flood of logins costs one core and 19 MiB at most.
            async with self._hashing:
                is_right = await asyncio.to_thread(knows_password, user, password[: LONGEST_PASSWORD + 1])
            if user and is_right:
                failures.count = 0
                return user
            delay_s = min(FIRST_DELAY_S * 2 ** min(failures.count, 10), LONGEST_DELAY_S)
            failures.count, failures.open_at = failures.count + 1, time.monotonic() + delay_s
            # A name that is nobody's may be a password, typed in the wrong place.
            who = f"{name if user else ''}#"
            self._storage.note(entry("access", "login_failed", client=who, address=address, closed_for_s=delay_s))
            await asyncio.sleep(min(delay_s, _LONGEST_ANSWER_S))
            raise ServiceError(ua.StatusCodes.BadUserAccessDenied)

"""Who is at each browser. A password is held in memory alone, so that a lost session can be opened again."""

import asyncio
import secrets
import time
from collections import OrderedDict

from hmi.catalogues import languages_of
from hmi.link import Link, Refused
from hmi.plant import Controller, Machine
from hmi.settings import OpenSession, Settings

_MOST_SESSIONS = 200
_LOGIN_WITHIN_S = 12.0


class Session:
    def __init__(self, controllers: list[Controller], open_session: OpenSession, login: tuple[str, str] | None) -> None:
        self.user = login[0] if login else ""
        self.links = {controller: Link(controller, open_session, login) for controller in controllers}
        self.touched_at = time.monotonic()
        self.has_ended = False

    @property
    def is_shut_out(self) -> bool:
        return self.has_ended or all(link.turned_away for link in self.links.values())

    def touch(self) -> None:
        self.touched_at = time.monotonic()

    async def settle(self, within_s: float) -> bool:
        return any(await asyncio.gather(*(link.settle(within_s) for link in self.links.values())))

    def end(self) -> None:
        self.has_ended = True
        for link in self.links.values():
            link.close()


class Sessions:
    def __init__(self, settings: Settings, open_session: OpenSession) -> None:
        self.settings = settings
        self.controllers = [
            Controller(url, number, settings.translations_of_type) for number, url in enumerate(settings.urls, start=1)
        ]
        self._open_session = open_session
        self._by_token: OrderedDict[str, Session] = OrderedDict()

    @property
    def machines(self) -> list[Machine]:
        return [machine for controller in self.controllers for machine in controller.machines]

    @property
    def languages(self) -> dict[str, str]:
        return languages_of(machine.translations for machine in self.machines)

    def of(self, token: str) -> Session:
        """A token that no login stands behind is an anonymous user's."""
        session = self._by_token.get(token)
        if (
            session is None
            or session.has_ended
            or self.has_idled(session)
            or (session.is_shut_out and not session.user)
        ):
            session = self._remember(token, Session(self.controllers, self._open_session, None))
        self._by_token.move_to_end(token)
        return session

    def has_idled(self, session: Session) -> bool:
        if session.user and time.monotonic() - session.touched_at > self.settings.idle_s:
            session.end()
        return session.has_ended

    def end_idle(self) -> None:
        for session in self._by_token.values():
            self.has_idled(session)

    async def log_in(self, user: str, password: str) -> str:
        """Returns a new token. One controller that knows the user is enough. Raises `Refused`."""
        session = Session(self.controllers, self._open_session, (user, password))
        if not await session.settle(_LOGIN_WITHIN_S):
            session.end()
            links = list(session.links.values())
            raise Refused(next((link.trouble for link in links if link.trouble), "The controller is not answering"))
        self._remember(token := secrets.token_urlsafe(32), session)
        return token

    def log_out(self, token: str) -> None:
        if session := self._by_token.pop(token, None):
            session.end()

    def _remember(self, token: str, session: Session) -> Session:
        self.log_out(token)
        self._by_token[token] = session
        if len(self._by_token) > _MOST_SESSIONS:
            # Anonymous users go first, so that a crowd of them logs nobody out.
            self.log_out(min(self._by_token, key=lambda other: bool(self._by_token[other].user)))
        return session

"""The web server: its routes, and its life."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from urllib.parse import parse_qs

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import RedirectResponse, Response
from nicegui import app, ui

from hmi.catalogues import LANGUAGE
from hmi.frame import frame
from hmi.guard import Guard, cookie_for
from hmi.link import Refused
from hmi.pages import alarms, audit, login, machine, oee, overview, simulator, trends
from hmi.screen import Screen
from hmi.sessions import Sessions
from hmi.settings import OpenSession, Settings

_STATIC = Path(__file__).with_name("static")
_LANGUAGE_COOKIE = "taktline_language"
_LONGEST_FORM = 4096
_FIRST_CONTACT_S = 8.0
#: For this long, a page that has lost its connection goes on where it was. After that it loads itself again.
_RECONNECT_S = 30.0
_ICON = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><path d="M0 0h8v2H5v6H3V2H0z" fill="#345"/></svg>'

Page = Callable[[Screen], Awaitable[None]]


class _Site:
    def __init__(self, sessions: Sessions) -> None:
        self._sessions = sessions
        self._settings = sessions.settings
        #: By token: why its last login failed. It is shown once.
        self._failures: dict[str, str] = {}

    def add_routes(self, outer: FastAPI) -> None:
        pages: dict[str, Page] = {"/": overview.show, "/alarms": alarms.show, "/trends": trends.show}
        pages |= {
            "/oee": oee.show,
            "/audit": audit.show,
            "/machine/{key}": machine.show,
            "/machine/{key}/{tab}": machine.show,
            "/machine/{key}/{tab}/{tool}": machine.show,
        }
        if self._settings.sim_url:
            pages["/simulator"] = simulator.show
        for path, page in pages.items():
            ui.page(path, response_timeout=2 * _FIRST_CONTACT_S)(self._framed(page))
        ui.page("/login")(self._login_page)
        outer.post("/login")(self._log_in)
        outer.post("/logout")(self._log_out)
        outer.get("/language/{code}")(self._set_language)
        app.add_static_files("/static", _STATIC, max_cache_age=60)
        ui.add_head_html(
            '<link rel="stylesheet" href="/static/hmi.css"><script src="/static/hmi.js"></script>', shared=True
        )

    def _language(self, request: Request) -> str:
        chosen = request.cookies.get(_LANGUAGE_COOKIE, "")
        return chosen if chosen in self._sessions.languages else self._settings.language

    def _framed(self, page: Page) -> Callable[[Request], Awaitable[Response | None]]:
        async def show(request: Request) -> Response | None:
            session = self._sessions.of(request.scope["taktline_token"])
            session.touch()
            await session.settle(_FIRST_CONTACT_S)
            if session.is_shut_out:
                return RedirectResponse("/login", 303)
            screen = Screen(self._sessions, session, self._language(request), request.path_params.get("key"))
            with frame(screen, request.url.path):
                await page(screen)
            await screen.show()
            return None

        return show

    def _login_page(self, request: Request) -> None:
        failure = self._failures.pop(request.scope["taktline_token"], "")
        login.show(self._language(request), self._sessions.languages, failure)

    async def _log_in(self, request: Request) -> Response:
        token, length = request.scope["taktline_token"], request.headers.get("content-length", "")
        if not length.isdecimal() or int(length) > _LONGEST_FORM:
            return Response("This is too long for a login.", 413)
        form = parse_qs((await request.body()).decode(errors="replace"))
        try:
            user, password = (form.get(name, [""])[0] for name in ("user", "password"))
            if not user.strip():
                raise Refused("Give a name and a password")
            new_token = await self._sessions.log_in(user.strip(), password)
        except Refused as refusal:
            self._failures = dict([*self._failures.items(), (token, str(refusal))][-50:])
            return RedirectResponse("/login", 303)
        self._sessions.log_out(token)
        return RedirectResponse("/", 303, {"set-cookie": cookie_for(self._settings, new_token)})

    def _log_out(self, request: Request) -> Response:
        self._sessions.log_out(request.scope["taktline_token"])
        return RedirectResponse("/", 303)

    def _set_language(self, code: str, next: str = "/") -> Response:
        is_ours = next.startswith("/") and next[1:2] not in ("/", "\\")
        response = RedirectResponse(next if is_ours else "/", 303)
        if LANGUAGE.fullmatch(code):
            response.set_cookie(_LANGUAGE_COOKIE, code, max_age=365 * 86_400, samesite="strict")
        return response


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """Whoever runs us has them."""
        return nullcontext()


async def serve(
    settings: Settings, open_session: OpenSession, ready: Callable[[], None], stopping: asyncio.Event
) -> None:
    """Once in a process. Raises `OSError` if the port is taken, or the TLS files cannot be used."""
    outer, sessions = FastAPI(openapi_url=None), Sessions(settings, open_session)
    _Site(sessions).add_routes(outer)
    ui.run_with(
        outer,
        title="Taktline",
        favicon=_ICON,
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT_S,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    certificate, key = settings.tls or (None, None)
    config = uvicorn.Config(
        Guard(outer, settings),
        ssl_certfile=certificate,
        ssl_keyfile=key,
        log_config=None,
        access_log=False,
        server_header=False,
        ws_max_size=1 << 20,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=1,
    )
    config.load()
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    with socket.create_server((settings.host, settings.port), family=family) as listener:
        server = _Server(config)
        serving = asyncio.create_task(server.serve([listener]))
        while not (server.started or serving.done()):  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        ready()
        waiting = asyncio.create_task(stopping.wait())
        while not (await asyncio.wait([serving, waiting], timeout=10, return_when=asyncio.FIRST_COMPLETED))[0]:
            sessions.end_idle()
        server.should_exit = True
        waiting.cancel()
        await serving

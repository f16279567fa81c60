"""`taktline hmi` by itself: origins, names, TLS and the idle logout."""

import asyncio
import socket
import ssl
import subprocess
import sys
import time
from contextlib import asynccontextmanager, suppress

import aiohttp
import pytest

from controller.store.certificates import identity_in
from hmi.export import as_csv
from hmi.pages.trends import thinned
from hmi.sessions import Session, Sessions
from hmi.settings import Settings
from sim_hardware.bench.loopback import free_port


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """Over TLS, for a controller that is not there."""
    folder, port = tmp_path_factory.mktemp("tls"), free_port()
    pem = ssl.DER_cert_to_PEM_cert(identity_in(folder, "web", ["127.0.0.1"]).certificate.der)
    (folder / "web.pem").write_text(pem)
    command = [sys.executable, "-m", "taktline", "hmi", f"opc.tcp://127.0.0.1:{free_port()}", "--port", str(port)]
    with subprocess.Popen([*command, "--tls-certificate", folder / "web.pem", "--tls-key", folder / "web.key"]) as hmi:
        yield f"https://127.0.0.1:{port}", ssl.create_default_context(cadata=pem)
        hmi.terminate()
    assert hmi.returncode == 0


@pytest.fixture
async def web(served):
    url, trust = served
    sockets = []

    def new_socket(address):
        sockets.append(socket.socket(*address[:3]))
        return sockets[-1]

    connector = aiohttp.TCPConnector(ssl=trust, socket_factory=new_socket)
    async with aiohttp.ClientSession(url, connector=connector) as session, asyncio.timeout(120):
        while True:
            with suppress(aiohttp.ClientConnectorError):
                (await session.get("/login")).release()
                break
            await asyncio.sleep(0.2)
        yield session
    # TLS closes with an exchange, for which aiohttp does not wait after a refused handshake. The loop must outlive it.
    async with asyncio.timeout(60):
        while any(each.fileno() >= 0 for each in sockets):  # noqa: ASYNC110
            await asyncio.sleep(0.01)


async def test_a_controller_that_is_not_there_is_stale_and_the_cookie_is_guarded(web):
    async with web.get("/") as reply:
        assert "Stale: opc.tcp://127.0.0.1" in await reply.text()
        assert reply.headers["set-cookie"].endswith("HttpOnly; SameSite=Strict; Secure")
        assert "frame-ancestors 'none'" in reply.headers["content-security-policy"]


@pytest.mark.parametrize(
    "headers", [{"Origin": "https://other.example"}, {"Origin": "null"}, {"Host": "other.example"}]
)
async def test_another_site_gets_neither_a_login_nor_a_socket(web, headers):
    async with web.post("/login", data={"user": "a", "password": "b"}, headers=headers) as reply:
        assert reply.status == 403
    with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
        await web.ws_connect("/_nicegui_ws/socket.io/?EIO=4&transport=websocket", headers=headers)


async def test_an_oversized_login_and_a_detour_to_another_site_are_refused(web):
    async with web.post("/login", data={"user": "a" * 5000}) as reply:
        assert reply.status == 413
    async with web.get("/language/es?next=//other.example", allow_redirects=False) as reply:
        assert reply.headers["location"] == "/"


async def test_a_user_who_has_left_the_panel_alone_is_logged_out():
    @asynccontextmanager
    async def nobody(url, login):
        raise ConnectionError
        yield

    sessions = Sessions(Settings(["opc.tcp://127.0.0.1:1"], idle_s=600), nobody)
    session = sessions._remember("token", Session(sessions.controllers, nobody, ("operator", "secret")))
    session.touched_at = time.monotonic() - 300
    assert sessions.of("token") is session
    session.touched_at -= 301
    assert (sessions.of("token").user, session.is_shut_out) == ("", True)


def test_only_text_is_marked_in_an_export():
    assert as_csv([["=A1", " @x", "-1 mm", -1.5, "a,b"]]) == b"\xef\xbb\xbf'=A1,' @x,'-1 mm,-1.5,\"a,b\"\r\n"


def test_a_thinned_trend_keeps_its_peak_and_its_gap():
    samples = [(float(n), 9 if n == 5001 else None if n == 7003 else 1) for n in range(100_000)]
    kept = thinned(samples, 0, 100_000)
    assert (len(kept) < 2000, (5001, 9) in kept, (7003, None) in kept) == (True, True, True)

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import structlog
import typer

from controller.runtime.child import CannotStart, Supervision
from controller.runtime.logs import configure_logging
from controller.runtime.supervisor import Part, Supervisor
from taktline.terminal import FAILED, UNUSABLE, checked_url, fail

if TYPE_CHECKING:
    from asyncua import Client

    from hmi.settings import Settings


def hmi(
    urls: Annotated[list[str], typer.Argument(metavar="URL...", help="Each controller's OPC UA endpoint.")],
    host: Annotated[str, typer.Option(help="Address to listen on. 0.0.0.0 lets other PCs in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8080,
    sim: Annotated[
        str | None, typer.Option(metavar="URL", help="Add the simulator panel, for this fault channel.")
    ] = None,
    language: Annotated[
        str, typer.Option(help="en, es, or one that a machine brings, until a browser chooses.")
    ] = "en",
    idle_minutes: Annotated[float, typer.Option(min=0.01, help="Log a user out after this long without a touch.")] = 15,
    name: Annotated[
        list[str] | None, typer.Option(help="A host name by which browsers reach it. May be repeated.")
    ] = None,
    tls_certificate: Annotated[
        Path | None, typer.Option(exists=True, dir_okay=False, help="Serve HTTPS: a PEM file.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(exists=True, dir_okay=False, help="Its private key.")] = None,
) -> None:
    """Serve the operators' web HMI, for one controller or several."""
    from hmi.catalogues import is_a_language
    from hmi.settings import Settings

    if not is_a_language(language):
        fail(f"--language takes a code such as en, es or pt_BR, not {language!r}.", UNUSABLE)
    if bool(tls_certificate) != bool(tls_key):
        fail("--tls-certificate and --tls-key go together.", UNUSABLE)
    if sim and not sim.startswith("http://"):
        fail(f"--sim takes the fault channel's address, such as http://127.0.0.1:8081, not {sim!r}.", UNUSABLE)
    for url in urls:
        checked_url(url)
    tls = (tls_certificate, tls_key) if tls_certificate and tls_key else None
    settings = Settings(
        list(dict.fromkeys(urls)), host, port, sim, language, 60 * idle_minutes, name or [], tls, _translations_of_type
    )
    configure_logging("supervisor")
    if not tls and host not in ("127.0.0.1", "localhost", "::1"):
        structlog.get_logger().warning("passwords will cross the network unencrypted", remedy="Give --tls-certificate.")
    try:
        asyncio.run(Supervisor([hmi_part(settings)]).run())
    except CannotStart as error:
        fail(error, FAILED)


def _translations_of_type(machine_type: str) -> str:
    """Only shipped code is imported, whatever type a controller names."""
    from controller.core import Logic
    from controller.machines.catalog import MACHINE_TYPES
    from controller.plant.catalogues import translations_of
    from controller.plant.extensions import MACHINES

    return translations_of(MACHINES.find(machine_type) if machine_type in MACHINE_TYPES else Logic).as_json()


def hmi_part(settings: "Settings") -> Part:
    return Part("hmi", f"{__name__}:run_hmi", (settings,))


@asynccontextmanager
async def _open_session(url: str, login: tuple[str, str] | None) -> "AsyncIterator[Client]":
    from controller.server import login as ours
    from hmi.settings import TurnedAway

    try:
        async with ours.session_at(url, login and ours.Login(*login)) as client:
            yield client
    except ours.TurnedAway as error:
        raise TurnedAway(str(error)) from None
    except ours.Unreachable as error:
        raise ConnectionError(str(error)) from None


async def run_hmi(supervision: Supervision, settings: "Settings") -> None:
    from hmi.app import serve

    def ready() -> None:
        structlog.get_logger().info("serving", url=settings.url)
        supervision.ready()

    try:
        await serve(settings, _open_session, ready, supervision.stopping)
    except OSError as error:
        remedy = "Check the port and the TLS files." if settings.tls else "Free the port, or give another --port."
        raise CannotStart(f"Cannot serve {settings.url}: {error.strerror or error}. {remedy}") from None

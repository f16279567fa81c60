"""What the commands share: their common arguments, and how they fail."""

import asyncio
import os
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager, nullcontext, redirect_stdout
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, TypeVar
from urllib.parse import urlsplit

import typer

from controller.plant import Plant, PlantError, load_plant
from controller.plant.problems import choose_from
from controller.runtime.child import CannotStart

if TYPE_CHECKING:
    from controller.server.login import Login

T = TypeVar("T")

FAILED, UNUSABLE = 1, 2
_LONGEST_LINE = 200


def checked_url(url: str | None) -> str | None:
    if url is not None:
        try:
            parts = urlsplit(url)
            usable = parts.scheme == "opc.tcp" and parts.hostname and parts.port
        except ValueError:
            usable = False
        if not usable:
            raise typer.BadParameter(f"write it as opc.tcp://HOST:PORT, not {url!r}")
    return url


PlantArgument = Annotated[
    Path, typer.Argument(metavar="PLANT", help="A plant file, or the folder that holds plant.yaml.")
]
UrlOption = Annotated[
    str, typer.Option("--url", envvar="TAKTLINE_URL", callback=checked_url, help="The controller's OPC UA endpoint.")
]
OptionalUrlOption = Annotated[
    str | None,
    typer.Option("--url", callback=checked_url, help="The controller's OPC UA endpoint, if it is on another PC."),
]
UserOption = Annotated[
    str | None,
    typer.Option("--user", envvar="TAKTLINE_USER", help="Log in. The password is asked for, or is TAKTLINE_PASSWORD."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else.")]


def fail(message: object, status: int) -> NoReturn:
    typer.echo(str(message), err=True)
    raise typer.Exit(status)


def plant_file(path: Path) -> Path:
    return path / "plant.yaml" if path.is_dir() else path


def usable_plant(path: Path) -> Plant:
    try:
        plant = load_plant(plant_file(path))
    except PlantError as error:
        fail(error, UNUSABLE)
    for doubt in plant.doubts:
        typer.echo(f"warning: {doubt}", err=True)
    return plant


def check_writable(path: Path) -> None:
    """Before the long work whose result it is to hold."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.open("ab").close()
    except OSError as error:
        fail(f"Cannot write {path}: {error.strerror}.", UNUSABLE)


@contextmanager
def progress_bar(title: str, total: float) -> Iterator[Callable[[float], None]]:
    """On standard error, and only if that is a terminal. Gives a function that is told how far the work has come."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal, auto_refresh=False) as progress:
        task = progress.add_task(title, total=total)
        yield lambda done: progress.update(task, completed=done, refresh=True)


def prints_aside(as_json: bool) -> AbstractContextManager[object]:
    """What a machine's own code prints must not get into the JSON."""
    return redirect_stdout(sys.stderr) if as_json else nullcontext()


def next_line() -> Future[str]:
    """Of standard input, and empty at its end. A session with a controller is kept alive meanwhile."""
    line: Future[str] = Future()
    line.set_running_or_notify_cancel()

    def read() -> None:
        # Unbuffered, because what follows the line may be read as single keys.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
            line.set_result(keyboard.readline(_LONGEST_LINE).decode(errors="replace"))

    threading.Thread(target=read, daemon=True).start()
    return line


def require_machine(name: str, known: list[str]) -> None:
    if name not in known:
        fail(f"There is no machine {name!r}. {choose_from(name, known)}", UNUSABLE)


@cache
def login_of(user: str | None) -> "Login | None":
    from controller.server.login import Login

    if user is None:
        return None
    if "TAKTLINE_PASSWORD" not in os.environ and not sys.stdin.isatty():
        fail("There is no terminal on which to ask for the password. Set TAKTLINE_PASSWORD.", UNUSABLE)
    return Login(
        user, os.environ.get("TAKTLINE_PASSWORD") or typer.prompt(f"Password for {user}", hide_input=True, err=True)
    )


def as_client(work: Coroutine[Any, Any, T]) -> T:
    """Run something that talks to a controller."""
    import logging

    from controller.server.client import TurnedAway, Unreachable

    logging.getLogger("asyncua").setLevel(logging.CRITICAL + 1)
    try:
        return asyncio.run(work)
    except TurnedAway as error:
        fail(f"{error}.", FAILED)
    except Unreachable as error:
        fail(f"{error}. Start one with `taktline demo` or `taktline run`, or give its --url.", FAILED)
    except CannotStart as error:
        fail(error, FAILED)

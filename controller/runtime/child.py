"""The inside of a supervised process.

Its standard input brings the import path and the function to run, and then stays open: if the supervisor
is killed, the process winds down as it would on SIGTERM. Its standard output carries `ready`, `alive`,
`stopped` and `failed: WHY`.
"""

import asyncio
import os
import pickle
import selectors
import signal
import sys
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pkgutil import resolve_name

from controller.runtime.logs import configure_logging


class CannotStart(Exception):
    """A process cannot do its job for a reason that its user can mend. The message gives cause and remedy."""


class UncleanStop(Exception):
    """The controller has ended without knowing that every output is off."""


class Supervision:
    def __init__(self) -> None:
        self.stopping = asyncio.Event()
        #: A second signal: the user will not wait for a clean stop.
        self.hurried = False

    def ready(self) -> None:
        self.say("ready")

    def alive(self) -> None:
        self.say("alive")

    def say(self, line: str) -> None:
        with suppress(OSError):
            os.write(1, f"{' '.join(line.split())}\n".encode())

    def signalled(self) -> None:
        self.hurried = self.stopping.is_set()
        self.stopping.set()


Job = Callable[..., Awaitable[None]]


async def _run(job: Job, arguments: tuple[object, ...]) -> int:
    loop, supervision = asyncio.get_running_loop(), Supervision()

    def orphaned() -> None:
        loop.remove_reader(0)
        supervision.stopping.set()

    loop.add_reader(0, orphaned)
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, supervision.signalled)
    os.set_blocking(1, False)
    try:
        await job(supervision, *arguments)
    except (CannotStart, UncleanStop) as error:
        supervision.say(f"failed: {error}")
        return 1
    supervision.say("stopped")
    return 0


class PreciseLoop(asyncio.SelectorEventLoop):
    """epoll rounds every timer up to a whole millisecond, and select does not."""

    # The same clock, without a call of Python's around it: a scan reads it some sixty times.
    time = staticmethod(time.monotonic)

    def __init__(self) -> None:
        super().__init__(selectors.SelectSelector())


def main() -> None:
    name = sys.argv[1]
    configure_logging(name, prints=True)
    sys.path += [folder for folder in pickle.load(sys.stdin.buffer) if folder not in sys.path]
    job, arguments, precise = pickle.load(sys.stdin.buffer)
    with asyncio.Runner(loop_factory=PreciseLoop if precise else None) as runner:
        sys.exit(runner.run(_run(resolve_name(job), arguments)))

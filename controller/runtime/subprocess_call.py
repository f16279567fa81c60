"""Calls one function in a process of its own, which may crash, hang or fill its memory without harm to the caller."""

import asyncio
import os
import pickle
import sys
from contextlib import suppress
from pkgutil import resolve_name
from subprocess import DEVNULL, PIPE
from typing import Any


class NoResult(Exception):
    """The message says why."""


async def call_apart(function: str, argument: object, within_s: float) -> Any:
    """`function` is MODULE:NAME. Raises `NoResult`."""
    try:
        process = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-m", __name__, stdin=PIPE, stdout=PIPE, stderr=DEVNULL
        )
    except OSError as error:
        raise NoResult(f"its process could not be started: {error.strerror}") from None
    try:
        async with asyncio.timeout(within_s):
            result, _ = await process.communicate(pickle.dumps(sys.path) + pickle.dumps((function, argument)))
    except TimeoutError:
        raise NoResult(f"it did not end within {within_s:g} s") from None
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
    if not result:
        raise NoResult(f"its process ended with status {process.returncode}")
    return pickle.loads(result)


def _serve() -> None:
    # No nicer, or a busy PC would keep a client waiting past its timeout.
    os.nice(5)
    with open(os.dup(1), "wb") as result:
        # What a program prints must not get into the result.
        os.dup2(2, 1)
        sys.path += [folder for folder in pickle.load(sys.stdin.buffer) if folder not in sys.path]
        function, argument = pickle.load(sys.stdin.buffer)
        result.write(pickle.dumps(resolve_name(function)(argument)))
    # Without waiting for a thread that a program may have started.
    os._exit(0)


if __name__ == "__main__":
    _serve()

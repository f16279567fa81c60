"""Hold-to-run from a terminal."""

import asyncio
import os
import sys
import termios
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer

REPEAT_S = 0.08
#: A terminal tells only of a key's repeats. The first comes late, but within the horn's second, when nothing moves.
_FIRST_KEY_REPEAT_S, _KEY_REPEAT_S = 0.75, 0.15

#: Whether the motion is wanted now, or None when its user has finished.
Wanted = Callable[[], bool | None]


def timer(seconds: float) -> Wanted:
    ends_at = time.monotonic() + seconds
    return lambda: True if time.monotonic() < ends_at else None


@contextmanager
def space_bar() -> Iterator[Wanted]:
    loop, keyboard = asyncio.get_running_loop(), sys.stdin.fileno()
    held_until, finished = 0.0, False

    def pressed() -> None:
        nonlocal held_until, finished
        finished = finished or set(os.read(keyboard, 64)) != {ord(" ")}
        held_until = loop.time() + (_KEY_REPEAT_S if loop.time() < held_until else _FIRST_KEY_REPEAT_S)

    before = termios.tcgetattr(keyboard)
    tty.setcbreak(keyboard)
    loop.add_reader(keyboard, pressed)
    typer.echo("Hold the space bar to move, after the horn. Any other key ends.")
    try:
        yield lambda: None if finished else loop.time() < held_until
    finally:
        loop.remove_reader(keyboard)
        termios.tcsetattr(keyboard, termios.TCSAFLUSH, before)

"""Finds the line of a machine's own Python that an exception is due to."""

import dis
import sys
from collections.abc import Iterator
from itertools import pairwise
from traceback import walk_tb
from types import FrameType, FunctionType
from typing import NamedTuple

from controller.core.logic import Logic, Marked
from controller.core.packml import HALTING, RUNNING_UP, State
from controller.core.signals import Signal
from controller.core.steps import Step

_OURS = frozenset({"controller", "hmi", "sim_hardware", "taktline"})
#: These stand between our code and a machine's.
_LIBRARIES = sys.stdlib_module_names | {"pydantic", "pydantic_core", "transitions"}
#: The method whose answer the scan waits for in each state.
WORK = {State.EXECUTE: "produce", State.COMPLETING: "run_out", State.CLEARING: "clear"}
WORK |= dict.fromkeys(RUNNING_UP, "run_up") | dict.fromkeys(HALTING, "halt")


class Place(NamedTuple):
    file: str
    line: int
    #: The exception did not pass through this line: our code raised it, over what the line had given it.
    is_inferred: bool = False

    def __str__(self) -> str:
        return f"{self.file.rpartition('/')[2]}:{self.line}"


def is_users(module: str) -> bool:
    """A shipped machine counts as any user's."""
    package, *inner = module.split(".")
    return inner[:1] == ["machines"] and len(inner) > 1 if package in _OURS else package not in _LIBRARIES


def users_frames(error: BaseException) -> list[tuple[FrameType, int]]:
    """From the outermost, each with its line. An installed library that the user's code has called is left out."""
    frames = [
        (frame, line)
        for frame, line in walk_tb(error.__traceback__)
        if is_users(str(frame.f_globals.get("__name__"))) and not frame.f_code.co_filename.startswith("<")
    ]
    return [each for each in frames if "-packages/" not in each[0].f_code.co_filename or _alike(each[0], frames[0][0])]


def place_of(error: BaseException) -> Place | None:
    if isinstance(error, SyntaxError) and error.filename and not error.filename.startswith("<"):
        return Place(error.filename, error.lineno or 1)
    frames, users = [frame for frame, _ in walk_tb(error.__traceback__)], users_frames(error)
    beneath = frames[frames.index(users[-1][0]) + 1 :] if users else frames
    if beneath and (inferred := next(_inferred(beneath), None)):
        return inferred
    return Place(users[-1][0].f_code.co_filename, users[-1][1]) if users else None


def _alike(frame: FrameType, other: FrameType) -> bool:
    return len({str(each.f_globals["__name__"]).partition(".")[0] for each in (frame, other)}) == 1


def _inferred(frames: list[FrameType]) -> Iterator[Place]:
    """From the step, the interlock or the method that our own frames were at work on."""
    signal = frames[-1].f_locals.get("self") if frames[-1].f_code is Signal.__bool__.__code__ else None
    for frame in reversed(frames):
        for held in frame.f_locals.values():
            if isinstance(held, Step):
                for condition in (held.until, *(branch[0] for branch in held.branches if isinstance(branch, tuple))):
                    yield from _returning(condition, signal)
                yield Place(*held.written_at, is_inferred=True)
            elif isinstance(held, Marked):
                yield from _returning(held.method, signal)
                if frame.f_code.co_name == "value_type" and (code := getattr(held.declared, "__code__", None)):
                    yield Place(code.co_filename, code.co_firstlineno, is_inferred=True)
            elif isinstance(held, Logic):
                yield from _returning(getattr(type(held), WORK.get(vars(held).get("state", 0), ""), None), signal)


def _returning(function: object, signal: object) -> Iterator[Place]:
    """The lines on which it returns that signal."""
    if isinstance(function, FunctionType) and isinstance(signal, Signal):
        for load, then in pairwise(dis.get_instructions(function)):
            if (load.opname, then.opname) == ("LOAD_ATTR", "RETURN_VALUE") and signal.name.endswith(load.argval):
                line = load.positions.lineno if load.positions else None
                yield Place(function.__code__.co_filename, line or function.__code__.co_firstlineno, is_inferred=True)

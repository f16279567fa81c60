"""Watches a running program for what raises no exception: a call that does not return, and a signal assigned to."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from traceback import walk_stack
from types import FrameType
from typing import Any

from controller.core.boundary import Stalled, run_program
from controller.core.places import is_users
from controller.core.signals import Signal
from controller.core.unit import Unit
from controller.plant.problems import Problem
from controller.runtime.stalls import LONGEST_START_S
from sim_hardware.bench.slips import rules
from sim_hardware.bench.slips.source import advised
from sim_hardware.cabinet.world import World

#: Far more than the scan allows, so that a busy PC is never taken for a slip.
LONGEST_CALL_S = 2.0
_TICK_S = 0.1
_CALLERS = (run_program.__code__, World.advance.__code__, World.__init__.__code__)


@contextmanager
def interrupting_stalls(by_processor_time: bool = False) -> Iterator[None]:
    """Raises `Stalled` into logic, physics or an operator. Processor time leaves SIGALRM to a test runner."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    call: FrameType | None = None
    ticks = 0

    def tick(number: int, frame: FrameType | None) -> None:
        nonlocal call, ticks
        frames = [each for each, _ in walk_stack(frame)]
        latest = next((each for each in frames if each.f_code in _CALLERS), None)
        is_debugged = any(each.f_globals.get("__name__") == "bdb" for each in frames)
        call, ticks = latest, ticks + 1 if latest is call and not is_debugged else 0
        if call and ticks * _TICK_S >= (limit := LONGEST_START_S if _is_building(call) else LONGEST_CALL_S):
            ticks = 0
            raise Stalled(f"it did not return within {limit:g} s")

    timer, number = (
        (signal.ITIMER_VIRTUAL, signal.SIGVTALRM) if by_processor_time else (signal.ITIMER_REAL, signal.SIGALRM)
    )
    handler, timing = signal.signal(number, tick), signal.setitimer(timer, _TICK_S, _TICK_S)
    try:
        yield
    finally:
        signal.setitimer(timer, *timing)
        signal.signal(number, handler)


def has_stalled(*units: Unit) -> bool:
    """To go on would cost as long again after each Clear."""
    return any(kind is Stalled for unit in units for kind, _ in unit.boundary.failures)


def _is_building(call: FrameType) -> bool:
    return call.f_code is World.__init__.__code__ or isinstance(call.f_locals.get("work"), type)


@contextmanager
def noting_assignments(signals: Iterable[Signal], note: Callable[[Problem], object]) -> Iterator[None]:
    """They still take effect. The scan is slower meanwhile, so this is for a few seconds."""

    def assign(self: Signal, name: str, value: Any) -> None:
        caller = sys._getframe(1)
        if _is_users(caller.f_globals.get("__name__", "")) and (advice := rules.assigned(self, name, value)):
            note(advised(caller.f_code.co_filename, caller.f_lineno, advice))
        object.__setattr__(self, name, value)

    kinds = {each: type(each) for each in signals if rules.is_signal(each)}
    watched = {
        kind: type(kind.__name__, (kind,), {"__setattr__": assign, "__module__": kind.__module__})
        for kind in set(kinds.values())
    }
    for each, kind in kinds.items():
        each.__class__ = watched[kind]
    try:
        yield
    finally:
        for each, kind in kinds.items():
            each.__class__ = kind


_is_users = cache(is_users)

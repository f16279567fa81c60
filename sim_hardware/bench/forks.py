"""Runs pieces of work on every core, each in a copy of this process as it stands."""

import gc
import multiprocessing
import os
import signal
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Generic, Self, TypeVar

from sim_hardware.bench.slips.inspection import ProgramFault
from sim_hardware.bench.slips.watches import interrupting_stalls

Key = TypeVar("Key")
Result = TypeVar("Result")

_FORK = multiprocessing.get_context("fork")


class CaseLost(Exception):
    """The simulator itself failed in a case."""


@dataclass(frozen=True)
class _Failure:
    text: str


class Forks(Generic[Key, Result]):
    """Use it as a context, which ends the copies that are left. A key's text says what failed, if its work does."""

    def __init__(self, jobs: int | None) -> None:
        self._jobs = jobs or len(os.sched_getaffinity(0))
        self._running: dict[Connection, tuple[Key, BaseProcess]] = {}

    def __enter__(self) -> Self:
        # A collection in a copy would touch, and so duplicate, every page of memory.
        gc.freeze()
        return self

    def __exit__(self, *_: object) -> None:
        gc.unfreeze()
        for reader, (_key, left) in self._running.items():
            left.kill()
            left.join()
            reader.close()

    @property
    def are_running(self) -> bool:
        return bool(self._running)

    @property
    def are_full(self) -> bool:
        return len(self._running) >= self._jobs

    def start(self, key: Key, work: Callable[[], Result]) -> None:
        reader, writer = _FORK.Pipe(duplex=False)
        copy = _FORK.Process(target=_report, args=(work, writer))
        copy.start()
        writer.close()
        self._running[reader] = (key, copy)

    def next_to_end(self) -> tuple[Key, Result]:
        """Raises `CaseLost`."""
        reader = wait(list(self._running))[0]
        assert isinstance(reader, Connection)
        key, copy = self._running.pop(reader)
        with reader:
            try:
                result = reader.recv()
            except EOFError:
                result = _Failure("its process was killed")
        copy.join()
        if isinstance(result, _Failure):
            raise CaseLost(f"The simulator failed on {key}:\n{result.text}")
        return key, result


def _report(work: Callable[[], object], writer: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with interrupting_stalls():
            result = work()
    except ProgramFault as fault:
        result = _Failure(str(fault))
    except Exception:
        result = _Failure(traceback.format_exc())
    writer.send(result)

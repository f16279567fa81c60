"""Runs the cases on every core. One process follows each course, and forks a copy of itself for each case."""

import gc
import multiprocessing
import signal
import traceback
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from sim_hardware.bench.slips.inspection import ProgramFault, naming_slips
from sim_hardware.bench.slips.watches import interrupting_stalls
from sim_hardware.bench.sweep.bench import Bench
from sim_hardware.bench.sweep.cases import Case
from sim_hardware.bench.sweep.survey import Course
from sim_hardware.bench.sweep.trial import Result, try_case
from sim_hardware.bench.virtual_rig import VirtualRig

_FORK = multiprocessing.get_context("fork")


class CaseLost(Exception):
    """The simulator itself failed in a case."""


def run_cases(
    bench: Bench, courses: Sequence[Course], cases: Sequence[Case], jobs: int
) -> Iterator[tuple[Case, Result]]:
    """In the order in which they end."""
    running: dict[Connection, tuple[Case, BaseProcess]] = {}
    # A collection in a copy would touch, and so duplicate, every page of memory.
    gc.freeze()
    try:
        for course in courses:
            simulation = bench.simulation()
            simulation.schedule(commands=course.commands)
            for case in sorted((case for case in cases if case.course == course.name), key=lambda case: case.at_s):
                simulation.run_until(case.at_s)
                if len(running) >= jobs:
                    yield _next_to_end(running)
                reader, writer = _FORK.Pipe(duplex=False)
                copy = _FORK.Process(
                    target=_report, args=(partial(try_case, bench, course, simulation, case), simulation.rig, writer)
                )
                copy.start()
                writer.close()
                running[reader] = (case, copy)
        while running:
            yield _next_to_end(running)
    finally:
        gc.unfreeze()
        for reader, (_, left) in running.items():
            left.kill()
            left.join()
            reader.close()


def _report(trial: Callable[[], Result], rig: VirtualRig, writer: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        with interrupting_stalls(), naming_slips(rig.harness.machine, rig):
            writer.send(trial())
    except ProgramFault as fault:
        writer.send(str(fault))
    except Exception:
        writer.send(traceback.format_exc())


def _next_to_end(running: dict[Connection, tuple[Case, BaseProcess]]) -> tuple[Case, Result]:
    reader = wait(list(running))[0]
    assert isinstance(reader, Connection)
    case, copy = running.pop(reader)
    with reader:
        try:
            result = reader.recv()
        except EOFError:
            result = "its process was killed"
    copy.join()
    if not isinstance(result, Result):
        raise CaseLost(f"The simulator failed on {case.fault} at {case.at_s} s ({case.moment}):\n{result}")
    return case, result

"""Runs the cases. One process follows each course, and forks a copy of itself for each case."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial

from sim_hardware.bench.forks import Forks
from sim_hardware.bench.progress_file import Progress
from sim_hardware.bench.sweep.cases import Case
from sim_hardware.bench.sweep.trial import Result, try_case


def run_cases(
    cases: Sequence[Case], jobs: int | None, progress: Progress, on_progress: Callable[[float], None]
) -> dict[Case, Result]:
    """In the order of `cases`. One that an earlier run has ended is not run again."""
    results = {case: Result(**done) for case in cases if (done := progress.done.get(_key(case)))}

    def collect() -> None:
        case, results[case] = forks.next_to_end()
        progress.add(_key(case), asdict(results[case]))
        on_progress(len(results) / len(cases))

    with Forks[Case, Result](jobs) as forks:
        waiting = sorted((case for case in cases if case not in results), key=lambda case: case.at_s)
        for course in dict.fromkeys(case.course for case in waiting):
            simulation = course.simulation()
            for case in (case for case in waiting if case.course is course):
                simulation.run_until(case.at_s)
                if forks.are_full:
                    collect()
                forks.start(case, partial(try_case, simulation, case))
        while forks.are_running:
            collect()
    return {case: results[case] for case in cases}


def _key(case: Case) -> str:
    """All that sets a case apart is in the command that leads up to it."""
    course = case.course
    lead_up = course.bench.command([*course.orders, *filter(None, [course.hidden])], 0)
    return f"{case}: {lead_up.partition('--seed')[2]}"

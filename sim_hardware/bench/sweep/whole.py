"""A whole sweep, from the survey to the table."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.fault_lists import faults_to_try
from sim_hardware.bench.progress_file import progress_in
from sim_hardware.bench.slips.watches import interrupting_stalls
from sim_hardware.bench.sweep.cases import at_some_moments, cases_of, sample_of
from sim_hardware.bench.sweep.pairs import first_cases, pairs_after
from sim_hardware.bench.sweep.running import run_cases
from sim_hardware.bench.sweep.survey import production, survey
from sim_hardware.bench.sweep.table import FailureModes, Scope
from sim_hardware.bench.sweep.trial import Result

#: For a sample of pairs, this many times as many faults are tried as their first.
_FIRSTS_A_PAIR = 3


def sweep(
    bench: Bench,
    scope: Scope,
    jobs: int | None = None,
    resume: Path | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> FailureModes:
    """Raises `ValueError` for what the machine lacks, `ProgramFault` for a slip in its Python, and `CannotSweep`."""
    bench = bench.shortened()
    with interrupting_stalls():
        bench.check_program()
        rig = bench.simulation().rig
    # A name that the machine lacks is refused before the survey, which takes a while.
    faults, results = faults_to_try(rig, scope.wide, scope.faults), list[Result]()
    with progress_in(resume, bench, "sweep") as progress:
        if scope.wide or not scope.pairs:
            with interrupting_stalls():
                cases = cases_of(survey(bench, scope.wide), faults)
            if scope.moments:
                cases = at_some_moments(cases, scope.moments, bench.seed)
            results += run_cases(sample_of(cases, scope.sample, bench.seed), jobs, progress, on_progress).values()
        if scope.pairs:
            with interrupting_stalls():
                cases = first_cases(production(bench, scope.wide, is_thorough=True), faults)
            cases = sample_of(cases, scope.sample and _FIRSTS_A_PAIR * scope.sample, bench.seed)
            firsts = run_cases(cases, jobs, progress, on_progress)
            seconds: Sequence[str] = faults_to_try(rig, scope.wide, scope.seconds)
            cases = pairs_after(firsts, seconds, rig.physics.SWEEP_GOOD, rig.plant.world.faults_of(rig.name).of_signals)
            results += [result for result in firsts.values() if result not in results]
            results += run_cases(sample_of(cases, scope.sample, bench.seed), jobs, progress, on_progress).values()
    return FailureModes(bench, scope, results, tuple(rig.physics.EXPOSURES), len(faults_to_try(rig, wide=True)))

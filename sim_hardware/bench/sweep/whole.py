"""A whole sweep, from the survey to the table."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace

from sim_hardware.bench.slips.inspection import Inspection, ProgramFault
from sim_hardware.bench.slips.watches import interrupting_stalls
from sim_hardware.bench.sweep.bench import Bench
from sim_hardware.bench.sweep.cases import cases_of, faults_to_sweep, sample_of
from sim_hardware.bench.sweep.forks import run_cases
from sim_hardware.bench.sweep.survey import survey
from sim_hardware.bench.sweep.table import FailureModes
from sim_hardware.catalog import model_of


def sweep(
    bench: Bench,
    faults: Sequence[str] = (),
    sample: int | None = None,
    jobs: int | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> FailureModes:
    """`faults` are names, which may hold `*`.

    Raises `ValueError` for what the machine lacks, `ProgramFault` for a slip in its Python, and `CannotSweep`.
    """
    physics, _ = model_of(bench.plant.machines[bench.machine])
    bench = replace(bench, parameters={**physics.SWEEP_PARAMETERS, **bench.parameters})
    with interrupting_stalls():
        rig = bench.simulation().rig
        if slips := Inspection(rig.harness.machine, rig).errors():
            raise ProgramFault(*slips)
        # A name that the machine lacks is refused before the survey, which takes a while.
        faults_to_sweep(rig, faults)
        courses = survey(bench)
    cases = cases_of(bench, courses, faults)
    if sample is not None:
        cases = sample_of(cases, sample, bench.seed)
    results = {}
    for case, result in run_cases(bench, courses, cases, jobs or len(os.sched_getaffinity(0))):
        results[case] = result
        on_progress(len(results) / len(cases))
    return FailureModes(bench, [results[case] for case in cases])

"""Pairs of faults: one that goes unnoticed, and then a second."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from random import Random

from sim_hardware.bench.sweep.cases import Case, at_some_moments, case_in, cases_of
from sim_hardware.bench.sweep.course import Course, Span
from sim_hardware.bench.sweep.trial import Result
from sim_hardware.bench.timetable import TimedFault
from sim_hardware.cabinet.signal_faults import SignalFault

#: A fault that is noticed only after this long is hidden until then.
_LATE_S = 10.0


def first_cases(production: Course, faults: Sequence[str]) -> list[Case]:
    """Each fault once, in full production, to find those that go unnoticed. A wrong demand never stays."""
    cases = at_some_moments(cases_of([production], faults), 1, production.bench.seed)
    return [case for case in cases if not case.is_demand]


def pairs_after(
    firsts: Mapping[Case, Result], seconds: Sequence[str], full_load: int, of_signals: Mapping[str, SignalFault]
) -> list[Case]:
    cases = []
    for first, result in firsts.items():
        if (span := _hidden_span(first, result, full_load)) is None:
            continue
        course = replace(first.course, name=f"after {first.fault}", hidden=TimedFault(first.fault, first.at_s))
        for second in seconds:
            one, two = of_signals.get(first.fault), of_signals.get(second)
            on_one_machine = first.fault.rpartition(":")[0] == second.rpartition(":")[0]
            if second != first.fault and not (one and two and on_one_machine and two.replaces(one)):
                random = Random(f"{course.bench.seed} {first.fault} {second}")
                cases.append(case_in(course, "Production", span, second, random))
    return cases


def _hidden_span(first: Case, result: Result, full_load: int) -> Span | None:
    """When a second fault would find this one still hidden, if it hides at all."""
    if result.harmful or result.failed:
        return None
    if result.detected_after_s is not None:
        return (first.at_s, first.at_s + result.detected_after_s) if result.detected_after_s >= _LATE_S else None
    spans = [span for moment, span in first.course.moments.items() if moment.startswith(("Execute", "Completing"))]
    begins_s, cycle_s = first.at_s + result.lasts_s, max(ends for _, ends in spans) - min(spans)[0]
    return (begins_s, begins_s + cycle_s) if result.delivered >= full_load else None

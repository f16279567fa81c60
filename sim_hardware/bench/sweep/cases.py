"""Which fault strikes when."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from sim_hardware.bench.sweep.course import POWER_UP, Course, Span

#: A machine with fewer steps in Execute than this gets several moments in each.
_FEWEST_IN_PRODUCTION = 4
_MOST_DEMANDS = 4
_DEMANDED = ".demanded"


@dataclass(frozen=True)
class Case:
    course: Course
    moment: str
    fault: str
    at_s: float

    @property
    def is_demand(self) -> bool:
        return self.fault.endswith(_DEMANDED)

    def __str__(self) -> str:
        return f"{self.fault} at {self.at_s} s ({self.moment}, in the course {self.course.name})"


def case_in(course: Course, moment: str, span: Span, fault: str, random: Random) -> Case:
    scan_s = course.bench.plant.scan_s
    return Case(course, moment, fault, round(round(random.uniform(*span) / scan_s) * scan_s, 4))


def cases_of(courses: Sequence[Course], faults: Sequence[str]) -> list[Case]:
    """Each case has a time of its own within its moment, which follows from the seed and from nothing else."""
    cases = []
    for fault in faults:
        signal, _, how = fault.partition(".")
        is_demand = fault.endswith(_DEMANDED)
        for course in courses[:1] if is_demand else courses:
            random = Random(f"{course.bench.seed} {fault} {course.name}")
            may_not_show = how in ("stuck_high", "stuck_low") and not course.is_thorough
            for moment, span in _moments(course, is_demand):
                case = case_in(course, moment, span, fault, random)
                if not (may_not_show and course.stays_at(signal, how == "stuck_high", case.at_s)):
                    cases.append(case)
    return cases


def at_some_moments(cases: Sequence[Case], most: int, seed: int) -> list[Case]:
    """For each fault: one moment of production, then the power-up, and then those that have been taken least."""
    by_fault: dict[str, list[Case]] = {}
    for case in cases:
        by_fault.setdefault(case.fault, []).append(case)
    taken, chosen = dict.fromkeys((case.moment for case in cases), 0), set()
    for fault, its_cases in by_fault.items():
        shuffled = Random(f"{seed} {fault} moments").sample(its_cases, len(its_cases))
        shuffled.sort(key=lambda case: taken[case.moment])
        in_production = [case for case in shuffled if case.course.name == "run" and case.moment.startswith("Execute")]
        at_power_up = [case for case in shuffled if case.moment == POWER_UP]
        for case in list(dict.fromkeys([*in_production[:1], *at_power_up, *shuffled]))[:most]:
            taken[case.moment] += 1
            chosen.add(case)
    return [case for case in cases if case in chosen]


def sample_of(cases: Sequence[Case], size: int | None, seed: int) -> list[Case]:
    """No fault comes a second time before every one has come once. Without a size, they are all taken."""
    shuffled, turns = Random(seed).sample(cases, len(cases)), dict.fromkeys((case.fault for case in cases), 0)

    def turn(case: Case) -> int:
        turns[case.fault] += 1
        return turns[case.fault]

    chosen = set(sorted(shuffled, key=turn)[:size])
    return [case for case in cases if case in chosen]


def _moments(course: Course, is_demand: bool) -> Iterator[tuple[str, Span]]:
    producing = course.producing
    for moment, (begins_s, ends_s) in course.moments.items():
        is_long = moment in producing and ends_s - begins_s > 2
        parts = max(1, _FEWEST_IN_PRODUCTION + 1 - len(producing)) if is_long else 1
        # Whether a wrong demand does harm can turn on what the operator's hands are doing just then.
        parts = max(parts, min(int(2 * (ends_s - begins_s)), _MOST_DEMANDS) * is_demand)
        part_s = (ends_s - begins_s) / parts
        yield from ((moment, (begins_s + n * part_s, begins_s + (n + 1) * part_s)) for n in range(parts))

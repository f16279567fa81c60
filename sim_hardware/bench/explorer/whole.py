"""A whole exploration. Its result follows from the seed, on any number of cores and however often it is resumed."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.explorer.coverage import KINDS, Coverage, all_there_is
from sim_hardware.bench.explorer.findings import Finding, Symptom, symptoms_of
from sim_hardware.bench.explorer.shrinking import shrunk
from sim_hardware.bench.explorer.stories import Played, Story, make_up
from sim_hardware.bench.fault_lists import faults_to_try
from sim_hardware.bench.forks import Forks
from sim_hardware.bench.progress_file import Progress, progress_in
from sim_hardware.bench.slips.watches import interrupting_stalls
from sim_hardware.bench.story import Outcome

FORMAT = 1
#: A story is steered by all but the last few before it, which may be running beside it.
_MOST_AT_ONCE = 32
#: This share of the stories goes on from where an earlier one saw something new.
_SEQUELS = 0.25
_LONGEST_OPENING = 60
_STORIES_A_SEED = 1_000_000
#: For each symptom, no more stories than this are shrunk.
_MOST_SHRUNK = 8


@dataclass(frozen=True)
class Exploration:
    bench: Bench
    stories: int
    simulated_s: float
    findings: list[Finding]
    #: By kind: what there is, and whether it was seen.
    coverage: dict[str, dict[str, bool]]
    #: How many stories showed something that is not declared.
    failed: int

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "machine": self.bench.machine,
            "seed": self.bench.seed,
            "simulated_s": round(self.simulated_s, 2),
            "stories": self.stories,
            "failed": self.failed,
            "coverage": {
                kind: {"seen": sum(all_of.values()), "of": len(all_of), "missed": [n for n in all_of if not all_of[n]]}
                for kind, all_of in self.coverage.items()
            },
            "findings": [finding.as_json(self.bench) for finding in self.findings],
        }


def explore(
    bench: Bench,
    seconds: float,
    most_faults: int = 1,
    jobs: int | None = None,
    resume: Path | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
    first_only: bool = False,
) -> Exploration:
    """Raises `ValueError` for what the machine lacks, `ProgramFault` for a slip in its Python, and `CaseLost`.

    With `first_only`, it ends at the first story that shows something which is not declared.
    """
    bench = bench.shortened()
    with interrupting_stalls():
        bench.check_program()
        rig = bench.simulation().rig
    faults = [name for name in faults_to_try(rig, wide=True) if most_faults and not name.endswith(".demanded")]
    stories, simulated_s, failed, seen, found = 0, 0.0, 0, set[str](), list[Finding]()
    with progress_in(
        resume, bench, "exploration" if most_faults == 1 else f"exploration with --faults {most_faults}"
    ) as progress:
        with Forks[int, Played](jobs) as forks:
            for played in _Series(bench, faults, most_faults, forks, progress):
                stories, simulated_s = stories + 1, simulated_s + played.simulated_s
                seen |= played.coverage.seen
                symptoms = list(symptoms_of(played.outcome))
                found += (Finding(symptom, played.story, played.outcome) for symptom in symptoms)
                failed += not all(symptom.exposure for symptom in symptoms)
                on_progress(min(simulated_s / seconds, 1))
                if simulated_s >= seconds or (first_only and failed):
                    break
        findings = _shrunk(bench, found, jobs)
    coverage: dict[str, dict[str, bool]] = {kind: {} for kind in KINDS}
    for thing in all_there_is(rig, faults):
        kind, _, name = thing.partition(": ")
        coverage[kind][name] = thing in seen
    return Exploration(bench, stories, simulated_s, findings, coverage, failed)


class _Series:
    """The stories in their order, without end."""

    def __init__(
        self, bench: Bench, faults: Sequence[str], most_faults: int, forks: Forks[int, Played], progress: Progress
    ) -> None:
        self._bench, self._faults, self._most_faults = bench, faults, most_faults
        self._forks, self._progress = forks, progress
        self._ended: dict[int, Played] = {}
        self._known, self._openings = Coverage(), list[Story]()

    def __iter__(self) -> Iterator[Played]:
        started = learnt = 0
        while True:
            if started - learnt < min(2 + started // 4, _MOST_AT_ONCE) and not self._forks.are_full:
                self._start(started)
                started += 1
            elif started - learnt >= min(2 + started // 4, _MOST_AT_ONCE) and learnt in self._ended:
                played, learnt = self._ended.pop(learnt), learnt + 1
                self._learn(played)
                yield played
            else:
                number, self._ended[number] = self._forks.next_to_end()
                self._progress.add(str(number), _as_data(self._ended[number]))

    def _start(self, number: int) -> None:
        if done := self._progress.done.get(str(number)):
            self._ended[number] = _from_data(done)
            return
        bench, random = self._bench, Random(f"{self._bench.seed} story {number}")
        seed = bench.seed * _STORIES_A_SEED + number
        opening = Story(seed, seed if bench.drawn is None else bench.drawn, [])
        if self._openings and random.random() < _SEQUELS:
            opening = random.choice(self._openings)
        self._forks.start(
            number, partial(make_up, bench, opening, self._known, self._faults, self._most_faults, random)
        )

    def _learn(self, played: Played) -> None:
        is_sound = all(symptom.exposure for symptom in symptoms_of(played.outcome))
        if is_sound and 0 < played.news_after <= _LONGEST_OPENING:
            story = played.story
            self._openings.append(Story(story.seed, story.drawn, story.steps[: played.news_after]))
        self._known.add(played.coverage)


def _shrunk(bench: Bench, found: Sequence[Finding], jobs: int | None) -> list[Finding]:
    """One for each symptom and cause. A story that has all the faults of a known finding is taken to be that one."""
    waiting = sorted(found, key=lambda finding: (finding.symptom.exposure, len(finding.story.steps)))
    findings: dict[tuple[Symptom, frozenset[str]], Finding] = {}
    turns: Counter[Symptom] = Counter()
    with Forks[Symptom, Finding](jobs) as forks:
        while turn := {finding.symptom: finding for finding in reversed(waiting)}:
            ended: dict[Symptom, Finding] = {}
            for symptom, finding in reversed(turn.items()):
                if forks.are_full:
                    ended.update([forks.next_to_end()])
                forks.start(symptom, partial(shrunk, bench, finding))
            while forks.are_running:
                ended.update([forks.next_to_end()])
            turns.update(turn.keys())
            for symptom in reversed(turn):
                findings.setdefault((symptom, ended[symptom].faults), ended[symptom])
            waiting = [
                finding
                for finding in waiting
                if not (finding.symptom.exposure or ended[finding.symptom].faults <= finding.faults)
                and turns[finding.symptom] < _MOST_SHRUNK
            ]
    return sorted(findings.values(), key=lambda finding: finding.symptom.exposure)


def _as_data(played: Played) -> dict[str, Any]:
    coverage = played.coverage
    return {
        **vars(played),
        "story": asdict(played.story),
        "outcome": asdict(played.outcome),
        "coverage": [sorted(coverage.seen), coverage.tried, coverage.lasts_s],
    }


def _from_data(data: dict[str, Any]) -> Played:
    seen, tried, lasts_s = data["coverage"]
    coverage = Coverage(set(seen), Counter(tried), lasts_s)
    return Played(Story(**data["story"]), Outcome(**data["outcome"]), data["simulated_s"], coverage, data["news_after"])

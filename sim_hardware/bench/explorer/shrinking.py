"""Shrinks a story to a few steps that still show the same thing."""

from collections.abc import Iterator
from dataclasses import replace

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.explorer.findings import Finding, symptoms_of
from sim_hardware.bench.explorer.stories import Story
from sim_hardware.bench.story import Outcome, Player

#: A declared exposure is no news, and gets less of the time.
_MOST_PLAYS, _MOST_PLAYS_IF_DECLARED = 150, 20
#: Shorter waits to try, as shares of the one that is there.
_SHARES = (0.1, 0.3, 0.5, 0.75)
_SHORT_S = 1.0


class _Shrinker:
    def __init__(self, bench: Bench, finding: Finding) -> None:
        self._bench, self.best = bench, finding
        self._tried = {repr(finding.story)}
        self._most = _MOST_PLAYS_IF_DECLARED if finding.symptom.exposure else _MOST_PLAYS

    def _outcome(self, story: Story) -> Outcome:
        player = Player(story.bench(self._bench))
        for step in story.steps:
            player.take(step)
        return player.outcome()

    def adopts(self, steps: list[str], nominal: bool = False) -> bool:
        """Whether the shorter story shows the same thing, in which case it is the best from now on."""
        best = self.best
        story = replace(best.story, steps=_with_waits_joined(steps), drawn=None if nominal else best.story.drawn)
        if repr(story) in self._tried or len(self._tried) > self._most:
            return False
        self._tried.add(repr(story))
        if is_same := best.symptom in symptoms_of(outcome := self._outcome(story)):
            self.best = replace(best, story=story, outcome=outcome)
        return is_same

    def drop_steps(self, size: int) -> None:
        """From the end backwards, so many at a time."""
        end = len(self.steps)
        while end > 0:
            start = max(end - size, 0)
            steps, dropped = self.steps, self.steps[start:end]
            waits = [step for step in dropped if _wait_of(step)]
            # What follows may depend on the very moment, and then the waits must stay.
            for instead in ([], waits, ["start"]) if size > 1 else ([],):
                if len(instead) < len(dropped) and self.adopts([*steps[:start], *instead, *steps[end:]]):
                    break
            end = min(start, len(self.steps))

    def shorten_waits(self) -> None:
        for place in range(len(self.steps)):
            for seconds in _simpler(_wait_of(self.steps[place])):
                if self.adopts([*self.steps[:place], f"run {seconds:g}", *self.steps[place + 1 :]]):
                    break

    @property
    def steps(self) -> list[str]:
        return self.best.story.steps


def shrunk(bench: Bench, finding: Finding) -> Finding:
    shrinker = _Shrinker(bench, finding)
    size = len(shrinker.steps)
    while (size := size // 2) > 1:
        shrinker.drop_steps(size)
    before = None
    while shrinker.steps != before:
        before = shrinker.steps
        shrinker.drop_steps(1)
        shrinker.drop_steps(2)
        shrinker.adopts(shrinker.steps, nominal=True)
        shrinker.shorten_waits()
    return shrinker.best


def _wait_of(step: str) -> float:
    return float(step.split()[1]) if step.startswith("run ") else 0.0


def _simpler(seconds: float) -> Iterator[float]:
    shorter = [seconds * share for share in _SHARES if seconds > _SHORT_S]
    yield from (each for each in (round(wait, 1) for wait in (*shorter, seconds)) if each and each != seconds)


def _with_waits_joined(steps: list[str]) -> list[str]:
    joined: list[str] = []
    for step in steps:
        if joined and _wait_of(step) and _wait_of(joined[-1]):
            step = f"run {round(_wait_of(joined.pop()) + _wait_of(step), 4):g}"
        joined.append(step)
    return joined

"""Makes up one story while it plays it, and steers it towards what has been tried least."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.explorer.choices import AT_REST, Choices
from sim_hardware.bench.explorer.coverage import Coverage, Observer
from sim_hardware.bench.harm import Harm, damage_of, judge
from sim_hardware.bench.slips.inspection import naming_slips
from sim_hardware.bench.story import Outcome, Player

_MOST_ACTIONS, _LONGEST_S = 30, 150.0
#: How long a moving machine is left alone at most, and how likely each is.
_PAUSES_S, _PAUSE_WEIGHTS = (0.4, 2.5, 12.0, 45.0), (2, 3, 3, 2)
_AT_REST_S = 2.0
#: The chance of acting in a situation as it comes, if it has been acted in as often as most.
_CURIOSITY = 0.04
_LONGEST_DWELL_S = 10.0


@dataclass(frozen=True)
class Story:
    seed: int
    drawn: int | None
    steps: list[str]

    def bench(self, bench: Bench) -> Bench:
        return replace(bench, seed=self.seed, drawn=self.drawn)


@dataclass(frozen=True)
class Played:
    story: Story
    outcome: Outcome
    simulated_s: float
    #: What this story adds.
    coverage: Coverage
    #: After this many of its steps it had last seen something that no story had before. 0 if it never did.
    news_after: int


class _Author:
    def __init__(self, bench: Bench, known: Coverage, faults: Sequence[str], most_faults: int, random: Random) -> None:
        self.player, self.steps, self.news_after = Player(bench), list[str](), 0
        self._rig, self._known, self._random = self.player.rig, known, random
        self.observer = Observer(self._rig)
        self._choices = Choices(self._rig, faults, most_faults, random)
        self._news = 0

    @property
    def has_gone_wrong(self) -> bool:
        return bool(judge(self._rig, Harm(damage_of(self._rig))).excess) or self._rig.program_failed()

    def take(self, step: str) -> None:
        self.player.take(step)
        if step == "restart":
            self.observer.attach()
        self._note(step)

    def act(self) -> None:
        known, situation = self._known, self.observer.situation
        verbs, weights = zip(*self._choices.verbs(), strict=True)
        steered = [w * (1 + 3 / (1 + known.tried[f"{situation}: {v}"])) for v, w in zip(verbs, weights, strict=True)]
        (verb,) = self._random.choices(verbs, steered)
        known.tried.update([situation, f"{situation}: {verb}"])
        if verb != "run":
            self.take(self._choices.step(verb, known))

    def wait(self) -> None:
        """For a while, or until some way into a situation that has seldom been acted in."""
        rig, observer, known, random = self._rig, self.observer, self._known, self._random
        longest_s = _AT_REST_S if rig.logic.state in AT_REST else random.choices(_PAUSES_S, _PAUSE_WEIGHTS)[0]
        began_at, ends_at, is_dwelling = rig.now, rig.now + longest_s * random.random(), False
        usual = 1 + sum(known.tried[each] for each in known.lasts_s) / max(len(known.lasts_s), 1)
        situation, since = observer.situation, None
        with naming_slips(rig.machine, rig):
            while rig.now < ends_at:
                rig.plant.tick()
                if is_dwelling or observer.situation == situation:
                    continue
                if since is not None:
                    known.lasts_s[situation] = rig.now - since
                situation, since = observer.situation, rig.now
                if is_dwelling := random.random() < _CURIOSITY * usual / (1 + known.tried[situation]):
                    ends_at = rig.now + random.random() * min(known.lasts_s.get(situation, 0.5), _LONGEST_DWELL_S)
                elif rig.logic.state in AT_REST:
                    ends_at = min(ends_at, rig.now + 2 * _AT_REST_S * random.random())
        if rig.now > began_at:
            self._note(f"run {round(rig.now - began_at, 4):g}")

    def _note(self, step: str) -> None:
        self.steps.append(step)
        self.observer.read_events()
        if (news := len(self.observer.coverage.seen - self._known.seen)) > self._news:
            self._news, self.news_after = news, len(self.steps)


def make_up(
    bench: Bench, opening: Story, known: Coverage, faults: Sequence[str], most_faults: int, random: Random
) -> Played:
    """It goes on from `opening`. `known` is used up."""
    tried_before, seen_before = known.tried.copy(), set(known.seen)
    author = _Author(opening.bench(bench), known, faults, most_faults, random)
    for step in opening.steps:
        author.take(step)
    rig = author.player.rig
    ends_at = rig.now + _LONGEST_S
    for _ in range(random.randint(_MOST_ACTIONS // 5, _MOST_ACTIONS)):
        if rig.now >= ends_at or author.has_gone_wrong:
            break
        author.act()
        author.wait()
    outcome = author.player.outcome()
    author.observer.read_events()
    seen = (author.observer.coverage.seen | known.seen) - seen_before
    coverage = Coverage(seen, known.tried - tried_before, {key: round(s, 2) for key, s in known.lasts_s.items()})
    return Played(replace(opening, steps=author.steps), outcome, rig.now, coverage, author.news_after)

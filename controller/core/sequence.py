"""Runs a table of steps, and the tables that its steps run in their turn."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from enum import Enum
from functools import partial
from operator import attrgetter, call
from typing import Any, Protocol

from transitions import Machine

from controller.core.context import Context, logic_of
from controller.core.logic import Logic
from controller.core.steps import Branch, Step, Time, title_of

__all__ = ["Sequence", "Step", "joined", "last_run", "watch"]

#: Of each step, so many of its last times are kept.
TIMES_KEPT = 10
#: Scan periods that add up to a time exactly must not fall short of it by rounding.
_ROUNDING_S = 1e-9

#: Given the step that is left by a way out, or None if there is none, and the step that is entered.
Watcher = Callable[[Enum | None, Enum], None]


class Stepping(Protocol):
    """What a sequence knows of single step."""

    waiting: list[Sequence]

    @property
    def may_hold(self) -> bool: ...


class StepTimes:
    """How long each step was run for, the last few times that it was left by a way out. No logic depends on it."""

    def __init__(self, steps: Collection[Enum]) -> None:
        self.of = {step: deque[float](maxlen=TIMES_KEPT) for step in steps}


class Sequence:
    """Begins in the table's first step, whose `do` is not run. `owner` is the logic unless a part is given.

    A `timeout` without an alarm counts from the step's entry. One with an alarm, and `lasts`, count only the scans in
    which the sequence is run, so that a Hold uses up neither.
    """

    state: Enum
    _watcher: Watcher | None = None
    #: Every condition is called through this.
    _ask: Callable[[Callable[[Any], Any], Any], Any] = call
    _stepping: Stepping | None = None
    #: This step is under way, so single step does not hold it.
    _may_leave = False
    _stood_at = 0.0

    def __init__(self, logic: Logic | Context[Any, Any], steps: tuple[Step, ...], owner: object = None) -> None:
        self._logic = logic_of(logic)
        self._owner = self._logic if owner is None else owner
        self.steps = {step.name: step.for_class(type(self._owner)) for step in steps}
        #: What charts and screens call it: by default, the name of its steps' enum.
        self.title = title_of(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", type(steps[0].name).__name__))
        self._machine = Machine(self, states=list(self.steps), initial=steps[0].name, auto_transitions=False)
        for step in steps:
            for _, target in step.exits():
                if target not in self.steps:
                    raise ValueError(f"Step {step.label} leads to {target}, which is not in the table")
                self._machine.add_transition(f"advance_{target.name}", step.name, target)
        self._tables = {step.name: tuple(map(self._branch, step.tables())) for step in steps if step.runs}
        self._step = self.steps[steps[0].name]
        #: The tables that this step has begun.
        self._running: tuple[Sequence, ...] = ()
        self._entered_at = self._counted_at = 0.0
        self._run_for_s = self._alarm_at_s = 0.0
        self._times = StepTimes(self.steps)

    @property
    def owner(self) -> object:
        return self._owner

    @property
    def elapsed_s(self) -> float:
        """Time in this step."""
        return self._logic.clock.now - self._entered_at

    @property
    def ended(self) -> bool:
        """It is in a step with no way out."""
        return self._step.is_end

    def is_in(self, *names: Enum) -> bool:
        """Whether one of these steps is active, here or in a table that is being run."""
        return any(sequence.state is name for _, sequence in self.active() for name in names)

    def active(self, depth: int = 0) -> Iterator[tuple[int, Sequence]]:
        """This sequence and every table that is being run beneath it, each with how deep it lies."""
        yield depth, self
        for branch in self._running:
            yield from branch.active(depth + 1)

    def branches(self) -> Iterator[Sequence]:
        """Every table that any step runs, however deep, whether it is being run or not."""
        for tables in self._tables.values():
            for branch in tables:
                yield branch
                yield from branch.branches()

    def tables(self) -> Iterator[tuple[Enum, Sequence]]:
        """Those that its own steps run, each with its step."""
        return ((step, branch) for step, tables in self._tables.items() for branch in tables)

    def time_and_timeout(self) -> tuple[float, float | None]:
        """The seconds that its step has used, as its timeout counts them, and those that it may."""
        step = self._step
        if step.timeout is None:
            return self._run_for_s, None
        return self._run_for_s - self._alarm_at_s if step.alarm else self.elapsed_s, self._seconds(step.timeout)

    def own_step(self) -> tuple[str, str]:
        """The name of its own active step, and what that waits for."""
        return title_of(self.state.name), self._step.waits_for

    def doing(self) -> tuple[str, str]:
        """As `own_step`. While that step runs tables, it gives those of their steps that are still at work."""
        busy = [branch for branch in self._running if not branch.ended]
        if len(busy) == len(self._running) == 1:
            return busy[0].doing()
        return joined(busy) if busy else self.own_step()

    def begin(self, name: Enum) -> None:
        """Go to a step from outside the table, as a start or a recovery does."""
        self._leave()
        self._machine.set_state(name)
        self._enter()

    def run(self) -> Enum:
        """One scan's work, returning the step then reached. Steps that are already satisfied cost no scan."""
        clock = self._logic.clock
        if self._counted_at != clock.now:
            self._counted_at, self._run_for_s = clock.now, self._run_for_s + clock.dt
        for _ in self.steps:
            target = self._way_out() if self._stepping is None else self._way_out_singly(self._stepping)
            if target is None:
                break
            source = self.state
            self._times.of[source].append(self._run_for_s)
            self._leave()
            self._machine.dispatch(f"advance_{target.name}")
            self._enter(source)
        return self.state

    def mistakes(self) -> Iterator[tuple[Step, str, list[str]]]:
        """Each name of a time or an alarm that the machine lacks: its step, the name, and the names that it has."""
        logic = self._logic
        for sequence in (self, *self.branches()):
            for step in sequence.steps.values():
                for time in (step.timeout, step.lasts):
                    if isinstance(time, str) and not (hasattr(logic.parameters, time) or hasattr(logic.recipe, time)):
                        yield step, time, [*dict(logic.parameters), *dict(logic.recipe)]
                if step.alarm and step.alarm.name not in logic.alarms.by_name:
                    yield step, step.alarm.name or step.alarm.text, list(logic.alarms.by_name)

    def _way_out(self) -> Enum | None:
        step, owner, ask = self._step, self._owner, self._ask
        if step.during:
            step.during(owner)
        for condition, target in step.branches:
            if ask(condition, owner):
                return target
        if (
            step.then is not None
            and (not step.runs or self._run_tables())
            and (step.lasts is None or self._run_for_s + _ROUNDING_S >= ask(self._seconds, step.lasts))
            and (step.until is None or ask(step.until, owner))
        ):
            return step.then
        if step.timeout is None:
            return None
        if step.alarm is None:
            return step.otherwise if self.elapsed_s >= self._seconds(step.timeout) else None
        if self._run_for_s - self._alarm_at_s + _ROUNDING_S < self._seconds(step.timeout):
            return None
        # With no `otherwise` the step stays, and has its whole time again once the operator has recovered.
        self._alarm_at_s = self._run_for_s
        self._logic.alarms.by_name[step.alarm.name].trip()
        return step.otherwise

    def _way_out_singly(self, stepping: Stepping) -> Enum | None:
        """The time of a step that waits stands still, and so does that of each step which is running its table."""
        step, clock, waited = self._step, self._logic.clock, len(stepping.waiting)
        if step.safe_to_wait and not (self._may_leave or step.is_end) and stepping.may_hold:
            stepping.waiting.append(self)
            if step.during:
                step.during(self._owner)
        else:
            self._may_leave = True
            if (target := self._way_out()) is not None:
                return target
        if len(stepping.waiting) > waited and self._run_for_s and self._stood_at != clock.now:
            self._stood_at, self._run_for_s = clock.now, max(self._run_for_s - clock.dt, 0.0)
            self._entered_at += clock.dt
        return None

    def _run_tables(self) -> bool:
        """Whether all have ended."""
        if not self._running:
            self._running = self._tables[self.state]
            for branch in self._running:
                branch._machine.set_state(next(iter(branch.steps)))
                branch._enter()
        for branch in self._running:
            branch.run()
        return all(branch.ended for branch in self._running)

    def _seconds(self, time: Time) -> float:
        if not isinstance(time, str):
            return time(self._owner) if callable(time) else time
        logic = self._logic
        seconds: float = getattr(logic.parameters if hasattr(logic.parameters, time) else logic.recipe, time)
        return seconds

    def _enter(self, source: Enum | None = None) -> None:
        if self._watcher:
            self._watcher(source, self.state)
        if self._may_leave:
            self._may_leave = False
        self._step = self.steps[self.state]
        self._entered_at = self._counted_at = self._logic.clock.now
        self._run_for_s = self._alarm_at_s = 0.0
        if self._step.do:
            self._step.do(self._owner)

    def _leave(self) -> None:
        """Tables that have not ended are left where they stand."""
        running, self._running = self._running, ()
        for branch in running:
            branch._leave()
        if self._step.leave:
            self._step.leave(self._owner)

    def _branch(self, table: Branch) -> Sequence:
        if not any(step.is_end for step in table.steps):
            raise ValueError(f"The table of {table.steps[0].label} never ends: give it a step with no way out")
        branch = Sequence(
            self._logic, table.steps, attrgetter(table.owner)(self._owner) if table.owner else self._owner
        )
        branch.title = table.name or title_of(table.owner.replace(".", "_")) or branch.title
        return branch


def watch(sequence: Sequence, watcher: Watcher) -> None:
    """It is told of every step that is entered, even one that lasts for no scan."""
    sequence._watcher = watcher


def step_singly(sequence: Sequence, stepping: Stepping | None, may_leave: bool = False) -> None:
    sequence._stepping = stepping
    sequence._may_leave |= may_leave


@contextmanager
def noting_conditions(sequences: Collection[Sequence], ask: Callable[..., Any]) -> Iterator[None]:
    """`ask` is given the sequence, a condition and its argument, and must make the call."""
    for sequence in sequences:
        sequence._ask = partial(ask, sequence)
    try:
        yield
    finally:
        for sequence in sequences:
            del sequence._ask


def times_of(sequence: Sequence) -> dict[str, list[float]]:
    return {title_of(step.name): [round(s, 3) for s in times] for step, times in sequence._times.of.items() if times}


def keep_times(sequence: Sequence, earlier: Sequence) -> None:
    """Of the same table in an earlier version of the program."""
    by_name = {step.name: times for step, times in earlier._times.of.items()}
    for step, times in sequence._times.of.items():
        times.extend(by_name.get(step.name, ()))


def last_run(sequences: Collection[Sequence]) -> list[Sequence]:
    """A sequence that the logic has stopped running, while it runs others, is waiting for nothing."""
    latest = max((sequence._counted_at for sequence in sequences), default=0.0)
    return [sequence for sequence in sequences if sequence._counted_at == latest]


def joined(sequences: list[Sequence]) -> tuple[str, str]:
    """What several sequences are doing at once: their steps under their titles, and all that they wait for."""
    doing = [(sequence.title, *sequence.doing()) for sequence in sequences]
    waits = dict.fromkeys(waits_for for _, _, waits_for in doing if waits_for)
    return "; ".join(f"{title}: {step}" for title, step, _ in doing), ", ".join(waits)

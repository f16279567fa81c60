"""Runs a table of steps, and the tables that its steps run in their turn."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from enum import Enum
from operator import attrgetter
from typing import Any

from transitions import Machine

from controller.core.context import Context, logic_of
from controller.core.logic import Logic
from controller.core.steps import Branch, Step, Time, title_of

__all__ = ["Sequence", "Step", "joined", "last_run", "watch"]

#: Scan periods that add up to a time exactly must not fall short of it by rounding.
_ROUNDING_S = 1e-9

#: Given the step that is left by a way out, or None if there is none, and the step that is entered.
Watcher = Callable[[Enum | None, Enum], None]


class Sequence:
    """Begins in the table's first step, whose `do` is not run. `owner` is the logic unless a part is given.

    A `timeout` without an alarm counts from the step's entry. One with an alarm, and `lasts`, count only the scans in
    which the sequence is run, so that a Hold uses up neither.
    """

    state: Enum
    _watcher: Watcher | None = None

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
            target = self._way_out()
            if target is None:
                break
            source = self.state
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
        step, owner = self._step, self._owner
        if step.during:
            step.during(owner)
        for condition, target in step.branches:
            if condition(owner):
                return target
        if (
            step.then is not None
            and (not step.runs or self._run_tables())
            and (step.lasts is None or self._run_for_s + _ROUNDING_S >= self._seconds(step.lasts))
            and (step.until is None or step.until(owner))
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


def last_run(sequences: Collection[Sequence]) -> list[Sequence]:
    """A sequence that the logic has stopped running, while it runs others, is waiting for nothing."""
    latest = max((sequence._counted_at for sequence in sequences), default=0.0)
    return [sequence for sequence in sequences if sequence._counted_at == latest]


def joined(sequences: list[Sequence]) -> tuple[str, str]:
    """What several sequences are doing at once: their steps under their titles, and all that they wait for."""
    doing = [(sequence.title, *sequence.doing()) for sequence in sequences]
    waits = dict.fromkeys(waits_for for _, _, waits_for in doing if waits_for)
    return "; ".join(f"{title}: {step}" for title, step, _ in doing), ", ".join(waits)

"""What a machine waited for in one scan: each active step, its times, and what its conditions and interlocks read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from controller.core.logic import Logic
from controller.core.packml import STILL, State
from controller.core.places import WORK
from controller.core.reads import ReadLog, Reads
from controller.core.sequence import Sequence, last_run, noting_conditions, times_of
from controller.core.steps import title_of
from controller.core.unit import Unit


class Waits:
    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._log = ReadLog(unit.logic)
        self._of_steps: dict[tuple[Sequence, object], Reads] = {}
        self._of_interlocks: dict[str, Reads] = {}
        self._of_work: dict[str, Reads] = {}

    @contextmanager
    def noting(self, unit: Unit) -> Iterator[None]:
        """Around one step of the unit. One that an online change has put in its place is left alone."""
        if unit is not self._unit:
            yield
            return
        interlocks = unit.interlocks
        self._of_steps, self._of_interlocks, self._of_work = {}, {}, {}
        unit.interlocks = {
            name: (replace(mark, method=partial(self._interlock, name, mark.method)), outputs)
            for name, (mark, outputs) in interlocks.items()
        }
        work = WORK.get(unit.logic.state, "")
        is_noted = bool(work) and work not in vars(unit.logic)
        if is_noted:
            vars(unit.logic)[work] = partial(self._work, work, getattr(unit.logic, work))
        try:
            with noting_conditions(unit.all_sequences().values(), self._condition):
                yield
        finally:
            unit.interlocks = interlocks
            if is_noted:
                del vars(unit.logic)[work]

    def report(self) -> dict[str, Any]:
        """Of the step that was noted. This runs the program."""
        unit, logic = self._unit, self._unit.logic
        sequences = unit.all_sequences()
        places = {sequence: place for place, sequence in sequences.items()}
        tops = [] if logic.state in STILL else last_run(unit.sequences.by_place().values())
        steps = [self._step(each, places.get(each, ""), depth) for top in tops for depth, each in top.active()]
        return {
            "steps": steps,
            "interlocks": [
                {"name": name, "rule": unit.interlocks[name][0].description, "reads": reads}
                for name, reads in self._of_interlocks.items()
            ],
            # In Execute the steps say it all, if there are any.
            "methods": [
                {"name": name, "reads": reads}
                for name, reads in self._of_work.items()
                if not (steps and logic.state is State.EXECUTE)
            ],
            "times": {place: times_of(sequence) for place, sequence in sequences.items()},
        }

    def _step(self, sequence: Sequence, place: str, depth: int) -> dict[str, Any]:
        for_s, timeout_s = sequence.time_and_timeout()
        return {
            "name": title_of(sequence.state.name),
            "sequence": sequence.title,
            "place": place,
            "depth": depth,
            "waiting_for": sequence.own_step()[1],
            "for_s": round(for_s, 3),
            "timeout_s": timeout_s,
            "paused": sequence in self._unit.single_step.waiting,
            "reads": self._of_steps.get((sequence, sequence.state), {}),
        }

    def _condition(self, sequence: Sequence, condition: Callable[[Any], Any], argument: Any) -> Any:
        return self._log.call(self._of_steps.setdefault((sequence, sequence.state), {}), condition, argument)

    def _interlock(self, name: str, method: Callable[[Logic], Any], logic: Logic) -> Any:
        reads: Reads = {}
        if not (permits := self._log.call(reads, method, logic)):
            self._of_interlocks[name] = reads
        return permits

    def _work(self, name: str, method: Callable[[], Any]) -> Any:
        return self._log.call(self._of_work.setdefault(name, {}), method)

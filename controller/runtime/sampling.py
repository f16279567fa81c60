"""Takes a trace's samples: one row after each scan of its machine."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from controller.core.packml import STILL
from controller.core.sequence import last_run
from controller.core.signals import Signal
from controller.core.steps import title_of
from controller.core.unit import Unit
from controller.runtime.tags import Tag

#: Stands for the names of all active steps, which a trigger looks among.
ACTIVE_STEPS = "Steps"
#: While the server takes none, so many rows wait. Then the oldest are lost.
MOST_WAITING = 2000
_LONGEST_TEXT = 200


class Sampler:
    """A row is the sample's number, its time, and a value for each name. One that cannot be had is None."""

    def __init__(self, names: Sequence[str], tags: Callable[[], Mapping[str, Tag]]) -> None:
        self._names, self._tags = names, tags
        self._unit: Unit | None = None
        self._signals: list[Signal | None] = []
        self._others: list[tuple[int, Callable[[], Any]]] = []
        self._taken = 0
        self.rows: deque[list[Any]] = deque(maxlen=MOST_WAITING)

    @contextmanager
    def after_step(self, unit: Unit) -> Iterator[None]:
        yield
        if unit is not self._unit:
            self._find_in(unit)
        values: list[Any] = [None if signal is None or not signal.good else signal.value for signal in self._signals]
        for place, read in self._others:
            try:
                values[place] = read()
            except Exception:
                values[place] = None
        for force in unit.forcing.forces.values():
            # The logic saw the forced value. An output's `value` has been through the force already.
            if force.signal in self._signals and force.signal.good and not hasattr(force.signal, "demand"):
                values[self._signals.index(force.signal)] = force.value
        self._taken += 1
        self.rows.append([self._taken, unit.boundary.now, *values])

    def _find_in(self, unit: Unit) -> None:
        """Again after an online change, which may have taken a name away."""
        self._unit, tags, logic = unit, self._tags(), unit.logic
        signals = {f"Signals.{name}": signal for name, signal in logic.io.by_name.items()}
        self._signals, self._others = [signals.get(name) for name in self._names], []
        for place, name in enumerate(self._names):
            if name == ACTIVE_STEPS:
                self._others.append((place, partial(_active_steps, unit, tags["Step"])))
            elif name.startswith("Alarms.") and name in tags:
                self._others.append((place, partial(getattr, logic.alarms.by_name[name.partition(".")[2]], "active")))
            elif name in tags and name not in signals:
                self._others.append((place, partial(_value_of, tags[name])))


def _value_of(tag: Tag) -> Any:
    value = tag.type.convert(tag.read())
    return value[:_LONGEST_TEXT] if isinstance(value, str) else value


def _active_steps(unit: Unit, shown: Tag) -> list[str]:
    tops = [] if unit.logic.state in STILL else last_run(unit.sequences.by_place().values())
    return [_value_of(shown), *(f"{s.title}: {title_of(s.state.name)}" for top in tops for _, s in top.active())]

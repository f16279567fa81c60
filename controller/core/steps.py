"""The rows of a step table. The table is what runs, and what the state diagrams are drawn from."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from controller.core.alarms import Alarm

Condition = Callable[[Any], bool]
Effect = Callable[[Any], None]
#: Seconds: a number, the name of a parameter or of a recipe's value, or a function of the sequence's owner.
Time = float | str | Callable[[Any], float]


def title_of(name: str) -> str:
    return name.capitalize().replace("_", " ")


@dataclass(frozen=True)
class Branch:
    """A table that a step runs. `owner` names the attribute of the sequence's owner whose methods it calls.

    It is shown as `name`, or else by the name of that attribute, or else by the name of its steps' enum.
    """

    steps: tuple[Step, ...]
    owner: str = ""
    name: str = ""


@dataclass(frozen=True)
class Step:
    """Every callable is given the sequence's owner, so methods of the owner's class serve as they are.

    `do` runs on entry, `during` on every scan, and `leave` on every way out. `runs` is a table, or several to run
    side by side. The ways out are tried in order:

    1. `branches`, each a condition and the step that it leads to.
    2. `then`, once the step has lasted for `lasts`, each table in `runs` has ended, and `until` is true.
    3. `timeout`, which trips `alarm`, or leads to `otherwise`, or both.

    A step with no way out ends its table. `waits_for` is shown to the operator. `safe_to_wait` says that the machine
    may stand in this step for any length of time, which single step then makes it do.
    """

    name: Enum
    waits_for: str = ""
    do: Effect | None = None
    during: Effect | None = None
    branches: tuple[tuple[Condition, Enum], ...] = ()
    until: Condition | None = None
    then: Enum | None = None
    timeout: Time | None = None
    otherwise: Enum | None = None
    alarm: Alarm | None = None
    lasts: Time | None = None
    runs: tuple[Step, ...] | tuple[tuple[Step, ...] | Branch, ...] = ()
    leave: Effect | None = None
    safe_to_wait: bool = False
    #: The file and the line of this row, so that a mistake in it can be pointed at.
    written_at: tuple[str, int] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        frame = inspect.currentframe()
        while frame and (frame.f_code.co_name in ("__post_init__", "__init__") and frame.f_locals.get("self") is self):
            frame = frame.f_back
        object.__setattr__(self, "written_at", (frame.f_code.co_filename, frame.f_lineno) if frame else ("", 0))
        if (self.until is not None or self.lasts is not None or bool(self.runs)) != (self.then is not None):
            raise ValueError(f"Step {self.label}: `then` goes with `until`, `lasts` or `runs`")
        if isinstance(self.otherwise, Alarm):
            raise ValueError(f"Step {self.label}: `otherwise` is a step. Give the alarm as `alarm`")
        if (self.timeout is not None) != (self.otherwise is not None or self.alarm is not None):
            raise ValueError(f"Step {self.label}: `timeout` goes with `otherwise` or `alarm`")
        if self.alarm is not None and not isinstance(self.alarm, Alarm):
            raise ValueError(f"Step {self.label}: `alarm` is one of the machine's alarms, as in Alarms.no_carton")
        if self.alarm is not None and self.is_end:
            raise ValueError(f"Step {self.label} has an `alarm`, and no way out: give it `then` or `otherwise`")

    @property
    def label(self) -> str:
        return f"{type(self.name).__name__}.{self.name.name}" if isinstance(self.name, Enum) else repr(self.name)

    @property
    def is_end(self) -> bool:
        return not self.branches and self.then is None and self.otherwise is None

    def tables(self) -> list[Branch]:
        """What it `runs`."""
        tables: Any = [self.runs] if self.runs and isinstance(self.runs[0], Step) else self.runs
        return [table if isinstance(table, Branch) else Branch(tuple(table)) for table in tables]

    def exits(self) -> Iterator[tuple[str, Enum]]:
        """Each way out: its reason in words, and the step that it leads to."""
        for condition, target in self.branches:
            yield self._in_words(condition), target
        if self.then is not None:
            reasons = [f"after {self._time_in_words(self.lasts)}"] if self.lasts is not None else []
            reasons += ["all have ended" if len(self.tables()) > 1 else "it has ended"] if self.runs else []
            reasons += [self._in_words(self.until)] if self.until else []
            yield ", and ".join(reasons), self.then
        if self.otherwise is not None and self.timeout is not None:
            alarm = f", alarm {self.alarm.name}" if self.alarm else ""
            yield f"after {self._time_in_words(self.timeout)}{alarm}", self.otherwise

    def for_class(self, owner: type) -> Step:
        """With each method replaced by the one that `owner` has under its name, so that an override takes effect."""
        step = copy.copy(self)
        for name in ("do", "during", "until", "leave", "timeout", "lasts"):
            object.__setattr__(step, name, _as_overridden(getattr(self, name), owner))
        object.__setattr__(step, "branches", tuple((_as_overridden(test, owner), to) for test, to in self.branches))
        return step

    def _in_words(self, function: Any) -> str:
        name = getattr(getattr(function, "fget", function), "__name__", "<lambda>")
        return name.strip("_").replace("_", " ").replace("<lambda>", self.waits_for)

    def _time_in_words(self, time: Time) -> str:
        return time if isinstance(time, str) else self._in_words(time) if callable(time) else f"{time:g} s"


def _as_overridden(member: Any, owner: type) -> Any:
    """A property serves as a condition too."""
    name = getattr(getattr(member, "fget", member), "__name__", "")
    if any(vars(parent).get(name) is member for parent in owner.__mro__) and name:
        member = inspect.getattr_static(owner, name)
        if not inspect.isfunction(member) and not isinstance(member, property):
            return lambda of: getattr(of, name)()
    return member.fget if isinstance(member, property) else member

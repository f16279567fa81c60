"""Moves a machine's state into a newly built unit of an edited program.

Only what has changed since the old unit was built is moved, so an edited constant takes effect. Each object of the
old unit has as its counterpart the object of the same class that the same names lead to in the new one.
"""

from collections import deque
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

from controller.core.alarms import Alarm, Alarms
from controller.core.encoding import MISFITS, NotPlainData
from controller.core.logic import Logic
from controller.core.parts.register import Register
from controller.core.sequence import Sequence, keep_times
from controller.core.signals import Signal, Signals
from controller.core.steps import title_of
from controller.recorder.snapshot import PathEncoding, Snapshots, under_logic

_LOGIC = "unit.logic."
#: The class of one of these may have another name now.
_MAY_BE_RENAMED = (Logic, Signals, Alarms)
_SETTINGS = ("parameters", "recipe", "recipe_name")


class Misfit(Exception):
    """The state has no place in the new program. The message says why."""


def move_state(old: Snapshots, new: Snapshots) -> list[str]:
    """All but the parameters and the recipes. Returns the places whose values were dropped. Raises `Misfit`."""
    transfer = _Transfer(old, new)
    try:
        return transfer.carry_out()
    except NotPlainData as error:
        raise Misfit(str(error)) from None
    except MISFITS as error:
        raise Misfit(f"`{transfer.place}` cannot be given its value ({type(error).__name__}: {error})") from None


class _Transfer(PathEncoding):
    def __init__(self, old: Snapshots, new: Snapshots) -> None:
        renamings = [*map(under_logic, new.unit.logic.RENAMED[len(old.unit.logic.RENAMED) :])]
        super().__init__(type(new.unit.logic), new, renamings)
        self._old, self._new = old, new
        self._counterparts: dict[int, Any] = {}
        self.place = ""
        moved = [(old.unit, new.unit)]
        for path in (path for renamed in renamings for path in renamed):
            with suppress(KeyError):
                moved.append((old.at(path), new.at(self.current(path))))
        self._pair(moved)

    def decode(self, data: Any) -> Any:
        if not (isinstance(data, dict) and "path" in data):
            return super().decode(data)
        if (found := self._counterparts.get(id(self._old.at(data["path"])))) is None:
            raise Misfit(f"`{self.place}` holds `{data['path'].removeprefix(_LOGIC)}`, which has gone")
        return found

    def carry_out(self) -> list[str]:
        old, book = self._old, self._old.unit.commands.recipes
        changes, sequences = old.take(), old.unit.all_sequences().values()
        active = [each for top in old.unit.sequences.by_place().values() for _, each in top.active()]
        self._check(active)
        for thing in (book, book.by_name, book.product_ids, *(each for each in sequences if each not in active)):
            changes.pop(old.path_of(thing) or "", None)
        for name in _SETTINGS:
            changes.get("unit.logic", {}).pop(name, None)
        self._leave_alarms_behind(changes)
        for sequence in active:
            # It may be in the step that it was built in, which need not be the new table's first.
            encode = PathEncoding(type(old.unit.logic), old).encode
            step = {"state": encode(sequence.state), "_step": encode(sequence.steps[sequence.state])}
            changes.setdefault(old.path_of(sequence) or "", {}).update(step)
        dropped = [place for path, changed in changes.items() for place in self._move(path, changed)]
        for sequence in sequences:
            if counterpart := self._counterparts.get(id(sequence)):
                keep_times(counterpart, sequence)
        return dropped

    def _pair(self, pairs: list[tuple[Any, Any]]) -> None:
        """Names are followed before places in lists, which an added signal would have shifted."""
        named, numbered = deque(pairs), deque[tuple[Any, Any]]()
        while named or numbered:
            old, new = (named or numbered).popleft()
            if id(old) in self._counterparts or not (self._old.path_of(old) and self._new.path_of(new)):
                continue
            is_same = not isinstance(old, Signal | Alarm) or old.name == getattr(new, "name", None)
            if is_same and (type(old).__name__ == type(new).__name__ or isinstance(old, _MAY_BE_RENAMED)):
                self._counterparts[id(old)], members = new, self._new.members_of(new)
                shared = ((each, members[key]) for key, each in self._old.members_of(old).items() if key in members)
                (numbered if isinstance(old, list | tuple | deque) else named).extend(shared)

    def _check(self, active: Collection[Sequence]) -> None:
        for sequence in active:
            step, new = f"{sequence.title}: {title_of(sequence.state.name)}", self._counterparts.get(id(sequence))
            if new is None or sequence.state.name not in (each.name for each in new.steps):
                raise Misfit(f"the active step ({step}) has gone")
            if len(list(sequence.active())) > 1 and _tables(sequence, sequence) != _tables(new, sequence):
                raise Misfit(f"the active step ({step}) runs other tables now")
        for path, register in self._old.all_of(Register):
            if len(self._counterparts.get(id(register), ())) != len(register):
                raise Misfit(f"the register `{path.removeprefix(_LOGIC)}` has gone, or has another length")

    def _leave_alarms_behind(self, changes: dict[str, Any]) -> None:
        """One that is no longer declared stands no longer."""
        old, alarms = self._old, self._old.unit.logic.alarms
        gone = [{"path": old.path_of(alarm)} for alarm in alarms if id(alarm) not in self._counterparts]
        for path in {old.path_of(alarms.active), old.path_of(alarms.shelved)} & changes.keys():
            changes[str(path)] = [each for each in changes[str(path)] if each not in gone]
        if (of_all := changes.get(old.path_of(alarms) or "", {})).get("first_out") in gone:
            del of_all["first_out"]
        if of_all.get("shelved"):
            of_all["shelved"]["content"] = [each for each in of_all["shelved"]["content"] if each not in gone]

    def _move(self, path: str, changed: Any) -> Iterator[str]:
        """Yields the places that have no counterpart."""
        old, self.place = self._old.at(path), path.removeprefix(_LOGIC)
        new, built = self._counterparts.get(id(old)), self._old.as_built(old)
        if isinstance(changed, dict):
            for name, value in changed.items():
                self.place = f"{path}.{name}".removeprefix(_LOGIC)
                holder, _, attribute = self.current(f"{path}.{name}").rpartition(".")
                target = new if holder == self.current(path) else holder and self._new.at(holder)
                if target is None or (holder and name in built and attribute not in self._new.as_built(target)):
                    yield from [self.place if new is not None else path.removeprefix(_LOGIC)] * _is_the_programs(old)
                elif holder:
                    self.fill(target, {attribute: value})
        elif new is None:
            yield from [self.place] * bool(self.current(path))
        elif self._old.members_of(old).keys() != self._new.members_of(new).keys():
            raise Misfit(f"`{self.place}` is built with other members now")
        else:
            self.fill(new, changed)


def _is_the_programs(thing: object) -> bool:
    """A signal or an alarm that has gone takes nothing with it."""
    return not isinstance(thing, Signal | Alarm)


def _tables(sequence: Sequence, in_step_of: Sequence) -> list[str]:
    return [branch.title for step, branch in sequence.tables() if step.name == in_step_of.state.name]

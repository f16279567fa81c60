"""A machine's program as JSON data: the step tables that run, what each step reads, and a cross-reference."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import Any

from controller.commissioning.code_reader import CodeReader, Uses
from controller.core.logic import Logic
from controller.core.places import WORK, Place
from controller.core.sequence import Sequence
from controller.core.steps import Step, title_of
from controller.core.unit import Unit

FORMAT = 1
_METHODS = ("sense", "supervise", "enter", "rest", "check_start", *dict.fromkeys(WORK.values()))
_LONGEST_CODE = 400


def program_of(unit: Unit, texts: Mapping[str, bytes]) -> dict[str, Any]:
    """`unit` is just as it was built. `texts` are its files, by path."""
    return _Survey(unit, texts).as_json()


class _Survey:
    def __init__(self, unit: Unit, texts: Mapping[str, bytes]) -> None:
        self._unit, self._logic, self._reader = unit, unit.logic, CodeReader(unit.logic, texts)
        self._sequences = unit.all_sequences()
        self._titles = {name: _title(each, name) for each in self._sequences.values() for name in each.steps}
        #: By tag, and then by who uses it, and how: where.
        self._users: defaultdict[str, dict[tuple[str, str, str], str]] = defaultdict(dict)
        #: Each part of the result that is to get `follows` once all has been read, with what it reads.
        self._followers: list[tuple[dict[str, Any], list[Uses]]] = []

    def as_json(self) -> dict[str, Any]:
        logic, kind = self._logic, type(self._logic)
        tables = {place: self._table(place, sequence) for place, sequence in self._sequences.items()}
        interlocks = {}
        for name, (mark, outputs) in self._unit.interlocks.items():
            entry: dict[str, Any] = {"rule": mark.description, "outputs": [each.name for each in outputs]}
            interlocks[name] = self._piece(entry, [mark.method], logic, "interlock", name)
            for output in outputs:
                self._users[f"Signals.{output.name}"]["interlock", name, "guards"] = entry["source"]
        overridden = [name for name in _METHODS if getattr(kind, name) is not getattr(Logic, name)]
        methods = {name: self._piece({}, [getattr(kind, name)], logic, "method", name) for name in overridden}
        for role in ("jog", "action", "readout"):
            for name, mark in logic.marked(role).items():
                self._note(self._reader.read(mark.method, logic), role, name)
        for entry, uses in self._followers:
            reads = list(dict.fromkeys(tag for each in uses for tag in each.reads))
            followed = self._reader.followed_by(variable for each in uses for variable in each.variables)
            entry["follows"] = [*reads, *(tag for tag in followed if tag not in reads)]
        return {
            "format": FORMAT,
            "tables": tables,
            "interlocks": interlocks,
            "methods": {name: {"source": entry["source"]} for name, entry in methods.items()},
            "conditions": {name: self._reader.followed_by([(id(logic), name)]) for name in ("starved", "blocked")},
            "alarms": {alarm.name: self._reader.followed_by([(id(alarm), "active")]) for alarm in logic.alarms},
            "followed_alarms": sorted(self._reader.followed_alarms),
            "cross_reference": {
                tag: [
                    dict(zip(("by", "name", "does", "source"), (*user, source), strict=True))
                    for user, source in self._users.get(tag, {}).items()
                ]
                for tag in self._tags()
            },
        }

    def _tags(self) -> Iterator[str]:
        logic = self._logic
        yield from (f"Signals.{signal.name}" for signal in logic.io if signal.wired)
        yield from (f"Parameters.{name}" for name, _ in logic.parameters)
        yield from (f"Recipe.{name}" for name, _ in logic.recipe)

    def _table(self, place: str, sequence: Sequence) -> dict[str, Any]:
        places = {each: its_place for its_place, each in self._sequences.items()}
        steps = []
        for name, step in sequence.steps.items():
            entry = {
                "name": title_of(name.name),
                "waits_for": step.waits_for,
                "safe_to_wait": step.safe_to_wait,
                "exits": [{"when": when, "to": title_of(target.name)} for when, target in step.exits()],
                "runs": [places[branch] for at, branch in sequence.tables() if at is name],
            }
            conditions = [*filter(None, [step.until]), *(condition for condition, _ in step.branches)]
            steps.append(self._piece(entry, conditions, sequence.owner, "step", self._titles[name]))
            entry["source"] = entry["source"] or str(Place(*step.written_at))
            self._note_rest(step, sequence.owner)
        return {"title": sequence.title, "is_branch": "/" in place, "steps": steps}

    def _note_rest(self, step: Step, owner: object) -> None:
        for function in filter(callable, (step.do, step.during, step.leave, step.timeout, step.lasts)):
            self._note(self._reader.read(function, owner), "step", self._titles[step.name])
        for name in (time for time in (step.timeout, step.lasts) if isinstance(time, str)):
            tag = f"{'Parameters' if hasattr(self._logic.parameters, name) else 'Recipe'}.{name}"
            self._users[tag]["step", self._titles[step.name], "reads"] = str(Place(*step.written_at))

    def _piece(self, entry: dict[str, Any], functions: list[Any], owner: object, by: str, name: str) -> dict[str, Any]:
        """The source and the code are those of the first function."""
        uses = [self._reader.read(function, owner) for function in functions]
        for each in uses:
            self._note(each, by, name)
        code = getattr(functions[0], "__code__", None) if functions else None
        entry["source"] = str(Place(code.co_filename, code.co_firstlineno)) if code else ""
        entry["code"] = self._reader.text_of(functions[0])[:_LONGEST_CODE] if functions else ""
        self._followers.append((entry, uses))
        return entry

    def _note(self, uses: Uses, by: str, name: str) -> None:
        for does, places in (("reads", uses.reads), ("drives", uses.drives)):
            for tag, place in places.items():
                self._users[tag].setdefault((by, name, does), str(place))
        for tag, steps in uses.driving_steps.items():
            for step in (each for each in self._titles if each in steps):
                self._users[tag].setdefault(("step", self._titles[step], "drives"), str(uses.drives[tag]))


def _title(sequence: Sequence, step: Enum) -> str:
    return f"{sequence.title}: {title_of(step.name)}"

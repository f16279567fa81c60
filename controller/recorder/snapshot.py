"""A machine's whole state as JSON data, and back.

A newly built `Unit` is walked once, and each object and container in it is named by its path, as in
`unit.logic.chain.axis`. A snapshot holds what has changed in those since, so code and declarations are never stored.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from typing import Any

from pydantic import BaseModel
from transitions import Machine

from controller.core.boundary import Boundary
from controller.core.encoding import MISFITS, PLAIN, Encoding, NotPlainData, attributes
from controller.core.instances import own_attributes
from controller.core.logic import Logic, Marked
from controller.core.members import Members
from controller.core.repeats import Repeats
from controller.core.sequence import StepTimes
from controller.core.steps import Step
from controller.core.unit import Unit

#: Code, and what only watches over the logic.
_CODE = (Machine, Step, Marked, Boundary, Repeats, Members, StepTimes)
_MISSING = object()
#: Paths in the controller's own objects that older recordings have, each with the one that it is now.
_RENAMED = {"unit.door": "unit.commands"}


class Unrestorable(Exception):
    """The snapshot does not fit this version of the machine's program."""


class Snapshots:
    def __init__(self, unit: Unit) -> None:
        """`unit` must be just as it was built."""
        self.unit = unit
        self._logic_type = type(unit.logic)
        self._by_path: dict[str, Any] = {}
        self._paths: dict[int, str] = {}
        #: By the id of each object and container: what it holds, under what its path gains for that.
        self._members: dict[int, dict[str, Any]] = {}
        #: By path: a copy of each object's attributes, and of each container, as it was built.
        self._objects: dict[str, dict[str, Any]] = {}
        self._containers: dict[str, Any] = {}
        waiting: deque[tuple[str, Any]] = deque([("unit", unit)])
        self._trouble = ""
        try:
            while waiting:
                waiting += self._name(*waiting.popleft())
        except Exception as error:
            self._trouble = f"its state cannot be walked: {error!r}"

    def take(self) -> dict[str, Any]:
        """Raises `NotPlainData`."""
        if self._trouble:
            raise NotPlainData(self._trouble)
        try:
            return self._changes(PathEncoding(self._logic_type, self))
        except NotPlainData:
            raise
        except Exception as error:
            raise NotPlainData(f"its state is not plain data: {type(error).__name__}") from None

    def restore(self, changes: dict[str, Any], revision: int = 0) -> None:
        """`revision` is how many entries the logic's `RENAMED` had when the snapshot was taken."""
        renamings = [_RENAMED, *map(under_logic, self._logic_type.RENAMED[revision:])]
        encoding = PathEncoding(self._logic_type, self, renamings)
        try:
            for path, changed in changes.items():
                if isinstance(changed, dict):
                    for name, value in changed.items():
                        holder, _, attribute = encoding.current(f"{path}.{name}").rpartition(".")
                        if holder:
                            encoding.fill(self.at(holder), {attribute: value})
                elif current := encoding.current(path):
                    encoding.fill(self.at(current), changed)
        except MISFITS as error:
            raise Unrestorable(f"{type(error).__name__}: {error}") from None

    def path_of(self, thing: object) -> str | None:
        return self._paths.get(id(thing))

    def all_of(self, kind: type) -> Iterator[tuple[str, Any]]:
        return ((path, thing) for path, thing in self._by_path.items() if isinstance(thing, kind))

    def members_of(self, thing: object) -> dict[str, Any]:
        """As it was built, each under what its path gains for that."""
        return self._members.get(id(thing), {})

    def as_built(self, thing: object) -> dict[str, Any]:
        """An object's attributes."""
        return self._objects.get(self._paths[id(thing)], {})

    def at(self, path: str) -> Any:
        """Any path that leads to it will do: a part that is added later may open a shorter one."""
        if path in self._by_path:
            return self._by_path[path]
        for above in _prefixes(path):
            with suppress(KeyError):
                if above in self._by_path:
                    return self._beneath(self._by_path[above], path.removeprefix(above))
        raise KeyError(path)

    def _beneath(self, holder: Any, path: str) -> Any:
        members = self.members_of(holder)
        if path in members:
            return members[path]
        for first in _prefixes(path):
            if first in members:
                return self._beneath(members[first], path.removeprefix(first))
        raise KeyError(path)

    def _changes(self, encoding: Encoding) -> dict[str, Any]:
        changes: dict[str, Any] = {}
        for path, built in self._objects.items():
            if changed := {
                name: encoding.encode(value)
                for name, value in attributes(self._by_path[path]).items()
                if value is not built.get(name, _MISSING)
            }:
                changes[path] = changed
        for path, built in self._containers.items():
            if not _same(container := self._by_path[path], built):
                changes[path] = encoding.items(container)
        return changes

    def _name(self, path: str, thing: Any) -> Iterable[tuple[str, Any]]:
        """Returns what it holds."""
        if type(thing) in PLAIN or isinstance(thing, float | Enum) or id(thing) in self._paths:
            return ()
        self._by_path[path], self._paths[id(thing)] = thing, path
        if callable(thing) or isinstance(thing, (*_CODE, BaseModel, frozenset, range)):
            return ()
        if isinstance(thing, dict | list | set | deque):
            self._containers[path] = thing.copy()
        if isinstance(thing, dict):
            members = [(f"[{getattr(key, 'name', key)}]", item) for key, item in thing.items()]
        elif isinstance(thing, list | deque | tuple):
            members = [(f"[{n}]", item) for n, item in enumerate(thing)]
        elif isinstance(thing, set):
            members = []
        else:
            self._objects[path] = (own_attributes if hasattr(thing, "__dict__") else attributes)(thing).copy()
            # A step is named by its place in the table, and not by being the first one.
            members = sorted((f".{name}", value) for name, value in self._objects[path].items() if name != "_step")
        self._members[id(thing)] = dict(members)
        return [(path + ending, member) for ending, member in members]


class PathEncoding(Encoding):
    """What was there when the machine was built is given by its path. A recording may be a stranger's."""

    def __init__(self, logic: type[Logic], built: Snapshots, renamings: Iterable[Mapping[str, str]] = ()) -> None:
        super().__init__(logic)
        self._built = built
        self._renamings = list(renamings)
        self._packages = {parent.__module__.partition(".")[0] for parent in logic.__mro__ if issubclass(parent, Logic)}

    def current(self, path: str) -> str:
        """Empty if the program has dropped what was there."""
        for renamed in self._renamings:
            if old := next((start for start in (path, *_prefixes(path)) if start in renamed), None):
                path = renamed[old] and renamed[old] + path.removeprefix(old)
        return path

    def may_hold(self, kind: type) -> bool:
        package, _, rest = kind.__module__.partition(".")
        if package == "controller":
            return rest.partition(".")[0] in ("core", "machines", "lab")
        return package in self._packages

    def encode_object(self, value: Any) -> Any:
        return {"path": path} if (path := self._built.path_of(value)) else super().encode_object(value)

    def decode(self, data: Any) -> Any:
        if isinstance(data, dict) and "path" in data:
            return self._built.at(self.current(data["path"]))
        return super().decode(data)

    def fill(self, thing: Any, content: Any) -> None:
        if callable(thing) or isinstance(thing, _CODE):
            raise ValueError("code has no state")
        if type(thing) in PLAIN or isinstance(thing, Enum | BaseModel):
            raise ValueError(f"a {type(thing).__name__} is not changed in place")
        super().fill(thing, content)


def under_logic(renamed: Mapping[str, str]) -> dict[str, str]:
    return {f"unit.logic.{old}": new and f"unit.logic.{new}" for old, new in renamed.items()}


def _prefixes(path: str) -> Iterator[str]:
    """The paths that it goes through, the longest first."""
    return (path[:at] for at in range(len(path) - 1, 0, -1) if path[at] in ".[")


def _same(container: Any, built: Any) -> bool:
    """By identity, because objects that are equal now may be changed apart later."""
    if isinstance(container, set):
        return bool(container == built)
    if isinstance(container, dict):
        container, built = [*container, *container.values()], [*built, *built.values()]
    with suppress(ValueError):
        return all(now is then for now, then in zip(container, built, strict=True))
    return False

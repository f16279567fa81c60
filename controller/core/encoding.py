"""A machine's own values as JSON data, and back. Decoding calls no function that the data names, nor imports one."""

import dataclasses
import math
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from enum import Enum
from typing import Any

from pydantic import BaseModel

from controller.core.logic import Logic

PLAIN = frozenset({type(None), bool, int, str})
#: Values are encoded between two scans. This many take about a scan's time.
MOST_VALUES = 20_000
#: What decoding raises when the data does not fit the program.
MISFITS = (LookupError, TypeError, ValueError, AttributeError, RecursionError)

_CONTAINERS: dict[str, type] = {kind.__name__: kind for kind in (list, set, deque, tuple, frozenset, dict, Counter)}
_MOST_BITS, _LONGEST_TEXT = 10_000, 100_000


class NotPlainData(Exception):
    """The logic keeps something that cannot be encoded."""


def attributes(thing: object) -> dict[str, Any]:
    if hasattr(thing, "__dict__"):
        return vars(thing)
    return {name: getattr(thing, name) for name in getattr(thing, "__slots__", ()) if hasattr(thing, name)}


class Encoding:
    """One pass over some values. An object that is met twice is decoded as one."""

    def __init__(self, logic: type[Logic]) -> None:
        self._logic = logic
        self._values = 0
        self._numbers: dict[int, int] = {}
        self._made: dict[int, Any] = {}

    def may_hold(self, kind: type) -> bool:
        """Whether objects of a class are encoded and decoded."""
        return True

    def encode(self, value: Any) -> Any:
        kind = type(value)
        self._values += 1
        if self._values > MOST_VALUES:
            raise NotPlainData(f"its state holds more than {MOST_VALUES} values")
        if kind in PLAIN:
            if (kind is int and value.bit_length() > _MOST_BITS) or (kind is str and len(value) > _LONGEST_TEXT):
                raise NotPlainData(f"its state holds a {kind.__name__} that is too long")
            return value
        if kind is float:
            return value if math.isfinite(value) else {"float": repr(value)}
        return self.encode_object(value)

    def encode_object(self, value: Any) -> Any:
        kind = type(value)
        name = kind.__name__ if kind.__name__ in _CONTAINERS else f"{kind.__module__}:{kind.__qualname__}"
        if isinstance(value, Enum):
            return {"class": name, "member": value.name}
        if isinstance(value, BaseModel):
            return {"class": name, "fields": value.model_dump(mode="json")}
        if isinstance(value, tuple | frozenset):
            return {"class": name, "values": self.items(value)}
        if id(value) in self._numbers:
            return {"again": self._numbers[id(value)]}
        is_object = ":" in name
        has_attributes = hasattr(value, "__dict__") or hasattr(value, "__slots__")
        if (
            callable(value)
            or isinstance(value, defaultdict)
            or (is_object and not (has_attributes and self.may_hold(kind)))
        ):
            raise NotPlainData(f"its state holds a {kind.__qualname__}, which is not plain data")
        number = self._numbers[id(value)] = len(self._numbers)
        content = (
            {key: self.encode(item) for key, item in attributes(value).items()} if is_object else self.items(value)
        )
        longest = {"longest": value.maxlen} if kind is deque else {}
        return {"class": name, "number": number, "content": content, **longest}

    def items(self, container: Any) -> list[Any]:
        if isinstance(container, dict):
            return [[self.encode(key), self.encode(item)] for key, item in container.items()]
        return [self.encode(item) for item in container]

    def decode(self, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if "float" in data:
            return float(data["float"])
        if "again" in data:
            return self._made[data["again"]]
        kind: Any = _CONTAINERS.get(data["class"]) or self._class(data["class"])
        if issubclass(kind, Enum):
            return kind[data["member"]]
        if issubclass(kind, BaseModel):
            return kind.model_validate(data["fields"])
        if issubclass(kind, tuple | frozenset):
            make: Callable[..., Any] = tuple.__new__ if issubclass(kind, tuple) else frozenset.__new__
            if hasattr(kind, "_fields") and len(kind._fields) != len(data["values"]):
                raise ValueError(f"{kind.__name__} has other fields now")
            return make(kind, [self.decode(item) for item in data["values"]])
        if kind is deque:
            thing: Any = deque(maxlen=data["longest"])
        else:
            thing = object.__new__(kind) if ":" in data["class"] else kind()
        self._made[data["number"]] = thing
        self.fill(thing, data["content"])
        if dataclasses.is_dataclass(kind):
            _add_new_fields(thing)
        return thing

    def fill(self, thing: Any, content: Any) -> None:
        if isinstance(thing, dict):
            pairs = {self.decode(key): self.decode(item) for key, item in content}
            thing.clear()
            dict.update(thing, pairs)
        elif isinstance(thing, list | deque | set):
            items = [self.decode(item) for item in content]
            thing.clear()
            (thing.update if isinstance(thing, set) else thing.extend)(items)
        else:
            for name, value in content.items():
                if name.startswith("__"):
                    raise ValueError(f"{name} is no part of a machine's state")
                object.__setattr__(thing, name, self.decode(value))

    def _class(self, name: str) -> type:
        module, _, qualified = name.partition(":")
        found = _class_in(module, qualified) or self._moved_class(qualified)
        if found is None or not self.may_hold(found):
            raise ValueError(f"{name} is no part of a machine's program")
        return found

    def _moved_class(self, qualified: str) -> type | None:
        """The one class of this name in the machine's folder, or in that of a machine that it derives from."""
        machines = [parent for parent in self._logic.__mro__ if issubclass(parent, Logic) and parent is not Logic]
        folders = tuple(f"{folder}." for each in machines if (folder := each.__module__.rpartition(".")[0]))
        modules = [module for module in sys.modules if module.startswith(folders)]
        found = {kind for module in modules if (kind := _class_in(module, qualified)) and kind.__module__ == module}
        return found.pop() if len(found) == 1 else None


def _class_in(module: str, qualified: str) -> type | None:
    found: Any = sys.modules.get(module)
    for part in qualified.split("."):
        found = getattr(found, "__dict__", {}).get(part)
    return found if isinstance(found, type) else None


def _add_new_fields(thing: Any) -> None:
    """Those that the class has gained since, and that it has no plain default for."""
    for field in dataclasses.fields(thing):
        if not hasattr(thing, field.name) and field.init:
            if field.default is not dataclasses.MISSING:
                object.__setattr__(thing, field.name, field.default)
            elif field.default_factory is not dataclasses.MISSING:
                object.__setattr__(thing, field.name, field.default_factory())
            else:
                raise ValueError(f"{type(thing).__name__}.{field.name} is new, and has no default")

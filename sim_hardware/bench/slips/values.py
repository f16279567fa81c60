"""What an expression in a user's source stands for, as far as the built machine makes that certain.

A value stands for its type and its members. Only a `Literal` is also certain to keep its value.
"""

import inspect
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import EnumType
from itertools import islice
from types import FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, Final

from pydantic import BaseModel

from controller.core.alarms import Alarms
from controller.core.signals import Signal, Signals
from sim_hardware.bench.slips.source import File, is_written_by_user

UNKNOWN: Final = object()
MISSING: Final = object()

#: All of their members are declared.
_DECLARED = (Signal, Signals, Alarms, BaseModel, EnumType)
#: A number may become another type of number.
_NUMBERS = (bool, int, float)
#: The controller sees to it that these keep their type.
_KEPT = frozenset({"io", "alarms", "parameters", "recipe", "counts", "clock", "sensors", "power"})
_MOST_ITEMS = 12


@dataclass(frozen=True)
class Literal:
    value: Any


@dataclass(frozen=True)
class Property:
    """Of the user's. It is read, and never run."""

    getter: FunctionType


def plain(value: Any) -> Any:
    return value.value if isinstance(value, Literal) else value


def items_of(container: Any) -> list[Any]:
    """What a loop over it may be given: a few of its items, or else one that is unknown."""
    items = list(islice(container, _MOST_ITEMS)) if type(container) in (list, tuple, set, frozenset) else []
    return [UNKNOWN if item is None else item for item in items] or [UNKNOWN]


def item_of(container: Any, key: Any) -> Any:
    """Only a part is certain: a list of plain values may hold others later. Any of several alike stands for all."""
    if type(container) not in (dict, list, tuple):
        return UNKNOWN
    items = list(container.values()) if isinstance(container, dict) else container
    if isinstance(key, Literal):
        with suppress(LookupError, TypeError):
            items = [container[key.value]]
    is_uniform = len(set(map(type, items))) == 1
    return items[0] if is_uniform and hasattr(items[0], "__dict__") and not callable(items[0]) else UNKNOWN


class Members:
    """Looks up attributes without running any of the user's code."""

    def __init__(self, files: Sequence[File]) -> None:
        self._defined = set().union(*(file.defined for file in files))
        self._defined_from_outside = {name for before, name in self._defined if not before.startswith("class ")}
        self._changed = set().union(*(file.changed for file in files)) - _KEPT
        self._optional = set().union(*(file.optional for file in files))
        self._is_dynamic = any(file.is_dynamic for file in files)

    def of(self, owner: Any, name: str, before: str = "") -> Any:
        """`before` is the name that stands before the dot. MISSING only if nothing could have added the member."""
        if owner is UNKNOWN or owner is None or type(owner) in _NUMBERS or name.startswith("__"):
            return UNKNOWN
        if isinstance(type(owner).__getattribute__, FunctionType):
            return UNKNOWN
        found = inspect.getattr_static(owner, name, MISSING)
        if isinstance(owner, EnumType) and name in owner.__members__:
            return owner.__members__[name]
        if found is MISSING:
            return UNKNOWN if self._may_appear(owner, name, before) else MISSING
        if name in self._changed and not isinstance(owner, _DECLARED):
            return UNKNOWN
        if isinstance(owner, type) or name in getattr(owner, "__dict__", ()) or not hasattr(type(found), "__get__"):
            return self._stored(owner, name, found)
        if isinstance(found, FunctionType):
            return MethodType(found, owner)
        if isinstance(found, property) and isinstance(found.fget, FunctionType) and is_written_by_user(found.fget):
            return Property(found.fget)
        if isinstance(found, property | MemberDescriptorType) or isinstance(owner, dict | set):
            with suppress(Exception):
                return UNKNOWN if (value := getattr(owner, name)) is None else value
        return UNKNOWN

    def _stored(self, owner: Any, name: str, value: Any) -> Any:
        is_descriptor = isinstance(owner, type) and hasattr(type(value), "__get__")
        if isinstance(value, MethodType) or (is_descriptor and not isinstance(value, FunctionType)):
            return UNKNOWN
        # What one of the user's constructors has set, and nothing changes, tells one variant of a part from another.
        kinds = type(owner).__mro__
        is_set_by_user = any((f"class {kind.__name__}", name) in self._defined for kind in kinds) or any(
            name in vars(kind) and is_written_by_user(kind) for kind in kinds
        )
        if is_set_by_user and (value is None or type(value) in (bool, str)) and not isinstance(owner, _DECLARED):
            return UNKNOWN if self._is_dynamic else Literal(value)
        return UNKNOWN if value is None else value

    def _may_appear(self, owner: Any, name: str, before: str) -> bool:
        kinds = (*type(owner).__mro__, *(owner.__mro__ if isinstance(owner, type) else ()))
        if name in self._optional or any((f"class {kind.__name__}", name) in self._defined for kind in kinds):
            return True
        if isinstance(owner, _DECLARED):
            is_private = isinstance(owner, BaseModel) and name.startswith("_")
            return is_private or (before, name) in self._defined or _answers_anything(kinds, users_only=True)
        if isinstance(owner, ModuleType):
            return "__getattr__" in vars(owner) or name in self._defined_from_outside
        is_open = self._is_dynamic or name in self._defined_from_outside
        return is_open or _answers_anything(kinds) or isinstance(owner, FunctionType | MethodType)


def _answers_anything(kinds: Sequence[type], users_only: bool = False) -> bool:
    return any("__getattr__" in vars(kind) and (is_written_by_user(kind) or not users_only) for kind in kinds)

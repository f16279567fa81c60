"""Finds the sequences and the registers of a machine, wherever among its parts they are."""

from collections import deque
from collections.abc import Iterator
from enum import Enum
from functools import cached_property, reduce
from itertools import islice
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from controller.core.alarms import Alarm, Alarms
from controller.core.instances import own_attributes
from controller.core.logic import Logic
from controller.core.signals import Signal, Signals

T = TypeVar("T")

_NO_PARTS = (str, Enum, BaseModel, Alarm, Alarms, Signal, Signals)
#: Parts are not looked for further into a list than this, nor in more places than that.
_MOST_ITEMS, _MOST_PLACES = 100, 10_000


def _held_by(thing: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(thing, dict):
        return islice(thing.items(), _MOST_ITEMS)
    if isinstance(thing, list | tuple):
        return islice(enumerate(thing), _MOST_ITEMS)
    return iter(() if callable(thing) or isinstance(thing, _NO_PARTS) else own_attributes(thing).items())


def _member(holder: Any, key: Any) -> Any:
    return holder[key] if isinstance(holder, dict | list | tuple) else vars(holder)[key]


class Members(Generic[T]):
    """The places that hold a `kind` when it is first asked for. What is put there later is found too."""

    def __init__(self, logic: Logic, kind: type[T]) -> None:
        self._logic, self._kind = logic, kind

    @cached_property
    def _routes(self) -> list[tuple[Any, ...]]:
        """Not before they are needed: CPython reads attributes more slowly once `__dict__` has been asked for."""
        logic, kind = self._logic, self._kind
        routes: list[tuple[Any, ...]] = []
        waiting: deque[tuple[tuple[Any, ...], Any]] = deque([((), logic)])
        seen = {id(logic)}
        while waiting and len(seen) < _MOST_PLACES:
            route, holder = waiting.popleft()
            for key, thing in _held_by(holder):
                if id(thing) not in seen:
                    seen.add(id(thing))
                    if isinstance(thing, kind):
                        routes.append((*route, key))
                    else:
                        waiting.append(((*route, key), thing))
        return routes

    def by_place(self) -> dict[str, T]:
        """A place is named by the attributes that lead to it, as in `chain.homing`."""
        found: dict[str, T] = {}
        for route in self._routes:
            try:
                thing = reduce(_member, route, self._logic)
            except (LookupError, TypeError):
                continue
            if isinstance(thing, self._kind):
                found[".".join(str(getattr(key, "name", key)) for key in route)] = thing
        return found

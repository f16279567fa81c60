"""One machine's own Python, as far as it could be built."""

from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from traceback import walk_tb
from typing import Any, TypeVar

from controller.core.instances import own_attributes
from controller.core.logic import Logic
from controller.core.signals import Signal
from controller.core.unit import Unit
from controller.plant import Machine
from controller.plant.extensions import NotFound
from sim_hardware.bench.slips.source import File, files_of, is_written_by_user
from sim_hardware.cabinet.harness import Harness
from sim_hardware.catalog import model_of
from sim_hardware.operators.operator import Operator
from sim_hardware.physics.model import Physics

T = TypeVar("T")

#: Parts are not looked for further into a list than this, nor in more places than that.
_MOST_ITEMS, _MOST_PLACES = 30, 5000


@dataclass
class Program:
    machine: Machine
    logic: Logic | None = None
    physics: Physics | None = None
    operator: Operator | None = None
    harness: Harness | None = None
    #: Empty unless all of them are known.
    tags: list[str] = field(default_factory=list)

    @cached_property
    def model(self) -> tuple[type[Physics], type[Operator]] | None:
        with suppress(NotFound):
            return model_of(self.machine)
        return None

    @cached_property
    def signals(self) -> Mapping[str, Signal]:
        declared: Mapping[str, Signal] = self.machine.logic.declaration("io")().by_name
        return declared

    @cached_property
    def files(self) -> list[File]:
        return files_of({self.machine.logic, *(self.model or ()), *map(type, self.parts())})

    def take_logic_of(self, unit: Unit) -> None:
        """Where the unit only stands in for it, the logic is what its constructor left."""
        if isinstance(unit.logic, self.machine.logic):
            self.logic = unit.logic
        elif logic := _left_by(next(iter(unit.boundary.failures.values())), self.machine.logic):
            self.logic = logic
            if "events" not in vars(logic):
                with suppress(Exception):
                    Logic.__init__(logic, self.machine.setup)

    def salvage_model(self, error: BaseException) -> None:
        physics = self.physics or _left_by(error, Physics)
        self.physics = physics if physics and "sensors" in vars(physics) else None

    def parts(self) -> Iterator[object]:
        """Every object of a class of the user's own."""
        waiting: deque[Any] = deque(each for each in (self.logic, self.physics, self.operator) if each is not None)
        seen: set[int] = set()
        while waiting and len(seen) < _MOST_PLACES:
            if id(thing := waiting.popleft()) in seen:
                continue
            seen.add(id(thing))
            if isinstance(thing, dict | list | tuple):
                waiting += list(thing.values() if isinstance(thing, dict) else thing)[:_MOST_ITEMS]
            elif any(map(is_written_by_user, type(thing).__mro__)):
                yield thing
                waiting += own_attributes(thing).values()


def _left_by(error: BaseException, kind: type[T]) -> T | None:
    held = (each for frame, _ in walk_tb(error.__traceback__) for each in frame.f_locals.values())
    return next((each for each in held if isinstance(each, kind)), None)

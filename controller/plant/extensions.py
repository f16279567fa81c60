"""Finds the class that a name in a plant file stands for: one of ours, an installed package's, or an import path."""

import sys
from collections.abc import Mapping
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import Generic, TypeVar

from pydantic import BaseModel

from controller.core.boundary import described
from controller.core.logic import Logic
from controller.machines.catalog import MACHINE_TYPES
from controller.plant.channels import DeviceSettings
from controller.plant.diagnosis import no_such_member, place_of_class, problem_at, problem_of
from controller.plant.problems import Problem, choose_from

T = TypeVar("T")


class NotFound(ValueError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause, self.remedy = cause, remedy
        #: Where in the user's Python the cause lies, if it lies there.
        self.slip: Problem | None = None

    @classmethod
    def over(cls, outcome: str, slip: Problem) -> "NotFound":
        error = cls(f"{outcome}: {slip.heading}", slip.remedy)
        error.slip = slip
        return error


@cache
def _installed(group: str) -> dict[str, str]:
    return {entry.name: entry.value for entry in entry_points(group=group)}


def look_beside(plant_file: Path) -> None:
    """Let an import path name a module in the plant file's folder. What is installed comes first."""
    if (folder := str(plant_file.absolute().parent)) not in sys.path:
        sys.path.append(folder)


def imported(path: str, kind: type[T]) -> type[T]:
    """The subclass of `kind` that MODULE:CLASS names. Raises `NotFound`."""
    try:
        found = resolve_name(path)
    except (Exception, SystemExit) as error:
        if slip := problem_of(error):
            raise NotFound.over(f"{path} cannot be imported", slip) from None
        remedy = "Install its package, or put its module beside the plant file. An import path is MODULE:CLASS."
        if isinstance(error, AttributeError) and error.name:
            remedy = no_such_member(error.obj, error.name)[1]
        raise NotFound(f"{path} cannot be imported ({type(error).__name__}: {error})", remedy) from None
    if not (isinstance(found, type) and issubclass(found, kind)):
        raise NotFound(f"{path} is not a subclass of {kind.__name__}", "Name one that is.")
    return found


def _check_declarations(path: str, found: type) -> None:
    """What would otherwise come to light as a traceback, when the scan starts."""
    if issubclass(found, DeviceSettings):
        if not (found.DRIVER and hasattr(found, "needs")):
            remedy = 'Give it DRIVER = "MODULE:CLASS", and `needs`: "modbus", "opcua" or "lines".'
            raise NotFound(f"{path} does not say how it is driven", remedy)
        imported(found.DRIVER, object)
    elif issubclass(found, Logic):
        try:
            if isinstance(vars(found).get("io"), type) and found.declaration("io") is Logic.declaration("io"):
                raise TypeError("`io` is given with `=`, where an annotation has `:`")
            found.declaration("io")().by_name.values()
            for name in ("parameters", "recipe"):
                if not issubclass(found.declaration(name), BaseModel):
                    raise TypeError(f"`{name}` is no subclass of core.{name.title()}")
        except Exception as error:
            remedy = "Annotate `io`, `parameters`, `recipe` and `alarms` with classes at the top level of its module."
            slip = problem_of(error) or problem_at(*place_of_class(found)[:2], described(error), remedy)
            raise NotFound.over(f"{path} is wrongly declared", slip) from None


class Catalog(Generic[T]):
    def __init__(self, group: str, kind: type[T], ours: Mapping[str, str | type[T]]) -> None:
        """`group` is that of the entry points: with none, there are only ours. Each is a subclass of `kind`."""
        self._group = group
        self._kind = kind
        self._ours = ours

    @property
    def names(self) -> list[str]:
        return list({**self._ours, **(_installed(self._group) if self._group else {})})

    def find(self, name: str) -> type[T]:
        """Raises `NotFound`."""
        target = self._ours.get(name)
        if target is None and self._group:
            target = name if ":" in name else _installed(self._group).get(name)
        if target is None:
            raise NotFound(f"{name!r} is not known", choose_from(name, self.names))
        if not isinstance(target, str):
            return target
        found = imported(target, self._kind)
        _check_declarations(target, found)
        return found


MACHINES = Catalog("taktline.machines", Logic, MACHINE_TYPES)

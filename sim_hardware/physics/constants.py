"""A physics' constants: each can be set to what was measured, and says how far a real machine may differ from it."""

from collections.abc import Mapping
from random import Random
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field

from controller.plant.problems import choose_from

#: Without `between`, a constant can be set to this many times its nominal value, or as many times less.
_LATITUDE = 10


class BadConstant(ValueError):
    def __init__(self, name: str, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.name, self.cause, self.remedy = name, cause, remedy


def constant(
    nominal: float, description: str, *, tolerance_percent: float = 5, between: tuple[float, float] | None = None
) -> Any:
    """A drawn machine has it within `tolerance_percent`, either way. A plant file may set it `between` two values."""
    if between is None and not nominal:
        raise ValueError("A constant whose nominal value is zero needs `between=(LOWEST, HIGHEST)`")
    if not 0 <= tolerance_percent < 100:
        raise ValueError(f"A tolerance is from 0 to under 100 %, not {tolerance_percent:g}")
    low, high = between or sorted((nominal / _LATITUDE, nominal * _LATITUDE))
    extra: dict[str, Any] = {"tolerance_percent": tolerance_percent, "between": [low, high]}
    return Field(float(nominal), description=description, json_schema_extra=extra)


class Constants(BaseModel):
    """A subclass declares each as `name: float = constant(...)`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def changed(self, values: Mapping[str, Any]) -> Self:
        """Numbers may be given as text. Raises `BadConstant`."""
        numbers = {}
        for name, value in values.items():
            if name not in type(self).model_fields:
                known = list(type(self).model_fields)
                remedy = choose_from(name, known) if known else "Remove it, or declare it in the physics' `constants`."
                raise BadConstant(name, f"the physics has no constant {name!r}", remedy)
            low, high = limits_of(self, name)
            try:
                numbers[name] = float(value)
                is_usable = low <= numbers[name] <= high and not isinstance(value, bool)
            except (TypeError, ValueError):
                is_usable = False
            if not is_usable:
                raise BadConstant(name, f"{name} cannot be {value!r}", f"Give a number from {low:g} to {high:g}.")
        return self.model_copy(update=numbers)

    def drawn(self, random: Random) -> Self:
        """Each is at one end of its tolerance half of the time, because that is where a machine fails."""
        numbers = {}
        for name, value in self:
            share = min(max(random.uniform(-2, 2), -1), 1) * tolerance_percent_of(self, name) / 100
            low, high = limits_of(self, name)
            numbers[name] = min(max(value * (1 + share), low), high)
        return self.model_copy(update=numbers)


def _declared(constants: Constants, name: str) -> Mapping[str, Any]:
    extra = type(constants).model_fields[name].json_schema_extra
    return extra if isinstance(extra, dict) else {}


def tolerance_percent_of(constants: Constants, name: str) -> float:
    return float(_declared(constants, name).get("tolerance_percent", 0))


def limits_of(constants: Constants, name: str) -> tuple[float, float]:
    low, high = _declared(constants, name).get("between", (-1e12, 1e12))
    return low, high

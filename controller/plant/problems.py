"""What is wrong with a plant file: where, why, and what to do about it."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

Where = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class Problem:
    path: Path
    line: int
    cause: str
    remedy: str

    @property
    def heading(self) -> str:
        return f"{self.path}:{self.line}: {self.cause}"

    def __str__(self) -> str:
        return f"{self.heading}\n    {self.remedy}"


class Doubt(Problem):
    """It is probably not what its writer meant, but it may be. `check` warns of it, and passes."""


class PlantError(Exception):
    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(str(problem) for problem in problems))
        self.problems = problems


class UnreadablePlant(PlantError):
    """The file could not be read as YAML at all, so nothing in it was checked."""


class Mistake(Exception):
    """Something wrong with one `key` of a section."""

    def __init__(self, key: str, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.key, self.cause, self.remedy = key, cause, remedy


def mistake(cause: str, remedy: str) -> PydanticCustomError:
    """For a key's validator to raise."""
    return PydanticCustomError("mistake", "{cause}. {remedy}", {"cause": cause, "remedy": remedy})


def refuse(mistakes: Iterable[tuple[Where, Mistake]]) -> None:
    """For a section's validator: raises them all at once, each at its own key, if there are any."""
    errors = [
        InitErrorDetails(type=mistake(each.cause, each.remedy), loc=(*where, each.key), input={})
        for where, each in mistakes
    ]
    if errors:
        raise ValidationError.from_exception_data("section", errors)


def choose_from(wrong: object, known: Iterable[str]) -> str:
    """A remedy for a name that is not known."""
    names = list(known)
    if close := difflib.get_close_matches(str(wrong), names, n=1, cutoff=0.7):
        return f"Did you mean {close[0]}?"
    shown = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return f"Use one of: {shown}." if names else "Remove it: nothing is expected here."


class Findings:
    """Gathers every problem in one file, so that the user sees them all at once."""

    def __init__(self, path: Path, lines: Mapping[tuple[str, ...], int]) -> None:
        self.path = path
        self._lines = lines
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.doubts: list[Problem] = []

    def line_of(self, where: Where) -> int:
        """The line of the key itself, or failing that of the nearest section around it."""
        keys = tuple(str(key) for key in where)
        return next((self._lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self._lines), 1)

    def error(self, where: Where, cause: str, remedy: str) -> None:
        self.errors.append(self._problem(where, cause, remedy))

    def warn(self, where: Where, cause: str, remedy: str) -> None:
        self.warnings.append(self._problem(where, cause, remedy))

    def doubt(self, where: Where, cause: str, remedy: str) -> None:
        """It can be used, but is probably not what its writer meant."""
        self.doubts.append(self._problem(where, cause, remedy))

    def validate(self, model: type[Model], data: object, where: Where) -> Model | None:
        try:
            settings = model.model_validate(data)
        except ValidationError as failure:
            for error in failure.errors():
                at = tuple(key for key in error["loc"] if key != "[key]")
                self.error((*where, *at), *_explain(model, at, dict(error)))
            return None
        for at, truth in _truths_taken_for_numbers(data, settings, where):
            remedy = "Write the number that you mean, or remove it."
            self.doubt(at, f"{str(truth).lower()} is read as the number {truth:d}", remedy)
        return settings

    def _problem(self, where: Where, cause: str, remedy: str) -> Problem:
        subject = ".".join(str(key) for key in where)
        return Problem(self.path, self.line_of(where), f"{subject}: {cause}" if subject else cause, remedy)


def _truths_taken_for_numbers(given: object, taken: object, where: Where) -> Iterator[tuple[Where, bool]]:
    if isinstance(given, bool) and type(taken) in (int, float):
        yield where, given
    elif isinstance(given, dict) and isinstance(taken, BaseModel | dict):
        values = dict(taken)
        for key, inner in given.items():
            yield from _truths_taken_for_numbers(inner, values.get(key), (*where, key))
    elif isinstance(given, list) and isinstance(taken, list | tuple):
        for n, (inner, value) in enumerate(zip(given, taken, strict=False)):
            yield from _truths_taken_for_numbers(inner, value, (*where, n))


def _explain(model: type[BaseModel], at: Where, error: dict[str, Any]) -> tuple[str, str]:
    kind, given = error["type"], error["input"]
    fields = {field.alias or name: field for name, field in _owner(model, at).model_fields.items()}
    field = next((fields[key] for key in reversed(at) if isinstance(key, str) and key in fields), None)
    meaning = f" ({field.description[0].lower()}{field.description[1:]})" if field and field.description else ""
    if kind == "extra_forbidden":
        return "unknown key", choose_from(at[-1], fields)
    if kind == "missing":
        return "missing", f"Add it{meaning}."
    if kind == "mistake":
        return error["ctx"]["cause"], error["ctx"]["remedy"]
    if kind == "value_error":
        return str(error["ctx"]["error"]), "Change these values so that they agree."
    shown = "nothing" if given is None else "a section" if isinstance(given, dict) else f"{given!r:.60}"
    if kind in ("greater_than", "greater_than_equal", "less_than", "less_than_equal"):
        return f"{shown} is out of bounds", f"{error['msg'].replace('Input should be', 'Make it')}{meaning}."
    if kind in ("float_parsing", "int_parsing") and str(given).replace(",", "", 1).lstrip("-").isdecimal():
        return f"{shown} has a comma", "Write numbers with a decimal point and no thousands separator."
    if kind == "string_pattern_mismatch" and error["loc"][-1] == "[key]":
        return f"{shown} is not a usable name", "Use up to 40 letters, digits, _ and -, beginning with a letter."
    if kind == "string_type" and not isinstance(given, dict | list | None):
        return f"it is read as {given!s:.60}, and not as text", "Put it in quotes."
    if kind == "too_short" and given == {}:
        return "it is empty", f"Give it at least one entry{meaning}."
    if kind in ("dict_type", "model_type"):
        return f"{shown} is not a section", "Write `key: value` lines under it, indented."
    return f"{shown} is not allowed here", f"{error['msg'].replace('Input should be', 'Make it')}{meaning}."


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _within(inner)


def _owner(model: type[BaseModel], at: Where) -> type[BaseModel]:
    """The innermost model on the way to a key."""
    for key in at[:-1]:
        if isinstance(key, str) and key in model.model_fields:
            for inner in _within(model.model_fields[key].annotation):
                if isinstance(inner, type) and issubclass(inner, BaseModel):
                    model = inner
    return model

"""An extension's methods. Their names and arguments in OPC UA follow from their Python signatures."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypeVar, get_args, get_origin, get_type_hints

from pydantic import BaseModel, PydanticUserError, TypeAdapter
from pydantic.fields import FieldInfo

from controller.core.plain import plain_text
from controller.core.roles import Role
from controller.extension.interface import Extension
from controller.extension.records import RecordId

Function = TypeVar("Function", bound=Callable[..., Any])

#: It travels as a String.
JSON = "JSON"
LONGEST_CALL_S = 600
_TYPES: dict[object, str] = {
    bool: "Boolean",
    int: "Int32",
    RecordId: "UInt32",
    float: "Double",
    str: "String",
    bytes: "ByteString",
    datetime: "DateTime",
}


class File(NamedTuple):
    """A result that the HMI offers as a download."""

    content: bytes
    file_name: str


@dataclass(frozen=True)
class _Mark:
    description: str
    role: Role
    returns: str
    within_s: float


def method(
    description: str, *, role: Role, returns: str = "Result", within_s: float = 10
) -> Callable[[Function], Function]:
    """Serves `close_batch` as the OPC UA method `CloseBatch`, to users of `role` and above.

    `returns` names its result, and a NamedTuple gives one for each field. It is cancelled after `within_s`.
    """
    if not isinstance(role, Role):
        raise TypeError(f"A method's role is Role.VIEWER, Role.OPERATOR or Role.ENGINEER, not {role!r}")
    if not 0 < within_s <= LONGEST_CALL_S:
        raise ValueError(f"`within_s` is above 0 and at most {LONGEST_CALL_S}, not {within_s!r}")

    def mark(function: Function) -> Function:
        vars(function)["served_as"] = _Mark(plain_text(description), role, plain_text(returns), float(within_s))
        return function

    return mark


@dataclass(frozen=True)
class Parameter:
    """An input or an output. `type` is OPC UA's name for it, or `JSON`."""

    name: str
    type: str
    description: str
    adapter: TypeAdapter[Any]


@dataclass(frozen=True)
class Signature:
    #: In Python, and in OPC UA.
    attribute: str
    name: str
    description: str
    role: Role
    within_s: float
    inputs: tuple[Parameter, ...]
    outputs: tuple[Parameter, ...]
    returns_tuple: bool


class WronglyDeclared(TypeError):
    def __init__(self, function: Callable[..., Any], cause: str) -> None:
        super().__init__(f"{function.__qualname__} {cause}")
        self.function = function


def signatures_of(extension: type[Extension]) -> list[Signature]:
    """An override is served as the method that it replaces. Raises `WronglyDeclared`."""
    functions = {
        name: member
        for parent in reversed(extension.__mro__)
        for name, member in vars(parent).items()
        if inspect.isfunction(member) and hasattr(member, "served_as")
    }
    return [_signature(name, function) for name, function in functions.items()]


def _signature(attribute: str, function: Callable[..., Any]) -> Signature:
    mark: _Mark = vars(function)["served_as"]
    if hasattr(Extension, attribute):
        raise WronglyDeclared(function, "has a name that every extension uses for itself")
    try:
        hints = get_type_hints(function, include_extras=True)
    except NameError as error:
        raise WronglyDeclared(function, f"has an annotation that cannot be resolved: {error}") from None
    _, *arguments = inspect.signature(function).parameters.values()
    for argument in arguments:
        if argument.kind > argument.POSITIONAL_OR_KEYWORD or argument.default is not argument.empty:
            raise WronglyDeclared(function, f"cannot take `{argument}`: a caller gives every argument, in order")
    if missing := [name for name in (*(each.name for each in arguments), "return") if name not in hints]:
        raise WronglyDeclared(function, f"must say the type of `{missing[0]}`")
    returned = hints["return"]
    returns_tuple = inspect.isclass(returned) and hasattr(returned, "_fields")
    results = {} if returned is type(None) else {mark.returns: returned}
    if returns_tuple:
        results = get_type_hints(returned, include_extras=True)
    inputs = tuple(_parameter(function, each.name, hints[each.name]) for each in arguments)
    outputs = tuple(_parameter(function, name, hint) for name, hint in results.items())
    name = _capitalised(attribute)
    return Signature(attribute, name, mark.description, mark.role, mark.within_s, inputs, outputs, returns_tuple)


def _parameter(function: Callable[..., Any], name: str, hint: Any) -> Parameter:
    field = FieldInfo.from_annotation(hint)
    if (kind := _type_of(field.annotation)) is None:
        usable = "bool, int, float, str, bytes, datetime, RecordId, or for JSON a list, dict, dataclass or model"
        raise WronglyDeclared(function, f"cannot serve `{name}` as {inspect.formatannotation(hint)}: use {usable}")
    try:
        adapter: TypeAdapter[Any] = TypeAdapter(hint)
    except PydanticUserError as error:
        raise WronglyDeclared(function, f"cannot serve `{name}`: {str(error).partition('. ')[0]}") from None
    description = plain_text(field.description or (JSON if kind == JSON else ""))
    return Parameter(_capitalised(name), kind, description, adapter)


def _type_of(annotation: Any) -> str | None:
    origin = get_origin(annotation) or annotation
    if origin is Literal:
        return "String" if all(isinstance(choice, str) for choice in get_args(annotation)) else None
    is_model = inspect.isclass(origin) and (issubclass(origin, BaseModel) or is_dataclass(origin))
    return JSON if is_model or origin in (list, dict) else _TYPES.get(origin)


def _capitalised(name: str) -> str:
    return re.sub(r"(?:^|_)+(.)", lambda start: start[1].upper(), name)

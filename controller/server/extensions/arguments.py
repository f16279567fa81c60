"""An extension's Python values, from and to those of OPC UA."""

import math
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from pydantic import ValidationError

from controller.core.plain import plain_text
from controller.extension import Invalid
from controller.extension.methods import JSON, Parameter, Signature
from controller.server.commands.methods import Argument

_RANGES = {"Int32": range(-(1 << 31), 1 << 31), "UInt32": range(1 << 32)}


def argument_for(parameter: Parameter) -> Argument:
    kind = ua.VariantType.String if parameter.type == JSON else ua.VariantType[parameter.type]
    return Argument(parameter.name, kind, parameter.description)


def taken(parameter: Parameter, value: Any) -> Any:
    """Of an input that has the right OPC UA type. Raises `Invalid`."""
    if not _fits(parameter, value) or (isinstance(value, float) and not math.isfinite(value)):
        raise Invalid(f"{parameter.name}: {value} is out of range")
    try:
        if parameter.type == JSON:
            return parameter.adapter.validate_json(value or "{}")
        return parameter.adapter.validate_python(b"" if value is None else value)
    except ValidationError as error:
        first = error.errors()[0]
        raise Invalid(f"{'.'.join(map(str, (parameter.name, *first['loc'])))}: {first['msg']}") from None


def given(signature: Signature, result: Any) -> list[Any]:
    """The outputs. Raises `TypeError` if the result is not what the method declares."""
    values = result if signature.returns_tuple else () if result is None and not signature.outputs else (result,)
    if not isinstance(values, tuple) or len(values) != len(signature.outputs):
        raise TypeError(f"It declares {len(signature.outputs)} results, and returned a {type(result).__name__}")
    return [_output(*pair) for pair in zip(signature.outputs, values, strict=True)]


def _output(parameter: Parameter, value: Any) -> Any:
    if isinstance(value, str):
        value = plain_text(str.__str__(value))
    try:
        value = parameter.adapter.validate_python(value, strict=True)
    except ValidationError as error:
        raise TypeError(f"{parameter.name} cannot be this {type(value).__name__}: {error.errors()[0]['msg']}") from None
    if not _fits(parameter, value):
        raise TypeError(f"{parameter.name} does not fit an {parameter.type}: return a float for so large a number")
    if parameter.type == JSON:
        return parameter.adapter.dump_json(value).decode()
    return value.astimezone(UTC) if isinstance(value, datetime) else value


def _fits(parameter: Parameter, value: Any) -> bool:
    return parameter.type not in _RANGES or int(value) in _RANGES[parameter.type]

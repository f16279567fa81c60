"""The values that clients write, and give to methods."""

import math
import struct
from collections.abc import Iterable
from typing import Any

from asyncua import ua

_Type = ua.VariantType
# Many HMI drivers cannot choose a number's width. Its bounds are checked all the same.
_INTEGERS = {_Type.SByte, _Type.Byte, _Type.Int16, _Type.UInt16, _Type.Int32, _Type.UInt32, _Type.Int64, _Type.UInt64}
_ALSO_TAKES = {
    _Type.Int32: _INTEGERS,
    _Type.UInt32: _INTEGERS,
    _Type.Double: {_Type.Float},
    _Type.Float: {_Type.Double},
}
_LARGEST_FLOAT = 3.4e38


def is_scalar_of(wanted: ua.VariantType, variant: ua.Variant) -> bool:
    is_of_type = variant.VariantType in (wanted, *_ALSO_TAKES.get(wanted, ()))
    return is_of_type and not variant.is_array and is_utf8(variant.Value)


def is_utf8(value: object) -> bool:
    """asyncua lets bytes that are not UTF-8 through as halves of characters, which nothing can store."""
    text = value.Text if isinstance(value, ua.LocalizedText) else value
    return not isinstance(text, str) or text.encode(errors="replace").decode() == text


def as_meant(variant: ua.Variant, bounds: Iterable[float] = ()) -> Any:
    if variant.VariantType == _Type.String:
        return variant.Value or ""
    return as_typed(variant.Value, bounds) if variant.VariantType == _Type.Float else variant.Value


def as_typed(single: float, bounds: Iterable[float] = ()) -> float:
    """A Float carries 0.1 as 0.10000000149. It stands for the bound, or else the shortest number, that rounds to it."""
    if not math.isfinite(single):
        return single
    shortest_first = (float(f"{single:.{digits}g}") for digits in range(1, 10))
    fitting = (each for each in (*bounds, *shortest_first) if abs(each) < _LARGEST_FLOAT and _single(each) == single)
    return float(next(fitting, single))


def as_journalled(variant: ua.Variant) -> object:
    """Of a value that was refused, and may be anything at all."""
    value = variant.Value
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    is_plain = value is None or isinstance(value, int | float)
    return value if is_plain else f"{variant.VariantType.name}{'[]' if variant.is_array else ''}"


def _single(number: float) -> float:
    rounded: float = struct.unpack("f", struct.pack("f", number))[0]
    return rounded

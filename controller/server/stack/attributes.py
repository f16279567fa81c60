"""Reads an attribute as a client asks for it: in part, in an encoding, with timestamps, and as its user may see it."""

import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import Caller, status
from controller.server.stack.limits import MOST_NODES, at_most
from controller.server.stack.space import WRITE, Space

#: A slice for each dimension. With none, it is the whole value.
IndexRange = tuple[slice, ...]

_Codes, _Id, _Stamps = ua.StatusCodes, ua.AttributeIds, ua.TimestampsToReturn
_BOUNDS = re.compile(r"([0-9]{1,10})(?::([0-9]{1,10}))?")
_MOST_DIMENSIONS = 32
#: The source timestamp of a value that never changes.
_STARTED_AT = datetime.now(UTC)


def index_range(text: str | None) -> IndexRange:
    """Raises `ServiceError`."""
    slices = []
    for dimension in text.split(",", _MOST_DIMENSIONS) if text else ():
        bounds = _BOUNDS.fullmatch(dimension)
        if not bounds or (bounds[2] and int(bounds[2]) <= int(bounds[1])):
            raise ServiceError(_Codes.BadIndexRangeInvalid)
        slices.append(slice(int(bounds[1]), int(bounds[2] or bounds[1]) + 1))
    return tuple(slices)


def cut(variant: ua.Variant, wanted: IndexRange) -> ua.Variant | None:
    """None if nothing lies in the range. A string counts as an array of its characters."""

    def part(value: Any, slices: IndexRange) -> Any:
        if isinstance(value, list | tuple) and len(slices) > 1:
            parts = [part(element, slices[1:]) for element in value[slices[0]]]
            return parts if any(parts) else None
        return value[slices[0]] or None if isinstance(value, list | tuple | str | bytes) and len(slices) == 1 else None

    if not wanted:
        return variant
    found = part(variant.Value, wanted)
    return None if found is None else ua.Variant(found, variant.VariantType)


def part_of(data: ua.DataValue, wanted: IndexRange) -> ua.DataValue:
    if not wanted or not data.Value or (data.StatusCode and data.StatusCode.is_bad()):
        return data
    found = cut(data.Value, wanted)
    code = data.StatusCode if found else status(_Codes.BadIndexRangeNoData)
    return ua.DataValue(found, code, data.SourceTimestamp, data.ServerTimestamp)


def check_timestamps(wanted: ua.TimestampsToReturn) -> None:
    if not _Stamps.Source <= wanted <= _Stamps.Neither:
        raise ServiceError(_Codes.BadTimestampsToReturnInvalid)


def stamped(data: ua.DataValue, wanted: ua.TimestampsToReturn, attribute: int, known_at: Any) -> ua.DataValue:
    """`known_at` is when the server last knew it to be right. Only a Value has a source."""
    has_source = attribute == _Id.Value and wanted in (_Stamps.Source, _Stamps.Both)
    source: Any = data.SourceTimestamp or _STARTED_AT if has_source else None
    server = known_at if wanted in (_Stamps.Server, _Stamps.Both) else None
    return ua.DataValue(data.Value, data.StatusCode, source, server)


class Attributes:
    def __init__(self, space: Space, may_use: Callable[[Caller, ua.NodeId], bool]) -> None:
        self.space = space
        self._may_use = may_use

    def read(self, caller: Caller, asked: ua.ReadParameters) -> Iterator[ua.DataValue]:
        """Every value is the latest that the scan has sent, which satisfies any MaxAge."""
        at_most(MOST_NODES, asked.NodesToRead)
        check_timestamps(asked.TimestampsToReturn)
        if not asked.MaxAge >= 0:
            raise ServiceError(_Codes.BadMaxAgeInvalid)
        for wanted in asked.NodesToRead:
            try:
                part = self.check(wanted)
            except ServiceError as error:
                yield ua.DataValue(StatusCode=status(error.code))
            else:
                data = part_of(self.current(caller, wanted), part)
                yield stamped(data, asked.TimestampsToReturn, wanted.AttributeId, datetime.now(UTC))

    def check(self, wanted: ua.ReadValueId) -> IndexRange:
        """Raises `ServiceError`."""
        if (node := self.space.nodes.get(wanted.NodeId)) is None:
            raise ServiceError(_Codes.BadNodeIdUnknown)
        if wanted.AttributeId not in node.attributes:
            raise ServiceError(_Codes.BadAttributeIdInvalid)
        if wanted.DataEncoding.Name:
            if wanted.AttributeId != _Id.Value or not self.holds(wanted.NodeId, "Structure"):
                raise ServiceError(_Codes.BadDataEncodingInvalid)
            if wanted.DataEncoding != ua.QualifiedName("Default Binary"):
                raise ServiceError(_Codes.BadDataEncodingUnsupported)
        return index_range(wanted.IndexRange)

    def holds(self, variable: ua.NodeId, data_type: str) -> bool:
        return self.space.types.is_a(self.space.read(variable, _Id.DataType), data_type)

    def current(self, caller: Caller, wanted: ua.ReadValueId) -> ua.DataValue:
        attribute: Any = wanted.AttributeId
        data = self.space.nodes.read_attribute_value(wanted.NodeId, attribute)
        is_a_right = attribute in (_Id.UserAccessLevel, _Id.UserExecutable)
        if is_a_right and data.Value and data.Value.Value and not self._may_use(caller, wanted.NodeId):
            less = False if attribute == _Id.UserExecutable else data.Value.Value & ~WRITE
            return ua.DataValue(ua.Variant(less, data.Value.VariantType))
        return data

"""Events, and the filters that clients choose them and their fields by."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import status
from controller.server.stack.attributes import IndexRange, cut, index_range
from controller.server.stack.limits import MOST_CLAUSES
from controller.server.stack.operators import OPERATORS
from controller.server.stack.requests import encode
from controller.server.stack.space import Types, standard

#: By browse path, as in `ActiveState/Id`.
Event = Mapping[str, ua.Variant]
#: A condition's own NodeId is selected by an empty path.
CONDITION_ID = ""

_Codes, _Op = ua.StatusCodes, ua.FilterOperator
_NOTHING = ua.Variant()
#: In bytes, of a browse path or a literal.
_LONGEST_OPERAND = 500


def server_event(kind: str) -> Event:
    """One that says something of a client's own subscription."""
    now = ua.Variant(datetime.now(UTC))
    return {
        "EventId": ua.Variant(secrets.token_bytes(16)),
        "EventType": ua.Variant(standard(kind)),
        "SourceNode": ua.Variant(standard("Server")),
        "SourceName": ua.Variant("Server"),
        "Time": now,
        "ReceiveTime": now,
        "Message": ua.Variant(ua.LocalizedText(kind.removesuffix("EventType"), "en")),
        "Severity": ua.Variant(100, ua.VariantType.UInt16),
    }


class BadFilter(ServiceError):
    def __init__(self, code: int, result: ua.EventFilterResult | None = None) -> None:
        super().__init__(code)
        #: Which of its clauses are at fault.
        self.result = result


@dataclass(frozen=True)
class _Field:
    path: str
    #: The types of event that have it.
    kinds: frozenset[ua.NodeId]
    part: IndexRange = ()

    def of(self, event: Event) -> ua.Variant:
        if self.path not in event or event["EventType"].Value not in self.kinds:
            return _NOTHING
        return cut(event[self.path], self.part) or _NOTHING


class Filter:
    def __init__(self, wanted: object, types: Types) -> None:
        """Raises `BadFilter`. A field that cannot be selected is null in every event, and `result` says why."""
        if not isinstance(wanted, ua.EventFilter):
            raise BadFilter(_Codes.BadMonitoredItemFilterInvalid)
        selected, elements = wanted.SelectClauses or [], wanted.WhereClause.Elements or []
        operands = sum(len(element.FilterOperands or ()) for element in elements)
        if len(selected) > MOST_CLAUSES or max(len(elements), operands) > MOST_CLAUSES:
            raise BadFilter(_Codes.BadEventFilterInvalid)
        self._types = types
        #: A measure of the work that each event costs.
        self.clauses = len(selected) + len(elements) + operands
        self._fields: list[_Field] = []
        self._tests: list[tuple[ua.FilterOperator, list[Any]]] = []
        of_fields = [status(self._select(clause)) for clause in selected]
        of_tests = [self._add_test(element, len(elements)) for element in elements]
        can_test = all(each.StatusCode.is_good() for each in of_tests)
        result = ua.EventFilterResult(of_fields, [], ua.ContentFilterResult([] if can_test else of_tests))
        if not can_test or not any(each.is_good() for each in of_fields):
            raise BadFilter(_Codes.BadEventFilterInvalid, result)
        self.result = None if all(each.is_good() for each in of_fields) else result

    def fields(self, event: Event) -> list[ua.Variant]:
        return [field.of(event) for field in self._fields]

    def passes(self, event: Event) -> bool:
        # An element may refer only to later ones, so they are worked out from the last to the first.
        results: dict[int, Any] = {}
        for index, (operator, operands) in reversed(list(enumerate(self._tests))):
            values = [_value(operand, event, results) for operand in operands]
            if operator == _Op.OfType:
                results[index] = event["EventType"].Value in self._types.family(values[0])
            else:
                results[index] = OPERATORS[operator].apply(values)
        return results.get(0, True) is True

    def _select(self, clause: ua.SimpleAttributeOperand) -> int:
        try:
            self._fields.append(self._field(clause))
        except ServiceError as error:
            self._fields.append(_Field("", frozenset()))
            return int(error.code)
        return _Codes.Good

    def _field(self, operand: ua.SimpleAttributeOperand) -> _Field:
        kind = standard("BaseEventType") if operand.TypeDefinitionId.is_null() else operand.TypeDefinitionId
        names = [name.Name for name in operand.BrowsePath or ()]
        if not self._types.is_a(kind, "BaseEventType"):
            raise ServiceError(_Codes.BadTypeDefinitionInvalid if self._types.family(kind) else _Codes.BadNodeIdUnknown)
        if not all(names) or sum(map(len, names)) > _LONGEST_OPERAND:
            raise ServiceError(_Codes.BadBrowseNameInvalid)
        if operand.AttributeId != ua.AttributeIds.Value and (names or operand.AttributeId != ua.AttributeIds.NodeId):
            raise ServiceError(_Codes.BadAttributeIdInvalid)
        return _Field("/".join(names), self._types.family(kind), index_range(operand.IndexRange))

    def _add_test(self, element: ua.ContentFilterElement, count: int) -> ua.ContentFilterElementResult:
        operator, given = element.FilterOperator, element.FilterOperands or []
        operands: list[Any] = []
        self._tests.append((operator, operands))
        if operator not in OPERATORS and operator != _Op.OfType:
            is_known = operator in (_Op.InView, _Op.RelatedTo)
            code = _Codes.BadFilterOperatorUnsupported if is_known else _Codes.BadFilterOperatorInvalid
            return ua.ContentFilterElementResult(status(code))
        if len(given) not in (OPERATORS[operator].operands if operator in OPERATORS else (1,)):
            return ua.ContentFilterElementResult(status(_Codes.BadFilterOperandCountMismatch))
        codes = []
        for operand in given:
            try:
                operands.append(self._operand(operator, operand, range(len(self._tests), count)))
                codes.append(_Codes.Good)
            except ServiceError as error:
                codes.append(error.code)
        verdict = _Codes.BadFilterOperandInvalid if any(codes) else _Codes.Good
        return ua.ContentFilterElementResult(status(verdict), list(map(status, codes)))

    def _operand(self, operator: ua.FilterOperator, operand: object, later: range) -> object:
        if isinstance(operand, ua.LiteralOperand):
            value = _plain(operand.Value.Value)
            is_type = isinstance(value, ua.NodeId) and self._types.is_a(value, "BaseObjectType")
            is_short = 0 < len(encode(operand) or b"") <= _LONGEST_OPERAND
            if not is_short or (operator == _Op.OfType and not is_type):
                raise ServiceError(_Codes.BadFilterLiteralInvalid)
            return value
        if isinstance(operand, ua.SimpleAttributeOperand) and operator != _Op.OfType:
            return self._field(operand)
        if isinstance(operand, ua.ElementOperand) and operator != _Op.OfType:
            if operand.Index not in later:
                raise ServiceError(_Codes.BadFilterElementInvalid)
            return _Element(operand.Index)
        raise ServiceError(_Codes.BadFilterOperandInvalid)


@dataclass(frozen=True)
class _Element:
    index: int


def _value(operand: object, event: Event, results: dict[int, Any]) -> Any:
    if isinstance(operand, _Element):
        return results[operand.index]
    return _plain(operand.of(event).Value) if isinstance(operand, _Field) else operand


def _plain(value: Any) -> Any:
    if isinstance(value, ua.LocalizedText):
        return value.Text
    if isinstance(value, ua.QualifiedName):
        return value.Name
    return value.value if isinstance(value, ua.StatusCode) else value

"""Gauges, lamps and values. Each takes its title, unit and scale from the declaration of what it shows."""

from dataclasses import KW_ONLY, dataclass

from controller.core.display.binding import Binding, Data, Element, Misdrawn
from controller.core.display.formulas import Condition, Number, Words
from controller.core.display.shapes import numbers, text_style

Span = tuple[Number, Number]


def scale_of(bind: Binding, value: Number, scale: Span | None) -> Span:
    source = bind.source_of(value)
    found = scale or (source and (source.range or ((0, 100) if source.unit == "%" else None)))
    if not found:
        raise Misdrawn("what it shows has no range of its own", "Give it one, as in scale=(0, 10).")
    return _checked(found, "scale")


def _checked(span: Span, what: str) -> Span:
    if not (isinstance(span, tuple | list) and len(span) == 2):
        raise Misdrawn(f"its {what} is not two values", f"Write it as {what}=(low, high).")
    if what == "scale" and all(isinstance(end, int | float) for end in span) and span[0] == span[1]:
        raise Misdrawn("its scale has no length", "Give two different ends.")
    return span


def _title(bind: Binding, value: object, title: Words | None) -> object:
    source = bind.source_of(value)
    return bind.words(title if title is not None else source.title if source else "")


def _unit(bind: Binding, value: object, unit: str | None) -> object:
    source = bind.source_of(value)
    return bind.constant(str(unit) if unit is not None else source.unit if source else "")


@dataclass(eq=False)
class Gauge(Element):
    """A bar with a pointer, its normal `band` and a `limit`. `x` and `y` begin its title, and it reaches 50 below."""

    x: Number
    y: Number
    value: Number
    title: Words | None = None
    _: KW_ONLY
    scale: Span | None = None
    band: Span | None = None
    limit: Number | None = None
    unit: str | None = None
    width: Number = 220

    def data(self, bind: Binding) -> Data | None:
        data = {
            "kind": "gauge",
            **numbers(self, bind, "x", "y", "value", "width"),
            "title": _title(bind, self.value, self.title),
            "unit": _unit(bind, self.value, self.unit),
            "scale": [bind.number(end) for end in scale_of(bind, self.value, self.scale)],
            "band": self.band and [bind.number(end) for end in _checked(self.band, "band")],
            "limit": None if self.limit is None else bind.number(self.limit),
        }
        return None if bind.is_unwired(self.value) else data


@dataclass(eq=False)
class Lamp(Element):
    """Filled when on, with its title to the right. An `abnormal` one turns into a warning sign."""

    x: Number
    y: Number
    value: Condition
    title: Words | None = None
    _: KW_ONLY
    abnormal: bool = False

    def data(self, bind: Binding) -> Data | None:
        data = {
            "kind": "lamp",
            **numbers(self, bind, "x", "y"),
            "value": bind.condition(self.value),
            "title": _title(bind, self.value, self.title),
            "abnormal": bool(self.abnormal),
        }
        return None if bind.is_unwired(self.value) else data


@dataclass(eq=False)
class Value(Element):
    """A number with its unit, or a text, after its title if it has one. A text is `translated` only if that is set."""

    x: Number
    y: Number
    value: Number
    title: Words = ""
    _: KW_ONLY
    unit: str | None = None
    decimals: int | None = None
    #: Seconds are shown as hours, minutes and seconds.
    as_time: bool = False
    translated: bool = False
    #: A text is cut off after this many characters.
    longest: int = 40
    align: str = "left"
    style: str = "strong"

    def data(self, bind: Binding) -> Data | None:
        if self.decimals not in (None, *range(7)):
            raise Misdrawn(f"it cannot have {self.decimals!r} decimals", "Give 0 to 6.")
        data = {
            "kind": "value",
            **numbers(self, bind, "x", "y", "longest"),
            "value": bind.condition(self.value),
            "title": bind.words(self.title),
            "unit": _unit(bind, self.value, self.unit),
            "decimals": self.decimals,
            "as_time": bool(self.as_time),
            "translated": bool(self.translated),
            **text_style(self.align, self.style),
        }
        return None if bind.is_unwired(self.value) else data

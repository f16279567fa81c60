"""A declared display, as SVG. A shape that is unknown or malformed is left out, and the rest are drawn."""

import json
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from hmi.display import svg
from hmi.display.formulas import Formulas, TooMuch, as_number
from hmi.widgets import duration, number

FORMAT = 1
_LONGEST, _LONGEST_SVG = 250_000, 500_000
_MOST_COPIES, _MOST_TAGS = 300, 500
_SMALLEST_SIDE, _LARGEST_SIDE = 100, 4000

Shape = dict[str, Any]


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    shapes: list[Any]
    #: All that it reads.
    tags: tuple[str, ...]

    def svg(self, values: Mapping[str, Any], forced: Collection[str], t: Callable[[str], str]) -> str:
        """Raises `TooMuch`."""
        return svg.sheet(self.width, self.height, [_Painter(Formulas(values), forced, t).shapes(self.shapes, 0)])


@lru_cache(maxsize=64)
def drawing_of(published: str) -> Drawing | None:
    """None if there is none that this HMI can use."""
    try:
        data = json.loads(published) if len(published) <= _LONGEST else None
    except (ValueError, RecursionError):
        return None
    match data:
        case {"format": version, "width": width, "height": height, "shapes": list(shapes)}:
            width, height, tags = as_number(width) or 0, as_number(height) or 0, _tags_in(shapes)
            fits = all(_SMALLEST_SIDE <= side <= _LARGEST_SIDE for side in (width, height)) and len(tags) <= _MOST_TAGS
            return Drawing(width, height, shapes, tags) if version == FORMAT and fits else None
    return None


def _tags_in(shapes: list[Any]) -> tuple[str, ...]:
    tags: dict[str, None] = {}
    waiting: list[Any] = [shapes]
    while waiting:
        match waiting.pop():
            case ["tag", str(tag)]:
                tags[tag] = None
            case list(items):
                waiting += items
            case dict(members):
                waiting += members.values()
    return tuple(tags)


class _Missing(Exception):
    """A number that a shape needs is not known."""


class _Painter:
    def __init__(self, formulas: Formulas, forced: Collection[str], t: Callable[[str], str]) -> None:
        self._formulas, self._forced, self._t = formulas, forced, t
        self._written = 0
        self._holders = {"group": self._group, "repeat": self._repeat, "choice": self._choice}
        self._plain = {"box": self._box, "circle": self._circle, "arc": self._arc, "line": self._line}
        self._plain |= {"polygon": self._line, "label": self._label, "value": self._value}
        self._plain |= {"gauge": self._gauge, "lamp": self._lamp}

    def shapes(self, shapes: object, depth: int) -> str:
        self._formulas.step(depth)
        drawn = []
        for shape in shapes if isinstance(shapes, list) else ():
            self._formulas.step(depth)
            kind = shape.get("kind") if isinstance(shape, dict) else None
            with suppress(_Missing):
                if isinstance(kind, str) and kind in self._holders:
                    drawn.append(self._holders[kind](shape, depth + 1))
                elif isinstance(kind, str) and kind in self._plain:
                    drawn.append(self._plain[kind](shape))
                    self._written += len(drawn[-1])
            if self._written > _LONGEST_SVG:
                raise TooMuch
        return "".join(drawn)

    # What a shape is given

    def _needed(self, term: object) -> float:
        if (found := self._formulas.number(term)) is None:
            raise _Missing
        return found

    def _numbers(self, shape: Shape, *names: str) -> list[float]:
        return [self._needed(shape.get(name)) for name in names]

    def _pair(self, terms: object) -> tuple[float, float]:
        if not (isinstance(terms, list) and len(terms) == 2):
            raise _Missing
        return self._needed(terms[0]), self._needed(terms[1])

    def _text(self, term: object) -> str:
        return text if isinstance(text := self._formulas.value(term), str) else ""

    def _words(self, term: object) -> str:
        # Looking a sentence up costs far more than a sum does.
        self._formulas.step(0, 10)
        return self._t(self._text(term))

    def _look(self, shape: Shape) -> str:
        return look if (look := self._text(shape.get("look"))) in svg.LOOKS else "part"

    def _style(self, shape: Shape) -> str:
        allowed = {"align": ("left", "right"), "style": ("small", "strong", "large")}
        return " ".join(shape[key] for key, names in allowed.items() if shape.get(key) in names)

    def _reading(self, shape: Shape, x: float, y: float, text: str, style: str) -> str:
        match shape.get("value"):
            case ["tag", str(tag)] if tag in self._forced:
                return svg.label(x, y, f"{text} F", f"{style} forced")
        return svg.label(x, y, text, style)

    # Shapes that hold others

    def _group(self, shape: Shape, depth: int) -> str:
        if "when" in shape and not self._formulas.value(shape["when"]):
            return ""
        x, y, turn = (self._needed(shape[name]) if name in shape else 0 for name in ("x", "y", "turn"))
        return svg.group(x, y, turn, self.shapes(shape.get("shapes"), depth))

    def _repeat(self, shape: Shape, depth: int) -> str:
        formulas, copies = self._formulas, []
        count, outer = min(int(self._needed(shape.get("count"))), _MOST_COPIES), formulas.index
        for formulas.index in range(count):
            copies.append(self.shapes(shape.get("shapes"), depth))
        formulas.index = outer
        return "".join(copies)

    def _choice(self, shape: Shape, depth: int) -> str:
        cases = shape["cases"] if isinstance(shape.get("cases"), dict) else {}
        return self.shapes(cases.get(self._text(shape.get("value")), shape.get("otherwise")), depth)

    # Plain shapes

    def _box(self, shape: Shape) -> str:
        x, y, width, height, corner = self._numbers(shape, "x", "y", "width", "height", "corner")
        return svg.box(x, y, width, height, self._look(shape), corner)

    def _circle(self, shape: Shape) -> str:
        x, y, radius = self._numbers(shape, "x", "y", "radius")
        return svg.circle(x, y, radius, self._look(shape))

    def _arc(self, shape: Shape) -> str:
        x, y, radius, begins, ends = self._numbers(shape, "x", "y", "radius", "begins", "ends")
        return svg.arc(x, y, radius, begins, ends, self._look(shape))

    def _line(self, shape: Shape) -> str:
        if not (isinstance(points := shape.get("points"), list) and points):
            raise _Missing
        return svg.line(map(self._pair, points), self._look(shape), is_closed=shape["kind"] == "polygon")

    def _label(self, shape: Shape) -> str:
        x, y = self._numbers(shape, "x", "y")
        return svg.label(x, y, self._words(shape.get("text")), self._style(shape))

    # Instruments

    def _value(self, shape: Shape) -> str:
        x, y, longest = self._numbers(shape, "x", "y", "longest")
        value, unit, decimals = (
            self._formulas.value(shape.get("value")),
            self._text(shape.get("unit")),
            shape.get("decimals"),
        )
        has_decimals = type(decimals) is int and 0 <= decimals <= 6
        if isinstance(value, str) and has_decimals:
            with suppress(ValueError):
                value = float(value)
        if isinstance(value, bool):
            text = self._t("On" if value else "Off")
        elif isinstance(value, str):
            text = (self._words(value) if shape.get("translated") else value)[: max(int(longest), 0)]
            text = f"{text} {unit}" if text and unit else text
        elif (amount := as_number(value)) is None:
            text = "–"
        elif shape.get("as_time"):
            text = duration(max(amount, 0))
        else:
            text = f"{amount:.{decimals}f} {unit}" if has_decimals else number(value, unit)
        title = self._words(shape["title"]) if shape.get("title") else ""
        return self._reading(shape, x, y, f"{title} {text}".strip(), self._style(shape))

    def _lamp(self, shape: Shape) -> str:
        (x, y), value = self._numbers(shape, "x", "y"), self._formulas.value(shape.get("value"))
        title = self._words(shape.get("title"))
        if value and shape.get("abnormal"):
            sign = svg.line([(x - 10, y + 8), (x + 10, y + 8), (x, y - 10)], "warning", is_closed=True)
            return sign + self._reading(shape, x + 18, y + 5, title, "left strong")
        lamp = svg.circle(x, y, 8, "unknown" if value is None else "on" if value else "part")
        doubt = svg.label(x, y + 4, "?" * (value is None), "small")
        return lamp + doubt + self._reading(shape, x + 18, y + 5, title, "left")

    def _gauge(self, shape: Shape) -> str:
        (x, y, width), (low, high) = self._numbers(shape, "x", "y", "width"), self._pair(shape.get("scale"))
        value = self._formulas.value(shape.get("value"))
        value = None if as_number(value) is None else value + 0

        def at(level: float) -> float:
            return x + width * min(max((level - low) / (high - low), 0), 1) if high != low else x

        drawn = [
            svg.label(x, y, self._words(shape.get("title")), "left"),
            self._reading(shape, x + width, y, number(value, self._text(shape.get("unit"))), "right strong"),
            svg.box(x, y + 16, width, 14, "track"),
            svg.label(x, y + 46, f"{low:g}", "left small"),
            svg.label(x + width, y + 46, f"{high:g}", "right small"),
        ]
        with suppress(_Missing):
            left, right = sorted(map(at, self._pair(shape.get("band"))))
            drawn.append(svg.box(left, y + 16, right - left, 14, "band"))
        with suppress(_Missing):
            limit = at(self._needed(shape.get("limit")))
            drawn.append(svg.line([(limit, y + 12), (limit, y + 34)], "limit"))
        if value is not None:
            tip = at(value)
            pointer = (tip, y + 30), (tip, y + 18), (tip - 6, y + 8), (tip + 6, y + 8), (tip, y + 18)
            drawn.append(svg.line(pointer, "on", is_closed=True))
        return "".join(drawn)

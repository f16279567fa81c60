"""Works out a display's formulas. They come over the network, so nothing in them is trusted."""

import math
from collections.abc import Callable, Mapping
from operator import add, gt, mul, sub, truediv
from typing import Any

#: Shapes and terms, in one picture. A conveyor of thirty pockets takes about two thousand.
MOST_STEPS, DEEPEST = 30_000, 100
_LARGEST = 1e12
_MOST_ITEMS, _LONGEST_READOUT = 300, 20_000
_OF_TWO_NUMBERS: dict[str, Callable[[float, float], Any]] = {
    "+": add, "-": sub, "*": mul, "/": truediv, ">": gt, "min": min, "max": max,
}  # fmt: skip


class TooMuch(Exception):
    """The picture is given up, so that one machine cannot hold up the pages of the others."""


def as_number(value: object) -> float | None:
    return float(value) if isinstance(value, int | float) and abs(value) < _LARGEST else None


class Formulas:
    """For one picture. None is a value that is not known, and what is worked out from one is not known either."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self._items: dict[tuple[str, str], list[str]] = {}
        #: By the term's id: those that do not read the index, and so are the same in every copy.
        self._settled: dict[int, Any] = {}
        self._steps = self._index_reads = 0
        #: Which copy of a repeated shape is being drawn.
        self.index = 0

    def step(self, depth: int, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS or depth > DEEPEST:
            raise TooMuch

    def number(self, term: object) -> float | None:
        return as_number(self.value(term))

    def value(self, term: object, depth: int = 0) -> Any:
        self.step(depth)
        if not isinstance(term, list):
            return _known(term)
        if id(term) in self._settled:
            return self._settled[id(term)]
        reads, value = self._index_reads, self._work_out(term, depth + 1)
        if reads == self._index_reads:
            self._settled[id(term)] = value
        return value

    def _work_out(self, term: list[Any], depth: int) -> Any:
        match term:
            case ["tag", str(tag)]:
                return _known(self._values.get(tag))
            case ["index"]:
                self._index_reads += 1
                return self.index
            case ["if", condition, then, otherwise]:
                return self.value(then if self.value(condition, depth) else otherwise, depth)
            case [str(operator), *operands] if len(operands) <= 3:
                return self._apply(operator, [self.value(operand, depth) for operand in operands])
        return None

    def _apply(self, operator: str, operands: list[Any]) -> Any:
        if operator in _OF_TWO_NUMBERS and len(operands) == 2:
            left, right = map(as_number, operands)
            if left is None or right is None or (operator == "/" and not right):
                return None
            return _known(_OF_TWO_NUMBERS[operator](left, right))
        if operator == "or" and any(operands):
            return True
        if operator == "and" and any(operand is not None and not operand for operand in operands):
            return False
        if None in operands:
            return None
        match operator, operands:
            case "and" | "or", [_, _]:
                return operator == "and"
            case "not", [operand]:
                return not operand
            case "=", [left, right]:
                return left == right
            case "rest", [str(text)]:
                return text[1:]
            case "count", [str(text), str(separator)]:
                return len(self._split(text, separator))
            case "item", [str(text), int(index) | float(index), str(separator)]:
                items = self._split(text, separator)
                return items[int(index)] if 0 <= index < len(items) else None
        return None

    def _split(self, text: str, separator: str) -> list[str]:
        if (text, separator) not in self._items:
            self.step(0, min(len(text), _LONGEST_READOUT) // 100)
            items = text.split(separator, _MOST_ITEMS) if separator and text else list(text[:_MOST_ITEMS])
            self._items[text, separator] = items[:_MOST_ITEMS]
        return self._items[text, separator]


def _known(value: object) -> Any:
    if isinstance(value, str):
        return value[:_LONGEST_READOUT]
    return value if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)) else None

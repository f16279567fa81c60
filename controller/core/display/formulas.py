"""Values that the HMI works out from tags. Python's operators only build a tree of data here, and compute nothing."""

from __future__ import annotations

from typing import NoReturn


class Formula:
    def __init__(self, operator: str, *operands: object) -> None:
        self.operator, self.operands = operator, operands

    def __add__(self, other: Number) -> Formula:
        return Formula("+", self, other)

    def __radd__(self, other: Number) -> Formula:
        return Formula("+", other, self)

    def __sub__(self, other: Number) -> Formula:
        return Formula("-", self, other)

    def __rsub__(self, other: Number) -> Formula:
        return Formula("-", other, self)

    def __mul__(self, other: Number) -> Formula:
        return Formula("*", self, other)

    def __rmul__(self, other: Number) -> Formula:
        return Formula("*", other, self)

    def __truediv__(self, other: Number) -> Formula:
        return Formula("/", self, other)

    def __rtruediv__(self, other: Number) -> Formula:
        return Formula("/", other, self)

    def __neg__(self) -> Formula:
        return Formula("-", 0, self)

    def __gt__(self, other: Number) -> Formula:
        return Formula(">", self, other)

    def __lt__(self, other: Number) -> Formula:
        return Formula(">", other, self)

    def __ge__(self, other: Number) -> Formula:
        return ~(self < other)

    def __le__(self, other: Number) -> Formula:
        return ~(self > other)

    def __eq__(self, other: object) -> Formula:  # type: ignore[override]
        """Here alone a string is the text itself, as in `Tag("stage") == "sieving"`."""
        return Formula("=", self, other)

    def __ne__(self, other: object) -> Formula:  # type: ignore[override]
        return ~(self == other)

    __hash__ = object.__hash__

    def __and__(self, other: Condition) -> Formula:
        return Formula("and", self, other)

    def __or__(self, other: Condition) -> Formula:
        return Formula("or", self, other)

    def __invert__(self) -> Formula:
        return Formula("not", self)

    def __bool__(self) -> NoReturn:
        raise TypeError("A tag has no value until it is drawn: write &, | and ~ for `and`, `or` and `not`, or use If")

    def between(self, low: Number, high: Number) -> Formula:
        """The value, held within these limits."""
        return Formula("min", Formula("max", self, low), high)

    def count(self, separator: str = "") -> Formula:
        """How many items a text has. With no separator, each character is one."""
        return Formula("count", self, separator)

    def item(self, index: Number, separator: str = "") -> Formula:
        """One of those items, counted from 0."""
        return Formula("item", self, index, separator)


#: A constant, a formula, or the name of a signal, a readout, a parameter or a recipe's value.
Number = float | str | Formula
#: A name or a formula. It is true if it is on, not zero and not empty. One that is not known is not true.
Condition = bool | str | Formula
#: The words themselves, or an `If` that chooses between them.
Words = str | Formula


class Tag(Formula):
    """A name to calculate with. Where nothing is calculated, the name alone will do."""

    def __init__(self, name: str) -> None:
        super().__init__("tag", name)


class If(Formula):
    """Chooses between two numbers, two looks or two texts."""

    def __init__(self, condition: Condition, then: Number, otherwise: Number) -> None:
        super().__init__("if", condition, then, otherwise)


#: Which copy of the nearest `Repeat` is being drawn, from 0.
INDEX = Formula("index")


def formula(number: Number) -> Formula:
    return (
        number if isinstance(number, Formula) else Tag(number) if isinstance(number, str) else Formula("+", number, 0)
    )

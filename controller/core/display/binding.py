"""Turns a display's elements into JSON data for one machine, and collects the mistakes in them on the way."""

from __future__ import annotations

import inspect
from collections.abc import Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from difflib import get_close_matches
from operator import add, mul, sub, truediv
from typing import Any, Self

from controller.core.display.formulas import Condition, Formula
from controller.core.display.names import Source
from controller.core.plain import plain_text

#: A part counts as the shapes that it is drawn with.
MOST_SHAPES, MOST_TERMS, MOST_TAGS, DEEPEST = 2000, 20_000, 500, 40
LONGEST_TEXT, LARGEST_NUMBER = 200, 1e9
LOOKS = ("part", "on", "track", "band", "product", "liquid", "card", "warning", "line", "thick", "flow", "limit")

#: How each operator takes its operands: as a number, a condition, text from a tag, or as written.
_OPERANDS = dict.fromkeys(("+", "-", "*", "/", ">", "min", "max"), ("number", "number")) | {
    "and": ("condition", "condition"),
    "or": ("condition", "condition"),
    "not": ("condition",),
    "=": ("condition", "constant"),
    "count": ("text", "constant"),
    "item": ("text", "number", "constant"),
    "rest": ("text",),
    "index": (),
}

_ARITHMETIC = {"+": add, "-": sub, "*": mul, "/": truediv}

Data = dict[str, Any]


@dataclass(frozen=True)
class Mistake:
    file: str
    line: int
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}: {self.cause}. {self.remedy}"


class Misdrawn(Exception):
    """One element cannot be drawn. Its arguments are the cause and the remedy."""


class TooLarge(Exception):
    """The whole display is refused."""


class Written:
    """It knows the file and the line where it was written, so that a mistake in it can be pointed at."""

    written_at: tuple[str, int]

    def __new__(cls, *arguments: Any, **named: Any) -> Self:
        made, frame = super().__new__(cls), inspect.currentframe()
        caller = frame and frame.f_back
        if caller and caller.f_globals.get("__package__") != __package__:
            made.written_at = caller.f_code.co_filename, caller.f_lineno
        else:
            made.written_at = "", 0
        return made


@dataclass(eq=False)
class Element(Written):
    """It is drawn only `when` that is true. Nothing is checked until it is bound, so a mistake stops no import."""

    _: KW_ONLY
    when: Condition = True

    def data(self, bind: Binding) -> Data | None:
        """None if it is left out."""
        raise NotImplementedError


class Binding:
    def __init__(self, sources: dict[str, Source]) -> None:
        self.sources = sources
        self.mistakes: list[Mistake] = []
        #: The words that the HMI will look up in the machine's catalogue.
        self.texts: dict[str, None] = {}
        self._tags: set[str] = set()
        self._shapes = self._terms = self._depth = 0

    def shapes(self, elements: Iterable[object]) -> list[Data]:
        """An element with a mistake is left out, and the rest are drawn."""
        found: list[Data] = []
        self._depth += 1
        try:
            for element in elements:
                self._shapes += 1
                if self._shapes > MOST_SHAPES or self._depth > DEEPEST:
                    raise TooLarge(f"has over {MOST_SHAPES} shapes, or nests them over {DEEPEST} deep")
                found += self.shapes(element) if isinstance(element, list | tuple) else self._shape(element)
        finally:
            self._depth -= 1
        return found

    def _shape(self, element: object) -> list[Data]:
        if not isinstance(element, Element):
            self.mistakes.append(Mistake("", 0, f"{_shown(element)} is not an element of a display", "Take it out."))
            return []
        known = len(self.mistakes)
        try:
            when, data = self.condition(element.when), element.data(self)
        except TooLarge:
            raise
        except Exception as error:
            if not element.written_at[0]:
                # One of a part's own shapes: the mistake is in what the part was given.
                raise
            cause, remedy = error.args if isinstance(error, Misdrawn) else (_shown(error), "Check its arguments.")
            self.mistakes.append(Mistake(*element.written_at, f"{type(element).__name__}: {cause}", remedy))
            return []
        self.place_mistakes(element, known)
        return (
            []
            if data is None or when in (False, None)
            else [data if when is True else {"kind": "group", "when": when, "shapes": [data]}]
        )

    def place_mistakes(self, within: Written, first: int = 0) -> None:
        """Those that have no line of their own get that of what holds them."""
        self.mistakes[first:] = [
            each if each.file else Mistake(*within.written_at, each.cause, each.remedy)
            for each in self.mistakes[first:]
        ]

    def source(self, name: object) -> Source:
        if isinstance(name, str) and name in self.sources:
            return self.sources[name]
        cause = f"the machine has no signal, readout, parameter or recipe value {_shown(name)}"
        raise Misdrawn(cause, suggestion(name, self.sources))

    def source_of(self, value: object) -> Source | None:
        """That of a name or a `Tag`. A calculation has none."""
        if isinstance(value, Formula) and value.operator == "tag":
            return self.source(value.operands[0])
        return self.source(value) if isinstance(value, str) else None

    def is_unwired(self, value: object) -> bool:
        return (source := self.source_of(value)) is not None and not source.is_wired

    def number(self, value: object) -> Any:
        return self._term(value, "number")

    def condition(self, value: object) -> Any:
        return self._term(value, "condition")

    def text(self, value: object) -> Any:
        return self._term(value, "text")

    def words(self, value: object) -> Any:
        return self._term(value, "words")

    def look(self, value: object) -> Any:
        return self._term(value, "look")

    def constant(self, value: object) -> Any:
        return self._term(value, "constant")

    def _term(self, value: object, role: str, depth: int = 0) -> Any:
        self._terms += 1
        if self._terms > MOST_TERMS or depth > DEEPEST:
            raise TooLarge(f"has over {MOST_TERMS} numbers, names and operators, or a formula over {DEEPEST} deep")
        if isinstance(value, Formula) and value.operator == "if":
            roles: tuple[str, ...] = ("condition", role, role)
        elif role == "look":
            return one_of(LOOKS, value, "look")
        elif role == "words" or (role == "constant" and isinstance(value, str)):
            return self._literal(value, is_translated=role == "words")
        elif source := self.source_of(value):
            self._tags.add(source.tag)
            if len(self._tags) > MOST_TAGS:
                raise TooLarge(f"names over {MOST_TAGS} tags")
            return _reference(source, role)
        elif isinstance(value, Formula):
            roles = _OPERANDS[value.operator]
        elif isinstance(value, int | float) and abs(value) <= LARGEST_NUMBER:
            return value if isinstance(value, bool) else round(value + 0, 4)
        else:
            raise Misdrawn(f"{_shown(value)} is not a usable number", "Give a number, a name or a formula.")
        operands = [self._term(*each, depth + 1) for each in zip(value.operands, roles, strict=True)]
        return _simplified(value.operator, operands)

    def _literal(self, value: object, is_translated: bool) -> str:
        if not isinstance(value, str):
            raise Misdrawn(f"{_shown(value)} is not text", "Give the words themselves. A Value shows a tag.")
        if len(value) > LONGEST_TEXT:
            raise Misdrawn(f"a text has over {LONGEST_TEXT} characters", "Shorten it.")
        text = plain_text(value)
        if is_translated and any(map(str.isalpha, text)):
            self.texts[text] = None
        return text


def _simplified(operator: str, operands: list[Any]) -> Any:
    """What is the same in every picture is worked out here, once."""
    if operator in _ARITHMETIC and all(isinstance(operand, int | float) for operand in operands):
        return round(_ARITHMETIC[operator](*operands), 4)
    if operator == "if" and isinstance(operands[0], bool):
        return operands[1 if operands[0] else 2]
    return operands[0] if operator in ("+", "-") and operands[1] == 0 else [operator, *operands]


def _reference(source: Source, role: str) -> list[str] | None:
    if role == "number" and source.type is str:
        raise Misdrawn(f"{source.tag} is text, and a number is needed", "Name a number.")
    if role == "text" and source.type is not str:
        raise Misdrawn(f"{source.tag} is not text", "Name a readout that returns a str.")
    return ["tag", source.tag] if source.is_wired else None


def one_of(choices: Collection[str], value: object, what: str) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise Misdrawn(f"there is no {what} {_shown(value)}", suggestion(value, choices))


def suggestion(name: object, known: Collection[str]) -> str:
    if close := get_close_matches(str(name)[:LONGEST_TEXT], known, 1):
        return f"Did you mean {close[0]!r}?"
    bare = [each for each in known if "." not in each]
    return f"Choose from {', '.join(bare)}." if 0 < len(bare) <= 15 else "Check the name against the declarations."


def _shown(value: object) -> str:
    return "a formula" if isinstance(value, Formula) else plain_text(repr(value), 80)

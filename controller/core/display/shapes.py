"""Plain shapes. x runs to the right and y downwards, and angles run clockwise from three o'clock, in degrees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

from controller.core.display.binding import Binding, Data, Element, Misdrawn, one_of
from controller.core.display.formulas import Condition, Number, Words

MOST_COPIES, MOST_POINTS = 300, 200

Point = tuple[Number, Number]
#: One element, or several.
Elements: TypeAlias = Element | Sequence["Elements"]


def numbers(element: Element, bind: Binding, *names: str) -> Data:
    return {name: bind.number(getattr(element, name)) for name in names}


def text_style(align: str, style: str) -> Data:
    return {
        "align": one_of(("left", "middle", "right"), align, "alignment"),
        "style": one_of(("normal", "small", "strong", "large"), style, "style"),
    }


@dataclass(eq=False)
class Box(Element):
    """`x` and `y` are its top left corner."""

    x: Number
    y: Number
    width: Number
    height: Number
    look: Words = "part"
    corner: Number = 2

    def data(self, bind: Binding) -> Data:
        sizes = numbers(self, bind, "x", "y", "width", "height", "corner")
        return {"kind": "box", **sizes, "look": bind.look(self.look)}


@dataclass(eq=False)
class Circle(Element):
    x: Number
    y: Number
    radius: Number
    look: Words = "part"

    def data(self, bind: Binding) -> Data:
        return {"kind": "circle", **numbers(self, bind, "x", "y", "radius"), "look": bind.look(self.look)}


@dataclass(eq=False)
class Arc(Element):
    """Part of the circle round `x` and `y`, clockwise from the angle `begins` to `ends`."""

    x: Number
    y: Number
    radius: Number
    begins: Number
    ends: Number
    look: Words = "line"

    def data(self, bind: Binding) -> Data:
        sizes = numbers(self, bind, "x", "y", "radius", "begins", "ends")
        return {"kind": "arc", **sizes, "look": bind.look(self.look)}


class Line(Element):
    """Straight from each point to the next."""

    KIND: ClassVar[str] = "line"

    def __init__(self, *points: Point, look: Words = "line", when: Condition = True) -> None:
        self.points, self.look, self.when = points, look, when

    def data(self, bind: Binding) -> Data:
        points = self.points
        if not (2 <= len(points) <= MOST_POINTS and all(isinstance(p, tuple | list) and len(p) == 2 for p in points)):
            raise Misdrawn(f"it takes 2 to {MOST_POINTS} points", "Write each as (x, y).")
        bound = [[bind.number(x), bind.number(y)] for x, y in points]
        return {"kind": self.KIND, "points": bound, "look": bind.look(self.look)}


class Polygon(Line):
    """The last point is joined to the first."""

    KIND = "polygon"

    def __init__(self, *points: Point, look: Words = "part", when: Condition = True) -> None:
        super().__init__(*points, look=look, when=when)


@dataclass(eq=False)
class Label(Element):
    """Words, which are translated. `y` is their baseline."""

    x: Number
    y: Number
    text: Words
    align: str = "middle"
    style: str = "normal"

    def data(self, bind: Binding) -> Data | None:
        data = {**numbers(self, bind, "x", "y"), "text": bind.words(self.text), **text_style(self.align, self.style)}
        return {"kind": "label", **data} if data["text"] else None


class Group(Element):
    """Its elements are measured from `x` and `y`, and turned about that point."""

    def __init__(self, x: Number, y: Number, *elements: Elements, turn: Number = 0, when: Condition = True) -> None:
        self.x, self.y, self.elements, self.turn, self.when = x, y, elements, turn, when

    def data(self, bind: Binding) -> Data:
        place = {name: term for name, term in numbers(self, bind, "x", "y", "turn").items() if term != 0}
        return {"kind": "group", **place, "shapes": bind.shapes(self.elements)}


class Repeat(Element):
    """Draws its elements `count` times, with `INDEX` counting from 0."""

    def __init__(self, count: Number, *elements: Elements, when: Condition = True) -> None:
        self.count, self.elements, self.when = count, elements, when

    def data(self, bind: Binding) -> Data:
        if isinstance(self.count, int | float) and not 0 <= self.count <= MOST_COPIES:
            raise Misdrawn(f"it draws 0 to {MOST_COPIES} copies, not {self.count}", "Draw fewer.")
        return {"kind": "repeat", "count": bind.number(self.count), "shapes": bind.shapes(self.elements)}


@dataclass(eq=False)
class Choice(Element):
    """Draws the case that a text names."""

    value: Number
    cases: Mapping[str, Elements]
    otherwise: Elements = ()

    def data(self, bind: Binding) -> Data:
        cases = {bind.constant(key): bind.shapes([elements]) for key, elements in self.cases.items()}
        otherwise = bind.shapes([self.otherwise])
        return {"kind": "choice", "value": bind.text(self.value), "cases": cases, "otherwise": otherwise}

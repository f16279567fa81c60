"""Product, and what carries it. A readout says what is in each slot."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from controller.core.display.binding import Binding, Data, Element, Misdrawn, one_of
from controller.core.display.formulas import INDEX, Condition, Formula, If, Number, Tag, Words, formula
from controller.core.display.instruments import Value
from controller.core.display.parts import is_running, lit
from controller.core.display.shapes import Arc, Box, Choice, Circle, Elements, Group, Label, Line, Polygon, Repeat

_BOTTLE = ((-12, 22), (-12, -4), (-5, -13), (-5, -22), (5, -22), (5, -13), (12, -4), (12, 22))
_FORMS = ("box", "bottle", "round")
#: Every form is this high, so that it stands on a conveyor.
_HEIGHT = 44
_EMPTY, _UNCERTAIN = ".-_ ", "?"


@dataclass(eq=False)
class Product(Element):
    """One box, bottle or round thing, 44 high about its centre. Give it `when` to show it at a sensor."""

    x: Number
    y: Number
    form: str = "box"
    look: Words = "product"

    def data(self, bind: Binding) -> Data:
        forms: dict[str, Element] = {
            "box": Box(-16, -22, 32, _HEIGHT, self.look),
            "bottle": Polygon(*_BOTTLE, look=self.look),
            "round": Circle(0, 0, _HEIGHT / 2, self.look),
        }
        return Group(self.x, self.y, forms[one_of(_FORMS, self.form, "form")]).data(bind)


@dataclass(eq=False)
class Slots:
    """How to read a readout of product: one character for each slot, or items between a `separator`.

    `legend` gives a look, or elements about the slot's centre, for an item's first character. The rest of the item is
    written on it. Unless the legend says otherwise, `.`, `-`, `_` and a space are empty, and `?` is uncertain.
    """

    readout: str
    form: str = "box"
    legend: Mapping[str, str | Elements] = field(default_factory=dict)
    _: KW_ONLY
    separator: str = ""

    @property
    def count(self) -> Formula:
        return Tag(self.readout).count(self.separator)

    def content(self) -> Elements:
        """That of the slot which `INDEX` counts."""
        if not all(isinstance(key, str) and len(key) == 1 for key in self.legend):
            raise Misdrawn("a key of its legend is not one character", 'Write it as {"f": "liquid"}.')
        uncertain = Product(0, 0, self.form, "warning"), Label(0, 8, _UNCERTAIN, style="strong")
        cases: dict[str, Elements] = {**dict.fromkeys(_EMPTY, ()), _UNCERTAIN: uncertain}
        for key, shown in self.legend.items():
            cases[key] = Product(0, 0, self.form, shown) if isinstance(shown, str) else shown
        item = Tag(self.readout).item(INDEX, self.separator)
        rest = Value(0, 5, Formula("rest", item), align="middle", longest=6) if self.separator else ()
        return Group(0, 0, Choice(item.item(0), cases, Product(0, 0, self.form)), rest, when=item)


def _slots(product: Slots | str) -> Slots:
    return product if isinstance(product, Slots) else Slots(product)


@dataclass(eq=False)
class Conveyor(Element):
    """It runs to the right from `x`, with its top at `y`. Its slots share its length, the first at the left."""

    x: Number
    y: Number
    length: Number
    #: A condition, or the prefix of a motor or a drive.
    running: Condition = False
    product: Slots | str = ""
    _: KW_ONLY
    #: How far the product has moved on from its slots, as a share of one.
    shift: Number = 0
    #: It is seen from above, as a row of pockets 60 wide with `y` down their middle.
    pockets: bool = False

    @property
    def pitch(self) -> Formula:
        """The length of one slot."""
        return formula(self.length) / _slots(self.product).count

    def at(self, slot: Number) -> Formula:
        """The x of a slot's centre, at which to draw a station."""
        return self.x + self.pitch * (formula(slot) + 0.5)

    def data(self, bind: Binding) -> Data:
        length, runs, product = formula(self.length), is_running(bind, self.running), []
        belt = Box(0, 0, length, 16, "track", 8), Circle(8, 8, 6, lit(runs)), Circle(length - 8, 8, 6, lit(runs))
        arrow = Line((length / 2 - 4, 3), (length / 2 + 4, 8), (length / 2 - 4, 13), look="limit", when=runs)
        if self.product:
            slots = _slots(self.product)
            pocket = Box(self.pitch / -2, -30, self.pitch, 60, "track", 0) if self.pockets else ()
            x, y = self.pitch * (INDEX + 0.5 + self.shift), 0 if self.pockets else -_HEIGHT / 2 - 1
            product.append(Repeat(slots.count, Group(x, y, pocket, slots.content())))
        return Group(self.x, self.y, () if self.pockets else (belt, arrow), product).data(bind)


@dataclass(eq=False)
class Zone:
    """A stretch of a carousel's turn, in degrees from its `zero`. It is drawn bold while it is `active`."""

    title: str
    begins: float
    ends: float
    active: Condition = False


@dataclass(eq=False)
class Carousel(Element):
    """It turns clockwise about `x` and `y`. Its first slot is at `angle` from `zero`, and the others are ahead."""

    x: Number
    y: Number
    radius: float
    product: Slots | str
    _: KW_ONLY
    angle: Number = 0
    #: Where on the screen the angle is 0. By default that is the top.
    zero: float = -90
    #: Each slot is behind the one before it, as numbered heads are.
    trailing: bool = False
    zones: Sequence[Zone] = ()

    def data(self, bind: Binding) -> Data:
        slots = self.product if isinstance(self.product, Slots) else Slots(self.product, "round")
        turn = formula(self.angle) + self.zero + INDEX * (-360 if self.trailing else 360) / slots.count
        upright = Group(self.radius, 0, Circle(0, 0, _HEIGHT / 2, "track"), slots.content(), turn=-turn)
        heads = Repeat(slots.count, Group(0, 0, upright, turn=turn))
        zones = [self._zone(zone) for zone in self.zones]
        return Group(self.x, self.y, Circle(0, 0, self.radius, "line"), zones, heads).data(bind)

    def _zone(self, zone: Zone) -> Elements:
        begins, ends = self.zero + zone.begins, self.zero + zone.ends
        middle, reach = math.radians((begins + ends) / 2), self.radius + 50
        x, y = reach * math.cos(middle), reach * math.sin(middle)
        arc = Arc(0, 0, self.radius + 33, begins + 1, ends - 1, If(zone.active, "flow", "thick"))
        return arc, Label(x, y + 5, zone.title, "left" if x > 40 else "right" if x < -40 else "middle")

"""Symbols for a machine's parts. Each is named by the prefix of its signals, or by one signal if it has no more."""

from dataclasses import KW_ONLY, dataclass

from controller.core.display.binding import Binding, Data, Element, Misdrawn, one_of, suggestion
from controller.core.display.formulas import Condition, Formula, If, Number, Tag, Words, formula
from controller.core.display.instruments import Span, Value, scale_of
from controller.core.display.shapes import Box, Circle, Elements, Group, Label, Line, Point, Polygon
from controller.core.steps import title_of

_TURNS = {"down": 0, "left": 90, "up": 180, "right": 270}


def lit(condition: Condition) -> Formula:
    return If(condition, "on", "part")


class PartSignals:
    """The signals of one part. `first` is the member that drives it, which a lone signal stands for."""

    def __init__(self, bind: Binding, name: str, first: str) -> None:
        self._bind, self._prefix = bind, f"Signals.{name}_"
        driver = self._prefix + first if self._prefix + first in bind.sources else name
        if not isinstance(driver, str) or driver not in bind.sources:
            bare = [each for each in bind.sources if "." not in each]
            parts = [each.removesuffix(f"_{first}") for each in bare if each.endswith(f"_{first}")]
            raise Misdrawn(f"the machine has no signal {name}_{first} or {name}", suggestion(name, [*parts, *bare]))
        self.source, self.driver = bind.source(driver), Tag(driver)
        self.title = self.source.title if driver == name else title_of(name)

    def has(self, member: str) -> bool:
        return self._prefix + member in self._bind.sources and not self._bind.is_unwired(self._prefix + member)

    def get(self, member: str, otherwise: Condition) -> Condition:
        return Tag(self._prefix + member) if self.has(member) else otherwise


def is_running(bind: Binding, motor: Condition) -> Condition:
    """For a motor's or a drive's prefix, its feedback if that is wired, and else its command."""
    if not isinstance(motor, str):
        return motor
    signals = PartSignals(bind, motor, "run")
    return signals.get("running", signals.driver)


@dataclass(eq=False)
class Part(Element):
    """`x` and `y` are its centre. Its title is its name unless one is given, and "" for none."""

    x: Number
    y: Number
    name: str
    title: Words | None = None

    def data(self, bind: Binding) -> Data | None:
        signals = PartSignals(bind, self.name, self.driven_by())
        title = signals.title if self.title is None else self.title
        data = Group(self.x, self.y, self.symbol(signals, title)).data(bind)
        return data if signals.source.is_wired else None

    def driven_by(self) -> str:
        raise NotImplementedError

    def symbol(self, signals: PartSignals, title: Words) -> Elements:
        raise NotImplementedError


@dataclass(eq=False)
class Cylinder(Part):
    """A body of 26 by 60, and a rod whose end is 42 from the centre when home. It stands halfway between sensors."""

    _: KW_ONLY
    towards: str = "down"
    stroke: Number = 36

    def driven_by(self) -> str:
        return "valve"

    def symbol(self, signals: PartSignals, title: Words) -> Elements:
        is_out, is_home = signals.get("out", signals.driver), signals.get("home", ~signals.driver)
        tip = 36 + If(is_out, self.stroke, If(is_home, 0, formula(self.stroke) / 2))
        turn = _TURNS[one_of(_TURNS, self.towards, "direction")]
        body = (
            Box(-3, 30, 6, tip - 30, "product", 0),
            Box(-15, tip, 30, 6, "on"),
            Box(-13, -30, 26, 60, lit(signals.driver)),
        )
        ends = (("home", -20), ("out", 20))
        sensors = [Circle(21, y, 4, lit(signals.get(end, False))) for end, y in ends if signals.has(end)]
        title_y = {"down": -39, "up": 50}.get(self.towards, -32)
        return Group(0, 0, body, sensors, turn=turn), Label(0, title_y, title)


@dataclass(eq=False)
class Valve(Part):
    """A two-coil valve, a plain one, or a control valve with its opening. It is filled while it is open."""

    _: KW_ONLY
    vertical: bool = False

    def driven_by(self) -> str:
        return "open"

    def symbol(self, signals: PartSignals, title: Words) -> Elements:
        look = If(signals.get("opened", signals.driver), "on", If(signals.get("closed", True), "part", "band"))
        body = Polygon((-16, -11), (16, 11), (16, -11), (-16, 11), look=look)
        actuator = Line((0, 0), (0, -14)), Box(-7, -24, 14, 10, lit(signals.driver))
        x, y, align = (-18, 5, "right") if self.vertical else (0, 30, "middle")
        opening = Value(x, y + 18, signals.driver, align=align) if signals.source.type is float else ()
        return Group(0, 0, actuator, body, turn=90 * self.vertical), Label(x, y, title, align), opening


class Motor(Part):
    """A motor or a drive, 36 across. It is filled while it runs, and has a warning sign while it is tripped."""

    def driven_by(self) -> str:
        return "run"

    def symbol(self, signals: PartSignals, title: Words) -> Elements:
        runs, tripped = signals.get("running", signals.driver), signals.get("tripped", False)
        warning = Polygon((14, -8), (34, -8), (24, -26), look="warning", when=tripped)
        speed = Value(0, 55, signals.get("actual_hz", False), align="middle") if signals.has("actual_hz") else ()
        return Circle(0, 0, 18, lit(runs)), self.emblem(runs), warning, Label(0, 37, title), speed

    def emblem(self, runs: Condition) -> Elements:
        return Line((-8, 7), (-8, -7), (0, 3), (8, -7), (8, 7), look="thick")


class Pump(Motor):
    """As a motor, and it delivers to the right."""

    def emblem(self, runs: Condition) -> Elements:
        return Polygon((-7, -11), (14, 0), (-7, 11))


class RejectGate(Part):
    """A flap, 44 long from its hinge at `x` and `y`. It lies level to accept, and drops to reject."""

    def driven_by(self) -> str:
        return "accept"

    def symbol(self, signals: PartSignals, title: Words) -> Elements:
        accepts, rejects = signals.get("accepting", signals.driver), signals.get("rejecting", ~signals.driver)
        flap = Group(0, 0, Box(0, -4, 44, 8, lit(signals.driver)), turn=If(accepts, 0, If(rejects, 50, 25)))
        return flap, Circle(0, 0, 6), Label(20, 56, title)


@dataclass(eq=False)
class Sensor(Element):
    """A small diamond that is filled while it is on, with its title below."""

    x: Number
    y: Number
    value: Condition
    title: Words | None = None

    def data(self, bind: Binding) -> Data | None:
        source = bind.source_of(self.value)
        title = self.title if self.title is not None else source.title if source else ""
        eye = Polygon((0, -8), (8, 0), (0, 8), (-8, 0), look=lit(self.value))
        data = Group(self.x, self.y, eye, Label(0, 23, title, style="small")).data(bind)
        return None if bind.is_unwired(self.value) else data


@dataclass(eq=False)
class Tank(Element):
    """`x` and `y` are its top left corner. It is empty at the first end of its `scale`, and full at the other."""

    x: Number
    y: Number
    level: Number
    title: Words | None = None
    _: KW_ONLY
    width: Number = 100
    height: Number = 120
    scale: Span | None = None
    #: A level that is marked, such as a setpoint.
    limit: Number | None = None

    def data(self, bind: Binding) -> Data:
        source, (low, high) = bind.source_of(self.level), scale_of(bind, self.level, self.scale)
        width, height = formula(self.width), formula(self.height)

        def depth(level: Number) -> Formula:
            return height * ((formula(level) - low) / (formula(high) - low)).between(0, 1)

        liquid = Box(1, height - depth(self.level), width - 2, depth(self.level) - 1, "band")
        mark = () if self.limit is None else Group(0, height - depth(self.limit), Line((-6, 0), (14, 0), look="limit"))
        title = Label(width / 2, -9, self.title if self.title is not None else source.title if source else "")
        reading = Value(width / 2, height - 12, self.level, align="middle")
        return Group(self.x, self.y, Box(0, 0, width, height, corner=4), liquid, mark, title, reading).data(bind)


class Pipe(Line):
    """It is drawn bold while it is `flowing`: a condition, or the prefix of a pump."""

    def __init__(self, *points: Point, flowing: Condition = False, when: Condition = True) -> None:
        super().__init__(*points, when=when)
        self.flowing = flowing

    def data(self, bind: Binding) -> Data:
        return Line(*self.points, look=If(is_running(bind, self.flowing), "flow", "thick")).data(bind)

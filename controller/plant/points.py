"""A point is one value in a generic device: where it is kept, in what type, and what it stands for."""

from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import Field, StrictInt

from controller.core.parameters import Settings
from controller.core.signals import Kind
from controller.plant.channels import SPANS, AnalogModule, Channel
from controller.plant.problems import Mistake

#: The least and the most that each type holds.
LIMITS: dict[str, tuple[float, float]] = {
    "bool": (0, 1),
    "int8": (-(2**7), 2**7 - 1),
    "uint8": (0, 2**8 - 1),
    "int16": (-(2**15), 2**15 - 1),
    "uint16": (0, 2**16 - 1),
    "int32": (-(2**31), 2**31 - 1),
    "uint32": (0, 2**32 - 1),
    "float32": (-3e38, 3e38),
    "float64": (-1e308, 1e308),
}
_FOR_ANY_CHANNEL = {"bit", "write_only", "on_change"}


@dataclass(frozen=True)
class Place:
    """`area` is a Modbus table or an OPC UA node. `cells` are zero-based addresses in it, and a node has one."""

    area: str
    cells: range
    type: str
    bit: int | None = None
    order: str = "ABCD"

    @property
    def digital(self) -> bool:
        return self.type == "bool" or self.bit is not None

    @property
    def whole(self) -> bool:
        return not self.type.startswith("float")

    @property
    def width_bits(self) -> int:
        return int("".join(filter(str.isdigit, self.type)) or 1)

    @property
    def limits(self) -> tuple[float, float]:
        return LIMITS["bool" if self.digital else self.type]

    def holds(self, *numbers: float) -> bool:
        low, high = self.limits
        return all(low <= number <= high and not (self.whole and number % 1) for number in numbers)

    def collides_with(self, other: "Place") -> bool:
        """Whether writing the one changes the other. Two bits of one word do not, as they are written together."""
        if self.area != other.area or self.cells[0] > other.cells[-1] or other.cells[0] > self.cells[-1]:
            return False
        same_word = (self.cells, self.type, self.order) == (other.cells, other.type, other.order)
        return not same_word or self.bit is None or other.bit is None or self.bit == other.bit


class Point(Settings):
    bit: StrictInt | None = Field(None, ge=0, le=31, description="Only this bit of an integer. 0 is the lowest")
    write_only: bool = Field(False, description="It is written, and the device will not have it read")

    def mistakes(self, place: Place) -> Iterator[Mistake]:
        if self.bit is None:
            return
        if place.type == "bool" or not place.whole:
            yield Mistake("bit", f"a {place.type} has no bits to choose from", "Remove `bit`.")
        elif self.bit >= place.width_bits:
            yield Mistake("bit", f"a {place.type} has no bit {self.bit}", f"Count from 0 to {place.width_bits - 1}.")


class Preset(Point):
    value: bool | StrictInt = Field(description="The value, as the device keeps it")

    def mistakes(self, place: Place) -> Iterator[Mistake]:
        yield from super().mistakes(place)
        if not place.holds(self.value):
            yield _too_large("value", str(self.value), place)


class Timeout(Point):
    step_ms: int = Field(ge=1, le=30_000, description="The unit that the device counts this time in")


class Scaling(Point):
    gain: float = Field(1, ge=-1e12, le=1e12, description="The channel is the device's number × gain + offset")
    offset: float = Field(0, description="See `gain`")
    unit: str = Field("", max_length=20, description="The unit that `gain` and `offset` lead to")
    span: AnalogModule | None = Field(None, description="For a terminal: 4-20mA, 0-20mA, 0-10V or ±10V. Needs `raw`")
    raw: tuple[float, float] | None = Field(None, description="The device's numbers at the two ends of `span`")
    valid: tuple[float, float] | None = Field(
        None, description="The least and most of the device's number. Beyond, an input is Bad and an output is held"
    )
    counter: bool = Field(False, description="The input is a count that wraps round, as from an encoder")
    among: tuple[StrictInt, ...] | None = Field(
        None,
        alias="in",
        min_length=1,
        max_length=100,
        description="A digital input, on while the number is one of these",
    )
    on_change: bool = Field(
        False, description="The output wears: it is written at each connection and on a change, and never refreshed"
    )

    def channel(self, place: Place, output: bool) -> Channel:
        if self.span:
            return Channel(Kind.ANALOG, output, *SPANS[self.span])
        kind = Kind.DIGITAL if place.digital or self.among else Kind.COUNTER if self.counter else Kind.ANALOG
        return Channel(kind, output, unit=self.unit, dropped=self.offset)

    def mistakes(self, place: Place) -> Iterator[Mistake]:
        yield from super().mistakes(place)
        named = self.model_fields_set - _FOR_ANY_CHANNEL
        given = [field.alias or key for key, field in Scaling.model_fields.items() if key in named]
        if place.digital:
            what, allowed = "a digital channel", set()
        elif self.among:
            what, allowed = "a channel with `in`", {"in"}
            if not place.holds(*self.among):
                yield _too_large("in", str(list(self.among)), place)
        elif self.counter:
            what, allowed = "a counter", {"counter"}
        elif self.span:
            what, allowed = "a channel with a span", {"span", "raw", "valid", "counter"}
        else:
            what, allowed = "a channel without a span", {"gain", "offset", "unit", "valid", "counter", "span"}
        yield from (Mistake(key, f"{what} takes no {key}", "Remove it.") for key in given if key not in allowed)
        if self.counter and not place.whole:
            yield Mistake("counter", f"a {place.type} loses counts as it grows", "Use an integer type.")
        if abs(self.gain) < 1e-12:
            yield Mistake("gain", "it would hide every value", "Give what one step of the device's number is worth.")
        if self.span and not self.raw:
            remedy = f"Add `raw: [LOW, HIGH]`, its numbers at the two ends of {self.span}."
            yield Mistake("span", "the device's numbers for it are not given", remedy)
        for key, ends in (("raw", self.raw), ("valid", self.valid)):
            if ends and ends[0] >= ends[1]:
                yield Mistake(key, "the first number is not below the second", "Write it as [LOW, HIGH].")
            elif ends and key in allowed and not place.holds(*ends):
                yield _too_large(key, f"[{ends[0]:g}, {ends[1]:g}]", place)


def _too_large(key: str, shown: str, place: Place) -> Mistake:
    low, high = place.limits
    what = "bit" if place.digital else place.type
    return Mistake(key, f"{shown} does not fit a {what}", f"Keep it from {low} to {high}, or change `type`.")

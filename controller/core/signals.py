"""Inputs and outputs as the logic sees them, each declared once as an attribute of a `Signals` class."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real
from typing import Any, ClassVar, NoReturn, TypeVar

from controller.core.instances import own_attributes
from controller.core.plain import plain_text

COUNTER_RANGE = 1 << 32

T = TypeVar("T")


class Quality(StrEnum):
    GOOD = "good"
    FORCED = "forced"
    STALE = "stale"  # its device has not answered in time
    BAD = "bad"  # its device answers, and reports a broken wire or a failed sensor
    UNWIRED = "unwired"


class Kind(StrEnum):
    DIGITAL = "digital"
    ANALOG = "analog"
    COUNTER = "counter"


@dataclass
class Freshness:
    """How long ago a device was last read, or written. Its inputs share one, and its outputs another."""

    device: str = ""
    age_s: float = 0.0


class Qualities:
    """Counts the changes of quality among one machine's signals, so that no scan need look at each of them."""

    def __init__(self) -> None:
        self.changes = 0


class Signal:
    """`optional` lets a plant leave the signal unwired, and says what is then lost. `forceable` is off for safety.

    Losing a `vital` signal aborts the machine. Logic that declares one otherwise must watch `good` itself.
    """

    kind: ClassVar[Kind]
    value: float

    def __init__(self, description: str, *, optional: str = "", forceable: bool = True, vital: bool = True) -> None:
        self.name = ""
        self.description = plain_text(description)
        self.optional = optional
        self.forceable = forceable
        self.unit = ""
        self.range: tuple[float, float] | None = None
        self.wired = False
        self.vital = vital
        self.freshness = Freshness()
        self.qualities = Qualities()
        self.quality = Quality.GOOD
        self.good = True

    @property
    def age_s(self) -> float:
        return self.freshness.age_s

    def invalidate(self, quality: Quality) -> None:
        self._rate(quality, good=False)

    def _rate(self, quality: Quality, good: bool) -> None:
        self.quality, self.good = quality, good
        self.qualities.changes += 1

    def _measure_in(self, unit: str, range: tuple[float, float]) -> None:
        if range and not (len(range) == 2 and all(isinstance(end, Real) and not math.isnan(end) for end in range)):
            raise ValueError(f"A signal's range is two numbers, as in (0, 10), not {range!r}")
        self.unit, self.range = plain_text(unit), range

    def __bool__(self) -> NoReturn:
        raise TypeError(f"{self.name} is a signal, not a truth value: ask for .on, .off or .good")


class Input(Signal):
    def __init__(self, description: str, *, optional: str = "", forceable: bool = True, vital: bool = True) -> None:
        super().__init__(description, optional=optional, forceable=forceable, vital=vital)
        self.value = 0
        self.invalidate(Quality.UNWIRED)

    def update(self, value: float, quality: Quality = Quality.GOOD) -> None:
        self.value = value
        if quality is not self.quality or not self.good:
            self._rate(quality, good=True)


class DigitalInput(Input):
    """`on` and `off` are both false unless the value can be trusted, so that a stale input permits nothing."""

    kind = Kind.DIGITAL

    def update(self, value: float, quality: Quality = Quality.GOOD) -> None:
        super().update(bool(value), quality)
        self.on: bool = bool(value)
        self.off: bool = not value

    def invalidate(self, quality: Quality) -> None:
        super().invalidate(quality)
        self.on = self.off = False


class AnalogInput(Input):
    """`range` is the transmitter's span, unless the plant file gives another."""

    kind = Kind.ANALOG

    def __init__(
        self, description: str, unit: str, range: tuple[float, float], *, optional: str = "", vital: bool = True
    ) -> None:
        super().__init__(description, optional=optional, vital=vital)
        self._measure_in(unit, range)

    def above(self, limit: float) -> bool:
        return self.good and self.value > limit

    def below(self, limit: float) -> bool:
        return self.good and self.value < limit


class CounterInput(Input):
    """A 32-bit hardware counter, which wraps."""

    kind = Kind.COUNTER

    def since(self, earlier: float) -> int:
        """Signed counts from an earlier reading to this one, across a wrap."""
        half = COUNTER_RANGE // 2
        return int(self.value - earlier + half) % COUNTER_RANGE - half


class Output(Signal):
    """The logic sets `demand`, which stands until it is set again. `value` is what forces and interlocks leave of it.

    An `actuator` can move something, and is de-energised whenever the machine must be still. Lamps are not actuators.
    An output is `good` while its device answers. An actuator is always vital.
    """

    def __init__(
        self, description: str, *, optional: str = "", forceable: bool = True, actuator: bool = True, vital: bool = True
    ) -> None:
        super().__init__(description, optional=optional, forceable=forceable, vital=vital or actuator)
        self.actuator = actuator
        self.demand: float = 0
        self.value = 0

    def validate(self) -> None:
        self._rate(Quality.GOOD, good=True)

    def checked(self, value: Any) -> float:
        """As a device can be given it. Raises if there is no such value."""
        return bool(value)


class DigitalOutput(Output):
    kind = Kind.DIGITAL

    def set(self, on: bool) -> None:
        self.demand = bool(on)

    @property
    def on(self) -> bool:
        """Whether the last scan really energised it."""
        return bool(self.value)


class AnalogOutput(Output):
    kind = Kind.ANALOG
    range: tuple[float, float]

    def __init__(self, description: str, unit: str, range: tuple[float, float], *, optional: str = "") -> None:
        super().__init__(description, optional=optional)
        self._measure_in(unit, range)

    def set(self, value: float) -> None:
        low, high = self.range
        if low <= value <= high:
            self.demand = float(value)
        elif value < low or value > high:
            self.demand = low if value < low else high
        else:
            raise ValueError(f"{self.name} cannot be set to {value}")

    def checked(self, value: Any) -> float:
        """Zero is de-energised, whatever the range."""
        low, high = self.range
        if type(value) is float and low <= value <= high:
            return value or 0
        if math.isnan(value):
            raise ValueError(f"{self.name} cannot be set to {value}")
        return float(min(max(value, low), high)) if value else 0


def declared(cls: type, kind: type[T] | tuple[type[T], ...]) -> dict[str, T]:
    """The attributes of `cls` and its parents that are of `kind`, in the order in which they were written."""
    names = dict.fromkeys(name for parent in reversed(cls.__mro__) for name in vars(parent))
    return {name: found for name in names if isinstance(found := getattr(cls, name, None), kind)}


class Signals:
    """Each instance has its own copy of the signals declared in its class. Groups nest: `chain.run` is `chain_run`."""

    def __init__(self) -> None:
        self.by_name: dict[str, Signal] = {}
        members: dict[str, Signal | Signals] = declared(type(self), (Signal, Signals))
        for name, prototype in members.items():
            member = copy.deepcopy(prototype)
            setattr(self, name, member)
            if isinstance(member, Signals):
                self.by_name |= {f"{name}_{inner}": signal for inner, signal in member.by_name.items()}
            else:
                self.by_name[name] = member
        for name, signal in self.by_name.items():
            signal.name = name
            own_attributes(signal)
        own_attributes(self)

    def __setattr__(self, name: str, value: object) -> None:
        if isinstance(vars(self).get(name), Signal | Signals) and not isinstance(value, Signal | Signals):
            raise TypeError(f"{name} is a signal, and cannot be assigned to: an output has .set(...)")
        super().__setattr__(name, value)

    def __iter__(self) -> Iterator[Signal]:
        return iter(self.by_name.values())


class MachineSignals(Signals):
    """What every machine has: the safety relay's contacts, the pushbuttons, the horn and the stack light."""

    safety_ok = DigitalInput("Safety relay is closed: the actuators have power", forceable=False)
    estop_ok = DigitalInput("Emergency stop is released", forceable=False)
    guard_closed = DigitalInput(
        "Guard is closed", optional="an open guard is reported only as an open safety relay", forceable=False
    )
    stop_released = DigitalInput(
        "Stop button is not pressed (normally closed)", optional="no Stop at the machine", forceable=False
    )
    reset_button = DigitalInput("Reset button: Clear or Reset", optional="no Reset at the machine", forceable=False)
    start_button = DigitalInput("Start button: Start or Unhold", optional="no Start at the machine", forceable=False)
    local_control = DigitalInput(
        "Switch is on Local", optional="remote starts and jogs cannot be shut out", forceable=False
    )
    horn = DigitalOutput("Horn, sounded before anything moves", actuator=False, forceable=False)
    light_green = DigitalOutput("Stack light: running", optional="no green light", actuator=False)
    light_amber = DigitalOutput("Stack light: waiting or warning", optional="no amber light", actuator=False)
    light_red = DigitalOutput("Stack light: aborted", optional="no red light", actuator=False)

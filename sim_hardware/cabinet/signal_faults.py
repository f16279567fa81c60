"""The faults that any signal can have, by their names: `SIGNAL.WAY`, or `SIGNAL.WAY=SIZE`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from controller.plant import Kind, Machine, Plant, Wire
from controller.plant.problems import choose_from
from sim_hardware.devices.emulator import Emulator

_ANY, _DIGITAL, _ANALOG = frozenset(Kind), frozenset({Kind.DIGITAL}), frozenset({Kind.ANALOG})
_NONE: frozenset[Kind] = frozenset()
#: Stands for the range of a signal that declares none.
_PERCENT = (0.0, 100.0)
_LARGEST_SIZE = 1e9


@dataclass(frozen=True)
class Way:
    """A way in which a signal fails, and the kinds of input and of output that can fail in it."""

    meaning: str
    inputs: frozenset[Kind] = _NONE
    outputs: frozenset[Kind] = _NONE
    #: The sizes that are listed and swept. An offset's are shares of the signal's range.
    sizes: tuple[float, ...] = ()

    def suits(self, wire: Wire) -> bool:
        return wire.kind in (self.outputs if wire.output else self.inputs)


WAYS = {
    # A counter's input that is stuck either way just stops counting, which is `frozen`.
    "stuck_high": Way("{signal} is stuck high", _DIGITAL | _ANALOG),
    "stuck_low": Way("{signal} is stuck low", _DIGITAL | _ANALOG),
    "frozen": Way("{signal} keeps its last value", _ANY),
    "flatline": Way("{signal} keeps its last value, without any noise", _ANALOG),
    "chatter": Way("{signal} is briefly wrong, about once a second", _DIGITAL),
    "offset": Way("{signal} is out by {size}", _ANALOG, sizes=(-0.1, -0.02, 0.02, 0.1)),
    "gain": Way("{signal} reads {size} times the truth", _ANALOG, sizes=(0.8, 1.2)),
    "lag": Way("{signal} lags by {size} s", _ANALOG, sizes=(1, 10)),
    "inverted": Way("{signal} is wired the wrong way round", _ANY),
    "stuck_on": Way("{signal} is stuck on", outputs=_ANY),
    "stuck_off": Way("{signal} is stuck off", outputs=_ANY),
    "swapped": Way("{signal} and {other} are on each other's terminals", _ANY, _ANY),
}


class UnknownFault(ValueError):
    pass


@dataclass(frozen=True)
class SignalFault:
    signal: str
    way: str
    size: float = 0.0
    #: The signal that it is swapped with.
    other: str = ""

    def __str__(self) -> str:
        argument = f"{self.size:g}" if WAYS[self.way].sizes else self.other
        return f"{self.signal}.{self.way}={argument}" if argument else f"{self.signal}.{self.way}"

    @property
    def meaning(self) -> str:
        return WAYS[self.way].meaning.format(signal=self.signal, size=f"{self.size:g}", other=self.other)

    @property
    def signals(self) -> frozenset[str]:
        return frozenset({self.signal, self.other or self.signal})

    def is_same(self, other: "SignalFault") -> bool:
        """A swap may be named from either end."""
        return (self.signals, self.way, self.size) == (other.signals, other.way, other.size)

    def replaces(self, earlier: "SignalFault") -> bool:
        """A signal fails in each way only once: it has one offset, and its wire lands on one terminal."""
        return self.way == earlier.way and bool(self.signals & earlier.signals)


class SignalFaults:
    """Those of one machine's wired signals."""

    def __init__(self, plant: Plant, machine: Machine, emulators: Mapping[str, Emulator]) -> None:
        self._plant, self._wires, self._emulators = plant, machine.wires, emulators
        self._devices = machine.devices
        declared = machine.logic.declaration("io")().by_name
        self.ranges = {name: _finite(declared[name].range) for name in machine.wires}

    def has_terminal(self, signal: str) -> bool:
        """A drive's current or a balance's `stable` has none: the device itself works it out, or acts on it."""
        wire = self._wires[signal]
        return wire.channel not in self._emulators[wire.device].OWN_CHANNELS

    def listed(self) -> Iterator[SignalFault]:
        """In each way's listed sizes, and with swaps only between neighbouring terminals."""
        for signal, wire in self._wires.items():
            for name, way in WAYS.items():
                if way.suits(wire) and name != "swapped":
                    yield from (self.sized(signal, name, size) for size in way.sizes or (0,))
        for device in self._devices:
            on = {wire.channel: name for name, wire in self._wires.items() if wire.device == device}
            rows: dict[tuple[Kind, bool], list[str | None]] = {}
            for name, channel in self._plant.devices[device].channels().items():
                signal_here = on[name] if name in on and self.has_terminal(on[name]) else None
                rows.setdefault((channel.kind, channel.output), []).append(signal_here)
            for row in rows.values():
                yield from (SignalFault(one, "swapped", other=two) for one, two in pairwise(row) if one and two)

    def sized(self, signal: str, way: str, size: float) -> SignalFault:
        """`size` is as in `Way.sizes`."""
        low, high = self.ranges[signal]
        return SignalFault(signal, way, float(f"{size * (high - low) if way == 'offset' else size:.3g}"))

    def parse(self, name: str) -> SignalFault | None:
        """None if it does not begin with a wired signal. Raises `UnknownFault` if the rest is wrong."""
        signal, dot, rest = name.partition(".")
        if not dot or (wire := self._wires.get(signal)) is None:
            return None
        way, equals, argument = rest.partition("=")
        suitable = [each for each, found in WAYS.items() if found.suits(wire)]
        if way not in suitable:
            raise UnknownFault(f"{signal} has no fault {way!r}. {choose_from(way, suitable)}")
        if way == "swapped":
            return SignalFault(signal, way, other=self._swappable(wire, argument))
        if WAYS[way].sizes:
            return SignalFault(signal, way, self._size(signal, way, argument))
        if equals:
            raise UnknownFault(f"{signal}.{way} takes no size: leave out ={argument}")
        return SignalFault(signal, way)

    def _swappable(self, wire: Wire, other: str) -> str:
        if not self.has_terminal(wire.signal):
            raise UnknownFault(f"{wire.signal} goes over the link to {wire.device}, and has no wire to be swapped")
        alike = [
            name
            for name, each in self._wires.items()
            if (each.kind, each.output) == (wire.kind, wire.output) and name != wire.signal and self.has_terminal(name)
        ]
        if other not in alike:
            remedy = choose_from(other, alike) if alike else "No other signal has a terminal of its kind."
            raise UnknownFault(f"{wire.signal} cannot be swapped with {other!r}. {remedy}")
        return other

    def _size(self, signal: str, way: str, text: str) -> float:
        try:
            size = float(text)
        except ValueError:
            size = math.nan
        if not (0 if way == "lag" else -_LARGEST_SIZE) < size < _LARGEST_SIZE:
            wanted = "seconds above zero" if way == "lag" else "a number"
            example = self.sized(signal, way, WAYS[way].sizes[-1])
            raise UnknownFault(f"{signal}.{way} takes {wanted}, as in {example}, not {text!r}")
        return size


def _finite(ends: tuple[float, float] | None) -> tuple[float, float]:
    return ends if ends and all(map(math.isfinite, ends)) else _PERCENT

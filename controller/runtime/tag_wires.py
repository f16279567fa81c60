"""Inputs that are fed by other machines' tags. All are sampled before any machine decides, so order plays no part."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from controller.core.orders import Refused, Scalar
from controller.core.signals import COUNTER_RANGE, Freshness, Input, Kind, Quality, Signals
from controller.core.unit import Unit
from controller.plant import Machine, Plant
from controller.plant.model import TagWire
from controller.runtime.tags import Tag


class _Sample(NamedTuple):
    value: Scalar = 0
    quality: Quality = Quality.STALE
    #: When the value was true.
    at_s: float = 0.0


class TagWires:
    def __init__(self, plant: Plant) -> None:
        #: By the machine that they feed.
        self.wires = {name: list(each.tag_wires.values()) for name, each in plant.machines.items() if each.tag_wires}
        self._samples = {(wire.machine, wire.tag): _Sample() for wires in self.wires.values() for wire in wires}
        self.sources = [name for name in plant.machines if any(machine == name for machine, _ in self._samples)]
        self._followed: dict[str, tuple[Unit, Mapping[str, Tag]]] = {}

    def follow(self, machine: str, unit: Unit, tags: Mapping[str, Tag]) -> None:
        if machine in self.sources:
            self._followed[machine] = unit, tags

    def check(self, machine: str, tags: Mapping[str, Tag]) -> None:
        """Raises `Refused` unless these can take the place of the machine's tags."""
        for fed, wires in self.wires.items():
            for wire in wires:
                before = self._followed[machine][1].get(wire.tag) if wire.machine == machine else None
                if before and (wire.tag not in tags or tags[wire.tag].type is not before.type):
                    raise Refused(f"The tag {wire.tag} feeds {fed}, and must stay as it is until a restart")

    def prepare(self, machine: Machine, signals: Signals) -> None:
        ages: dict[str, Freshness] = {}
        for wire in machine.tag_wires.values():
            signal = signals.by_name[wire.signal]
            signal.freshness = ages.setdefault(wire.source, Freshness(wire.source))
            signal.invalidate(Quality.STALE)

    def sample(self, now: float) -> None:
        for machine, tag in self._samples:
            if machine in self._followed:
                self._samples[machine, tag] = _sampled(*self._followed[machine], tag, now)

    def latch(self, machine: str, signals: Signals, now: float) -> None:
        for wire in self.wires[machine]:
            signal, sample = signals.by_name[wire.signal], self._samples[wire.machine, wire.tag]
            assert isinstance(signal, Input)
            signal.freshness.age_s = max(now - sample.at_s, 0.0)
            if sample.quality is Quality.GOOD:
                signal.update(_converted(sample.value, signal.kind, wire))
            elif signal.quality is not sample.quality:
                signal.invalidate(sample.quality)


def _sampled(unit: Unit, tags: Mapping[str, Tag], name: str, now: float) -> _Sample:
    """A force on an input stays in its own machine, because the other one's interlocks must act on the truth."""
    at_s = unit.boundary.now or now
    if name.startswith("Signals.") and (signal := unit.logic.io.by_name.get(name.removeprefix("Signals."))) is not None:
        return _Sample(signal.value, Quality.GOOD if signal.good else signal.quality, at_s - signal.age_s)
    try:
        value = tags[name].type.convert(tags[name].read())
    except Exception:
        return _Sample(0, Quality.BAD, at_s)
    return _Sample(value, Quality.BAD if isinstance(value, float) and not math.isfinite(value) else Quality.GOOD, at_s)


def _converted(value: Scalar, kind: Kind, wire: TagWire) -> float:
    if kind is Kind.DIGITAL:
        return (bool(value) if wire.among is None else value in wire.among) != wire.invert
    return float(value) if kind is Kind.ANALOG else int(value) % COUNTER_RANGE

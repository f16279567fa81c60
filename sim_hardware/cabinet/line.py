"""The truth about a line, and its faults, made up of its machines'. What is one machine's is named MACHINE:NAME."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, TypeVar

from controller.plant.problems import choose_from
from sim_hardware.cabinet.faults import Faults, UnknownFault
from sim_hardware.cabinet.harness import Harness
from sim_hardware.physics.buffers import Buffer

T = TypeVar("T")


def merged(by_machine: Mapping[str, Mapping[str, T]]) -> dict[str, T]:
    return {f"{machine}:{name}": value for machine, each in by_machine.items() for name, value in each.items()}


class LineTruth:
    """It has the members of a `Physics` that judge a run. A buffer is None unless both of its machines have joined."""

    def __init__(self, harnesses: Mapping[str, Harness], buffers: Sequence[Buffer | None]) -> None:
        self._harnesses, self.buffers = harnesses, buffers
        self._physics = {name: harness.physics for name, harness in harnesses.items()}
        self._first, *_, self._last = self._physics.values()
        self.EXPOSURES = tuple(exposure for each in self._physics.values() for exposure in each.EXPOSURES)
        self.SWEEP_GOOD = self._last.SWEEP_GOOD

    @property
    def now(self) -> float:
        return self._last.now

    @property
    def good(self) -> int:
        return self._last.good

    @property
    def last_good_s(self) -> float | None:
        return self._last.last_good_s

    @property
    def defective(self) -> int:
        """A bad product that was passed on has not left the line there."""
        pairs = zip(self._physics.values(), self.buffers, strict=False)
        passed_on = sum(max(buffer.received - physics.good, 0) for physics, buffer in pairs if buffer)
        return sum(each.defective for each in self._physics.values()) - passed_on

    @property
    def faults(self) -> set[str]:
        return {f"{name}:{fault}" for name, each in self._physics.items() for fault in each.faults}

    @property
    def damage(self) -> Counter[str]:
        return Counter(merged({name: each.damage for name, each in self._physics.items()}))

    def misjudged(self) -> dict[str, int]:
        found = merged({name: each.misjudged() for name, each in self._physics.items()})
        unaccounted = self.measures().get("unaccounted")
        return found | ({"unaccounted_product": abs(unaccounted)} if unaccounted else {})

    def measures(self) -> dict[str, Any]:
        """Product is accounted for only if it passes all the way."""
        buffers = {name: each for name, each in zip(list(self._physics)[1:], self.buffers, strict=True) if each}
        levels = {f"before_{name}": buffer.count for name, buffer in buffers.items()}
        if len(buffers) < len(self.buffers):
            return levels
        entered = self._first.good + self._first.defective
        places = {
            "in_buffers": sum(levels.values()),
            "in_machines": sum(each.products_inside() for _, each in pairwise(self._physics.values())),
            "fallen": sum(buffer.fallen for buffer in buffers.values()),
        }
        unaccounted = entered - self.good - self.defective - sum(places.values())
        return {"entered": entered, **levels, **places, "unaccounted": unaccounted}

    def energised(self) -> list[str]:
        return [f"{name}:{actuator}" for name, each in self._harnesses.items() for actuator in each.energised()]

    def truth(self, with_measures: bool = True) -> dict[str, Any]:
        return {
            "good": self.good,
            "defective": self.defective,
            "damage": dict(self.damage),
            "energised": self.energised(),
            "faults": sorted(self.faults),
            "measures": self.measures() if with_measures else {},
        }


class LineFaults:
    def __init__(self, name: str, faults: Mapping[str, Faults]) -> None:
        self._name, self._faults = name, faults
        self.known = merged({machine: each.known for machine, each in faults.items()})
        self.named = merged({machine: each.named for machine, each in faults.items()})
        self.of_signals = merged({machine: each.of_signals for machine, each in faults.items()})

    def split(self, name: str) -> tuple[str, str]:
        """The machine, and its own name for the fault. Raises `UnknownFault`."""
        machine, colon, fault = name.partition(":")
        if not colon:
            example = f"{next(iter(self._faults))}:{name}"
            raise UnknownFault(f"{self._name} is a line, whose faults are written MACHINE:FAULT, as in {example}")
        if machine not in self._faults:
            raise UnknownFault(f"{self._name} has no machine {machine!r}. {choose_from(machine, self._faults)}")
        return machine, fault

    def inject(self, name: str) -> None:
        machine, fault = self.split(name)
        self._faults[machine].inject(fault)

    def remove(self, name: str) -> None:
        machine, fault = self.split(name)
        self._faults[machine].remove(fault)

"""A rig in virtual time, which can also reach inside the controller and the simulator."""

import math
from collections import Counter
from typing import Any

from controller.core.manual import Force
from controller.core.orders import Event, Scalar
from controller.core.packml import ABORT_STATES
from controller.core.signals import Quality, Signal
from controller.core.unit import Unit
from controller.plant.problems import choose_from
from controller.runtime.online_change import Change, make_change
from controller.runtime.succession import Succession
from controller.runtime.tags import DataType
from sim_hardware.bench.rig import Rig, WriteRefused
from sim_hardware.bench.timetable import TimedFault
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.cabinet.harness import Harness
from sim_hardware.cabinet.line import LineTruth
from sim_hardware.cabinet.switchgear import MAINS_HZ

_SEEN_WITHIN_S = 0.5
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class VirtualRig(Rig):
    """Several rigs may share one plant: time passes for all of its machines together."""

    def __init__(self, plant: VirtualPlant, name: str) -> None:
        self.name = name
        self.plant = plant
        self.machine = plant.plant.machines[name]
        self.operator = plant.world.operators[name]
        #: The rigs of the machines that it stands for, each under what comes before the names of its faults and harm.
        self.parts: dict[str, VirtualRig] = {"": self}
        #: Every fault that this rig has injected so far.
        self.injected: list[TimedFault] = []
        #: Product that the simulator counted while the controller was down, or just before.
        self.unseen: Counter[str] = Counter()
        self._bypassed: list[str] = []
        self._find_hardware()
        self._find_controller()

    def _find_hardware(self) -> None:
        self.harness = self.plant.world.harnesses[self.name]
        self.hardware: Harness | LineTruth = self.harness
        self.physics: Any = self.harness.physics
        self._faults = self.plant.world.faults[self.name]

    def part_of(self, name: str) -> tuple["VirtualRig", str]:
        """The rig that a tag, a jog or a parameter belongs to, and its name there. Raises `ValueError`."""
        return self, name

    def _struck_by(self, fault: str) -> tuple["VirtualRig", str]:
        return self, fault

    def _find_controller(self) -> None:
        self.unit = self.plant.scan.units[self.name]
        self.logic: Any = self.unit.logic
        guarded = [output for _, outputs in self.unit.interlocks.values() for output in outputs if output.wired]
        #: Faults of the program itself, which only this rig can inject: it asks for an output that is interlocked.
        self.wrong_demands = {f"{output.name}.demanded": output for output in guarded}

    def restart(self) -> None:
        """Kill the controller, and start it again three seconds later with its retained data."""
        rigs, before = dict.fromkeys([*self.parts.values(), self]), {}
        for rig in rigs:
            physics = rig.physics
            is_on_its_way = physics.last_good_s is not None and physics.now - physics.last_good_s < _SEEN_WITHIN_S
            before[rig] = physics.good - is_on_its_way, physics.defective
        self.plant.restart()
        for rig, (good, defective) in before.items():
            rig.unseen.update(good=rig.physics.good - good, defective=rig.physics.defective - defective)
            rig._find_controller()
            bypassed, rig._bypassed = rig._bypassed, []
            for name in bypassed:
                rig.bypass(name)
        self.plant.tick()

    def change_online(self, change: Change) -> Succession:
        """Scan until another version of its program has taken over. The plant must be recording. Raises `Refused`."""
        pieces = make_change(self.plant.scan, change, "bench")
        try:
            while True:
                next(pieces)
                self.plant.tick()
        except StopIteration as end:
            succession: Succession = end.value[0]
            self.plant.tags[self.name] = end.value[1]
        self._find_controller()
        return succession

    @property
    def faults(self) -> list[str]:
        return [
            prefix + name for prefix, part in self.parts.items() for name in (*part._faults.known, *part.wrong_demands)
        ]

    def check_fault(self, fault: str) -> None:
        """Raises `UnknownFault`."""
        part, name = self._struck_by(fault)
        if name not in part.wrong_demands:
            part._faults.check(name)

    def meaning_of(self, fault: str) -> str:
        part, name = self._struck_by(fault)
        output = part.wrong_demands.get(name)
        return part._faults.meaning(name) if output is None else f"The program asks for {output.name} at the wrong time"

    def typed(self, tag: str, text: str) -> Scalar:
        """A value for a tag that can be written, from its text. Raises `ValueError`."""
        tags = {name: each for name, each in self.plant.tags[self.name].items() if each.verb}
        if tag not in tags:
            raise ValueError(f"{self.name} has no tag {tag!r} that can be written. {choose_from(tag, tags)}")
        try:
            kind = tags[tag].type
            return _TRUTHS[text.lower()] if kind is DataType.BOOLEAN else kind.convert(text)
        except (KeyError, ValueError, OverflowError):
            raise ValueError(f"{tag} takes a value of the type {kind.value}, not {text!r}") from None

    @property
    def now(self) -> float:
        return self.plant.now

    def read(self, tag: str) -> Any:
        part, name = self.part_of(tag)
        found = self.plant.tags[part.name][name]
        return None if found.quality and found.quality() not in (Quality.GOOD, Quality.FORCED) else found.read()

    def write(self, tag: str, value: Scalar) -> None:
        part, name = self.part_of(tag)
        if refusal := self.plant.write(part.name, name, value).refusal:
            raise WriteRefused(refusal)

    def inject(self, fault: str) -> None:
        part, name = self._struck_by(fault)
        if part is not self:
            part.inject(name)
        elif (output := self.wrong_demands.get(fault)) is None:
            self._faults.inject(fault)
        else:
            self.physics.faults.add(fault)
            for signal, level in self._levels(output).items() if self.logic.state not in ABORT_STATES else ():
                self.unit.forcing.forces[signal.name] = Force(signal, level, self.now, math.inf)
        self.injected.append(TimedFault(fault, self.now))

    def remove(self, fault: str) -> None:
        for number, timed in enumerate(self.injected):
            if timed.name == fault and timed.lasts_s == math.inf:
                self.injected[number] = TimedFault(fault, timed.at_s, self.now - timed.at_s)
        part, name = self._struck_by(fault)
        if part is not self:
            part.remove(name)
        elif (output := self.wrong_demands.get(fault)) is None:
            self._faults.remove(fault)
        else:
            self.physics.faults.discard(fault)
            for signal in self._levels(output):
                self.unit.forcing.forces.pop(signal.name, None)

    def _levels(self, output: Signal) -> dict[Signal, float]:
        """A drive that is told to run turns only if it is given a frequency too."""
        hz = self.logic.io.by_name.get(f"{output.name.removesuffix('_run')}_hz")
        with_hz = {hz: MAINS_HZ} if output.name.endswith("_run") and hz is not None and hz.wired else {}
        return {output: output.range[1] if output.range else True, **with_hz}

    @property
    def truth(self) -> dict[str, Any]:
        return self.hardware.truth()

    def wait_for_good(self, more: int = 1, within_s: float = 120) -> None:
        wanted = self.physics.good + more
        self.wait_for(lambda: self.physics.good >= wanted, within_s)

    def program_failed(self) -> bool:
        return any(event.name == "logic_fault" for event in self.events("record"))

    def _pass_a_moment(self) -> None:
        self.plant.tick()

    def history(self) -> list[Event]:
        return self.plant.events[self.name]

    def events(self, kind: str) -> list[Event]:
        return [event for event in self.history() if event.kind == kind]

    @property
    def units(self) -> list[Unit]:
        """Its own, and those of its parts."""
        return [rig.unit for rig in dict.fromkeys([self, *self.parts.values()])]

    @property
    def alarms_raised(self) -> list[str]:
        """Every alarm announced so far, in order."""
        return [event.name for event in self.events("alarm") if event.data["change"] == "raised"]

    def bypass(self, name: str) -> None:
        """Take an interlock, or an alarm and its reaction, out of the controller, to show the damage it prevents."""
        interlocks, alarms = self.unit.interlocks, self.logic.alarms.by_name
        if name in interlocks:
            del interlocks[name]
        elif name in alarms:
            alarms[name].trip = alarms[name].when = lambda *_, **__: None
        else:
            raise ValueError(
                f"{self.name} has no interlock or alarm {name!r}. {choose_from(name, [*interlocks, *alarms])}"
            )
        self._bypassed.append(name)

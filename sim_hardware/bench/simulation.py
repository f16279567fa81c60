"""One machine's run in virtual time, started and tended by the simulated operator, with faults on a timetable."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from controller.core.packml import Command
from controller.plant import Plant
from controller.plant.problems import choose_from
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.bench.waiting import waiting_of

_TIMED = re.compile(r"(?P<name>[^@]+)@(?P<at>\d+(\.\d*)?)(:(?P<lasts>\d+(\.\d*)?))?")
_COMMANDS = {command.name.lower(): command for command in Command}


def _seconds(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class TimedFault:
    name: str
    at_s: float
    lasts_s: float = math.inf

    @classmethod
    def parse(cls, text: str) -> "TimedFault":
        if not (found := _TIMED.fullmatch(text)):
            raise ValueError(
                f"A fault is written NAME@SECONDS or NAME@SECONDS:DURATION, as in estop@30:5, not {text!r}"
            )
        return cls(found["name"], float(found["at"]), float(found["lasts"] or math.inf))

    def __str__(self) -> str:
        lasts = f":{_seconds(self.lasts_s)}" if math.isfinite(self.lasts_s) else ""
        return f"{self.name}@{_seconds(self.at_s)}{lasts}"


@dataclass(frozen=True)
class TimedCommand:
    command: Command
    at_s: float

    @classmethod
    def parse(cls, text: str) -> "TimedCommand":
        if not (found := _TIMED.fullmatch(text)) or found["lasts"]:
            raise ValueError(f"A command is written COMMAND@SECONDS, as in hold@30, not {text!r}")
        if (name := found["name"].lower()) not in _COMMANDS:
            raise ValueError(f"There is no command {name!r}. {choose_from(name, _COMMANDS)}")
        return cls(_COMMANDS[name], float(found["at"]))

    def __str__(self) -> str:
        return f"{self.command.name.lower()}@{_seconds(self.at_s)}"


class Simulation:
    """With `recover`, the operator restarts the machine after every halt, from the time that a fault is mended."""

    def __init__(self, plant: Plant, machine: str, seed: int = 0, recover: bool = False, record: bool = False) -> None:
        self.rig = VirtualRig(VirtualPlant(plant.only(machine), seed, record), machine)
        self.rig.operator.starts = True
        self._recover = recover
        self._timetable: list[tuple[float, Callable[[], None]]] = []

    def schedule(self, faults: Sequence[TimedFault] = (), commands: Sequence[TimedCommand] = ()) -> None:
        """Raises `UnknownFault`."""
        rig = self.rig
        for timed in commands:
            self._timetable.append((timed.at_s, partial(rig.operator.screen.write, "Command", timed.command.value)))
        for fault in faults:
            rig.check_fault(fault.name)
            self._timetable += [
                (fault.at_s, partial(rig.inject, fault.name)),
                (fault.at_s + fault.lasts_s, partial(self.mend, fault.name)),
            ]
        self._timetable.sort(key=lambda entry: entry[0])

    def mend(self, fault: str) -> None:
        self.rig.remove(fault)
        self.rig.operator.recovers = self._recover

    def run_until(self, seconds: float, each_scan: Callable[[], None] | None = None) -> None:
        plant, timetable = self.rig.plant, self._timetable
        half_scan_s = plant.plant.scan_s / 2
        while plant.now + half_scan_s < seconds:
            while timetable and timetable[0][0] < plant.now + half_scan_s:
                timetable.pop(0)[1]()
            plant.tick()
            if each_scan:
                each_scan()

    def outcome(self, with_measures: bool = True) -> dict[str, Any]:
        rig = self.rig
        last_good_s = rig.physics.last_good_s
        return {
            "state": rig.state,
            "simulated_s": round(rig.now, 3),
            "last_good_s": None if last_good_s is None else round(last_good_s, 3),
            "counts": {"good": rig.logic.counts.good, "defective": rig.logic.counts.defective},
            "states": [{"t_s": round(event.t_s, 3), "state": event.name} for event in rig.events("state")],
            "alarms": [
                {"t_s": round(event.t_s, 3), "name": event.name, "message": event.data["message"]}
                for event in rig.events("alarm")
                if event.data["change"] == "raised"
            ],
            "records": [
                {"t_s": round(event.t_s, 3), "name": event.name, **event.data} for event in rig.events("record")
            ],
            "truth": rig.harness.truth(with_measures),
            **waiting_of(rig),
        }

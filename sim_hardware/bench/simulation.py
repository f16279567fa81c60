"""One machine's run in virtual time, started and tended by the simulated operator, with faults on a timetable."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from controller.plant import Plant
from controller.plant.problems import choose_from
from sim_hardware.bench.harm import exposed
from sim_hardware.bench.line_rig import LineRig, rig_for
from sim_hardware.bench.timetable import TimedFault, TimedJog, TimedOrder
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.bench.waiting import waiting_of


class Simulation:
    """With `recover`, the operator restarts the machine after every halt, from the time that a fault is mended."""

    def __init__(self, plant: Plant, machine: str, seed: int = 0, recover: bool = False, record: bool = False) -> None:
        self.rig = rig_for(VirtualPlant(plant.only(machine), seed, record), machine)
        self.rig.operator.starts = True
        self._recover = recover
        self._timetable: list[tuple[float, Callable[[], None]]] = []

    def schedule(self, faults: Sequence[TimedFault] = (), orders: Sequence[TimedOrder] = ()) -> None:
        """Raises `ValueError` for a fault, a tag or a jog that the machine lacks."""
        rig = self.rig
        for order in orders:
            for at_s, wanted, value in order.writes():
                part, tag = rig.part_of(wanted)
                if isinstance(order, TimedJog) and value and value not in (jogs := part.unit.jogging.jogs):
                    raise ValueError(f"{part.name} has no jog {value!r}. {choose_from(value, jogs)}")
                self._timetable.append((at_s, partial(part.operator.screen.write, tag, part.typed(tag, str(value)))))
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
        if not isinstance(rig, LineRig):
            return _outcome_of(rig, with_measures)
        machines = {name: _outcome_of(each, with_measures) for name, each in rig.machines.items()}
        rig.plant.events[rig.name].append(rig.plant.scan.accounts[rig.name].close())
        lost_s = Counter[str]()
        for period in rig.events("period"):
            lost_s[period.data["cause"]] += period.data["seconds"]
        charged = {name: round(lost_s[name], 2) for name in machines}
        return _outcome_of(rig, with_measures) | {"lost_s": charged, "machines": machines}


def _outcome_of(rig: VirtualRig, with_measures: bool) -> dict[str, Any]:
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
        "records": [{"t_s": round(event.t_s, 3), "name": event.name, **event.data} for event in rig.events("record")],
        "truth": rig.hardware.truth(with_measures),
        "exposures": exposed(rig, [fault.name for fault in rig.injected]),
        **waiting_of(rig),
    }

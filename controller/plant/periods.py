"""Checks a machine's own scan period against the plant's, and against what its devices allow."""

import math
from collections.abc import Mapping
from dataclasses import replace

from pydantic import ValidationError

from controller.plant.devices import DeviceSettings
from controller.plant.model import Machine
from controller.plant.problems import Findings
from controller.plant.schema import MachineSettings, PlantSettings

#: So that one late scan and one lost reply together neither make an input stale, nor let a watchdog run out.
_SCANS_WITHIN_A_LIMIT = 3


def with_own_period(
    machine: Machine, plant: PlantSettings, devices: Mapping[str, DeviceSettings | None], findings: Findings
) -> Machine:
    try:
        scan_ms = MachineSettings.model_validate(plant.machines[machine.name]).scan_ms
    except ValidationError:
        return machine  # It has been reported.
    if scan_ms is None:
        return machine
    where, times = ("machines", machine.name, "scan_ms"), scan_ms / plant.scan_ms
    if not math.isclose(times, round(times)):
        nearest = " or ".join(f"{n * plant.scan_ms:g}" for n in (math.floor(times), math.ceil(times)) if n)
        lower = ", or lower the plant's" if times < 1 else ""
        findings.error(where, f"it is not a multiple of the plant's {plant.scan_ms:g} ms", f"Use {nearest}{lower}.")
        return machine
    for name in machine.devices if round(times) > 1 else ():
        if device := devices.get(name):
            for key, limit_ms in (("stale_ms", device.stale_ms), ("watchdog_ms", round(1000 * device.watchdog_s))):
                if 0 < limit_ms < _SCANS_WITHIN_A_LIMIT * scan_ms:
                    cause = f"it is more than a third of the {key} of {name}, which is {limit_ms:g} ms"
                    findings.error(where, cause, f"Shorten the period, or raise that {key}.")
    return replace(machine, every=round(times))

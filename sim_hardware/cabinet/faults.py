"""Every fault that one simulated machine knows, and where each strikes."""

import difflib

from controller.plant import Kind, Plant
from sim_hardware.cabinet.harness import Harness
from sim_hardware.cabinet.switchgear import DriveFeed
from sim_hardware.devices.emulator import Emulator, LineEmulator
from sim_hardware.wire.link_faults import link_faults_of

_COMMON = {
    "link_down": "All of the machine's devices fall silent",
    "estop": "The emergency stop is pressed",
    "guard_open": "The guard is opened",
}
_POWER_CYCLE = "power_cycle"
_STUCK = {"stuck_high": "is stuck high", "stuck_low": "is stuck low", "frozen": "keeps its last value"}


class UnknownFault(ValueError):
    pass


class Faults:
    """An input's faults are named `SIGNAL.stuck_high`, `SIGNAL.stuck_low` and `SIGNAL.frozen`.

    A device's are named `DEVICE.power_cycle`, and `DEVICE.FAULT` for each that can happen on its link.
    """

    def __init__(self, plant: Plant, harness: Harness) -> None:
        self._harness = harness
        physics, wires = harness.physics, harness.machine.wires
        self.named = _COMMON | dict(physics.FAULTS)
        self.of_inputs = {
            f"{signal}.{how}": f"{signal} {meaning}"
            for signal, sensor in harness.sensors.items()
            if not isinstance(harness.emulators[sensor.wire.device], LineEmulator)
            for how, meaning in _STUCK.items()
            # A counter's input that is stuck either way just stops counting.
            if how == "frozen" or sensor.wire.kind is not Kind.COUNTER
        }
        #: For each fault that strikes devices: those emulators, and their own name for it.
        self._strikes: dict[str, list[tuple[Emulator, str]]] = {
            "link_down": [(emulator, "silent") for emulator in harness.emulators.values()],
            "drive_trip": [(feed.inverter, "trip") for feed in harness.feeds.values() if isinstance(feed, DriveFeed)],
        }
        for fault, (signal, its_name) in physics.DEVICE_FAULTS.items():
            if signal in wires:
                self._strikes[fault] = [(harness.emulators[wires[signal].device], its_name)]
        self.of_devices: dict[str, str] = {}
        for device, emulator in harness.emulators.items():
            self.of_devices[f"{device}.{_POWER_CYCLE}"] = "The device loses power, and starts afresh when it returns"
            self._strikes[f"{device}.{_POWER_CYCLE}"] = [(emulator, "silent")]
            for link_fault, meaning in link_faults_of(plant.links[plant.devices[device].link]).items():
                self.of_devices[f"{device}.{link_fault}"] = meaning
                self._strikes[f"{device}.{link_fault}"] = [(emulator, link_fault)]
        self.known = self.named | self.of_inputs | self.of_devices

    def check(self, name: str) -> None:
        if name not in self.known:
            close = difflib.get_close_matches(name, self.known, n=1)
            hint = f"Did you mean {close[0]}? " if close else ""
            raise UnknownFault(
                f"{self._harness.machine.name} has no fault {name!r}. {hint}Its faults are {', '.join(self.named)}, "
                "SIGNAL.stuck_high, SIGNAL.stuck_low and SIGNAL.frozen for its inputs, "
                "and DEVICE.silent, DEVICE.power_cycle and others for its devices"
            )

    def inject(self, name: str) -> None:
        self.check(name)
        self._harness.physics.faults.add(name)
        for emulator, its_name in self._strikes.get(name, []):
            emulator.faults.add(its_name)
            if name.endswith(f".{_POWER_CYCLE}"):
                emulator.power_cycle()
        if name in self.of_inputs:
            signal, _, how = name.partition(".")
            self._harness.stick(signal, how)

    def remove(self, name: str) -> None:
        self.check(name)
        active = self._harness.physics.faults
        active.discard(name)
        still_struck = [strike for other in active for strike in self._strikes.get(other, [])]
        for emulator, its_name in self._strikes.get(name, []):
            if (emulator, its_name) not in still_struck:
                emulator.faults.discard(its_name)
        if name in self.of_inputs:
            signal = name.partition(".")[0]
            other = next((how for how in _STUCK if f"{signal}.{how}" in active), None)
            self._harness.stick(signal, other)

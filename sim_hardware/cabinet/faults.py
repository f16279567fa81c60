"""Every fault that one simulated machine knows, and where each strikes."""

import difflib

from controller.plant import Plant
from sim_hardware.cabinet.harness import Harness
from sim_hardware.cabinet.signal_faults import SignalFault
from sim_hardware.cabinet.signal_faults import UnknownFault as UnknownFault
from sim_hardware.cabinet.switchgear import DriveFeed
from sim_hardware.devices.emulator import Emulator
from sim_hardware.wire.link_faults import link_faults_of

_COMMON = {
    "link_down": "All of the machine's devices fall silent",
    "estop": "The emergency stop is pressed",
    "guard_open": "The guard is opened",
}
_POWER_CYCLE = "power_cycle"


class Faults:
    """A device's are named `DEVICE.power_cycle`, and `DEVICE.FAULT` for each that can happen on its link.

    `known` lists a signal's faults in a few sizes. They can be injected in any other too.
    """

    def __init__(self, plant: Plant, harness: Harness) -> None:
        self._harness = harness
        physics, wires = harness.physics, harness.machine.wires
        self.named = _COMMON | dict(physics.FAULTS)
        self.of_signals = {str(fault): fault for fault in harness.signal_faults.listed()}
        #: The signals' faults that are in force, by their names as they were given.
        self._suffered: dict[str, SignalFault] = {}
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
        meanings = {name: fault.meaning for name, fault in self.of_signals.items()}
        self.known = self.named | meanings | self.of_devices

    def check(self, name: str) -> SignalFault | None:
        """Raises `UnknownFault`. If it is a signal's fault, that is returned."""
        if name in self.named or name in self.of_devices:
            return None
        if fault := self._harness.signal_faults.parse(name):
            return fault
        close = difflib.get_close_matches(name, self.known, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise UnknownFault(
            f"{self._harness.machine.name} has no fault {name!r}. {hint}Its faults are {', '.join(self.named)}, "
            "INPUT.stuck_high, INPUT.chatter, OUTPUT.stuck_on and others for its signals, "
            "and DEVICE.silent, DEVICE.power_cycle and others for its devices"
        )

    def meaning(self, name: str) -> str:
        return fault.meaning if (fault := self.check(name)) else self.known[name]

    def inject(self, name: str) -> None:
        if fault := self.check(name):
            kept = {other: earlier for other, earlier in self._suffered.items() if not fault.replaces(earlier)}
            self._suffer(kept | {name: fault})
        self._harness.physics.faults.add(name)
        for emulator, its_name in self._strikes.get(name, []):
            emulator.faults.add(its_name)
            if name.endswith(f".{_POWER_CYCLE}"):
                emulator.power_cycle()

    def remove(self, name: str) -> None:
        if fault := self.check(name):
            self._suffer({other: each for other, each in self._suffered.items() if not fault.is_same(each)})
        active = self._harness.physics.faults
        active.discard(name)
        still_struck = [strike for other in active for strike in self._strikes.get(other, [])]
        for emulator, its_name in self._strikes.get(name, []):
            if (emulator, its_name) not in still_struck:
                emulator.faults.discard(its_name)

    def _suffer(self, faults: dict[str, SignalFault]) -> None:
        self._harness.physics.faults.difference_update(self._suffered.keys() - faults.keys())
        self._suffered = faults
        self._harness.suffer(list(faults.values()))

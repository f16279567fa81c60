"""Which of a machine's faults are tried."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from controller.plant import Kind
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.cabinet.signal_faults import SignalFault
from sim_hardware.devices.emulator import LineEmulator

_OF_EVERY_DEVICE = (".silent", ".power_cycle")
_PLAIN_WAYS = ("stuck_high", "stuck_low", "frozen")


def faults_to_try(rig: VirtualRig, wide: bool, patterns: Sequence[str] = ()) -> list[str]:
    """With patterns, any fault that the machine knows. A frozen switch is a stuck one, and is left out by default."""
    if patterns:
        return _matching(rig, patterns)
    return [prefix + name for prefix, part in rig.parts.items() for name in _listed(part, wide)]


def _listed(rig: VirtualRig, wide: bool) -> list[str]:
    faults, wires = rig.plant.world.faults[rig.name], rig.machine.wires
    return [
        *faults.named,
        *(
            name
            for name, fault in faults.of_signals.items()
            if (wide or _is_plain(rig, fault)) and (fault.way, wires[fault.signal].kind) != ("frozen", Kind.DIGITAL)
        ),
        *(name for name in faults.of_devices if name.endswith(_OF_EVERY_DEVICE)),
        *rig.wrong_demands,
    ]


def _is_plain(rig: VirtualRig, fault: SignalFault) -> bool:
    sensor = rig.harness.sensors.get(fault.signal)
    is_in_the_field = sensor and not isinstance(rig.harness.emulators[sensor.wire.device], LineEmulator)
    return bool(is_in_the_field) and fault.way in _PLAIN_WAYS


def _matching(rig: VirtualRig, patterns: Sequence[str]) -> list[str]:
    """A name without its size stands for the listed sizes. One with any other size is taken as it is."""

    def matches(name: str, pattern: str) -> bool:
        return fnmatchcase(name, pattern) or name.partition("=")[0] == pattern

    unlisted = [pattern for pattern in patterns if not any(matches(name, pattern) for name in rig.faults)]
    for name in unlisted:
        rig.check_fault(name)
    listed = [name for name in rig.faults if any(matches(name, pattern) for pattern in patterns)]
    return [*listed, *dict.fromkeys(unlisted)]

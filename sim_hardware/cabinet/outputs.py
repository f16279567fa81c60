"""One machine's outputs, from its devices' terminals to its actuators."""

from collections.abc import Collection, Mapping, Sequence

from controller.plant import Kind, Machine, Plant, Wire
from sim_hardware.cabinet.signal_faults import SignalFault, SignalFaults
from sim_hardware.devices.emulator import Emulator


class Outputs:
    def __init__(
        self,
        plant: Plant,
        machine: Machine,
        actuators: Collection[str],
        emulators: Mapping[str, Emulator],
        signals: SignalFaults,
    ) -> None:
        """The safety relay cuts the `actuators`."""
        self._actuators, self._emulators, self._signals = actuators, emulators, signals
        self._wires = {name: wire for name, wire in machine.wires.items() if wire.output}
        self._terminals = {
            name: (emulators[wire.device].outputs, wire.channel)
            for name, wire in self._wires.items()
            if signals.has_terminal(name)
        }
        #: What each analogue actuator makes of a terminal that is de-energised.
        self._unpowered = {
            name: wire.when_dropped(plant.devices[wire.device].channels()[wire.channel])
            for name, wire in self._wires.items()
            if wire.kind is Kind.ANALOG
        }
        self.suffer([])

    def is_on(self, signal: str) -> bool:
        """At its device's own terminal, whatever becomes of it on its way."""
        terminals, channel = self._terminals.get(signal, ({}, ""))
        return bool(terminals.get(channel))

    def suffer(self, faults: Sequence[SignalFault]) -> None:
        """These faults take the place of any before."""
        #: By signal, where its actuator takes its level from.
        sources = dict(self._terminals)
        for wire in self._wires.values():
            self._emulators[wire.device].overrides.pop(wire.channel, None)
        for fault in sorted((fault for fault in faults if fault.signal in self._wires), key=lambda one: not one.other):
            wire = self._wires[fault.signal]
            if fault.other:
                sources[fault.signal], sources[fault.other] = sources[fault.other], sources[fault.signal]
            elif fault.signal in sources:
                sources[fault.signal] = {"": self._level(wire, fault.way == "stuck_on")}, ""
            else:
                self._emulators[wire.device].overrides[wire.channel] = self._level(wire, fault.way == "stuck_on")
        self._all = [(self._wires[name], *source, name in self._actuators) for name, source in sources.items()]
        # While the relay is closed, a digital output that is not inverted reaches the machine just as it is.
        self._plain = [(wire.signal, ends, channel) for wire, ends, channel, _ in self._all if _is_plain(wire)]
        self._converted = [output for output in self._all if not _is_plain(output[0])]

    def energise(self, power: dict[str, float], relay_closed: bool) -> None:
        if relay_closed:
            for signal, terminals, channel in self._plain:
                power[signal] = terminals[channel]
        for wire, terminals, channel, is_actuator in self._converted if relay_closed else self._all:
            if is_actuator and not relay_closed:
                power[wire.signal] = 0
            elif wire.signal not in self._unpowered:
                power[wire.signal] = (not terminals[channel]) if wire.invert else terminals[channel]
            elif level := terminals[channel]:
                power[wire.signal] = level * wire.gain + wire.offset
            else:
                power[wire.signal] = self._unpowered[wire.signal]

    def _level(self, wire: Wire, on: bool) -> float:
        """An analogue actuator that is stuck on stands at the top of its range."""
        if wire.kind is Kind.DIGITAL:
            return on != wire.invert
        return (self._signals.ranges[wire.signal][1] - wire.offset) / wire.gain if on else 0


def _is_plain(wire: Wire) -> bool:
    return wire.kind is Kind.DIGITAL and not wire.invert

"""One machine's inputs, from the physics' true values to its devices' terminals."""

from collections.abc import Mapping, Sequence
from random import Random

from controller.plant import Machine
from controller.plant.picking import picker
from sim_hardware.cabinet.faulty_inputs import FaultyInput
from sim_hardware.cabinet.sensors import Sensor, Switch
from sim_hardware.cabinet.signal_faults import SignalFault, SignalFaults
from sim_hardware.devices.emulator import Emulator


class Inputs:
    def __init__(
        self,
        machine: Machine,
        sensors: Mapping[str, Sensor],
        emulators: Mapping[str, Emulator],
        signals: SignalFaults,
        random: Random,
    ) -> None:
        self._wires, self._sensors, self._emulators = machine.wires, sensors, emulators
        self._signals, self._random = signals, random
        self._faulty: dict[str, FaultyInput] = {}
        self.suffer([])

    def suffer(self, faults: Sequence[SignalFault]) -> None:
        """These faults take the place of any before. A sound input is spared all that they cost."""
        struck = sorted({signal for fault in faults for signal in fault.signals if not self._wires[signal].output})
        for signal in self._faulty.keys() - struck:
            self._faulty.pop(signal).mend()
        for signal in struck:
            if signal not in self._faulty:
                self._faulty[signal] = self._made_faulty(signal)
            self._faulty[signal].suffer(faults)
        sound = {name: sensor for name, sensor in self._sensors.items() if name not in self._faulty}
        self._switches = [sensor for sensor in sound.values() if isinstance(sensor, Switch)]
        self._pick_switches = picker([switch.wire.signal for switch in self._switches])
        self._settled: tuple[float | None, ...] | None = None
        self._gauges = [(name, sensor) for name, sensor in sound.items() if not isinstance(sensor, Switch)]

    def sample(self, truth: dict[str, float], now: float, dt: float) -> None:
        if (levels := self._pick_switches(truth)) != self._settled:
            for switch, level in zip(self._switches, levels, strict=True):
                if level != switch.settled:
                    switch.sample(level, now, dt)
            self._settled = tuple([switch.settled for switch in self._switches])
        for name, gauge in self._gauges:
            gauge.sample(truth[name], now, dt)
        if faulty := self._faulty:
            for each in faulty.values():
                each.sense(truth, now, dt)
            for each in faulty.values():
                each.deliver(faulty[each.fed_by].level, now)

    def _made_faulty(self, signal: str) -> FaultyInput:
        wire = self._wires[signal]
        sensor = self._sensors[signal] if self._signals.has_terminal(signal) else None
        return FaultyInput(wire, sensor, self._emulators[wire.device], self._signals.ranges[signal], self._random)

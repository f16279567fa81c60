"""What its faults do to an input: some to the value that its sensor takes, and some to the level at its terminal."""

import math
from collections.abc import Iterable, Mapping
from random import Random

from controller.plant import Kind, Wire
from sim_hardware.cabinet.sensors import Sensor, Switch
from sim_hardware.cabinet.signal_faults import SignalFault
from sim_hardware.devices.emulator import Emulator

CHATTER_S = 0.030
CHATTER_EVERY_S = (0.7, 1.3)


class FaultyInput:
    """It stands between a sensor and its terminal. An input that its device works out for itself has neither."""

    def __init__(
        self, wire: Wire, sensor: Sensor | None, emulator: Emulator, ends: tuple[float, float], random: Random
    ) -> None:
        """`ends` is the signal's range."""
        self._wire, self._sensor, self._emulator, self._ends, self._random = wire, sensor, emulator, ends, random
        self._faults: list[SignalFault] = []
        #: What each fault keeps from step to step: the value that froze, or when the next chatter is due.
        self._kept: dict[SignalFault, float] = {}
        #: The signal whose wire lands on this terminal.
        self.fed_by = wire.signal
        self.level = 0.0
        if sensor:
            sensor.terminals = {wire.channel: emulator.inputs[wire.channel]}

    def suffer(self, faults: Iterable[SignalFault]) -> None:
        signal = self._wire.signal
        self._faults = [fault for fault in faults if signal in fault.signals]
        self._kept = {fault: kept for fault, kept in self._kept.items() if fault in self._faults}
        self.fed_by = next((other for fault in self._faults for other in fault.signals - {signal}), signal)

    def mend(self) -> None:
        if sensor := self._sensor:
            self._emulator.inputs.update(sensor.terminals)
            sensor.terminals = self._emulator.inputs
        else:
            self._emulator.overrides.pop(self._wire.channel, None)

    def sense(self, truth: Mapping[str, float], now: float, dt: float) -> None:
        wire, sensor = self._wire, self._sensor
        value = truth[wire.signal] if sensor else self._emulator.own_inputs()[wire.channel] * wire.gain + wire.offset
        for fault in self._faults:
            value = self._sensed(fault, value, dt)
        if sensor is None:
            self.level = self._as_level(value)
            return
        if not isinstance(sensor, Switch) or value != sensor.settled:
            sensor.sample(value, now, dt)
        self.level = sensor.terminals[wire.channel]

    def deliver(self, level: float, now: float) -> None:
        for fault in self._faults:
            level = self._at_terminal(fault, level, now)
        (self._emulator.inputs if self._sensor else self._emulator.overrides)[self._wire.channel] = level

    def _sensed(self, fault: SignalFault, value: float, dt: float) -> float:
        match fault.way, self._wire.kind:
            case "frozen", _:
                return self._kept.setdefault(fault, value)
            case "offset", _:
                return value + fault.size
            case "gain", _:
                return value * fault.size
            case "lag", _:
                self._kept[fault] = value + (self._kept.get(fault, value) - value) * math.exp(-dt / fault.size)
                return self._kept[fault]
            case "inverted", Kind.DIGITAL:
                return not value
            case "inverted", Kind.ANALOG:
                return sum(self._ends) - value
            case "inverted", Kind.COUNTER:
                return 2 * self._kept.setdefault(fault, value) - value
        return value

    def _at_terminal(self, fault: SignalFault, level: float, now: float) -> float:
        match fault.way:
            case "stuck_low" | "stuck_high":
                return self._extremes()[fault.way == "stuck_high"]
            case "flatline":
                return self._kept.setdefault(fault, level)
            case "chatter":
                if fault not in self._kept:
                    self._kept[fault] = now + self._random.random()
                if now >= self._kept[fault] + CHATTER_S:
                    self._kept[fault] += self._random.uniform(*CHATTER_EVERY_S)
                return bool(level) != (now >= self._kept[fault])
        return level

    def _extremes(self) -> tuple[float, float]:
        if self._wire.kind is Kind.DIGITAL:
            return False, True
        return (self._sensor and self._sensor.span) or (self._as_level(self._ends[0]), self._as_level(self._ends[1]))

    def _as_level(self, value: float) -> float:
        return (value - self._wire.offset) / self._wire.gain

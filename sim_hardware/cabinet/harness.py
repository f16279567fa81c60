"""One machine's physics, wired to its devices as the plant file says."""

from collections.abc import Mapping
from random import Random
from typing import Any

from controller.plant import Kind, Machine, Plant, Wire
from controller.plant.picking import picker
from sim_hardware.cabinet.sensors import COUNTER_RANGE, Counter, Sensor, Switch, Transmitter
from sim_hardware.cabinet.switchgear import Contactor, DirectFeed, DriveFeed, SafetyRelay
from sim_hardware.devices.emulator import Emulator
from sim_hardware.devices.inverter import Inverter
from sim_hardware.physics.model import Physics

PRESS_S = 0.15
#: The panel's contacts at rest.
_PANEL = {"stop_released": True, "reset_button": False, "start_button": False, "local_control": False}
_BUTTONS = {"stop": "stop_released", "reset": "reset_button", "start": "start_button"}
CONTACTS = frozenset({*_PANEL, "safety_ok", "estop_ok", "guard_closed"})


class _Zero(int):
    """Can be told from any zero that the physics gives."""


#: What a sensor reads until the physics first sets it.
NEVER_SET = _Zero()


class Harness:
    def __init__(
        self, plant: Plant, machine: Machine, physics: Physics, emulators: Mapping[str, Emulator], random: Random
    ) -> None:
        self.machine = machine
        self.physics = physics
        self.emulators = {name: emulators[name] for name in machine.devices}
        self.relay = SafetyRelay()
        self.feeds = {name: self._feed(name) for name in physics.MOTORS}
        self._direct_feeds = {name: feed for name, feed in self.feeds.items() if isinstance(feed, DirectFeed)}
        self._contactors = {name: Contactor() for name in physics.CONTACTORS}
        self._released_at: dict[str, float] = {}
        physics.sensors |= _PANEL | {"safety_ok": True, "estop_ok": True, "guard_closed": True}
        wires = [wire for wire in machine.wires.values() if not isinstance(emulators[wire.device], Inverter)]
        self._outputs = [
            (wire, emulators[wire.device].outputs, wire.signal in physics.ACTUATORS) for wire in wires if wire.output
        ]
        # While the relay is closed, a digital output that is not inverted reaches the machine just as it is.
        is_plain = {wire: wire.kind is Kind.DIGITAL and not wire.invert for wire, _, _ in self._outputs}
        self._plain = [(wire.signal, ends, wire.channel) for wire, ends, _ in self._outputs if is_plain[wire]]
        self._converted = [output for output in self._outputs if not is_plain[output[0]]]
        #: What each analogue actuator makes of a terminal that is de-energised.
        self._unpowered = {
            wire.signal: wire.when_dropped(plant.devices[wire.device].channels()[wire.channel])
            for wire, _, _ in self._outputs
            if wire.kind is Kind.ANALOG
        }
        self._report_motors()
        self.sensors = {wire.signal: self._sensor(plant, wire, random) for wire in wires if not wire.output}
        self._switches = [sensor for sensor in self.sensors.values() if isinstance(sensor, Switch)]
        self._pick_switches = picker([switch.wire.signal for switch in self._switches])
        self._settled: tuple[float | None, ...] | None = None
        self._gauges = [(name, sensor) for name, sensor in self.sensors.items() if not isinstance(sensor, Switch)]
        self._sample(0.0)

    def advance(self, dt: float) -> None:
        physics, relay = self.physics, self.relay
        faults, sensors = physics.faults, physics.sensors
        physics.now += dt
        if faults or not relay.closed:
            sensors["estop_ok"], sensors["guard_closed"] = "estop" not in faults, "guard_open" not in faults
            if relay.advance(bool(sensors["estop_ok"] and sensors["guard_closed"]), dt) and self._commanded():
                physics.damage["unexpected_start"] += 1
            sensors["safety_ok"] = relay.closed
        if self._released_at:
            self._release_buttons()
        self._energise(dt)
        physics.advance(dt)
        if self._direct_feeds:
            self._report_motors()
        self._sample(dt)

    def press(self, button: str) -> None:
        """Press `stop`, `reset` or `start` for a moment."""
        contact = _BUTTONS[button]
        self.physics.sensors[contact] = not _PANEL[contact]
        self._released_at[contact] = self.physics.now + PRESS_S

    def energised(self) -> list[str]:
        physics = self.physics
        motors = [name for name, motor in physics.motors.items() if motor.powered]
        others = [name for output, name in physics.ACTUATORS.items() if name and physics.power[output]]
        return list(dict.fromkeys(motors + others))

    def truth(self, with_measures: bool = True) -> dict[str, Any]:
        physics = self.physics
        return {
            "good": physics.good,
            "defective": physics.defective,
            "damage": dict(physics.damage),
            "energised": self.energised(),
            "faults": sorted(physics.faults),
            "measures": physics.measures() if with_measures else {},
        }

    def _energise(self, dt: float) -> None:
        physics, closed = self.physics, self.relay.closed
        power = physics.power
        if closed:
            for signal, terminals, channel in self._plain:
                power[signal] = terminals[channel]
        for wire, terminals, is_actuator in self._converted if closed else self._outputs:
            if is_actuator and not closed:
                power[wire.signal] = 0
            elif wire.signal not in self._unpowered:
                power[wire.signal] = (not terminals[wire.channel]) if wire.invert else terminals[wire.channel]
            elif level := terminals[wire.channel]:
                power[wire.signal] = level * wire.gain + wire.offset
            else:
                power[wire.signal] = self._unpowered[wire.signal]
        for name, contactor in self._contactors.items():
            power[name] = contactor.advance(name in self.machine.wires and bool(power[name]), dt)
        for feed in self.feeds.values():
            feed.advance(closed, "drive_trip" in physics.faults, dt)

    def _sample(self, dt: float) -> None:
        values, now = self.physics.sensors, self.physics.now
        if (levels := self._pick_switches(values)) != self._settled:
            for switch, level in zip(self._switches, levels, strict=True):
                if level != switch.settled:
                    switch.sample(level, now, dt)
            self._settled = tuple([switch.settled for switch in self._switches])
        for name, gauge in self._gauges:
            gauge.sample(values[name], now, dt)

    def _report_motors(self) -> None:
        """A motor on a contactor is watched through ordinary inputs, where a drive would report on it."""
        sensors = self.physics.sensors
        for name, feed in self._direct_feeds.items():
            motor = feed.motor
            sensors[f"{name}_tripped"], sensors[f"{name}_running"] = motor.tripped, motor.powered
            sensors[f"{name}_actual_hz"], sensors[f"{name}_current_a"] = motor.hz, motor.current_a

    def _commanded(self) -> bool:
        """Whether any actuator's output is on, power or no power."""
        listed = self.physics.ACTUATORS
        return any(feed.commanded for feed in self.feeds.values()) or any(
            terminals[wire.channel] for wire, terminals, _ in self._outputs if listed.get(wire.signal)
        )

    def _release_buttons(self) -> None:
        for contact, released_at in list(self._released_at.items()):
            if self.physics.now >= released_at:
                self.physics.sensors[contact] = _PANEL[contact]
                del self._released_at[contact]

    def _feed(self, name: str) -> DriveFeed | DirectFeed:
        wire, motor = self.machine.wires[f"{name}_run"], self.physics.motors[name]
        device = self.emulators[wire.device]
        return (
            DriveFeed(motor, device)
            if isinstance(device, Inverter)
            else DirectFeed(motor, device.outputs, wire.channel)
        )

    def _sensor(self, plant: Plant, wire: Wire, random: Random) -> Sensor:
        channel = plant.devices[wire.device].channels()[wire.channel]
        arguments = (wire, channel, self.emulators[wire.device].inputs, random)
        # What a device works out for itself, such as a balance's `stable`, has no sensor in the machine.
        self.physics.sensors.setdefault(wire.signal, NEVER_SET)
        if wire.kind is Kind.DIGITAL:
            switch = Switch(*arguments)
            switch.bounces = wire.signal in CONTACTS | self.physics.CONTACTS
            return switch
        if wire.kind is Kind.COUNTER:
            return Counter(*arguments)
        return Transmitter(*arguments) if channel.span else Sensor(*arguments)

    def stick(self, signal: str, how: str | None) -> None:
        """`how` is stuck_high, stuck_low or frozen, or None to mend the sensor."""
        self.sensors[signal].stick(how, self._extremes(signal))
        self._settled = None

    def _extremes(self, signal: str) -> tuple[float, float]:
        """The lowest and highest values that an input's terminal can be stuck at, where it has no span."""
        wire = self.machine.wires[signal]
        low, high = self.machine.logic.declaration("io")().by_name[signal].range or (0, COUNTER_RANGE - 1)
        return (low - wire.offset) / wire.gain, (high - wire.offset) / wire.gain

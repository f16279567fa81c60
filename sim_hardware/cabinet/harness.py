"""One machine's physics, wired to its devices as the plant file says."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import Any

from controller.plant import Kind, Machine, Plant, Wire
from sim_hardware.cabinet.inputs import Inputs
from sim_hardware.cabinet.outputs import Outputs
from sim_hardware.cabinet.sensors import Counter, Sensor, Switch, Transmitter
from sim_hardware.cabinet.signal_faults import SignalFault, SignalFaults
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
        self.signal_faults = SignalFaults(plant, machine, emulators)
        self._outputs = Outputs(plant, machine, physics.ACTUATORS, emulators, self.signal_faults)
        self._report_motors()
        self.sensors = {
            wire.signal: self._sensor(plant, wire, random)
            for wire in machine.wires.values()
            if not (wire.output or isinstance(emulators[wire.device], Inverter))
        }
        self._inputs = Inputs(machine, self.sensors, emulators, self.signal_faults, random)
        self._inputs.sample(physics.sensors, physics.now, 0.0)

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
        self._inputs.sample(physics.sensors, physics.now, dt)

    def suffer(self, faults: Sequence[SignalFault]) -> None:
        """These faults of its signals take the place of any before."""
        self._inputs.suffer(faults)
        self._outputs.suffer(faults)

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
        self._outputs.energise(power, closed)
        for name, contactor in self._contactors.items():
            power[name] = contactor.advance(name in self.machine.wires and bool(power[name]), dt)
        for name, feed in self.feeds.items():
            if isinstance(feed, DriveFeed):
                feed.advance(closed)
            else:
                feed.advance(closed and bool(power[f"{name}_run"]), "drive_trip" in physics.faults, dt)

    def _report_motors(self) -> None:
        """A motor on a contactor is watched through ordinary inputs, where a drive would report on it."""
        sensors = self.physics.sensors
        for name, feed in self._direct_feeds.items():
            motor = feed.motor
            sensors[f"{name}_tripped"], sensors[f"{name}_running"] = motor.tripped, motor.powered
            sensors[f"{name}_actual_hz"], sensors[f"{name}_current_a"] = motor.hz, motor.current_a

    def _commanded(self) -> bool:
        """Whether any actuator's output is on, power or no power."""
        outputs = [output for output, name in self.physics.ACTUATORS.items() if name]
        outputs += (f"{name}_run" for name in self._direct_feeds)
        drives = [feed.inverter for feed in self.feeds.values() if isinstance(feed, DriveFeed)]
        return any(map(self._outputs.is_on, outputs)) or any(drive.enabled for drive in drives)

    def _release_buttons(self) -> None:
        for contact, released_at in list(self._released_at.items()):
            if self.physics.now >= released_at:
                self.physics.sensors[contact] = _PANEL[contact]
                del self._released_at[contact]

    def _feed(self, name: str) -> DriveFeed | DirectFeed:
        wire, motor = self.machine.wires[f"{name}_run"], self.physics.motors[name]
        device = self.emulators[wire.device]
        return DriveFeed(motor, device) if isinstance(device, Inverter) else DirectFeed(motor)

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

"""What the drives of every make share: a power stage that ramps, trips, and can be cut by the safety relay."""

from random import Random

from controller.plant.devices import DriveSettings
from sim_hardware.devices.emulator import ModbusEmulator


class Inverter(ModbusEmulator):
    """A subclass adds its maker's registers and state machine, and sets `enabled`, `target_hz` and the ramps.

    The fault `trip` is a motor overload: the subclass trips on it, and cannot be reset while it lasts.
    """

    OWN_CHANNELS = frozenset({"run", "hz", "reset", "tripped", "running", "actual_hz", "current_a", "fault_code"})

    def __init__(self, settings: DriveSettings, random: Random) -> None:
        super().__init__(settings, random)
        #: The state machine has switched the power stage on.
        self.enabled = False
        self.target_hz = 0.0
        self.accelerate_hz_s = self.decelerate_hz_s = 60 / settings.ramp_s
        #: Signed frequency at the motor's terminals.
        self.hz = 0.0
        #: Set from the machine: what the motor draws, and whether the safety relay lets torque be made.
        self.current_a = 0.0
        self.torque_allowed = True

    @property
    def powered(self) -> bool:
        return self.enabled and self.torque_allowed

    def advance(self, dt: float) -> None:
        if not (self.enabled and self.torque_allowed):
            self.hz = 0.0
        elif gap := self.target_hz - self.hz:
            step = (self.decelerate_hz_s if gap * self.hz < 0 else self.accelerate_hz_s) * dt
            self.hz = self.target_hz if abs(gap) <= step else self.hz + (step if gap > 0 else -step)

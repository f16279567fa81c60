"""The packer's chain and the motor that drives it."""

import math
from random import Random

from sim_hardware.physics.model import Motor

from ..constants import PackerConstants

PITCH_MM = 101.6
TURN_MM = 457.2
COUNT_MM = TURN_MM / (4 * 360)
#: 900 rpm at 60 Hz, through 37.5:1.
MM_S_PER_HZ = 900 / 60 / 37.5 * TURN_MM / 60
RATED_A = 3.4
STALLED_A = 2.5 * RATED_A
STARTING_A = 2 * RATED_A
_MOTOR_LAG_S = 0.02
_COUNTER_RANGE = 1 << 32


class Chain:
    """At a whole number of pitches, the pockets stand exactly under the heads."""

    def __init__(self, random: Random, constants: PackerConstants) -> None:
        self._slip_hz, self._starting_s = constants.slip_hz, constants.starting_s
        self._coast_mm_s2 = (66 - constants.slip_hz) * MM_S_PER_HZ / constants.coast_s
        self._driven_s = 0.0
        self._random = random
        self.position_mm = random.uniform(-PITCH_MM / 2, PITCH_MM / 2)
        self.speed_mm_s = 0.0
        near_wrap = random.random() < 0.5
        self.counts = _COUNTER_RANGE - random.uniform(1, 30_000) if near_wrap else random.uniform(0, _COUNTER_RANGE)
        self._friction = random.uniform(0.65, 0.85)
        #: Torque as a share of the motor's rating.
        self.load = self._friction

    def carry(self, filled_share: float) -> None:
        """The load changes from pocket to pocket, with the product and with tight spots in the chain."""
        self.load = self._friction + 0.1 * filled_share + self._random.uniform(-0.05, 0.05)

    def advance(self, motor: Motor, jammed: bool, counting: bool, dt: float) -> None:
        before = speed = self.speed_mm_s
        self._driven_s = self._driven_s + dt if motor.hz else 0.0
        if jammed:
            before = speed = 0.0
            motor.current_a = min(STALLED_A, RATED_A * abs(motor.hz) / self._slip_hz)
        elif motor.powered:
            turning_hz = abs(motor.hz) - self._slip_hz * self.load
            wanted = math.copysign(turning_hz * MM_S_PER_HZ, motor.hz) if turning_hz > 0 else 0.0
            speed = wanted if abs(wanted - speed) < 0.05 else wanted + (speed - wanted) * math.exp(-dt / _MOTOR_LAG_S)
            running_a = RATED_A * (0.5 + 0.5 * self.load if motor.hz else 0.5)
            motor.current_a = STARTING_A if 0 < self._driven_s < self._starting_s else running_a
        else:
            speed = math.copysign(max(0.0, abs(speed) - self._coast_mm_s2 * dt), speed)
            motor.current_a = 0.0
        self.speed_mm_s = speed
        moved_mm = (before + speed) / 2 * dt
        self.position_mm += moved_mm
        if counting:
            self.counts += moved_mm / COUNT_MM

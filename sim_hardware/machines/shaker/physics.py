"""The sieve shaker: a belt-driven carrier under a locking lid, and the balance beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any, ClassVar

from sim_hardware.physics.model import Physics

from .constants import ShakerConstants
from .exposures import EXPOSURES, UNNOTICED
from .parts.stack import MEDIAN_UM, Stack

RATED_RPM, RATED_HZ = 280.0, 60.0
FULL_STACK, FULL_STACK_SAG = 6, 0.01
BAND_RPM = (270.0, 300.0)
SLIP = 0.15
STARTING_A, LOADED_A, IDLE_A = 4.8, 1.9, 1.2
TAPPING_GAIN = 1.5
#: Shares of the powder that go as dust in every run, and that miss the dish or the sieve in a spill.
DUST_LOSS, SPILL_LOSS = 0.002, 0.05
#: The powder is moved on in lumps of this much shaking, which keeps a step cheap.
_SIFT_S = 0.5


@dataclass
class Sample:
    charge_g: float
    poured: bool = False
    in_band_s: float = 0.0
    through_tear: bool = False
    #: What each frame put on the balance, since the stack was last shaken.
    weighed_g: dict[int, float] = field(default_factory=dict)


class ShakerPhysics(Physics):
    OPERATOR = ".operator:ShakerOperator"
    FAULTS: ClassVar[Mapping[str, str]] = {
        "drive_trip": "The motor is overloaded, and its drive or overload relay trips",
        "belt_slip": "The belt slips, and the carrier loses 15 % of its speed",
        "belt_broken": "The belt breaks: the motor runs and the carrier does not",
        "clamp_loose": "The clamp works loose, and stays so until it is tightened by hand",
        "torn_sieve": "One sieve has a tear that lets any size through",
        "spill": "The operator spills 5 % of whatever is poured or tipped out",
        "balance_unstable": "A draught keeps the balance from settling",
        "balance_unplugged": "The balance falls silent",
        "balance_wrong_unit": "The balance is set to another unit",
    }
    DEVICE_FAULTS: ClassVar[Mapping[str, tuple[str, str]]] = {
        "balance_unstable": ("balance_mass_g", "unstable"),
        "balance_unplugged": ("balance_mass_g", "silent"),
        "balance_wrong_unit": ("balance_mass_g", "wrong_unit"),
    }
    ACTUATORS: ClassVar[Mapping[str, str | None]] = {"lid_unlock": "lid_lock", "tapper_run": "tapper"}
    MOTORS = ("motor",)
    CONTACTS = frozenset({"clamp_closed", "lid_locked"})
    EXPOSURES = EXPOSURES
    UNNOTICED = UNNOTICED
    SPECIFIED_PARAMETERS = ("drive_hz", "band_low_rpm", "band_high_rpm")
    SWEEP_GOOD = 1
    SWEEP_PARAMETERS: ClassVar[Mapping[str, float]] = {"sieving_s": 8}

    constants: ShakerConstants = ShakerConstants()

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        super().__init__(random, recipe, wired)
        self.stack = Stack(recipe["sieves_um"])
        self.sample: Sample | None = None
        self.last_sample: Sample | None = None
        self.rpm = 0.0
        #: 0 for the charge, 1 for the top sieve's powder, and so on.
        self.on_balance: int | None = None
        self.clamped = True
        self.lid_open = False
        #: From 0, shot, to 1, drawn.
        self._bolt = 0.0
        self._turns = random.random()
        self._taps = 0.0
        self._unsifted_s = 0.0
        self.sensors |= {"turns": 0, "taps": 0, "clamp_closed": True, "lid_locked": True, "balance_mass_g": 0.0}

    def advance(self, dt: float) -> None:
        sensors, motor = self.sensors, self.motors["motor"]
        if "clamp_loose" in self.faults:
            self.clamped = False
        drawing = self.power["lid_unlock"]
        if self._bolt != drawing:
            self._bolt = min(1.0, max(0.0, self._bolt + (dt if drawing else -dt) / self.constants.bolt_s))
        locked = self._bolt < 0.5 and not self.lid_open
        driven = motor.powered and "belt_broken" not in self.faults
        motor.current_a = LOADED_A if driven else IDLE_A if motor.powered else 0.0
        if tapping := bool(self.power["tapper_run"]):
            self._taps += self.constants.taps_per_min / 60 * dt
        if (driven and motor.hz) or self.rpm:
            self._turn(abs(motor.hz) if driven else 0.0, dt)
            self._sieve(tapping, dt)
        sensors["turns"], sensors["taps"] = self._turns, self._taps
        sensors["clamp_closed"], sensors["lid_locked"] = self.clamped, locked
        self.harm("ran_unclamped", driven and self.rpm > 0 and not self.clamped, dt, after_s=0.5)
        self.harm("unlocked_while_moving", self.rpm > 10 and not locked, dt)

    def _turn(self, hz: float, dt: float) -> None:
        sag = FULL_STACK_SAG * len(self.stack.sieves_um) / FULL_STACK
        constants = self.constants
        target = constants.rated_rpm * hz / RATED_HZ * (1 - sag) * (1 - SLIP if "belt_slip" in self.faults else 1)
        if target > self.rpm:
            self.rpm = min(target, self.rpm + constants.rated_rpm / constants.run_up_s * dt)
            self.motors["motor"].current_a = STARTING_A
        else:
            self.rpm = max(target, self.rpm - constants.rated_rpm / constants.coast_s * dt)
        self._turns += self.rpm / 60 * dt

    def _sieve(self, tapping: bool, dt: float) -> None:
        sample = self.sample
        if sample is None or not sample.poured:
            return
        if BAND_RPM[0] <= self.rpm <= BAND_RPM[1]:
            sample.in_band_s += dt
        self._unsifted_s += (self.rpm / RATED_RPM) ** 2 * (TAPPING_GAIN if tapping else 1) * dt
        if self._unsifted_s >= _SIFT_S or not self.rpm:
            torn = "torn_sieve" in self.faults
            self.stack.shake(self._unsifted_s * self.constants.sieving_percent / 100, torn)
            self._unsifted_s = 0.0
            sample.through_tear |= torn
            sample.weighed_g.clear()

    def measures(self) -> dict[str, Any]:
        return {
            "rpm": self.rpm,
            "in_band_s": self.sample.in_band_s if self.sample else 0.0,
            "last_in_band_s": self.last_sample.in_band_s if self.last_sample else 0.0,
            "on_balance": self.on_balance,
            "loaded": bool(self.sample and self.sample.poured and self.clamped and not self.lid_open),
            "true_d50_um": MEDIAN_UM,
            "held_g": [self.stack.held_g(frame) for frame in range(len(self.stack.sieves_um) + 1)],
        }

    # What hands can do

    def open_lid(self) -> bool:
        """Returns whether it is open: the bolt may be in the way."""
        self.lid_open |= self._bolt >= 0.5
        return self.lid_open

    def weigh_charge(self, mass_g: float) -> None:
        self.sample, self.on_balance = Sample(mass_g), 0
        self.sensors["balance_mass_g"] = mass_g

    def pour_charge(self, sieves_um: Sequence[float]) -> None:
        """Build a clean stack, and pour the charge on its top sieve."""
        assert self.sample
        self.stack = Stack(sieves_um)
        self.stack.pour(self.sample.charge_g * (1 - DUST_LOSS) * (1 - SPILL_LOSS if "spill" in self.faults else 1))
        self.sample.poured = True
        self.empty_balance()

    def weigh_frame(self, frame: int) -> None:
        """Tip one frame's powder on the balance, in place of the last, which goes back where it came from."""
        if self.sample is None or frame > len(self.stack.sieves_um):
            # A controller may remember a run from before the simulator was started. Its sieves are empty.
            self.empty_balance()
            return
        if "spill" in self.faults:
            self.stack.lose(frame, SPILL_LOSS)
        self.sensors["balance_mass_g"] = self.sample.weighed_g[frame] = self.stack.held_g(frame)
        self.on_balance = frame + 1

    def empty_balance(self) -> None:
        self.sensors["balance_mass_g"], self.on_balance = 0.0, None

    def clear_away(self) -> None:
        """A sample whose every fraction was weighed is good or defective. Any other was given up, and is neither."""
        sample = self.sample
        if sample and len(sample.weighed_g) > len(self.stack.sieves_um):
            recovered = 0.99 <= sum(sample.weighed_g.values()) / sample.charge_g <= 1.01
            if recovered and sample.in_band_s and not sample.through_tear:
                self.count_good()
            else:
                self.defective += 1
            self.last_sample = sample
        self.sample, self.stack = None, Stack(self.stack.sieves_um)
        self.empty_balance()

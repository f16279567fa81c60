"""The lamp packer: lamps, linings and packs on the chain, and the damage that can be done to them."""

from collections.abc import Mapping
from random import Random
from typing import Any, ClassVar

from sim_hardware.physics.model import Physics

from .constants import PackerConstants
from .exposures import EXPOSURES, UNNOTICED
from .parts.air import BREAKAWAY_BAR, Cylinder, Gate, Valve, approach
from .parts.chain import PITCH_MM, Chain
from .parts.pockets import DISCHARGE, HEADS, Pocket, Pockets

TOLERANCE_MM = 1.5
QUEUE_ROOM = 30
#: When the wrapper stops, its lane is full to the eye, and has room for one more wrap.
DISCHARGE_ROOM = 10
MAGAZINE_FULL, MAGAZINE_LOW = 63, 8
ONE_CUP_OPEN_KPA, ALL_CUPS_OPEN_KPA, HOLDS_KPA = -30.0, -5.0, -40.0
MISSED_GRIPS = 0.003

# How far from a pocket's centre each sensor is on.
_LAMP_MM, _LINING_MM = 30.0, 10.0
#: The reject gate's sensors see it within this share of each end.
_END_SENSOR = 0.1
#: A cylinder this far from home reaches into the chain's way.
_REACHES_IN_MM = 10.0
#: The pusher meets the lamps, and has them right inside their linings.
_MEETS_LAMP_MM, _LAMP_INSIDE_MM = 60.0, 235.0
_RACKED_MM = 40.0


class PackerPhysics(Physics):
    OPERATOR = ".operator:PackerOperator"
    FAULTS: ClassVar[Mapping[str, str]] = {
        "starved": "No lamps arrive",
        "blocked": "The wrapper stops, and the discharge fills",
        "air_loss": "The air supply fails",
        "drive_trip": "The chain drive trips on overload",
        "chain_jam": "The chain is jammed solid",
        "encoder_dead": "The encoder gives no pulses, and those missed are lost",
        "magazine_empty": "The magazines are empty, and nobody fills them",
        "cup_leak": "One suction cup does not seal",
        "lining_stuck_shut": "One lining of every draw stays flat",
        "opener_stuck": "Opener cylinder B seizes where it is",
        "pusher_stuck": "The pusher seizes where it is",
    }
    ACTUATORS: ClassVar[Mapping[str, str | None]] = {
        "infeed": "infeed",
        "air_supply": "air_supply",
        "gate": "gate",
        "opener_a_valve": "opener_a",
        "opener_b_valve": "opener_b",
        "pusher_valve": "pusher",
        "vacuum_valve": "vacuum",
        "vacuum_blow_off": "blow_off",
        "accept_gate": "accept_gate",
    }
    CONTACTORS = frozenset({"infeed"})
    MOTORS = ("chain",)
    EXPOSURES = EXPOSURES
    UNNOTICED = UNNOTICED
    # One for each pocket: with fewer, a chain that rejects nothing would still hold lamps from before the fault.
    SWEEP_GOOD = DISCHARGE

    constants: PackerConstants = PackerConstants()

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        super().__init__(random, recipe, wired)
        constants = self.constants
        self.chain = Chain(random, constants)
        self.opener_a, self.opener_b = (Cylinder(random, 160, constants.opener_s, constants.opener_s) for _ in range(2))
        self.pusher = Cylinder(random, 250, constants.pusher_out_s, constants.pusher_home_s)
        self._gate, self._accept = Gate(constants.gate_s), Gate(constants.gate_s)
        self._supply, self._ejector, self._blow_off = Valve(), Valve(), Valve()
        #: What the compressor gives, what reaches the machine, and what reaches the valves.
        self.mains_bar = self.inlet_bar = constants.air_bar
        self.valves_bar = self.vacuum_kpa = 0.0
        self.queue = 0.0
        self.magazine = MAGAZINE_FULL
        self.pockets = Pockets()
        self._nearest = self._furthest = self._past_the_eye = 0
        self._offset_mm = 0.0
        self._at_magazines = self._grip_misses = self._drawing = self._cups_covered = False
        self._linings_open = self._stroking = False
        self._pushed_mm = 0.0
        self.strokes = self.missed_grips = self.bad_accepted = self.good_rejected = 0
        self.stroke_error_mm = self.worst_stroke_mm = 0.0
        self._sense_chain()
        self._sense_cylinders()
        self._sense_supplies()

    def advance(self, dt: float) -> None:
        faults, power, chain, motor = self.faults, self.power, self.chain, self.motors["chain"]
        self._feed_air(dt)
        if power["infeed"] and "starved" not in faults:
            self.queue = min(QUEUE_ROOM, self.queue + self.constants.lamps_per_hour / 3600 * dt)
        if "magazine_empty" in faults:
            self.magazine = 0
        has_air = self.valves_bar > BREAKAWAY_BAR
        self._gate.advance(power["gate"], has_air, dt)
        self._accept.advance(power["accept_gate"], has_air, dt)
        if self._past_the_eye and "blocked" not in faults:
            self._past_the_eye = 0
        before_mm, jammed = chain.position_mm, "chain_jam" in faults
        chain.advance(motor, jammed, "encoder_dead" not in faults, dt)
        if chain.position_mm != before_mm:
            self._sense_chain()
        self.harm("drive_train_overload", jammed and motor.hz != 0, dt, after_s=0.5)
        self._move_cylinders(dt)
        self._draw_vacuum(dt)
        self._sense_supplies()

    def top_up(self) -> None:
        if "magazine_empty" not in self.faults:
            self.magazine = MAGAZINE_FULL

    def push_home(self) -> None:
        """By hand, which moves a rod only while it is vented and free."""
        if self.valves_bar <= BREAKAWAY_BAR and not self.faults & {"opener_stuck", "pusher_stuck"}:
            self.opener_a.position_mm = self.opener_b.position_mm = self.pusher.position_mm = self._pushed_mm = 0.0
            self._stroking = False
            self._sense_cylinders()
            self._follow_bar()

    def misjudged(self) -> Mapping[str, int]:
        return {"bad_accepted": self.bad_accepted}

    def measures(self) -> dict[str, Any]:
        return {
            "strokes": self.strokes,
            "stroke_error_mm": self.stroke_error_mm,
            "worst_stroke_mm": self.worst_stroke_mm,
            "missed_grips": self.missed_grips,
            "bad_accepted": self.bad_accepted,
            "good_rejected": self.good_rejected,
            "on_chain": len(self.pockets),
            "queue": int(self.queue),
            "magazine": self.magazine,
        }

    def _feed_air(self, dt: float) -> None:
        self.inlet_bar = approach(self.inlet_bar, 0.0 if "air_loss" in self.faults else self.mains_bar, 0.8, dt)
        fed = self._supply.advance(self.power["air_supply"], dt)
        self.valves_bar = approach(self.valves_bar, self.inlet_bar if fed else 0.0, 0.06, dt)

    def _pass_pocket(self) -> None:
        """Midway between two stops, the discs lay a lamp and the last pocket tips out."""
        self._furthest += 1
        if self._gate.is_open and self.queue >= 1:
            self.queue -= 1
            self.pockets[self._furthest] = Pocket(lamp=True)
        if leaving := self.pockets.pop(self._furthest - DISCHARGE, None):
            accepted = self._accept.is_open
            self._past_the_eye += accepted and "blocked" in self.faults
            if accepted and self._past_the_eye > DISCHARGE_ROOM:
                self.damage["crushed_pack"] += 1
                self.defective += 1
            elif leaving.good and accepted:
                self.count_good()
            else:
                self.defective += 1
                self.bad_accepted += accepted
                self.good_rejected += leaving.good
        self.chain.carry(len(self.pockets) / DISCHARGE)

    def _move_cylinders(self, dt: float) -> None:
        a, b, pusher, power, bar = self.opener_a, self.opener_b, self.pusher, self.power, self.valves_bar
        b_stuck = "opener_stuck" in self.faults
        moved = a.advance(power["opener_a_valve"], bar, False, dt)
        moved |= b.advance(power["opener_b_valve"], bar, b_stuck, dt)
        if pusher.advance(power["pusher_valve"], bar, "pusher_stuck" in self.faults, dt):
            moved = True
            self._push_lamps()
        if moved:
            self._sense_cylinders()
            self._follow_bar()
        elif not (a.position_mm or b.position_mm or pusher.position_mm):
            return
        reaches_in = max(a.position_mm, b.position_mm, pusher.position_mm) > _REACHES_IN_MM
        if reaches_in and not self._stroking:
            self.strokes += pusher.position_mm <= _REACHES_IN_MM
            self.stroke_error_mm = self._offset_mm
            self.worst_stroke_mm = max(self.worst_stroke_mm, abs(self._offset_mm))
        self._stroking = reaches_in
        self.harm(
            "collision", reaches_in and (abs(self._offset_mm) > TOLERANCE_MM or abs(self.chain.speed_mm_s) > 5), dt
        )
        apart = abs(a.position_mm - b.position_mm) > _RACKED_MM
        kept_apart = abs(a.driven_to_mm - (b.position_mm if b_stuck else b.driven_to_mm)) > _RACKED_MM
        self.harm("bar_racked", apart and kept_apart and bar > BREAKAWAY_BAR, dt, after_s=1.5)

    def _follow_bar(self) -> None:
        at_magazines = self.opener_a.out and self.opener_b.out
        if at_magazines and not self._at_magazines:
            self._grip_misses = not self._grip_misses and self.random.random() < MISSED_GRIPS
            self.missed_grips += self._grip_misses
        elif self._at_magazines and not at_magazines and self.vacuum_kpa <= HOLDS_KPA and self.magazine:
            self.magazine -= 1
            self._drawing = self._cups_covered = True
        self._at_magazines = at_magazines
        if self._drawing and self.opener_a.home and self.opener_b.home:
            self._lay_linings(opened=True)

    def _draw_vacuum(self, dt: float) -> None:
        sucking = self._ejector.advance(self.power["vacuum_valve"], dt)
        blowing = self._blow_off.advance(self.power["vacuum_blow_off"], dt) and self.valves_bar > BREAKAWAY_BAR
        if not (sucking or self.vacuum_kpa):
            return
        if blowing or not sucking:
            target_kpa = 0.0
        elif self._cups_covered or (self._at_magazines and self.magazine):
            target_kpa = (
                ONE_CUP_OPEN_KPA if self._grip_misses or "cup_leak" in self.faults else self.constants.sealed_kpa
            )
        else:
            target_kpa = ALL_CUPS_OPEN_KPA
        target_kpa *= min(1.0, self.valves_bar / 4.0)
        self.vacuum_kpa = approach(self.vacuum_kpa, target_kpa, 0.03 if blowing else self.constants.vacuum_lag_s, dt)
        if self.vacuum_kpa > HOLDS_KPA:
            self._cups_covered = False
            if self._drawing:
                self._lay_linings(opened=False)

    def _lay_linings(self, opened: bool) -> None:
        """Linings that are dropped on the way down fall flat into the pockets."""
        self._drawing = False
        stuck_shut = self.random.choice(HEADS) if "lining_stuck_shut" in self.faults else None
        self.pockets.lay_linings(self._nearest, opened, stuck_shut)
        self._linings_open = self.pockets.linings_open(self._nearest)
        self._sense_chain()

    def _push_lamps(self) -> None:
        before_mm, self._pushed_mm = self._pushed_mm, self.pusher.position_mm
        inside = before_mm < _LAMP_INSIDE_MM <= self._pushed_mm
        meets = before_mm < _MEETS_LAMP_MM <= self._pushed_mm
        if (inside or meets) and (broken := self.pockets.push_lamps(self._nearest, inside)):
            self.damage["broken_lamp"] += broken

    def _sense_chain(self) -> None:
        sensors, nearest = self.sensors, round(self.chain.position_mm / PITCH_MM)
        if nearest != self._nearest:
            self._nearest = nearest
            if nearest > self._furthest:
                self._pass_pocket()
            self._linings_open = self.pockets.linings_open(self._nearest)
        self._offset_mm = self.chain.position_mm - nearest * PITCH_MM
        off_centre_mm, at_discs = abs(self._offset_mm), self.pockets.get(nearest)
        sensors["encoder"] = self.chain.counts
        sensors["pocket_phase"] = off_centre_mm <= self.constants.flag_mm / 2
        sensors["in_position"] = off_centre_mm <= self.constants.in_position_mm
        sensors["lamp_eye"] = off_centre_mm <= _LAMP_MM and at_discs is not None and at_discs.lamp
        sensors["linings_open"] = off_centre_mm <= _LINING_MM and self._linings_open

    def _sense_cylinders(self) -> None:
        sensors = self.sensors
        sensors["opener_a_home"], sensors["opener_a_out"] = self.opener_a.home, self.opener_a.out
        sensors["opener_b_home"], sensors["opener_b_out"] = self.opener_b.home, self.opener_b.out
        sensors["pusher_home"], sensors["pusher_out"] = self.pusher.home, self.pusher.out

    def _sense_supplies(self) -> None:
        sensors = self.sensors
        sensors["air_bar"], sensors["vacuum_kpa"] = self.inlet_bar, self.vacuum_kpa
        sensors["queue_low"] = self.queue < len(HEADS)
        sensors["magazine_low"] = self.magazine <= MAGAZINE_LOW
        sensors["discharge_full"] = "blocked" in self.faults
        sensors["accepting"] = self._accept.opening > 1 - _END_SENSOR
        sensors["rejecting"] = self._accept.opening < _END_SENSOR

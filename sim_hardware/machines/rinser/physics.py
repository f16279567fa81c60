"""The bottle rinser: its carousel and lift, and each bottle from the infeed's queue to the filler."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar

from sim_hardware.physics.model import Physics

from .constants import RinserConstants
from .exposures import EXPOSURES, UNNOTICED
from .parts.water import LOW_LEVEL, Waterworks, towards

HEADS, PITCH_DEG = 15, 24.0
#: A bottle's places, one pitch each, from the screw at -48° to its release at 312°.
GRIPPED_AT, RINSED_AT = 2, (5, 6, 7, 8)
EYE_FROM_DEG, EYE_TO_DEG = 4.0, 20.0
COUNTS_PER_DEG = 20

HZ_PER_RPM, SLIP, MOTOR_LAG_S = 6.0, (0.02, 0.04), 0.05
#: Starting and a jam draw this many times the usual current, which they reach in this time.
STRAIN, CURRENT_RISE_S = 3.0, 0.1
LOWEST_MM, HIGHEST_MM = 200.0, 380.0
#: Slower than this, the lift's seals hold it.
STICKS_MM_S = 0.2
CRUSHING_MM, CRUSHING_S, DRY_S = 3.0, 0.5, 3.0
#: The bottle stop and the gate act from half stroke. The gate's sensors see it within this share of each end.
END_SENSOR = 0.1

EMPTY_HEADS = 1 / 200
QUEUE_HOLDS, QUEUE_LOW = 30, 10
DISCHARGE_HOLDS, FULL_EYE_AT = 15, 8
CHLORINE_RANGE_PPM = (0.3, 0.5)


def height_of(bottle_ml: float) -> float:
    return 202 + max(bottle_ml - 500, 0) * (375 - 202) / (3000 - 500)


@dataclass
class Bottle:
    height_mm: float
    needs_ml: float
    dose_ml: float = 0.0
    #: Some of its water had too little chlorine, or too much.
    tainted: bool = False


class RinserPhysics(Physics):
    OPERATOR = ".operator:RinserOperator"
    FAULTS: ClassVar[Mapping[str, str]] = {
        "starved": "No bottles come to the infeed",
        "blocked": "The filler takes no bottles, and does not say so",
        "filler_stopped": "The filler takes no bottles, and drops its ready signal",
        "drive_trip": "The carousel's drive trips on overload",
        "jam": "A bottle wedges in a star and stalls the carousel",
        "nozzle_clogged": "One head's nozzle passes no water",
        "pump_failed": "The pump gives no head",
        "tank_empty": "The tank drains in 4 s",
        "chlorine_low": "The dosing fails, and the chlorine falls towards 0.1 ppm",
        "lift_stuck": "The lift does not move",
    }
    ACTUATORS: ClassVar[Mapping[str, str | None]] = {
        "infeed": "infeed",
        "accept_gate": "accept_gate",
        "pump": "pump",
        "shutoff_valve": "shutoff_valve",
        "valve_percent": None,
        "lift_up": "lift",
        "lift_down": "lift",
    }
    CONTACTORS = frozenset({"pump"})
    MOTORS = ("carousel",)
    CONTACTS = frozenset({"tank_low", "filler_ready"})
    EXPOSURES = EXPOSURES
    UNNOTICED = UNNOTICED
    SPECIFIED_PARAMETERS = ("chlorine_low_ppm", "chlorine_high_ppm", "clean_nozzles_kpa", "lift_mm_s", "lift_lag_s")
    SWEEP_GOOD = HEADS + 1

    constants: RinserConstants = RinserConstants()

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        super().__init__(random, recipe, wired)
        self.water = Waterworks(random, self.constants)
        self._slip = random.uniform(*SLIP)
        self.clogged_head = random.randint(1, HEADS)
        #: The head whose bottle is in the screw, and how far the carousel is into that pitch.
        self.head_at_screw = random.randint(1, HEADS)
        self.phase_deg = random.uniform(0, PITCH_DEG)
        self.turned_deg = self.rpm = 0.0
        self._coasting_from_rpm = self._driven_s = self._lift_mm_s = 0.0
        self.places: deque[Bottle | None] = deque([None] * HEADS)
        self.queue = float(QUEUE_HOLDS)
        self.discharge = 0.0
        self.filler_per_min = self.constants.filler_per_min
        self._stop_open = self._gate_open = 0.0
        #: The lowest and the highest dose that the filler has been given, of the present size of bottle.
        self.delivered_ml: tuple[float, float] | None = None
        self.change_over(recipe)
        self.lift_mm = height_of(self.bottle_ml) + random.uniform(-0.3, 0.3)
        self.advance(0.0)

    @property
    def aboard(self) -> int:
        return HEADS - self.places.count(None)

    def change_over(self, recipe: Mapping[str, Any]) -> None:
        """Fit another bottle's screw and stars, and put that bottle on the line."""
        self.bottle_ml: int = recipe["bottle_ml"]
        self.needs_ml: float = recipe["low_dose_ml"]
        self.delivered_ml = None

    def unload(self) -> None:
        self.defective += self.aboard
        self.places = deque([None] * HEADS)

    def advance(self, dt: float) -> None:
        power, sensors, water = self.power, self.sensors, self.water
        if self._stop_open != power["infeed"] or self._gate_open != power["accept_gate"]:
            self._stop_open = towards(self._stop_open, power["infeed"], dt / self.constants.stroke_s)
            self._gate_open = towards(self._gate_open, power["accept_gate"], dt / self.constants.stroke_s)
        self._line(dt)
        self._lift(dt)
        self._turn(dt)
        self._rinse(dt)
        sensors["encoder"] = self.turned_deg * COUNTS_PER_DEG
        sensors["head_pulse"] = self.phase_deg < PITCH_DEG / 2
        sensors["index"] = self.head_at_screw == 1
        sensors["bottle_eye"] = self.places[0] is not None and EYE_FROM_DEG <= self.phase_deg < EYE_TO_DEG
        sensors["flow_l_min"], sensors["nozzle_kpa"] = water.flow_l_min, water.nozzle_kpa
        sensors["tank_low"], sensors["chlorine_ppm"] = water.level < LOW_LEVEL, water.analysed_ppm
        sensors["lift_mm"] = sensors["lift_check_mm"] = self.lift_mm
        sensors["accepting"], sensors["rejecting"] = self._gate_open > 1 - END_SENSOR, self._gate_open < END_SENSOR

    def measures(self) -> dict[str, Any]:
        lowest_ml, highest_ml = self.delivered_ml or (None, None)
        return {
            "rpm": self.rpm,
            "aboard": self.aboard,
            "bottle_ml": self.bottle_ml,
            "height_error_mm": self.lift_mm - height_of(self.bottle_ml),
            "flow_l_min": self.water.flow_l_min,
            "water_l": self.water.used_l,
            "chlorine_ppm": self.water.chlorine_ppm,
            "lowest_dose_ml": lowest_ml,
            "highest_dose_ml": highest_ml,
            "in_queue": int(self.queue),
            "in_discharge": math.ceil(self.discharge),
        }

    def _line(self, dt: float) -> None:
        faults, sensors = self.faults, self.sensors
        if "starved" not in faults:
            self.queue = min(self.queue + self.constants.supply_per_min / 60 * dt, QUEUE_HOLDS)
        ready = sensors["filler_ready"] = "filler_stopped" not in faults
        if ready and "blocked" not in faults:
            self.discharge = max(self.discharge - self.filler_per_min / 60 * dt, 0)
        sensors["infeed_low"] = self.queue < QUEUE_LOW
        sensors["discharge_full"] = self.discharge > FULL_EYE_AT - 1
        sensors["filler_per_min"] = self.filler_per_min

    def _lift(self, dt: float) -> None:
        direction = 0 if "lift_stuck" in self.faults else self.power["lift_up"] - self.power["lift_down"]
        before_mm = self.lift_mm
        if direction or self._lift_mm_s:
            constants = self.constants
            self._lift_mm_s += (direction * constants.lift_mm_s - self._lift_mm_s) * dt / constants.lift_lag_s
            if not direction and (abs(self._lift_mm_s) < STICKS_MM_S or "lift_stuck" in self.faults):
                self._lift_mm_s = 0.0
            self.lift_mm = min(max(before_mm + self._lift_mm_s * dt, LOWEST_MM), HIGHEST_MM)
        self.harm("lift_moved_loaded", self.lift_mm != before_mm and self.aboard > 0, dt)

    def _turn(self, dt: float) -> None:
        motor, jammed = self.motors["carousel"], "jam" in self.faults
        # A backstop on the gearbox keeps the cams from running backwards.
        driving = motor.powered and motor.hz > 0
        if jammed:
            self.rpm = 0.0
        elif motor.powered:
            self.rpm += (max(motor.hz, 0) / HZ_PER_RPM * (1 - self._slip) - self.rpm) * dt / MOTOR_LAG_S
            self._coasting_from_rpm = self.rpm
        else:
            self.rpm = towards(self.rpm, 0, self._coasting_from_rpm * dt / self.constants.coast_s)
        self._driven_s, running_a = self._driven_s + dt if driving else 0.0, self.constants.running_a
        strained = driving and (jammed or self._driven_s < self.constants.starting_s)
        drawn_a = STRAIN * running_a if strained else running_a if motor.powered else 0.0
        if motor.current_a != drawn_a:
            motor.current_a = towards(motor.current_a, drawn_a, (STRAIN - 1) * running_a * dt / CURRENT_RISE_S)
        self.harm("crushed_bottle", driving and (jammed or self.discharge > DISCHARGE_HOLDS), dt, CRUSHING_S)
        moved_deg = 6 * self.rpm * dt
        self.turned_deg += moved_deg
        self.phase_deg += moved_deg
        if self.phase_deg >= PITCH_DEG:
            self.phase_deg -= PITCH_DEG
            self._next_pitch()

    def _next_pitch(self) -> None:
        places = self.places
        self.head_at_screw = self.head_at_screw % HEADS + 1
        if (released := places.pop()) and not self._crushes(released):
            self._discharge(released)
        admitted = self._stop_open > 0.5 and self.queue >= 1 and self.random.random() >= EMPTY_HEADS
        self.queue -= admitted
        places.appendleft(Bottle(height_of(self.bottle_ml), self.needs_ml) if admitted else None)
        if (gripped := places[GRIPPED_AT]) and self._crushes(gripped):
            places[GRIPPED_AT] = None

    def _crushes(self, bottle: Bottle) -> bool:
        """A bottle passes between a star and a gripper, which must be level."""
        crushed = abs(self.lift_mm - bottle.height_mm) > CRUSHING_MM
        if crushed:
            self.damage["crushed_bottle"] += 1
            self.defective += 1
        return crushed

    def _discharge(self, bottle: Bottle) -> None:
        if self._gate_open <= 0.5:
            self.defective += 1
            return
        self.discharge += 1
        lowest_ml, highest_ml = self.delivered_ml or (math.inf, 0.0)
        self.delivered_ml = min(lowest_ml, bottle.dose_ml), max(highest_ml, bottle.dose_ml)
        if bottle.dose_ml >= bottle.needs_ml and not bottle.tainted:
            self.count_good()
        else:
            self.damage["unrinsed_to_filler"] += 1
            self.defective += 1

    def _rinse(self, dt: float) -> None:
        water = self.water
        clogged_at = (self.head_at_screw - self.clogged_head) % HEADS if "nozzle_clogged" in self.faults else None
        clear_nozzles = len(RINSED_AT) - (clogged_at in RINSED_AT)
        water.advance(self.power, self.faults, clear_nozzles, self.now, dt)
        self.harm("pump_ran_dry", bool(self.power["pump"]) and water.level <= 0, dt, DRY_S)
        if not water.flow_l_min:
            return
        places, each_ml = self.places, water.flow_l_min / clear_nozzles * 1000 / 60 * dt
        tainted = not CHLORINE_RANGE_PPM[0] <= water.chlorine_ppm <= CHLORINE_RANGE_PPM[1]
        for place in RINSED_AT:
            if place != clogged_at and (bottle := places[place]):
                bottle.dose_ml += each_ml
                if tainted:
                    bottle.tainted = True

"""The filler's hardware. It knows nothing of the logic, and its figures are assumed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar

from sim_hardware.physics.model import Physics

TANK_ML, PUMP_ML_S = 20_000, 200
#: The level, in %, at which the tank runs over.
BRIM = 95
#: The nozzle is fed by gravity, and passes this much with the tank at 60 %.
NOZZLE_ML_S = 100
#: One bottle in this many foams over into the drip tray, and is left short.
FOAMS = 25


@dataclass
class Bottle:
    size_ml: float
    #: The share of the dose that stays in it.
    keeps: float
    ml: float = 0.0
    pressed_s: float = 0.0

    @property
    def at_its_mark(self) -> bool:
        return abs(self.ml / self.size_ml - 1) <= 0.04


class FillerPhysics(Physics):
    OPERATOR = ".operator:FillerOperator"
    FAULTS: ClassVar = {
        "no_bottles": "The queue runs empty",
        "no_supply": "The pump delivers nothing",
        "wheel_jam": "The wheel does not turn",
        "wheel_overload": "The overload relay of the wheel's motor trips",
        "nozzle_sticks": "The nozzle stays where it is",
        "capper_sticks": "The capper stays where it is",
        "gate_sticks": "The reject gate stays where it is",
        "inlet_sticks": "The inlet valve stays where it is",
    }
    ACTUATORS: ClassVar = {
        "wheel_run": "wheel",
        "nozzle_valve": "nozzle",
        "capper_valve": "capper",
        "gate_accept": "gate",
        "inlet_open": "inlet",
        "inlet_close": "inlet",
        "infeed": "infeed",
        "pour": "pour",
        "pump": "pump",
    }
    CONTACTORS = frozenset({"wheel_run"})
    SWEEP_GOOD = 4
    TAKES_PRODUCT = PASSES_PRODUCT = True

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        super().__init__(random, recipe, wired)
        self.bottle_ml = recipe["bottle_ml"]
        #: The wheel's travel, in pockets. Each bottle is kept under the travel at which it stood at the infeed.
        self.travel = 0.0
        self.bottles: dict[int, Bottle] = {}
        #: How far each has gone from its place of rest, from 0 to 1.
        self.at = dict.fromkeys(("nozzle", "capper", "gate", "inlet"), 0.0)
        self.level = 57.0
        self.passed_bad = 0
        self.advance(0)

    def advance(self, dt: float) -> None:
        power = self.power
        self._move("nozzle", 1 if power["nozzle_valve"] else -1, dt / 0.3)
        self._move("capper", 1 if power["capper_valve"] else -1, dt / 0.3)
        self._move("gate", 1 if power["gate_accept"] else -1, dt / 0.15)
        self._move("inlet", power["inlet_open"] - power["inlet_close"], dt / 0.4)
        runs = bool(power["wheel_run"]) and "wheel_overload" not in self.faults
        if runs and "wheel_jam" not in self.faults:
            self._turn(dt)
        off_station = abs(self.travel - round(self.travel))
        self.harm("collision", off_station > 0.15 and max(self.at["nozzle"], self.at["capper"]) > 0.5, dt)
        if self.at["capper"] == 1 and (bottle := self._at(2)):
            bottle.pressed_s += dt
        self._flow(dt)
        self.sensors |= {
            "wheel_running": runs,
            "wheel_tripped": "wheel_overload" in self.faults,
            "at_station": off_station < 0.1,
            "between": off_station >= 0.1,
            "queued": "no_bottles" not in self.faults and self.upstream.has_product,
            "bottle": bool(self._at(0)),
            "level_ok": bool((bottle := self._at(3)) and bottle.at_its_mark),
            "level": self.level,
            "tank_high": self.level > 72,
        }
        for part, (rest, end) in _END_SENSORS.items():
            self.sensors[rest], self.sensors[end] = self.at[part] < 0.05, self.at[part] > 0.95

    def misjudged(self) -> Mapping[str, int]:
        return {"bad_bottle_passed": self.passed_bad} if self.passed_bad else {}

    def measures(self) -> dict[str, Any]:
        return {"level_percent": self.level, "passed_bad": self.passed_bad}

    def products_inside(self) -> int:
        return len(self.bottles)

    def _at(self, station: int) -> Bottle | None:
        pocket = round(self.travel)
        return self.bottles.get(pocket - station) if abs(self.travel - pocket) < 0.2 else None

    def _move(self, part: str, direction: float, share: float) -> None:
        if f"{part}_sticks" not in self.faults:
            self.at[part] = min(1, max(0, self.at[part] + direction * share))

    def _turn(self, dt: float) -> None:
        """One pocket a second. A bottle enters, and one leaves over the gate, 0.7 of the way to the next station."""
        before, self.travel = self.travel, self.travel + dt
        if (pocket := math.floor(self.travel + 0.3)) == math.floor(before + 0.3):
            return
        if self.power["infeed"] and "no_bottles" not in self.faults and self.upstream.take() is not None:
            self.bottles[pocket] = Bottle(self.bottle_ml, 0.85 if self.random.randrange(FOAMS) == 0 else 1)
        if bottle := self.bottles.pop(pocket - 4, None):
            is_sound, accepted = bottle.at_its_mark and bottle.pressed_s >= 0.25, self.at["gate"] > 0.5
            if is_sound and accepted:
                self.count_good()
            else:
                self.defective += 1
                self.passed_bad += accepted
            if accepted:
                self.downstream.put(size_ml=bottle.size_ml)

    def _flow(self, dt: float) -> None:
        pumped_ml = PUMP_ML_S * self.power["pump"] / 100 * self.at["inlet"] * dt * ("no_supply" not in self.faults)
        poured_ml = NOZZLE_ML_S * math.sqrt(self.level / 60) * dt * self.power["pour"]
        self.level = min(BRIM, max(0, self.level + 100 * (pumped_ml - poured_ml) / TANK_ML))
        if bottle := self._at(1) if self.at["nozzle"] > 0.5 else None:
            bottle.ml += poured_ml * bottle.keeps
        self.harm("spill", bool(self.power["pour"]) and not bottle, dt)
        self.harm("overflow", self.level == BRIM, dt)
        self.harm("pump_starved", self.power["pump"] > 5 and self.at["inlet"] < 0.5, dt, after_s=1)


_END_SENSORS = {
    "nozzle": ("nozzle_home", "nozzle_out"),
    "capper": ("capper_home", "capper_out"),
    "gate": ("gate_rejecting", "gate_accepting"),
    "inlet": ("inlet_closed", "inlet_opened"),
}

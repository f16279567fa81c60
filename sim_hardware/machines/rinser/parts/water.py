"""The rinser's water: a dosed tank, a pump, a shut-off valve, a control valve and the nozzles in the arc."""

import math
from collections.abc import Mapping
from random import Random

from ..constants import RinserConstants

#: With no valve, four nozzles would let the pump give 40 L/min.
PUMP_DROOP_M = 0.917
KPA_PER_M = 9.81
#: How far one valve differs from its data sheet, and how far the pump's head wanders with the mains.
VALVE_SPREAD, HEAD_WANDER = 0.08, 0.03
SHUTOFF_S, PUMP_SPIN_S = 0.04, 0.3

TANK_DRAINS_S, LOW_LEVEL = 4.0, 0.3
CHLORINE_WANDER_PPM, UNDOSED_PPM, CHLORINE_LAG_S = 0.03, 0.1, 4.0


def towards(value: float, goal: float, step: float) -> float:
    return goal if abs(goal - value) <= step else value + math.copysign(step, goal - value)


class Waterworks:
    def __init__(self, random: Random, constants: RinserConstants) -> None:
        self._constants = constants
        self._valve_l_min = constants.valve_l_min * random.uniform(1 - VALVE_SPREAD, 1 + VALVE_SPREAD)
        self._wander_phase = random.uniform(0, math.tau)
        self.level = 1.0
        self.chlorine_ppm = self.analysed_ppm = constants.chlorine_ppm
        self.opening = 0.0
        self._shutoff = self._pump_speed = 0.0
        self.flow_l_min = self.nozzle_kpa = 0.0
        self.used_l = 0.0

    def advance(self, power: Mapping[str, float], faults: set[str], clear_nozzles: int, now: float, dt: float) -> None:
        constants = self._constants
        wander = math.sin(now / 20 + self._wander_phase)
        if self.level != (filled := 0 if "tank_empty" in faults else 1):
            self.level = towards(self.level, filled, dt / TANK_DRAINS_S)
        dosed_ppm = UNDOSED_PPM if "chlorine_low" in faults else constants.chlorine_ppm + CHLORINE_WANDER_PPM * wander
        self.chlorine_ppm += (dosed_ppm - self.chlorine_ppm) * dt / CHLORINE_LAG_S
        self.analysed_ppm += (self.chlorine_ppm - self.analysed_ppm) * min(dt / constants.analyser_lag_s, 1)
        self.opening += (power["valve_percent"] / 100 - self.opening) * dt / constants.valve_lag_s
        pumping = bool(power["pump"]) and self.level > 0 and "pump_failed" not in faults
        if self._shutoff != power["shutoff_valve"] or self._pump_speed != pumping:
            self._shutoff = towards(self._shutoff, power["shutoff_valve"], dt / SHUTOFF_S)
            self._pump_speed = towards(self._pump_speed, pumping, dt / PUMP_SPIN_S)

        valve_l_min = self._valve_l_min * self.opening * self._shutoff
        nozzles_l_min = constants.nozzle_l_min * clear_nozzles
        if valve_l_min < 1e-6 or not self._pump_speed:
            self.flow_l_min = self.nozzle_kpa = 0.0
            return
        head_m = constants.pump_head_m * (1 + HEAD_WANDER * wander) * self._pump_speed**2
        droop, loss = PUMP_DROOP_M * self._pump_speed, valve_l_min**-2 + nozzles_l_min**-2
        self.flow_l_min = (math.sqrt(droop * droop + 4 * loss * head_m) - droop) / (2 * loss)
        self.nozzle_kpa = KPA_PER_M * (self.flow_l_min / nozzles_l_min) ** 2
        self.used_l += self.flow_l_min * dt / 60

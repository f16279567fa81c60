"""The bowl feeder: its drive, its bottles from the floor to the outfeed, and the filling line that takes them."""

import math
from collections import deque
from collections.abc import Mapping
from random import Random
from typing import Any, ClassVar

from sim_hardware.physics.model import Physics

from .constants import FeederConstants
from .exposures import EXPOSURES, UNNOTICED
from .parts.bowl import Resonator, conveying_mm_s

STRIKE_MM = 0.8
MAINS_HZ, MAINS_WANDER, MAINS_SAG = 60.0, 0.05, 0.10
RUNAWAY_S = 1.0
CRACK_GROWTH_S = 30.0
JETS_NEED_BAR, AIR_LAG_S = 3.5, 0.5

BOTTLE_MM, BOTTLE_WIDTH_MM, TRACK_MM = 105.0, 45.0, 2300.0
FULL_LOAD, LOW_LOAD = 30, 8
PASS_WITHOUT_AIR = 0.2
#: Above the first, bottles begin to bounce off the track. By the second, half of them do.
UNRULY_GAMMA, WILD_GAMMA = 2.5, 3.0
FREEING_GAMMA = 2.35

#: In a line, the buffer is the outfeed, and the eye is as far from its end.
OUTFEED_HOLDS, FULL_EYE_AT = 8, 6
#: After the exit eye, a bottle slides through the track-full eye between these times.
PASSES_FULL_EYE_S = (0.3, 0.6)
#: Bottles that hop against a full outfeed for this long ride up on each other and fall.
TOPPLING_S = 10.0


class FeederPhysics(Physics):
    OPERATOR = ".operator:FeederOperator"
    FAULTS: ClassVar[Mapping[str, str]] = {
        "starved": "Nobody refills the bowl",
        "blocked": "The filling line takes no bottles",
        "jam": "A bottle wedges on the track, too tightly to be shaken free",
        "light_jam": "A bottle catches on the track until it is shaken harder",
        "air_loss": "The air supply fails",
        "cracked_spring": "A crack grows through a leaf spring in 30 s",
        "drive_runaway": "The drive ramps to full in 1 s whenever it has mains, whatever it is told",
        "accelerometer_dead": "The accelerometer reports no vibration",
        "mains_sag": "The mains voltage drops by 10 %",
    }
    ACTUATORS: ClassVar[Mapping[str, str | None]] = {
        "mains_contactor": "mains_contactor",
        "drive_enable": "bowl",
        "drive_level_percent": None,
        "drive_hz": None,
        "jets": "jets",
    }
    CONTACTORS = frozenset({"mains_contactor"})
    CONTACTS = frozenset({"drive_ready"})
    PASSES_PRODUCT = True
    EXPOSURES = EXPOSURES
    UNNOTICED = UNNOTICED
    EXPLORED_ACTIONS = ("search_resonance", "learn_springs")
    constants: FeederConstants = FeederConstants()
    #: What the jets pass of a full track.
    SWEEP_GOOD = math.ceil(constants.passing_percent / 100 * TRACK_MM / BOTTLE_MM)
    #: Longer than a top-up takes, lest that routine warning be credited with finding a fault.
    SWEEP_PARAMETERS: ClassVar[Mapping[str, float]] = {"bowl_low_s": 8}

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        super().__init__(random, recipe, wired)
        middle_hz, spread_hz = self.constants.resonance_hz, self.constants.resonance_spread_hz
        self.bowl = Resonator(random.uniform(middle_hz - spread_hz, middle_hz + spread_hz), self.constants)
        self._wander_phases = random.uniform(0, math.tau), random.uniform(0, math.tau)
        self.mains = 1.0
        self.air_bar = self.constants.air_bar
        self.level = 0.0
        self._powered_s = 0.0
        self._runaway_per_s = 0.0
        #: Every bottle on the track moves alike, so each is kept as the travel at which it will reach the jets.
        self.travel_mm = 0.0
        first_mm = random.uniform(0.2, 1) * BOTTLE_MM
        self.track = deque(first_mm + place * BOTTLE_MM for place in range(int(TRACK_MM / BOTTLE_MM)))
        self.on_floor = FULL_LOAD
        self.outfeed = 0
        self._outfeed_holds = OUTFEED_HOLDS if self.downstream.is_open_end else self.downstream.capacity
        self._full_eye_at = max(self._outfeed_holds - (OUTFEED_HOLDS - FULL_EYE_AT), 1)
        self.returned = 0
        self._shaken_free = False
        self._eye_clears_at_mm = 0.0
        self._line_takes_at = 0.0
        self.advance(0.0)

    def refill(self) -> None:
        self.on_floor = max(self.on_floor, FULL_LOAD)

    def advance(self, dt: float) -> None:
        bowl, faults, sensors = self.bowl, self.faults, self.sensors
        self._supply(dt)
        self._drive(dt)
        if bowl.crack or faults:
            growth = dt / CRACK_GROWTH_S
            bowl.crack = min(bowl.crack + growth, 1) if "cracked_spring" in faults else max(bowl.crack - growth, 0)
        bowl.bottles = self.on_floor + len(self.track)
        bowl.advance((self.level * self.mains) ** 2, dt)
        self.harm("armature_strike", bowl.amplitude_mm >= STRIKE_MM, dt)
        self._convey(dt)
        self.harm("toppled_bottle", self.outfeed >= self._outfeed_holds and bowl.gamma > 1, dt, TOPPLING_S)
        if not self.downstream.is_open_end:
            self.outfeed, self.downstream.is_jammed = self.downstream.count, "blocked" in faults
        elif self.outfeed and self.now >= self._line_takes_at and "blocked" not in faults:
            self.outfeed -= 1
            self._line_takes_at = self.now + self.constants.line_takes_every_s
        since_exit_s = math.inf if self.last_good_s is None else self.now - self.last_good_s
        sensors["vibration_g"] = 0.0 if "accelerometer_dead" in faults else bowl.acceleration_g
        sensors["exit_eye"] = self.travel_mm < self._eye_clears_at_mm
        sensors["track_full"] = (
            self.outfeed >= self._full_eye_at or PASSES_FULL_EYE_S[0] < since_exit_s < PASSES_FULL_EYE_S[1]
        )
        sensors["bowl_low"] = self.on_floor <= LOW_LOAD

    def measures(self) -> dict[str, Any]:
        return {
            "amplitude_mm": self.bowl.amplitude_mm,
            "resonance_hz": self.bowl.resonance_hz,
            "mains_percent": 100 * self.mains,
            "on_floor": self.on_floor,
            "on_track": len(self.track),
            "in_outfeed": self.outfeed,
            "returned": self.returned,
        }

    def _supply(self, dt: float) -> None:
        slow, quick = self._wander_phases
        wander = 0.6 * math.sin(self.now / 28 + slow) + 0.4 * math.sin(self.now / 7.5 + quick)
        self.mains = (1 + MAINS_WANDER * wander) * (1 - MAINS_SAG if "mains_sag" in self.faults else 1)
        supply_bar = 0 if "air_loss" in self.faults else self.constants.air_bar
        self.air_bar += (supply_bar - self.air_bar) * dt / AIR_LAG_S
        self.sensors["mains_percent"], self.sensors["air_bar"] = 100 * self.mains, self.air_bar

    def _drive(self, dt: float) -> None:
        power = self.power
        self._powered_s = self._powered_s + dt if power["mains_contactor"] else 0.0
        ready = self.sensors["drive_ready"] = self._powered_s >= self.constants.drive_boot_s
        if ready and "drive_runaway" in self.faults:
            self._runaway_per_s = self._runaway_per_s or (1 - self.level) / RUNAWAY_S
            self.level = min(self.level + self._runaway_per_s * dt, 1)
        else:
            self._runaway_per_s = 0.0
            self.level = power["drive_level_percent"] / 100 if ready and power["drive_enable"] else 0.0
        if self.level:
            # With nothing on its frequency input, the drive follows the mains.
            self.bowl.hz = power["drive_hz"] or MAINS_HZ

    def _convey(self, dt: float) -> None:
        gamma, track, faults = self.bowl.gamma, self.track, self.faults
        self._shaken_free = "light_jam" in faults and (self._shaken_free or gamma > FREEING_GAMMA)
        if "jam" in faults or ("light_jam" in faults and not self._shaken_free) or self.outfeed >= self._outfeed_holds:
            return
        self.travel_mm += conveying_mm_s(gamma, self.bowl.hz) * self.constants.conveying_percent / 100 * dt
        if track and self.travel_mm >= track[0]:
            track.popleft()
            self._meet_the_jets(gamma)
        if self.on_floor and (not track or track[-1] + BOTTLE_MM <= self.travel_mm + TRACK_MM):
            self.on_floor -= 1
            track.append(self.travel_mm + TRACK_MM)

    def _meet_the_jets(self, gamma: float) -> None:
        has_air = self.power["jets"] and self.air_bar >= JETS_NEED_BAR
        chance = self.constants.passing_percent / 100 if has_air else PASS_WITHOUT_AIR
        if gamma > UNRULY_GAMMA:
            chance /= 1 + (gamma - UNRULY_GAMMA) / (WILD_GAMMA - UNRULY_GAMMA)
        if self.random.random() < chance:
            self.count_good()
            self.outfeed += 1
            self.downstream.put()
            self._eye_clears_at_mm = self.travel_mm + BOTTLE_WIDTH_MM
        else:
            self.returned += 1
            self.on_floor += 1

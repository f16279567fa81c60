"""A 110 g laboratory balance that reads to 0.01 g and speaks MT-SICS."""

import math
from collections.abc import Mapping
from random import Random

from controller.plant.devices import BalanceSettings
from sim_hardware.devices.emulator import LineEmulator

CAPACITY_G = 110.0
#: Below this the pan has been lifted off.
UNDERLOAD_G = -5.0
#: Z works only this near to the empty pan. Beyond it, the answer is to tare.
ZERO_RANGE_G = 20.0
NOISE_G, DRAUGHT_G = 0.003, 0.08
PAN_LAG_S = 0.09
#: The reading is stable once the pan has been within this band of its load for this long.
STILL_G, STILL_S = 0.005, 0.25
#: A command that needs a stable reading gives up after this long.
PATIENCE_S = 3.0
GRAMS_PER_OUNCE = 28.349523125
IDENTITY = 'I4 A "0000000001"'


class BalanceEmulator(LineEmulator):
    """Its faults: `unstable`, a draught that never lets it settle; `wrong_unit`, its display set to ounces;
    `coarse_range`, in which it leaves its last digit blank; and `device_error`, a failed EEPROM.
    """

    OWN_CHANNELS = frozenset({"stable", "out_of_range", "wrong_unit", "tare"})

    def __init__(self, settings: BalanceSettings, random: Random) -> None:
        super().__init__(settings, random)
        self._pan_g = self._zero_g = self._tare_g = 0.0
        self._still_s = STILL_S
        self._now = 0.0
        self._waiting: tuple[str, float] | None = None
        self._announcing = False

    def power_cycle(self) -> None:
        """It takes whatever is on the pan for zero, and announces itself in place of its next answer."""
        self._zero_g, self._tare_g, self._still_s = self.inputs["mass_g"], 0.0, 0.0
        self._waiting, self._announcing = None, True

    def advance(self, dt: float) -> None:
        self._now += dt
        self._still_s += dt
        if gap := self.inputs["mass_g"] - self._pan_g:
            if abs(gap) > STILL_G:
                self._still_s = 0.0
            self._pan_g = self.inputs["mass_g"] - (gap * math.exp(-dt / PAN_LAG_S) if abs(gap) > 1e-4 else 0.0)
        if self.overrides.get("tare"):
            self._tare_g = self._pan_g - self._zero_g

    def own_inputs(self) -> Mapping[str, float]:
        is_still = self._still_s >= STILL_S and abs(self.inputs["mass_g"] - self._pan_g) <= STILL_G
        return {
            "stable": is_still and "unstable" not in self.faults,
            "out_of_range": not UNDERLOAD_G <= self._pan_g <= CAPACITY_G,
            "wrong_unit": "wrong_unit" in self.faults,
        }

    def answer(self, line: str) -> str | None:
        waiting, self._waiting = self._waiting, None
        if self._announcing or line == "I4":
            self._announcing = False
            return IDENTITY
        if line == "@":
            self._tare_g = 0.0
            return IDENTITY
        if line not in ("SI", "S", "T", "Z"):
            return "ES"
        name = line[0]
        if "device_error" in self.faults and name == "S":
            return "S S  Error 10b"
        shown = {**self.own_inputs(), **self.overrides}
        if shown["out_of_range"]:
            return f"{name} {'+' if self._pan_g > 0 else '-'}"
        stable = bool(shown["stable"])
        if stable or line == "SI":
            return self._weigh(name, stable)
        since = waiting[1] if waiting and waiting[0] == line else self._now
        if self._now - since >= PATIENCE_S:
            return f"{name} I"
        self._waiting = (line, since)
        return None

    def _weigh(self, name: str, stable: bool) -> str:
        if name == "Z":
            if abs(self._pan_g) > ZERO_RANGE_G:
                return "Z +"
            self._zero_g, self._tare_g = self._pan_g, 0.0
            return "Z A"
        if name == "T":
            if "tare" not in self.overrides:
                self._tare_g = self._pan_g - self._zero_g
            return f"T S {self._shown(self._tare_g)}"
        noise_g = self.random.gauss(0, DRAUGHT_G if "unstable" in self.faults else NOISE_G)
        return f"S {'S' if stable else 'D'} {self._shown(self._pan_g - self._zero_g - self._tare_g + noise_g)}"

    def _shown(self, mass_g: float) -> str:
        in_ounces = "wrong_unit" in self.faults
        mass = mass_g / GRAMS_PER_OUNCE if in_ounces else mass_g
        if self.overrides.get("wrong_unit", in_ounces):
            return f"{mass:z10.4f} oz"
        return f"{mass:z9.1f}  g" if "coarse_range" in self.faults else f"{mass:z10.2f} g"

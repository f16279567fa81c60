"""The bowl on its leaf springs: a driven resonator, and how fast its vibration conveys a bottle."""

import math
from bisect import bisect_right

from ..constants import FeederConstants

GRAVITY_MM_S2 = 9810.0
SLOPE, THROW = math.radians(4), math.radians(30)
SPRUNG_KG, BOTTLE_KG = 37.0, 0.010
DAMPING_PER_BOTTLE = 0.0002
#: What a fully cracked leaf does: it is softer, and its broken faces rub.
CRACK_SOFTENING, CRACK_DAMPING = 0.06, 0.08

#: Conveying speed at 60 Hz against the throw number Γ. Nothing slides below the first entry.
_GAMMAS = (0.2204, 0.3, 0.5, 0.8, 1.0, 1.2, 1.5, 1.8, 2.0, 2.2, 2.5, 3.0)
_SPEEDS_MM_S = (0.0, 0.7, 3.6, 7.6, 10.0, 12.6, 19.0, 37.0, 58.0, 78.0, 103.0, 128.0)
_GAMMA_PER_G = math.sin(THROW) / math.cos(SLOPE)


def magnification(hz: float, resonance_hz: float, damping: float) -> float:
    ratio = hz / resonance_hz
    return 1 / math.hypot(1 - ratio * ratio, 2 * damping * ratio)


def conveying_mm_s(gamma: float, hz: float) -> float:
    above = bisect_right(_GAMMAS, gamma)
    if above == 0:
        return 0.0
    if above == len(_GAMMAS):
        return _SPEEDS_MM_S[-1] * 60 / hz
    share = (gamma - _GAMMAS[above - 1]) / (_GAMMAS[above] - _GAMMAS[above - 1])
    return (_SPEEDS_MM_S[above - 1] + share * (_SPEEDS_MM_S[above] - _SPEEDS_MM_S[above - 1])) * 60 / hz


class Resonator:
    """Only the envelope is followed, never the single cycles."""

    def __init__(self, empty_hz: float, constants: FeederConstants) -> None:
        self._damping = constants.damping
        #: The magnets' full pull, as a static deflection.
        self._full_pull_mm = constants.full_drive_mm / magnification(60, 65, constants.damping)
        self.empty_hz = empty_hz
        self.bottles = 0
        #: From 0 for sound springs to 1 for a leaf cracked through.
        self.crack = 0.0
        self.hz = 60.0
        self.amplitude_mm = 0.0

    @property
    def resonance_hz(self) -> float:
        return self.empty_hz * (1 - CRACK_SOFTENING * self.crack) / math.sqrt(1 + self.bottles * BOTTLE_KG / SPRUNG_KG)

    @property
    def acceleration_g(self) -> float:
        return self.amplitude_mm * (math.tau * self.hz) ** 2 / GRAVITY_MM_S2

    @property
    def gamma(self) -> float:
        return self.acceleration_g * _GAMMA_PER_G

    def advance(self, pull: float, dt: float) -> None:
        """`pull` is the magnets' force, where 1 is full drive on nominal mains."""
        resonance_hz = self.resonance_hz
        damping = self._damping + DAMPING_PER_BOTTLE * self.bottles + CRACK_DAMPING * self.crack
        steady_mm = pull * self._full_pull_mm * magnification(self.hz, resonance_hz, damping)
        decay = math.exp(-dt * damping * math.tau * resonance_hz)
        self.amplitude_mm = steady_mm + (self.amplitude_mm - steady_mm) * decay

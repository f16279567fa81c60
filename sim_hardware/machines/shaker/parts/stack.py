"""A stack of sieves with a log-normal powder in it."""

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist

MEDIAN_UM, GEOMETRIC_DEVIATION = 125.0, 1.8
#: Size classes run from 8 µm to 2 mm, eight to each doubling.
_EDGES_UM = [8 * 2 ** (n / 8) for n in range(65)]
#: Just under an opening the rate changes fastest, so each sieve adds edges at these shares of its own size.
_NEAR_SIZES = (0.94, 0.96, 0.98, 1.0)

#: A very fine particle meets the cloth on about one turn in three, and passes.
FREE_RATE_PER_S = 1.5
#: The load on one sieve that halves its rate.
OVERLOAD_G = 60.0
#: Particles within a tenth of the opening wedge in it. This mass of them would close half of the cloth.
BLINDING_G, BLINDING_S = 15.0, 120.0
#: Anything at all falls through a tear, at this rate.
TEAR_RATE_PER_S = 0.2


class Stack:
    """Frames are counted from 0 at the top, and the last is the pan."""

    def __init__(self, sieves_um: Sequence[float]) -> None:
        self.sieves_um = list(sieves_um)
        edges = sorted({*_EDGES_UM, *(opening * share for opening in sieves_um for share in _NEAR_SIZES)})
        self._sizes_um = [math.sqrt(low * high) for low, high in pairwise(edges)]
        powder = NormalDist(math.log(MEDIAN_UM), math.log(GEOMETRIC_DEVIATION))
        finer = [0.0, *(powder.cdf(math.log(edge)) for edge in edges[1:-1]), 1.0]
        self._shares = [high - low for low, high in pairwise(finer)]
        # Gaudin: the chance of passing is the share of the opening in which the particle touches no wire.
        self._chances = [[max(0.0, 1 - size / opening) ** 2 for size in self._sizes_um] for opening in sieves_um]
        self._near = [
            [n for n, size in enumerate(self._sizes_um) if 0.9 < size / opening < 1.1] for opening in sieves_um
        ]
        self._blinded = [0.0] * len(sieves_um)
        self._grams = [[0.0] * len(self._sizes_um) for _ in range(len(sieves_um) + 1)]
        #: The sieve that tears is the one that works hardest: the finest that is coarser than the median.
        self.weakest = max((n for n, opening in enumerate(sieves_um) if opening >= MEDIAN_UM), default=0)

    def pour(self, mass_g: float) -> None:
        self._grams[0] = [mass_g * share for share in self._shares]

    def held_g(self, frame: int) -> float:
        return sum(self._grams[frame])

    def lose(self, frame: int, share: float) -> None:
        self._grams[frame] = [grams * (1 - share) for grams in self._grams[frame]]

    def shake(self, seconds: float, torn: bool) -> None:
        """`seconds` are of shaking at the rated speed, without taps."""
        for frame, chances in enumerate(self._chances):
            above, below = self._grams[frame], self._grams[frame + 1]
            wedging_g = sum(above[n] for n in self._near[frame])
            blinded = self._blinded[frame]
            blinded += (wedging_g / (wedging_g + BLINDING_G) - blinded) * -math.expm1(-seconds / BLINDING_S)
            self._blinded[frame] = blinded
            tries = FREE_RATE_PER_S * seconds * (1 - blinded) / (1 + sum(above) / OVERLOAD_G)
            leak = TEAR_RATE_PER_S * seconds if torn and frame == self.weakest else 0.0
            for n, chance in enumerate(chances):
                if (chance or leak) and above[n] > 1e-9:
                    passed = above[n] * -math.expm1(-tries * chance - leak)
                    above[n] -= passed
                    below[n] += passed

"""One sample's way through the shaker, as plain data that outlives a restart.

What is weighed goes by number: 0 is the charge, 1 the top sieve, and so on down to the pan.
"""

from dataclasses import dataclass, field
from enum import StrEnum

CHARGE = 0


class Stage(StrEnum):
    CHARGING = "charging"
    SIEVING = "sieving"
    CHECKING = "checking"  # for the end point, between two rounds
    WEIGHING = "weighing"


@dataclass
class Weighing:
    fraction: int
    mass_g: float
    source: str
    stage: Stage


@dataclass
class Interruption:
    """`lasted_s` leaves out any time for which the controller itself was down."""

    after_s: float
    kind: str
    alarm: str
    lasted_s: float = 0.0


@dataclass
class Check:
    after_s: float
    passed_g: float


@dataclass
class Run:
    number: int = 1
    sample: str = ""
    material: str = ""
    operator: str = ""
    apparent_density_g_cm3: float = 1.6
    recipe: str = ""
    sieves_um: list[float] = field(default_factory=list)
    stage: Stage = Stage.CHARGING
    clamp_seen_open: bool = False

    #: What is still to be weighed, the next one first.
    due: list[int] = field(default_factory=lambda: [CHARGE])
    #: Every mass ever given, so that weighing again keeps the old value.
    weighings: list[Weighing] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    end_point_reached: bool = False

    in_band_s: float = 0.0
    turns: float = 0.0
    taps: float = 0.0
    interruptions: list[Interruption] = field(default_factory=list)
    interrupted: bool = False

    @property
    def identity(self) -> str:
        return self.sample or str(self.number)

    @property
    def pan(self) -> int:
        return len(self.sieves_um) + 1

    @property
    def charge_g(self) -> float:
        return self.masses_g(Stage.CHARGING).get(CHARGE, 0.0)

    @property
    def mean_rpm(self) -> float:
        return 60 * self.turns / self.in_band_s if self.in_band_s else 0.0

    def opening_um(self, fraction: int) -> float:
        return self.sieves_um[fraction - 1] if CHARGE < fraction < self.pan else 0.0

    def name_of(self, fraction: int) -> str:
        if fraction == CHARGE:
            return "the charge"
        return "the pan" if fraction == self.pan else f"the {self.opening_um(fraction):g} µm sieve"

    def masses_g(self, stage: Stage) -> dict[int, float]:
        """The latest mass of each thing weighed in a stage."""
        return {weighing.fraction: weighing.mass_g for weighing in self.weighings if weighing.stage is stage}

    def successor(self) -> "Run":
        """A lab runs a series of one powder, so all but the sample's identity carries over."""
        return Run(
            self.number + 1, "", self.material, self.operator, self.apparent_density_g_cm3, self.recipe, self.sieves_um
        )

    def add_sieving(self, seconds: float, rpm: float, taps_per_min: float) -> None:
        self.in_band_s += seconds
        self.turns += rpm * seconds / 60
        self.taps += taps_per_min * seconds / 60
        self.interrupted = False

    def interrupt(self, kind: str, alarm: str = "") -> None:
        """One interruption lasts until sieving goes on, whatever states lie between."""
        if self.stage is Stage.SIEVING and self.in_band_s and not self.interrupted:
            self.interruptions.append(Interruption(round(self.in_band_s, 1), kind, alarm))
            self.interrupted = True

    def begin_check(self, control_sieve_um: float | None) -> None:
        control = self.sieves_um.index(control_sieve_um) + 1 if control_sieve_um in self.sieves_um else self.pan - 1
        self.stage, self.due = Stage.CHECKING, list(range(control + 1, self.pan + 1))

    def end_check(self, end_point_percent: float) -> None:
        passed_g = round(sum(self.masses_g(Stage.CHECKING).values()), 4)
        if self.checks:
            # Powder cannot climb: a marked fall is a spill or a wrong mass, and proves nothing.
            change_g = round(abs(passed_g - self.checks[-1].passed_g), 4)
            self.end_point_reached = change_g < round(self.charge_g * end_point_percent / 100, 6)
        self.checks.append(Check(self.in_band_s, passed_g))
        self.stage = Stage.SIEVING

    def begin_weighing(self) -> None:
        if self.stage is not Stage.WEIGHING:
            self.stage, self.due = Stage.WEIGHING, list(range(1, self.pan + 1))
            self.interrupted = False

    def put_mass(self, mass_g: float, source: str) -> None:
        self.weighings.append(Weighing(self.due.pop(0), round(mass_g, 4), source, self.stage))

"""Readouts of the run in hand, and of the last one judged."""

from typing import Any

from controller.core.logic import Setup, readout
from controller.lab.analysis import charge_range_g
from controller.machines.shaker.guide import Guide
from controller.machines.shaker.run import Stage


class Display(Guide):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        #: The headline of the last run's report.
        self.last: dict[str, Any] = {}

    def sieving_ends_s(self) -> float:
        """The time in band at which this spell of sieving is over."""
        checks = self.run.checks
        return checks[-1].after_s + self.parameters.end_point_s if checks else self.parameters.sieving_s

    @readout("Running number of the run in hand")
    def run_number(self) -> int:
        return self.run.number

    @readout("Where the run stands: charging, sieving, checking or weighing")
    def stage(self) -> str:
        return self.run.stage.value

    @readout("Identity of the sample")
    def sample(self) -> str:
        return self.run.identity

    @readout("Its material")
    def material(self) -> str:
        return self.run.material

    @readout("Who is running it")
    def operator(self) -> str:
        return self.run.operator

    @readout("Its apparent density")
    def density_g_cm3(self) -> float:
        return self.run.apparent_density_g_cm3

    @readout("The least charge that the standard allows")
    def least_charge_g(self) -> float:
        return charge_range_g(self.run.apparent_density_g_cm3)[0]

    @readout("The most charge that the standard allows")
    def most_charge_g(self) -> float:
        return charge_range_g(self.run.apparent_density_g_cm3)[1]

    @readout("The charge, or 0 until it is weighed")
    def charge_g(self) -> float:
        return self.run.charge_g

    @readout("The sieves' openings in µm, from the top down, one a line")
    def stack(self) -> str:
        return "\n".join(f"{opening_um:g}" for opening_um in self.run.sieves_um)

    @readout("The fractions in grams, from the top sieve to the pan, one a line. A dash is not yet weighed")
    def masses(self) -> str:
        masses_g = self.run.masses_g(Stage.WEIGHING)
        return "\n".join(str(masses_g.get(fraction, "-")) for fraction in range(1, self.run.pan + 1))

    @readout("The fractions weighed so far, as a share of the charge")
    def recovery_percent(self) -> float:
        charge_g = self.run.charge_g
        return round(100 * sum(self.run.masses_g(Stage.WEIGHING).values()) / charge_g, 2) if charge_g else 0.0

    @readout("Time sieved inside the speed band")
    def sieved_s(self) -> float:
        return round(self.run.in_band_s, 1)

    @readout("Sieving time left, or that of this end-point round")
    def remaining_s(self) -> float:
        over = self.run.stage in (Stage.CHECKING, Stage.WEIGHING)
        return 0.0 if over else round(max(0.0, self.sieving_ends_s() - self.run.in_band_s), 1)

    @readout("Mean speed over the time sieved")
    def mean_rpm(self) -> float:
        return round(self.run.mean_rpm, 1)

    @readout("How often the sieving has been interrupted")
    def interruptions(self) -> int:
        return len(self.run.interruptions)

    @readout("The last sample judged")
    def last_sample(self) -> str:
        return str(self.last.get("sample", ""))

    @readout("Its verdict: accepted, or rejected and why")
    def last_verdict(self) -> str:
        if not self.last:
            return ""
        return f"rejected: {self.last['rejection']}" if self.last["rejection"] else "accepted"

    @readout("Its recovery")
    def last_recovery_percent(self) -> float:
        return float(self.last.get("recovery_percent") or 0)

    @readout("Its median size, or 0 if that lay outside the sieves' range")
    def last_d50_um(self) -> float:
        return float(self.last.get("d50_um") or 0)

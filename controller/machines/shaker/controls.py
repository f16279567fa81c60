"""What the shaker is made of, and what people get of it: interlocks, jogs, actions and readouts."""

from controller.core import Invalid, Logic, action, interlock, jog, readout
from controller.lab.analysis import charge_range_g

from .alarms import ShakerAlarms
from .parameters import ShakerParameters, ShakerRecipe
from .parts.balance import Balance
from .parts.carrier import Carrier
from .parts.cycle import Cycle
from .parts.guide import Guide
from .parts.lid import Lid
from .parts.run import Stage
from .signals import ShakerSignals


class ShakerControls(Logic):
    io: ShakerSignals
    parameters: ShakerParameters
    recipe: ShakerRecipe
    alarms: ShakerAlarms

    carrier: Carrier
    lid: Lid
    balance: Balance
    guide: Guide
    cycle: Cycle

    @interlock("The stack is shaken only while it is clamped", "motor_run", "tapper_run")
    def stack_clamped(self) -> bool:
        return self.io.clamp_closed.on

    @interlock("The stack is shaken only while the lid is locked", "motor_run", "tapper_run")
    def lid_secure(self) -> bool:
        return self.lid.locked

    @interlock("The lid unlocks only once the carrier has coasted to rest", "lid_unlock")
    def carrier_at_rest(self) -> bool:
        return self.carrier.stays_at_rest

    @jog("Shake the stack")
    def shake(self) -> None:
        self.carrier.shake()

    @jog("Unlock the lid")
    def unlock_lid(self) -> None:
        self.lid.draw_bolt()

    @jog("Run the tapper, if there is one")
    def tap(self) -> None:
        self.carrier.tap()

    @action("Name the sample. Without a name it goes by its run's number", moves=False)
    def set_sample(self, identity: str) -> None:
        self.guide.run.sample = identity.strip()

    @action("Name the material, for this run and those that follow", moves=False)
    def set_material(self, material: str) -> None:
        self.guide.run.material = material.strip()

    @action("Name the operator, for this run and those that follow", moves=False)
    def set_operator(self, operator: str) -> None:
        self.guide.run.operator = operator.strip()

    @action("Give the powder's apparent density, which sets the range of the charge", moves=False)
    def set_density_g_cm3(self, density: float) -> None:
        if not 0.05 <= density <= 25:
            raise Invalid(f"An apparent density is from 0.05 to 25 g/cm³, not {density:g}")
        self.guide.run.apparent_density_g_cm3 = float(density)

    @action("Tare the balance", moves=False)
    def tare(self) -> None:
        self.balance.tare()

    @action(
        "Take the balance's next settled reading. Write the number in `fraction`, so that a repeat does no harm",
        moves=False,
    )
    def take_mass(self, fraction: int) -> None:
        self.guide.take_mass(fraction)

    @action("Type in the mass that is due", moves=False)
    def enter_mass_g(self, mass_g: float) -> None:
        self.guide.enter_mass_g(mass_g)

    @action(
        "Weigh again: 0 is the charge, until it is loaded; 1 is the top sieve, and so on down to the pan", moves=False
    )
    def reweigh(self, fraction: int) -> None:
        self.guide.reweigh(fraction)

    @action("The stack is loaded and clamped, and the lid is shut: sieving follows, after the horn")
    def confirm_clamped(self) -> None:
        self.guide.confirm_clamped()

    @action("The masses are right: judge the run and report it", moves=False)
    def finish_run(self) -> None:
        self.guide.finish_run()

    @action("Give up the sample, with the machine stopped. It counts as neither good nor defective")
    def abandon_run(self) -> None:
        self.record("run_abandoned", **self.guide.abandon_run())

    @readout("Speed of the carrier, over its last six turns")
    def speed_rpm(self) -> float:
        return round(self.carrier.turns.per_min, 1)

    @readout("Tapping rate, or 0 where none is measured")
    def taps_per_min(self) -> float:
        return round(self.carrier.taps.per_min, 1)

    @readout("The carrier has coasted to rest")
    def standstill(self) -> bool:
        return self.carrier.at_rest

    @readout("What the operator is asked to do: weigh, load, clamp, finish, or nothing")
    def prompt(self) -> str:
        return self.guide.asking.value

    @readout("The same in words")
    def instruction(self) -> str:
        return self.guide.instruction()

    @readout("Number of the mass that is due: 0 is the charge, 1 the top sieve. -1 if there is none")
    def fraction(self) -> int:
        return self.guide.run.due[0] if self.guide.run.due else -1

    @readout("The balance must be tared before it gives another mass")
    def tare_due(self) -> bool:
        return self.balance.tare_due

    @readout("Empty frames that the stack needs, lest the carrier knock")
    def spacer_frames(self) -> int:
        return self.guide.spacer_frames()

    @readout("Running number of the run in hand")
    def run_number(self) -> int:
        return self.guide.run.number

    @readout("Where the run stands: charging, sieving, checking or weighing")
    def stage(self) -> str:
        return self.guide.run.stage.value

    @readout("Identity of the sample")
    def sample(self) -> str:
        return self.guide.run.identity

    @readout("Its material")
    def material(self) -> str:
        return self.guide.run.material

    @readout("Who is running it")
    def operator(self) -> str:
        return self.guide.run.operator

    @readout("Its apparent density")
    def density_g_cm3(self) -> float:
        return self.guide.run.apparent_density_g_cm3

    @readout("The least charge that the standard allows")
    def least_charge_g(self) -> float:
        return charge_range_g(self.guide.run.apparent_density_g_cm3)[0]

    @readout("The most charge that the standard allows")
    def most_charge_g(self) -> float:
        return charge_range_g(self.guide.run.apparent_density_g_cm3)[1]

    @readout("The charge, or 0 until it is weighed")
    def charge_g(self) -> float:
        return self.guide.run.charge_g

    @readout("The sieves' openings in µm, from the top down, one a line")
    def stack(self) -> str:
        return "\n".join(f"{opening_um:g}" for opening_um in self.guide.run.sieves_um)

    @readout("The fractions in grams, from the top sieve to the pan, one a line. A dash is not yet weighed")
    def masses(self) -> str:
        masses_g = self.guide.run.masses_g(Stage.WEIGHING)
        return "\n".join(str(masses_g.get(fraction, "-")) for fraction in range(1, self.guide.run.pan + 1))

    @readout("The fractions weighed so far, as a share of the charge")
    def recovery_percent(self) -> float:
        charge_g = self.guide.run.charge_g
        return round(100 * sum(self.guide.run.masses_g(Stage.WEIGHING).values()) / charge_g, 2) if charge_g else 0.0

    @readout("Time sieved inside the speed band")
    def sieved_s(self) -> float:
        return round(self.guide.run.in_band_s, 1)

    @readout("Sieving time left, or that of this end-point round")
    def remaining_s(self) -> float:
        over = self.guide.run.stage in (Stage.CHECKING, Stage.WEIGHING)
        return 0.0 if over else round(max(0.0, self.cycle.sieving_ends_s() - self.guide.run.in_band_s), 1)

    @readout("Mean speed over the time sieved")
    def mean_rpm(self) -> float:
        return round(self.guide.run.mean_rpm, 1)

    @readout("How often the sieving has been interrupted")
    def interruptions(self) -> int:
        return len(self.guide.run.interruptions)

    @readout("The last sample judged")
    def last_sample(self) -> str:
        return str(self.guide.last.get("sample", ""))

    @readout("Its verdict: accepted, or rejected and why")
    def last_verdict(self) -> str:
        if not self.guide.last:
            return ""
        return f"rejected: {self.guide.last['rejection']}" if self.guide.last["rejection"] else "accepted"

    @readout("Its recovery")
    def last_recovery_percent(self) -> float:
        return float(self.guide.last.get("recovery_percent") or 0)

    @readout("Its median size, or 0 if that lay outside the sieves' range")
    def last_d50_um(self) -> float:
        return float(self.guide.last.get("d50_um") or 0)

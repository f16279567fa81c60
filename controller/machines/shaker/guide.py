"""The guided run: what the operator is asked for, and the actions that answer."""

from enum import StrEnum

from controller.core.logic import Setup, action, readout
from controller.core.orders import Invalid, Refused
from controller.core.packml import STILL
from controller.lab.records import LEAST_CHARGE_G, MOST_MASS_G
from controller.machines.shaker.balance import TARE_FIRST, Balance
from controller.machines.shaker.mechanism import Mechanism
from controller.machines.shaker.run import CHARGE, Run, Stage
from controller.machines.shaker.verdict import raw_data

#: With fewer frames than this, the carrier knocks.
LEAST_FRAMES = 5
MOST_WEIGHINGS = 1000


class Prompt(StrEnum):
    NONE = ""
    WEIGH = "weigh"
    LOAD = "load"
    CLAMP = "clamp"
    FINISH = "finish"


class Guide(Mechanism):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.balance = Balance(self.clock, self.io.balance, self.alarms)
        self.run = Run()
        self.recipe_changed()
        self.asking = Prompt.NONE
        #: The operator has vouched for the clamp and the lid, and neither has been opened since.
        self.secured = False
        self.confirmed_unclamped = False
        self.masses_confirmed = False

    def recipe_changed(self) -> None:
        if self.run.stage is Stage.CHARGING:
            self.run.recipe, self.run.sieves_um = self.recipe_name, list(self.recipe.sieves_um)

    def begin_next_run(self) -> None:
        self.run = self.run.successor()
        self.secured = self.masses_confirmed = False
        self.recipe_changed()

    def collect_mass(self) -> None:
        mass_g = self.balance.settled_g(self.parameters.settle_timeout_s)
        if mass_g is not None and self.run.due and (self.run.due[0] != CHARGE or mass_g >= LEAST_CHARGE_G):
            self.run.put_mass(mass_g, "balance")

    def _expect(self, *prompts: Prompt) -> None:
        if self.asking not in prompts or (self.asking is Prompt.WEIGH) != bool(self.run.due):
            raise Refused(f"The run is not asking for that now. {self.instruction()}".strip())

    # The sample

    @action("Name the sample. Without a name it goes by its run's number", moves=False)
    def set_sample(self, identity: str) -> None:
        self.run.sample = identity.strip()

    @action("Name the material, for this run and those that follow", moves=False)
    def set_material(self, material: str) -> None:
        self.run.material = material.strip()

    @action("Name the operator, for this run and those that follow", moves=False)
    def set_operator(self, operator: str) -> None:
        self.run.operator = operator.strip()

    @action("Give the powder's apparent density, which sets the range of the charge", moves=False)
    def set_density_g_cm3(self, density: float) -> None:
        if not 0.05 <= density <= 25:
            raise Invalid(f"An apparent density is from 0.05 to 25 g/cm³, not {density:g}")
        self.run.apparent_density_g_cm3 = float(density)

    # Weighing

    @action("Tare the balance", moves=False)
    def tare(self) -> None:
        self.balance.tare()

    @action(
        "Take the balance's next settled reading. Write the number in `fraction`, so that a repeat does no harm",
        moves=False,
    )
    def take_mass(self, fraction: int) -> None:
        self._expect(Prompt.WEIGH)
        due = self.run.due[0]
        if fraction != due:
            raise Refused(f"The mass due is number {due}, {self.run.name_of(due)}, not number {fraction}")
        self.balance.ask()

    @action("Type in the mass that is due", moves=False)
    def enter_mass_g(self, mass_g: float) -> None:
        self._expect(Prompt.WEIGH)
        least_g = LEAST_CHARGE_G if self.run.due[0] == CHARGE else 0
        if not least_g <= mass_g <= MOST_MASS_G:
            raise Invalid(f"This mass is from {least_g:g} to {MOST_MASS_G:g} g, not {mass_g:g}")
        self.balance.cancel()
        self.run.put_mass(float(mass_g), "typed")

    @action(
        "Weigh again: 0 is the charge, until it is loaded; 1 is the top sieve, and so on down to the pan", moves=False
    )
    def reweigh(self, fraction: int) -> None:
        run = self.run
        if not CHARGE <= fraction <= run.pan:
            raise Invalid(f"The masses are numbered from 0 to {run.pan}, not {fraction}")
        self._expect(Prompt.WEIGH, Prompt.LOAD, Prompt.FINISH)
        if fraction not in run.masses_g(run.stage):
            raise Refused(f"{run.name_of(fraction).capitalize()} has no mass that can be taken again now")
        if len(run.weighings) >= MOST_WEIGHINGS:
            raise Refused(f"A run holds no more than {MOST_WEIGHINGS} weighings")
        self.balance.cancel()
        self.masses_confirmed = False
        run.due = [fraction, *(other for other in run.due if other != fraction)]

    # Moving on

    @action("The stack is loaded and clamped, and the lid is shut: sieving follows, after the horn")
    def confirm_clamped(self) -> None:
        self._expect(Prompt.LOAD, Prompt.CLAMP)
        if not self.io.clamp_closed.on:
            self.confirmed_unclamped = True
            raise Refused("The clamp is not closed")
        if not self.run.clamp_seen_open:
            self.alarms.clamp_switch_stuck.trip()
            raise Refused(self.alarms.clamp_switch_stuck.text)
        self.run.stage, self.secured = Stage.SIEVING, True

    @action("The masses are right: judge the run and report it", moves=False)
    def finish_run(self) -> None:
        self._expect(Prompt.FINISH)
        self.masses_confirmed = True

    @action("Give up the sample, with the machine stopped. It counts as neither good nor defective")
    def abandon_run(self) -> None:
        if self.state not in STILL:
            raise Refused("Stop the machine before abandoning its run")
        if not self.run.weighings:
            raise Refused("No run has been begun")
        self.record("run_abandoned", **raw_data(self.run, self.io.taps.wired))
        self.begin_next_run()

    # What is asked

    @readout("What the operator is asked to do: weigh, load, clamp, finish, or nothing")
    def prompt(self) -> str:
        return self.asking.value

    @readout("The same in words")
    def instruction(self) -> str:
        run = self.run
        if self.asking is Prompt.WEIGH and run.due:
            if trouble := self.balance.trouble:
                return f"{trouble.text}. {trouble.remedy}"
            if self.balance.tare_due:
                return f"{TARE_FIRST}."
            if self.balance.asked:
                return "Wait for the balance to settle."
            if run.due[0] == CHARGE:
                return f"Weigh the charge of sample {run.identity}."
            put_back = ", then put it back" if run.stage is Stage.CHECKING else ""
            return f"Tip out and weigh the powder from {run.name_of(run.due[0])}{put_back}."
        if self.asking is Prompt.LOAD:
            spacers = f" Spacer frames to add: {self.spacer_frames()}." if self.spacer_frames() else ""
            return f"Pour the charge on the top sieve, clamp the stack, shut the lid and confirm.{spacers}"
        if self.asking is Prompt.CLAMP:
            return "Clamp the stack, shut the lid and confirm."
        if self.asking is Prompt.FINISH:
            return "Check the masses. Weigh any of them again, or finish the run."
        return f"Start goes on with sample {run.identity}." if run.weighings and self.state in STILL else ""

    @readout("Number of the mass that is due: 0 is the charge, 1 the top sieve. -1 if there is none")
    def fraction(self) -> int:
        return self.run.due[0] if self.run.due else -1

    @readout("The balance must be tared before it gives another mass")
    def tare_due(self) -> bool:
        return self.balance.tare_due

    @readout("Empty frames that the stack needs, lest the carrier knock")
    def spacer_frames(self) -> int:
        return max(0, LEAST_FRAMES - len(self.run.sieves_um))

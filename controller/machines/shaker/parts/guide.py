"""The guided run: what the operator is asked for, and what is done with each answer."""

from enum import StrEnum
from typing import Any

from controller.core import STILL, Counts, Invalid, Refused
from controller.lab.records import LEAST_CHARGE_G, MOST_MASS_G

from ..alarms import ShakerAlarms
from ..parameters import ShakerContext
from ..signals import ShakerSignals
from .balance import TARE_FIRST, Balance
from .lid import Lid
from .run import CHARGE, Run, Stage
from .verdict import charge_departure, judge, raw_data

#: With fewer frames than this, the carrier knocks.
LEAST_FRAMES = 5
MOST_WEIGHINGS = 1000
_HEADLINE = ("sample", "rejection", "recovery_percent", "d50_um")


class Prompt(StrEnum):
    NONE = ""
    WEIGH = "weigh"
    LOAD = "load"
    CLAMP = "clamp"
    FINISH = "finish"


class Guide:
    """It holds the run in hand. Each new run replaces `run`, so no other part keeps one."""

    def __init__(
        self,
        context: ShakerContext,
        io: ShakerSignals,
        alarms: ShakerAlarms,
        balance: Balance,
        lid: Lid,
        counts: Counts,
    ) -> None:
        self._context, self._io, self._alarms = context, io, alarms
        self._balance, self._lid, self._counts = balance, lid, counts
        self.run = Run()
        self.recipe_changed()
        self.asking = Prompt.NONE
        self.confirmed_unclamped = False
        self.masses_confirmed = False
        #: The headline of the last run's report.
        self.last: dict[str, Any] = {}
        #: The report of a run that has just been judged, until the logic has recorded it.
        self.report: dict[str, Any] | None = None

    def sense(self) -> None:
        run = self.run
        if self._io.clamp_closed.off:
            run.clamp_seen_open |= self._io.lid_unlock.on
        if run.interrupted:
            run.interruptions[-1].lasted_s += self._context.clock.dt

    def supervise(self, loading: bool) -> None:
        alarms = self._alarms
        self.confirmed_unclamped &= loading and not self._io.clamp_closed.on
        alarms.clamp_not_closed.when(self.confirmed_unclamped)
        departure = charge_departure(self.run) if self.run.stage is Stage.CHARGING else ""
        alarms.charge_out_of_range.when(bool(departure), detail=departure)
        rejection = "" if self.run.weighings else self.last.get("rejection", "")
        alarms.analysis_rejected.when(bool(rejection), detail=rejection)

    def stop_asking(self) -> None:
        self._balance.cancel()
        self.asking, self.masses_confirmed = Prompt.NONE, False

    def recipe_changed(self) -> None:
        if self.run.stage is Stage.CHARGING:
            self.run.recipe, self.run.sieves_um = self._context.recipe_name, list(self._context.recipe.sieves_um)

    def _begin_next_run(self) -> None:
        self.run = self.run.successor()
        self._lid.secured = self.masses_confirmed = False
        self.recipe_changed()

    def _expect(self, *prompts: Prompt) -> None:
        if self.asking not in prompts or (self.asking is Prompt.WEIGH) != bool(self.run.due):
            raise Refused(f"The run is not asking for that now. {self.instruction()}".strip())

    # Weighing

    def collect_mass(self) -> None:
        mass_g = self._balance.settled_g()
        if mass_g is not None and self.run.due and (self.run.due[0] != CHARGE or mass_g >= LEAST_CHARGE_G):
            self.run.put_mass(mass_g, "balance")

    def take_mass(self, fraction: int) -> None:
        self._expect(Prompt.WEIGH)
        due = self.run.due[0]
        if fraction != due:
            raise Refused(f"The mass due is number {due}, {self.run.name_of(due)}, not number {fraction}")
        self._balance.ask()

    def enter_mass_g(self, mass_g: float) -> None:
        self._expect(Prompt.WEIGH)
        least_g = LEAST_CHARGE_G if self.run.due[0] == CHARGE else 0
        if not least_g <= mass_g <= MOST_MASS_G:
            raise Invalid(f"This mass is from {least_g:g} to {MOST_MASS_G:g} g, not {mass_g:g}")
        self._balance.cancel()
        self.run.put_mass(float(mass_g), "typed")

    def reweigh(self, fraction: int) -> None:
        run = self.run
        if not CHARGE <= fraction <= run.pan:
            raise Invalid(f"The masses are numbered from 0 to {run.pan}, not {fraction}")
        self._expect(Prompt.WEIGH, Prompt.LOAD, Prompt.FINISH)
        if fraction not in run.masses_g(run.stage):
            raise Refused(f"{run.name_of(fraction).capitalize()} has no mass that can be taken again now")
        if len(run.weighings) >= MOST_WEIGHINGS:
            raise Refused(f"A run holds no more than {MOST_WEIGHINGS} weighings")
        self._balance.cancel()
        self.masses_confirmed = False
        run.due = [fraction, *(other for other in run.due if other != fraction)]

    # Moving on

    def confirm_clamped(self) -> None:
        self._expect(Prompt.LOAD, Prompt.CLAMP)
        if not self._io.clamp_closed.on:
            self.confirmed_unclamped = True
            raise Refused("The clamp is not closed")
        if not self.run.clamp_seen_open:
            self._alarms.clamp_switch_stuck.trip()
            raise Refused(self._alarms.clamp_switch_stuck.text)
        self.run.stage, self._lid.secured = Stage.SIEVING, True

    def finish_run(self) -> None:
        self._expect(Prompt.FINISH)
        self.masses_confirmed = True

    def judge_run(self) -> None:
        report = self.report = judge(self.run, self._context.parameters, self._context.recipe, self._io.taps.wired)
        if report["accepted"]:
            self._counts.good += 1
        else:
            self._counts.defective += 1
        self.last = {key: report.get(key) for key in _HEADLINE}
        self._begin_next_run()

    def abandon_run(self) -> dict[str, Any]:
        """Returns its raw data."""
        if self._context.state not in STILL:
            raise Refused("Stop the machine before abandoning its run")
        if not self.run.weighings:
            raise Refused("No run has been begun")
        data = raw_data(self.run, self._io.taps.wired)
        self._begin_next_run()
        return data

    # What is asked

    def instruction(self) -> str:
        run = self.run
        if self.asking is Prompt.WEIGH and run.due:
            if trouble := self._balance.trouble:
                return f"{trouble.text}. {trouble.remedy}"
            if self._balance.tare_due:
                return f"{TARE_FIRST}."
            if self._balance.asked:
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
        return f"Start goes on with sample {run.identity}." if run.weighings and self._context.state in STILL else ""

    def spacer_frames(self) -> int:
        return max(0, LEAST_FRAMES - len(self.run.sieves_um))

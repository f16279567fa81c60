"""The shaker's run. Starting weighs and loads the charge, Execute sieves, and Completing weighs and judges."""

import math
from collections.abc import Mapping
from enum import Enum
from typing import Any

from pydantic import TypeAdapter

from controller.core import HALTING, RUNNING_UP, Recipe, Refused, Sequence, Setup, State

from .controls import ShakerControls
from .display import DISPLAY
from .maintenance import TASKS
from .parameters import ShakerContext
from .parts.balance import Balance
from .parts.carrier import Carrier
from .parts.cycle import SIEVE, WEIGH, Cycle
from .parts.guide import Guide, Prompt
from .parts.lid import Lid
from .parts.run import Run, Stage
from .steps import SIEVING_STEPS, WEIGHING_STEPS

_RUN = TypeAdapter(Run)


class Shaker(ShakerControls):
    CHART = ("clamp_closed", "lid_unlock", "motor_run", "speed_rpm", "sieved_s", "balance_mass_g")
    TRIAL_MINUTES = 17
    DISPLAY = DISPLAY
    EXTENSIONS = ("sieve_lab",)
    MAINTENANCE = TASKS
    START_ACTION = "confirm_clamped"
    RENAMED = (
        {
            "motor": "carrier.motor",
            "turns": "carrier.turns",
            "taps": "carrier.taps",
            "driven": "carrier.driven",
            "at_rest": "carrier.at_rest",
            "speed_measured": "carrier.speed_measured",
            "_unpowered": "carrier._unpowered",
            "_tapping": "carrier._tapping",
            "_running_on": "carrier._running_on",
            "secured": "lid.secured",
            "_bolt_free": "lid._bolt_free",
            "run": "guide.run",
            "last": "guide.last",
            "asking": "guide.asking",
            "confirmed_unclamped": "guide.confirmed_unclamped",
            "masses_confirmed": "guide.masses_confirmed",
            "sieving": "cycle.sieving",
            "weighing": "cycle.weighing",
            "step": "cycle.step",
            "_counted_until": "cycle._counted_until",
            "_pauses_at_s": "cycle._pauses_at_s",
        },
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        context, io, alarms = ShakerContext(self), self.io, self.alarms
        self.carrier = Carrier(context, io, alarms)
        self.lid = Lid(context, io, alarms)
        self.balance = Balance(context, io.balance, alarms)
        self.guide = Guide(context, io, alarms, self.balance, self.lid, self.counts)
        self.cycle = Cycle(
            context, SIEVING_STEPS, WEIGHING_STEPS, alarms.speed_out_of_band, self.carrier, self.lid, self.guide
        )

    def sense(self) -> None:
        self.carrier.sense()
        self.lid.sense()
        self.guide.sense()
        self.cycle.sense()

    def supervise(self) -> None:
        self.carrier.supervise()
        self.balance.supervise(wanted=self.guide.asking is Prompt.WEIGH)
        self.cycle.supervise()
        self.guide.supervise(loading=self.cycle.step is SIEVE.LOAD)

    def enter(self, state: State) -> None:
        if state is State.EXECUTE:
            return
        self.rest()
        run = self.guide.run
        if state in RUNNING_UP:
            self.cycle.sieving.begin(SIEVE.WEIGH_CHARGE)
        elif state is State.COMPLETING:
            if run.in_band_s:
                run.begin_weighing()
            self.cycle.weighing.begin(WEIGH.COAST)
        elif state in HALTING or state is State.ABORTING:
            run.interrupt(state.title, self.alarms.first_out.name if self.alarms.first_out else "")

    def run_up(self) -> bool:
        return self._work(self.cycle.sieving) in (SIEVE.SIEVE, SIEVE.SIEVED)

    def produce(self) -> bool:
        return self._work(self.cycle.sieving) is SIEVE.SIEVED

    def run_out(self) -> bool:
        return self._work(self.cycle.weighing) is WEIGH.DONE

    def _work(self, sequence: Sequence) -> Enum:
        step = self.cycle.work(sequence)
        self.wants_horn = step is SIEVE.HORN
        if report := self.guide.report:
            self.guide.report = None
            self.record("analysis", **report)
        return step

    def halt(self) -> bool:
        return self.carrier.at_rest

    def rest(self) -> None:
        self.cycle.rest()
        self.wants_horn = False

    def clear(self) -> bool:
        return self.carrier.motor.clear()

    def doing(self) -> tuple[str, str]:
        if self.cycle.step is None:
            return ("Coast", "the carrier to come to rest") if self.state in HALTING else ("", "")
        return (self.cycle.sieving if isinstance(self.cycle.step, SIEVE) else self.cycle.weighing).doing()

    def check_recipe(self, recipe: Recipe) -> None:
        """The lid unlocks as soon as the charge is weighed, and from then on the sieves may hold it."""
        if self.guide.run.stage is not Stage.CHARGING or not self.guide.run.due:
            raise Refused(f"Sample {self.guide.run.identity} is in the stack: finish its run, or abandon it")

    def recipe_changed(self) -> None:
        self.guide.recipe_changed()

    def ideal_per_min(self) -> float:
        """The shortest sieving that the method allows. Loading and weighing are the operator's time."""
        parameters = self.parameters
        run_s = parameters.sieving_s
        if parameters.method == "interval":
            pauses = math.ceil(run_s / parameters.interval_on_s) - 1
            run_s += pauses * max(parameters.interval_off_s, parameters.coast_s)
        elif parameters.method == "end_point":
            run_s += parameters.end_point_s
        return 60 / run_s

    def retained(self) -> dict[str, Any]:
        return {"run": _RUN.dump_python(self.guide.run, mode="json"), "last": dict(self.guide.last)}

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.guide.run = _RUN.validate_python(retained.get("run", {}))
        self.guide.last = dict(retained.get("last", {}))
        self.guide.run.interrupt("Restart")
        self.recipe_changed()

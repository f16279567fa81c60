"""The shaker's run. Starting weighs and loads the charge, Execute sieves, and Completing weighs and judges."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from pydantic import TypeAdapter

from controller.core.logic import Setup
from controller.core.orders import Refused
from controller.core.packml import HALTING, RUNNING_UP, State
from controller.core.parameters import Recipe
from controller.core.sequence import Sequence, Step
from controller.machines.shaker.controls import Display
from controller.machines.shaker.display import DISPLAY
from controller.machines.shaker.guide import Prompt
from controller.machines.shaker.maintenance import TASKS
from controller.machines.shaker.run import Run, Stage
from controller.machines.shaker.verdict import charge_departure, judge

_RUN = TypeAdapter(Run)
_HEADLINE = ("sample", "rejection", "recovery_percent", "d50_um")


class SIEVE(Enum):
    WEIGH_CHARGE = auto()
    COAST = auto()
    UNLOCK = auto()
    CHECK_END_POINT = auto()
    LOAD = auto()
    LOCK = auto()
    HORN = auto()
    RUN_UP = auto()
    SIEVE = auto()
    PAUSE = auto()
    TIME_UP = auto()
    SIEVED = auto()
    LID_FAULT = auto()


class WEIGH(Enum):
    COAST = auto()
    UNLOCK = auto()
    WEIGH_FRACTIONS = auto()
    REVIEW = auto()
    JUDGE = auto()
    DONE = auto()
    LID_FAULT = auto()


_SHAKING = frozenset({SIEVE.RUN_UP, SIEVE.SIEVE})
_SHUT = _SHAKING | {SIEVE.HORN, SIEVE.PAUSE}
_ASKING = frozenset({SIEVE.WEIGH_CHARGE, SIEVE.CHECK_END_POINT, SIEVE.LOAD, WEIGH.WEIGH_FRACTIONS, WEIGH.REVIEW})


class Shaker(Display):
    CHART = ("clamp_closed", "lid_unlock", "motor_run", "speed_rpm", "sieved_s", "balance_mass_g")
    TRIAL_MINUTES = 17
    DISPLAY = DISPLAY
    EXTENSIONS = ("sieve_lab",)
    MAINTENANCE = TASKS
    START_ACTION = "confirm_clamped"

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.sieving = Sequence(self, SIEVING_STEPS)
        self.weighing = Sequence(self, WEIGHING_STEPS)
        #: The step that the last scan worked on, or None in a state that runs neither table.
        self.step: Enum | None = None
        self.wants_horn = False
        self._counted_until = 0.0
        self._pauses_at_s = 0.0

    def sense(self) -> None:
        super().sense()
        run = self.run
        if self.io.clamp_closed.off:
            self.secured = False
            run.clamp_seen_open |= self.io.lid_unlock.on
        if run.interrupted:
            run.interruptions[-1].lasted_s += self.clock.dt
        if self.speed_measured and self.io.motor.run.on and self.step in _SHAKING:
            self._count_time_in_band()

    def _count_time_in_band(self) -> None:
        """A mean speed in the band vouches for all the turns it spans, so neither a run-up nor a late scan is lost."""
        rpm = self.turns.per_min
        if self.parameters.band_low_rpm <= rpm <= self.parameters.band_high_rpm:
            began_at, ended_at = self.turns.window
            self.run.add_sieving(ended_at - max(began_at, self._counted_until), rpm, self.taps.per_min)
            self._counted_until = ended_at

    def supervise(self) -> None:
        super().supervise()
        io, alarms, parameters = self.io, self.alarms, self.parameters
        self.balance.supervise(self.asking is Prompt.WEIGH, parameters.settle_timeout_s)
        if self.step in _SHUT:
            if not (self.secured and io.clamp_closed.on):
                alarms.clamp_open.trip()
            elif not self.lid_secure():
                self.secured = False
                alarms.lid_not_locked.trip()
            elif min(self.driven.elapsed_s, self.clock.now - self._counted_until) > parameters.band_timeout_s:
                alarms.speed_out_of_band.trip(f"{self.turns.per_min:.0f} rpm")
        self.confirmed_unclamped &= self.step is SIEVE.LOAD and not io.clamp_closed.on
        alarms.clamp_not_closed.when(self.confirmed_unclamped)
        departure = charge_departure(self.run) if self.run.stage is Stage.CHARGING else ""
        alarms.charge_out_of_range.when(bool(departure), detail=departure)
        rejection = "" if self.run.weighings else self.last.get("rejection", "")
        alarms.analysis_rejected.when(bool(rejection), detail=rejection)

    def enter(self, state: State) -> None:
        if state is State.EXECUTE:
            return
        self.rest()
        if state in RUNNING_UP:
            self.sieving.begin(SIEVE.WEIGH_CHARGE)
        elif state is State.COMPLETING:
            if self.run.in_band_s:
                self.run.begin_weighing()
            self.weighing.begin(WEIGH.COAST)
        elif state in HALTING or state is State.ABORTING:
            self.run.interrupt(state.title, self.alarms.first_out.name if self.alarms.first_out else "")

    def run_up(self) -> bool:
        return self._work(self.sieving) in (SIEVE.SIEVE, SIEVE.SIEVED)

    def produce(self) -> bool:
        return self._work(self.sieving) is SIEVE.SIEVED

    def run_out(self) -> bool:
        return self._work(self.weighing) is WEIGH.DONE

    def halt(self) -> bool:
        return self.at_rest

    def rest(self) -> None:
        self.stop_shaking()
        self.shoot_bolt()
        self.balance.cancel()
        self.step, self.asking = None, Prompt.NONE
        self.wants_horn = self.masses_confirmed = False

    def _work(self, sequence: Sequence) -> Enum:
        self.collect_mass()
        step = self.step = sequence.run()
        self.wants_horn = step is SIEVE.HORN
        if step not in _ASKING:
            self.asking = Prompt.NONE
        elif self.run.due:
            self.asking = Prompt.WEIGH
        elif step is SIEVE.LOAD:
            self.asking = Prompt.LOAD if self.run.stage is Stage.CHARGING else Prompt.CLAMP
        else:
            self.asking = Prompt.FINISH
        return step

    def doing(self) -> tuple[str, str]:
        if self.step is None:
            return ("Coast", "the carrier to come to rest") if self.state in HALTING else ("", "")
        return (self.sieving if isinstance(self.step, SIEVE) else self.weighing).doing()

    def check_recipe(self, recipe: Recipe) -> None:
        if self.run.stage is not Stage.CHARGING:
            raise Refused(f"Sample {self.run.identity} is in the stack: finish its run, or abandon it")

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
        return {"run": _RUN.dump_python(self.run, mode="json"), "last": dict(self.last)}

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.run = _RUN.validate_python(retained.get("run", {}))
        self.last = dict(retained.get("last", {}))
        self.run.interrupt("Restart")
        self.recipe_changed()

    # The steps' conditions and effects

    def charge_weighed(self) -> bool:
        return self.run.stage is not Stage.CHARGING or not self.run.due

    def all_weighed(self) -> bool:
        return not self.run.due

    def mass_due(self) -> bool:
        return bool(self.run.due)

    def nothing_sieved(self) -> bool:
        return self.run.stage is not Stage.WEIGHING

    def sieving_over(self) -> bool:
        run = self.run
        return (
            run.stage is Stage.WEIGHING or run.end_point_reached or len(run.checks) > self.parameters.end_point_rounds
        )

    def still_secured(self) -> bool:
        return self.at_rest and self.secured and self.lid_secure()

    def lid_released(self) -> bool:
        return self.io.lid_unlock.on and not self.io.lid_locked.on

    def stack_secured(self) -> bool:
        return self.secured

    def clamp_opened(self) -> bool:
        return not self.secured

    def speed_in_band(self) -> bool:
        return self.clock.now - self._counted_until < self.driven.elapsed_s

    def time_up(self) -> bool:
        return self.run.in_band_s >= self.sieving_ends_s()

    def interval_over(self) -> bool:
        return self.parameters.method == "interval" and self.run.in_band_s >= self._pauses_at_s

    def review_confirmed(self) -> bool:
        return self.masses_confirmed

    def open_up(self) -> None:
        self.secured = False
        self.draw_bolt()

    def begin_spell(self) -> None:
        self._pauses_at_s = self.run.in_band_s + self.parameters.interval_on_s
        self.start_shaking()

    def end_spell(self) -> None:
        self.stop_shaking()
        if self.parameters.method == "end_point":
            self.secured = False
            self.run.begin_check(self.recipe.control_sieve_um)
        else:
            self.run.begin_weighing()

    def close_check(self) -> None:
        if self.run.stage is Stage.CHECKING and not self.run.due:
            self.run.end_check(self.parameters.end_point_percent)

    def check_closed(self) -> bool:
        return self.run.stage is not Stage.CHECKING

    def blame_lid(self) -> None:
        self.secured = False
        (self.alarms.lid_not_released if self.io.lid_unlock.demand else self.alarms.lid_not_locked).trip()

    def judge_run(self) -> None:
        report = judge(self.run, self.parameters, self.recipe, self.io.taps.wired)
        self.record("analysis", **report)
        if report["accepted"]:
            self.counts.good += 1
        else:
            self.counts.defective += 1
        self.last = {key: report.get(key) for key in _HEADLINE}
        self.begin_next_run()
        self.shoot_bolt()


S = Shaker
# Every start begins at the top, and falls through the steps that the run has behind it.
SIEVING_STEPS = (
    Step(SIEVE.WEIGH_CHARGE, "the mass of the charge", until=S.charge_weighed, then=SIEVE.COAST),
    Step(
        SIEVE.COAST, "the carrier to come to rest",
        branches=((S.sieving_over, SIEVE.SIEVED), (S.still_secured, SIEVE.RUN_UP)),
        until=S.carrier_at_rest, then=SIEVE.UNLOCK,
    ),
    Step(
        SIEVE.UNLOCK, "the lid to unlock", do=S.open_up,
        until=S.lid_released, then=SIEVE.CHECK_END_POINT, timeout="lid_timeout_s", otherwise=SIEVE.LID_FAULT,
    ),
    Step(
        SIEVE.CHECK_END_POINT, "the mass that has passed the control sieve", during=S.close_check,
        branches=((S.sieving_over, SIEVE.SIEVED),), until=S.check_closed, then=SIEVE.LOAD,
    ),
    Step(SIEVE.LOAD, "the operator to clamp the stack and confirm", until=S.stack_secured, then=SIEVE.LOCK),
    Step(
        SIEVE.LOCK, "the lid to lock", do=S.shoot_bolt, branches=((S.clamp_opened, SIEVE.UNLOCK),),
        until=S.lid_secure, then=SIEVE.HORN, timeout="lid_timeout_s", otherwise=SIEVE.LID_FAULT,
    ),
    Step(SIEVE.HORN, "the horn to end", timeout="horn_s", otherwise=SIEVE.RUN_UP),
    Step(SIEVE.RUN_UP, "the speed to reach its band", do=S.begin_spell, until=S.speed_in_band, then=SIEVE.SIEVE),
    Step(
        SIEVE.SIEVE, "the sieving time to pass",
        branches=((S.time_up, SIEVE.TIME_UP),), until=S.interval_over, then=SIEVE.PAUSE,
    ),
    Step(SIEVE.PAUSE, "the pause to end", do=S.stop_shaking, timeout="interval_off_s", otherwise=SIEVE.COAST),
    Step(SIEVE.TIME_UP, do=S.end_spell, branches=((S.sieving_over, SIEVE.SIEVED),), until=S.mass_due, then=SIEVE.COAST),
    Step(SIEVE.SIEVED),
    Step(SIEVE.LID_FAULT, do=S.blame_lid),
)  # fmt: skip

WEIGHING_STEPS = (
    Step(
        WEIGH.COAST, "the carrier to come to rest",
        branches=((S.nothing_sieved, WEIGH.DONE),), until=S.carrier_at_rest, then=WEIGH.UNLOCK,
    ),
    Step(
        WEIGH.UNLOCK, "the lid to unlock", do=S.open_up,
        until=S.lid_released, then=WEIGH.WEIGH_FRACTIONS, timeout="lid_timeout_s", otherwise=WEIGH.LID_FAULT,
    ),
    Step(WEIGH.WEIGH_FRACTIONS, "the mass of each fraction", until=S.all_weighed, then=WEIGH.REVIEW),
    Step(
        WEIGH.REVIEW, "the operator to finish the run",
        branches=((S.mass_due, WEIGH.WEIGH_FRACTIONS),), until=S.review_confirmed, then=WEIGH.JUDGE,
    ),
    Step(WEIGH.JUDGE, "the bolt to shoot", do=S.judge_run, timeout="bolt_s", otherwise=WEIGH.DONE),
    Step(WEIGH.DONE),
    Step(WEIGH.LID_FAULT, do=S.blame_lid),
)  # fmt: skip

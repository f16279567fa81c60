"""The shaker's two sequences, sieving and weighing: what is done in each step, and what ends each."""

from enum import Enum, auto

from controller.core import Alarm, Sequence, Step

from ..parameters import ShakerContext
from .carrier import Carrier
from .guide import Guide, Prompt
from .lid import Lid
from .run import Stage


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


class Cycle:
    def __init__(
        self,
        context: ShakerContext,
        sieving_steps: tuple[Step, ...],
        weighing_steps: tuple[Step, ...],
        out_of_band: Alarm,
        carrier: Carrier,
        lid: Lid,
        guide: Guide,
    ) -> None:
        self._context, self._out_of_band = context, out_of_band
        self._carrier, self._lid, self._guide = carrier, lid, guide
        self.sieving = Sequence(context, sieving_steps, self)
        self.weighing = Sequence(context, weighing_steps, self)
        #: The step that the last scan worked on, or None in a state that runs neither table.
        self.step: Enum | None = None
        self._counted_until = 0.0
        self._pauses_at_s = 0.0

    def sense(self) -> None:
        """A mean speed in the band vouches for all the turns it spans, so neither a run-up nor a late scan is lost."""
        carrier = self._carrier
        if not (carrier.speed_measured and carrier.motor.io.run.on and self.step in _SHAKING):
            return
        rpm, parameters = carrier.turns.per_min, self._context.parameters
        if parameters.band_low_rpm <= rpm <= parameters.band_high_rpm:
            began_at, ended_at = carrier.turns.window
            self._guide.run.add_sieving(ended_at - max(began_at, self._counted_until), rpm, carrier.taps.per_min)
            self._counted_until = ended_at

    def supervise(self) -> None:
        if self.step in _SHUT and self._lid.check_shut():
            uncounted_s = min(self._carrier.driven.elapsed_s, self._context.clock.now - self._counted_until)
            if uncounted_s > self._context.parameters.band_timeout_s:
                self._out_of_band.trip(f"{self._carrier.turns.per_min:.0f} rpm")

    def work(self, sequence: Sequence) -> Enum:
        """Take the steps that are due, then ask the operator for what the step reached needs."""
        guide = self._guide
        guide.collect_mass()
        step = self.step = sequence.run()
        if step not in _ASKING:
            guide.asking = Prompt.NONE
        elif guide.run.due:
            guide.asking = Prompt.WEIGH
        elif step is SIEVE.LOAD:
            guide.asking = Prompt.LOAD if guide.run.stage is Stage.CHARGING else Prompt.CLAMP
        else:
            guide.asking = Prompt.FINISH
        return step

    def rest(self) -> None:
        self._carrier.stop()
        self._lid.shoot_bolt()
        self._guide.stop_asking()
        self.step = None

    def sieving_ends_s(self) -> float:
        """The time in band at which this spell of sieving is over."""
        checks, parameters = self._guide.run.checks, self._context.parameters
        return checks[-1].after_s + parameters.end_point_s if checks else parameters.sieving_s

    # What is done in a step

    def open_up(self) -> None:
        self._lid.secured = False
        self._lid.draw_bolt()

    def shoot_bolt(self) -> None:
        self._lid.shoot_bolt()

    def report_lid(self) -> None:
        self._lid.report_stuck()

    def begin_spell(self) -> None:
        self._pauses_at_s = self._guide.run.in_band_s + self._context.parameters.interval_on_s
        self._carrier.shake()
        self._carrier.tap()

    def stop_shaking(self) -> None:
        self._carrier.stop()

    def end_spell(self) -> None:
        self._carrier.stop()
        if self._context.parameters.method == "end_point":
            self._lid.secured = False
            self._guide.run.begin_check(self._context.recipe.control_sieve_um)
        else:
            self._guide.run.begin_weighing()

    def close_check(self) -> None:
        run = self._guide.run
        if run.stage is Stage.CHECKING and not run.due:
            run.end_check(self._context.parameters.end_point_percent)

    def judge_run(self) -> None:
        self._guide.judge_run()
        self._lid.shoot_bolt()

    # What ends a step

    def charge_weighed(self) -> bool:
        return self._guide.run.stage is not Stage.CHARGING or self.all_weighed()

    def all_weighed(self) -> bool:
        return not self._guide.run.due

    def mass_due(self) -> bool:
        return bool(self._guide.run.due)

    def check_closed(self) -> bool:
        return self._guide.run.stage is not Stage.CHECKING

    def nothing_sieved(self) -> bool:
        return self._guide.run.stage is not Stage.WEIGHING

    def sieving_over(self) -> bool:
        run, rounds = self._guide.run, self._context.parameters.end_point_rounds
        return run.stage is Stage.WEIGHING or run.end_point_reached or len(run.checks) > rounds

    def review_confirmed(self) -> bool:
        return self._guide.masses_confirmed

    def carrier_at_rest(self) -> bool:
        return self._carrier.stays_at_rest

    def still_secured(self) -> bool:
        return self._carrier.at_rest and self._lid.secured and self._lid.locked

    def lid_released(self) -> bool:
        return self._lid.released

    def lid_secure(self) -> bool:
        return self._lid.locked

    def stack_secured(self) -> bool:
        return self._lid.secured

    def clamp_opened(self) -> bool:
        return not self._lid.secured

    def speed_in_band(self) -> bool:
        return self._context.clock.now - self._counted_until < self._carrier.driven.elapsed_s

    def time_up(self) -> bool:
        return self._guide.run.in_band_s >= self.sieving_ends_s()

    def interval_over(self) -> bool:
        return self._context.parameters.method == "interval" and self._guide.run.in_band_s >= self._pauses_at_s

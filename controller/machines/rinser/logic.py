"""The bottle rinser: a carousel that turns each bottle over a nozzle and hands it to the filler."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

from controller.core import HALTING, RUNNING_UP, STILL, Recipe, Refused, Setup, State, Timer

from .controls import RinserControls
from .display import DISPLAY
from .maintenance import TASKS
from .parameters import RinserContext, RinserRecipe
from .parts.carousel import HEADS, Carousel
from .parts.chlorine import Chlorine
from .parts.cycle import CYCLE, Cycle
from .parts.heads import Heads
from .parts.lift import Lift
from .parts.line import Line
from .parts.nozzles import Nozzles
from .parts.water import Water
from .steps import CYCLE_STEPS


class Rinser(RinserControls):
    CHART = ("speed_rpm", "infeed", "bottle_eye", "pump", "shutoff_valve", "flow_l_min", "accept_gate", "last_dose_ml")
    DISPLAY = DISPLAY
    MAINTENANCE = TASKS
    RENAMED = (
        {
            "_filler_per_min": "line._filler_per_min",
            "_requested_rpm": "line._requested_rpm",
            "_short_of_bottles": "line._short_of_bottles",
            "_short_of_room": "line._short_of_room",
        },
        {
            **{f"heads.{name}": f"heads._screw.{name}" for name in ("_fed", "_missing", "_eye_on_deg")},
            "heads._stray": "heads._screw.has_stray",
        },
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        context, io, alarms = RinserContext(self), self.io, self.alarms
        self.carousel = Carousel(context, io, alarms)
        self.heads = Heads(context, io, alarms, self.carousel, self.counts)
        self.water = Water(context, io, alarms)
        self.chlorine = Chlorine(context, io.chlorine_ppm, alarms)
        self.nozzles = Nozzles(alarms.nozzle_clogged, self.water, self.carousel, self.heads)
        self.lift = Lift(context, io, alarms)
        self.line = Line(context, io)
        self.cycle = Cycle(
            context,
            CYCLE_STEPS,
            io,
            alarms,
            carousel=self.carousel,
            heads=self.heads,
            water=self.water,
            chlorine=self.chlorine,
            lift=self.lift,
            line=self.line,
        )
        # A new machine is taken to be built for its first recipe.
        self.parts_ml = self.recipe.bottle_ml
        self._dry = Timer(self.clock)

    def sense(self) -> None:
        water = self.water
        self.carousel.sense()
        self.lift.sense()
        water.sense()
        self.heads.sense(water.metered_ml, water.sprayed_ml)
        self.chlorine.sense()
        spraying, delay_s = self.io.shutoff_valve.on, self.parameters.chlorine_delay_s
        sprayed_lately = not self._dry.held(not spraying, delay_s)
        if not self.chlorine.in_range and (spraying or (sprayed_lately and self.io.chlorine_ppm.good)):
            self.heads.doubt_chlorine(shows_late=delay_s > 0 and self.io.chlorine_ppm.good)
        if spraying and not water.sound:
            self.heads.doubt_rinse()
        self.line.sense()

    def supervise(self) -> None:
        self.carousel.supervise()
        self.heads.supervise(self.lift.suits(self.recipe.height_mm))
        self.water.supervise()
        self.chlorine.supervise()
        self.nozzles.supervise()
        bottles_mm = self.recipe.height_mm if self.io.infeed.demand else self.heads.loaded_mm
        self.lift.supervise(bottles_mm, turning=self.carousel.setpoint_rpm > 0)
        self.line.supervise()
        self.starved, self.blocked = self.line.starved, self.line.blocked

    def enter(self, state: State) -> None:
        self.wants_horn = False
        if state in RUNNING_UP:
            self.cycle.start()
        elif state in HALTING:
            self.cycle.sequence.begin(CYCLE.RAMP_DOWN)
        elif state is State.COMPLETING:
            self.cycle.sequence.begin(CYCLE.RUN_OUT)
        elif state in STILL:
            self.cycle.sequence.begin(CYCLE.REST)
        if state is State.ABORTING and self.io.shutoff_valve.on:
            self.heads.doubt_rinse()

    def run_up(self) -> bool:
        """A rinser that is starved or blocked goes straight on to suspend, without turning."""
        step = self._work()
        return step is CYCLE.RINSE or (step is CYCLE.RAMP_UP and (self.starved or self.blocked))

    def produce(self) -> bool:
        self._work()
        return False

    def halt(self) -> bool:
        return self._work() is CYCLE.REST

    def run_out(self) -> bool:
        return self.halt()

    def _work(self) -> Enum:
        step = self.cycle.run()
        self.wants_horn = step is CYCLE.SOUND_HORN
        return step

    def clear(self) -> bool:
        return self.carousel.drive.clear()

    def check_start(self) -> None:
        if not self.parts_confirmed():
            raise Refused(f"Fit the screw and the stars for {self.recipe.bottle_ml} ml, then write confirm_parts")

    def check_recipe(self, recipe: Recipe) -> None:
        assert isinstance(recipe, RinserRecipe)
        if self.heads.loaded_mm and (recipe.bottle_ml, recipe.height_mm) != (self.parts_ml, self.heads.loaded_mm):
            raise Refused("Bottles are aboard. Run them out with Complete, or take them out and write confirm_unloaded")

    def recipe_changed(self) -> None:
        self.line.forget_request()

    def ideal_per_min(self) -> float:
        return HEADS * self.recipe.top_rpm

    def request_speed(self, per_min: float) -> None:
        self.line.request_speed(per_min)

    def doing(self) -> tuple[str, str]:
        return self.cycle.sequence.doing()

    def retained(self) -> dict[str, Any]:
        """The power may fail before a move has been stored, so a lift that is free to move is kept as unproved."""
        proved = self.lift.proved and not self.heads.empty
        heads = self.heads
        return {
            "parts_ml": self.parts_ml,
            "loaded_mm": heads.loaded_mm,
            "height_proved": proved,
            "aboard": heads.aboard,
        }

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.parts_ml = retained.get("parts_ml", self.parts_ml)
        self.heads.loaded_mm = retained.get("loaded_mm", 0.0)
        self.lift.proved = retained.get("height_proved", True)
        # Nothing more is known of them, so they will all be rejected.
        self.counts.defective += retained.get("aboard", 0)

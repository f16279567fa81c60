"""A labeller with one station. Each stroke of its pusher sends a labelled bottle out, and brings the next one in."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

from pydantic import Field

from controller import core
from controller.core import Alarm, Delayed, Reaction, Refused, State, Step
from controller.core.display import Box, Conveyor, Cylinder, Display, Lamp, Product, Sensor, Value
from controller.core.parts.cylinder import Cylinder as AirCylinder
from controller.core.parts.cylinder import CylinderSignals, StrokeTimes

STROKE_S = 0.8
#: An eye flickers for less than this.
STEADY_S = 0.08
#: Each edge gives a label, so the pulse is over before the first has landed, and an interlock could give a second.
TRIGGER_S = 0.1


class Signals(core.MachineSignals):
    queued = core.DigitalInput("A bottle is waiting")
    bottle = core.DigitalInput("A bottle is at the station")
    labelled = core.DigitalInput("The bottle at the station has a label")
    infeed = core.DigitalOutput("The pusher may take the next bottle")
    dispense = core.DigitalOutput("The head wraps one label")
    pusher = CylinderSignals()


class Parameters(core.Parameters):
    idle_s: float = Field(6, ge=0, le=60, description="It waits this long for a bottle, before it suspends")


class Recipe(core.Recipe):
    bottle_ml: float = Field(ge=100, le=750, description="The size that the label states")
    wrap_s: float = Field(ge=0.5, le=5, description="How long the bottle is turned, to smooth its label")


class Alarms(core.MachineAlarms):
    no_label = Alarm("No label was applied", Reaction.HOLD, cause="Roll or eye.", remedy="Check both, then Unhold.")
    eye = Alarm("An eye is stuck", Reaction.ABORT, cause="Dirt, or a wire.", remedy="Mend it, then Clear.")
    stuck = Alarm("The pusher is stuck", Reaction.ABORT, cause="Air or a sensor.", remedy="Check both, then Clear.")


Cycle = Enum("Cycle", "READY LABEL CHECK MISSED PUSH RETURN LOOK")


class Labeller(core.Logic):
    io: Signals
    parameters: Parameters
    recipe: Recipe
    alarms: Alarms

    CHART = ("queued", "pusher_valve", "bottle", "dispense", "labelled")
    DISPLAY = Display(
        Conveyor(100, 170, 300),
        Product(170, 147, "bottle", "liquid", when="queued"),
        Product(280, 147, "bottle", "liquid", when="bottle"),
        Box(268, 146, 24, 16, "card", when="labelled"),
        Cylinder(50, 147, "pusher", towards="right"),
        Sensor(170, 210, "queued"),
        Sensor(280, 210, "labelled"),
        Value(270, 40, "bottle_ml", "Label", decimals=0),
        Lamp(280, 85, "dispense"),
        width=420,
        height=260,
    )

    def __init__(self, setup: core.Setup) -> None:
        super().__init__(setup)
        clock, stuck, usual = self.clock, self.alarms.stuck, StrokeTimes(STROKE_S, STROKE_S)
        self.pusher = AirCylinder(clock, self.io.pusher, "pusher", usual, stuck=stuck, contradiction=stuck)
        self.queued, self.bottle, self.labelled = Delayed(clock), Delayed(clock), Delayed(clock)
        self.idle = core.Timer(clock)
        self.cycle = core.Sequence(self, STEPS)
        self.label_is_due = self.bottle_is_due = False

    def sense(self) -> None:
        io = self.io
        self.pusher.sense(has_air=io.safety_ok.on)
        for eye, signal in ((self.queued, io.queued), (self.bottle, io.bottle), (self.labelled, io.labelled)):
            eye.follow(signal.on, STEADY_S, STEADY_S)
        if self.label_is_due and self.labelled.on:
            self.label_is_due = False
            self.counts.good += 1

    def supervise(self) -> None:
        self.pusher.supervise(timeout_s=2 * STROKE_S)
        has_nothing = self.cycle.state is Cycle.READY and not (self.queued.on or self.bottle.on)
        self.starved = self.idle.held(has_nothing, self.parameters.idle_s)

    def enter(self, state: State) -> None:
        if state is State.ABORTING or self.cycle.state is Cycle.MISSED:
            self.cycle.begin(Cycle.READY)

    def run_up(self) -> bool:
        return self.halt() and self.pusher.is_home

    def produce(self) -> bool:
        self.halt()
        return False

    def halt(self) -> bool:
        """A stroke or a label is finished. `may_work` keeps the next from beginning."""
        step = self.cycle.run()
        self.io.dispense.set(step is Cycle.LABEL and self.cycle.elapsed_s < TRIGGER_S)
        self.pusher.drive(out=step is Cycle.PUSH)
        return step in (Cycle.READY, Cycle.MISSED)

    def run_out(self) -> bool:
        return self.halt() and not self.bottle.on

    def check_recipe(self, recipe: core.Recipe) -> None:
        if self.bottle.on:
            raise Refused("There is a bottle at the station: run it out with Complete")

    def ideal_per_min(self) -> float:
        return 60 / (self.recipe.wrap_s + 2 * STROKE_S + 0.25)

    def products_inside(self) -> int:
        """A bottle is counted when it has its label."""
        return self.bottle.on and not self.labelled.on

    def retained(self) -> dict[str, Any]:
        return {"label_is_due": self.label_is_due}

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.label_is_due = retained.get("label_is_due", False)

    @core.interlock("A label is dispensed only onto a bottle that stands at the station", "dispense")
    def bottle_in_place(self) -> bool:
        return self.bottle.on and self.pusher.is_home

    def may_work(self) -> bool:
        return self.state in (State.EXECUTE, State.COMPLETING) and not self.alarms.first_out and self.pusher.is_home

    def needs_label(self) -> bool:
        return self.may_work() and self.bottle.on and not self.labelled.on

    def may_push(self) -> bool:
        return self.may_work() and (self.labelled.on or (self.queued.on and self.state is State.EXECUTE))

    def expect_label(self) -> None:
        self.label_is_due = True

    def expect_bottle(self) -> None:
        self.io.infeed.set(self.state is State.EXECUTE)
        self.label_is_due, self.bottle_is_due = False, self.queued.on and self.state is State.EXECUTE

    def prove_eyes_clear(self) -> None:
        """The pusher hides the station from both."""
        if self.bottle.on or self.labelled.on:
            self.alarms.eye.trip("it sees through the pusher")

    def prove_arrival(self) -> None:
        if self.state not in core.STILL and (self.labelled.on or (self.bottle_is_due and not self.bottle.on)):
            self.alarms.eye.trip("it does not see what the pusher brought")


STEPS = (
    Step(
        Cycle.READY,
        "a bottle",
        branches=((Labeller.needs_label, Cycle.LABEL),),
        until=Labeller.may_push,
        then=Cycle.PUSH,
    ),
    Step(Cycle.LABEL, "the label to wrap", do=Labeller.expect_label, lasts="wrap_s", then=Cycle.CHECK),
    Step(
        Cycle.CHECK,
        "the eye to see the label",
        until=lambda s: s.labelled.on,
        then=Cycle.READY,
        timeout=0.5,
        alarm=Alarms.no_label,
        otherwise=Cycle.MISSED,
    ),
    Step(Cycle.MISSED),
    Step(Cycle.PUSH, "the pusher", do=Labeller.expect_bottle, until=lambda s: s.pusher.is_out, then=Cycle.RETURN),
    Step(Cycle.RETURN, "the pusher", do=Labeller.prove_eyes_clear, until=lambda s: s.pusher.is_home, then=Cycle.LOOK),
    Step(Cycle.LOOK, "the bottle to stand", lasts=0.2, leave=Labeller.prove_arrival, then=Cycle.READY),
)

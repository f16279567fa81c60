"""The bottle rinser: a carousel that turns each bottle over a nozzle and hands it to the filler."""

from collections.abc import Mapping
from typing import Any

from controller.core.logic import Logic, Setup, action, interlock, jog, readout
from controller.core.orders import Invalid, Refused
from controller.core.packml import HALTING, RUNNING_UP, STILL, State
from controller.core.parameters import Recipe
from controller.core.timers import Delayed
from controller.machines.rinser.alarms import RinserAlarms
from controller.machines.rinser.carousel import HEADS, PITCH_DEG, Carousel
from controller.machines.rinser.cycle import CYCLE, Cycle
from controller.machines.rinser.display import DISPLAY
from controller.machines.rinser.heads import GRIP, RINSE, Content, Heads
from controller.machines.rinser.lift import Lift
from controller.machines.rinser.maintenance import TASKS
from controller.machines.rinser.nozzles import Nozzles
from controller.machines.rinser.parameters import RinserParameters, RinserRecipe
from controller.machines.rinser.signals import RinserSignals
from controller.machines.rinser.water import Water


class Rinser(Logic):
    io: RinserSignals
    parameters: RinserParameters
    recipe: RinserRecipe
    alarms: RinserAlarms

    CHART = ("speed_rpm", "infeed", "bottle_eye", "pump", "shutoff_valve", "flow_l_min", "accept_gate", "last_dose_ml")
    DISPLAY = DISPLAY
    MAINTENANCE = TASKS

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.carousel = Carousel(self.clock, self.io, self.alarms)
        self.heads = Heads(self.io, self.alarms, self.carousel, self.counts)
        self.water = Water(self.clock, self.io, self.alarms)
        self.nozzles = Nozzles(self.alarms.nozzle_clogged)
        self.lift = Lift(self.clock, self.io, self.alarms)
        self.cycle = Cycle(self)
        #: The bottle that the screw and the stars are for. A new machine is taken to be built for its first recipe.
        self.parts_ml = self.recipe.bottle_ml
        self._filler_per_min = 0.0
        self._requested_rpm: float | None = None
        self._short_of_bottles = Delayed(self.clock)
        self._short_of_room = Delayed(self.clock)

    def sense(self) -> None:
        io, parameters, heads, water = self.io, self.parameters, self.heads, self.water
        self.carousel.sense(parameters)
        self.lift.sense(parameters)
        water.sense(parameters)
        pass_ml = self.recipe.low_dose_ml * (1 + parameters.dose_margin_percent / 100)
        heads.sense(water.metered_ml, water.sprayed_ml, pass_ml, self.recipe.height_mm)
        if io.shutoff_valve.on and not (water.sound and water.chlorinated(parameters)):
            heads.doubt_rinse()
        if io.filler_per_min.good:
            self._filler_per_min += (io.filler_per_min.value - self._filler_per_min) * min(self.clock.dt, 1)

    def supervise(self) -> None:
        io, parameters = self.io, self.parameters
        self.carousel.drive.supervise(self.state)
        self.carousel.supervise(parameters)
        self.heads.supervise(parameters)
        self.water.supervise(parameters)
        self.nozzles.supervise(self.water, self.carousel, self.heads)
        self.lift.supervise(self.recipe.height_mm if io.infeed.demand else self.heads.loaded_mm, parameters)
        self.starved = self._short_of_bottles.follow(io.infeed_low.on, 0, parameters.resume_s)
        self.blocked = self._short_of_room.follow(io.discharge_full.on or io.filler_ready.off, 0, parameters.resume_s)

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
        step = self.cycle.run()
        return step is CYCLE.RINSE or (step is CYCLE.RAMP_UP and (self.starved or self.blocked))

    def produce(self) -> bool:
        self.cycle.run()
        return False

    def halt(self) -> bool:
        return self.cycle.run() is CYCLE.REST

    def run_out(self) -> bool:
        return self.halt()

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
        self._requested_rpm = None

    def ideal_per_min(self) -> float:
        return HEADS * self.recipe.top_rpm

    def request_speed(self, per_min: float) -> None:
        least, most = HEADS * self.recipe.low_rpm, self.ideal_per_min()
        if not round(least, 6) <= per_min <= round(most, 6):
            raise Invalid(f"This recipe rinses from {least:g} to {most:g} bottles a minute, not {per_min:g}")
        self._requested_rpm = per_min / HEADS

    def doing(self) -> tuple[str, str]:
        return self.cycle.sequence.doing()

    def retained(self) -> dict[str, Any]:
        """The power may fail before a move has been stored, so a lift that is free to move is kept as unproved."""
        proved = self.lift.proved and not self.heads.empty
        return {"parts_ml": self.parts_ml, "loaded_mm": self.heads.loaded_mm, "height_proved": proved}

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.parts_ml = retained.get("parts_ml", self.parts_ml)
        self.heads.loaded_mm = retained.get("loaded_mm", 0.0)
        self.lift.proved = retained.get("height_proved", True)

    def wanted_rpm(self) -> float:
        """An operator's request takes the place of the top speed, also when following the filler."""
        top_rpm = self._requested_rpm or self.recipe.top_rpm
        if self.parameters.follow_filler and self.io.filler_per_min.wired:
            return min(max(self._filler_per_min / HEADS, self.recipe.low_rpm), top_rpm)
        return top_rpm

    @interlock("Bottles are admitted only at their height, and with their screw and stars confirmed", "infeed")
    def set_for_the_bottle(self) -> bool:
        return self.parts_confirmed() and self.lift.within(self.parameters.height_limit_mm, self.recipe.height_mm)

    @interlock("The lift moves only after a whole turn with the bottle stop closed", "lift_up", "lift_down")
    def carousel_empty(self) -> bool:
        return self.heads.empty and not self.io.infeed.on

    @interlock("The gate opens to the filler only for a bottle that is known to be rinsed", "accept_gate")
    def bottle_rinsed(self) -> bool:
        return self.heads.may_pass

    @interlock("The pump runs only with water in the tank", "pump")
    def tank_has_water(self) -> bool:
        return self.io.tank_low.off

    @interlock("The carousel turns only while the discharge has room", "carousel_run")
    def discharge_has_room(self) -> bool:
        return self.heads.passed_since_full < self.parameters.discharge_bottles

    @interlock("The carousel starts only with the lift at the height of the bottles aboard", "carousel_run")
    def level_with_the_stars(self) -> bool:
        """One that is already turning is held by an alarm, and so keeps its ramp and its water."""
        loaded_mm, turning = self.heads.loaded_mm, self.carousel.setpoint_rpm > 0
        return turning or not loaded_mm or self.lift.within(self.parameters.height_limit_mm, loaded_mm)

    @jog("Turn the carousel slowly and dry. Bottles that miss their rinse are rejected")
    def turn(self) -> None:
        self.carousel.turn(self.parameters.jog_rpm, self.recipe.top_rpm, self.parameters)
        self.io.accept_gate.set(self.heads.at_gate)

    @jog("Spray the four nozzles in the arc, at the recipe's flow")
    def spray(self) -> None:
        self.water.supply(self.target_per_min() * self.recipe.dose_ml / 1000, True, self.parameters)

    @jog("Raise the lift")
    def raise_lift(self) -> None:
        self.lift.move(1)

    @jog("Lower the lift")
    def lower_lift(self) -> None:
        self.lift.move(-1)

    @action("The screw and the stars for the recipe's bottle are fitted")
    def confirm_parts(self) -> None:
        self._check_still("The parts are confirmed")
        self.parts_ml = self.recipe.bottle_ml

    @action("Every bottle has been taken out by hand. The lift still waits for one turn of the carousel")
    def confirm_unloaded(self) -> None:
        self._check_still("Unloading is confirmed")
        self.heads.unload()

    def _check_still(self, what: str) -> None:
        if self.state not in STILL:
            raise Refused(f"{what} only when the machine has stopped, not in {self.state.title}")

    @readout("The screw and the stars have been confirmed for the recipe's bottle")
    def parts_confirmed(self) -> bool:
        return self.parts_ml == self.recipe.bottle_ml

    @readout("Angle of head 1 from where it grips. Until the index has been seen, any one head stands for it")
    def angle_deg(self) -> float:
        return (self._place_of_head_1() - GRIP) * PITCH_DEG % 360 + self.carousel.phase_deg

    @readout(
        "Heads 1 to 15, each 24° behind the last, between commas: `-` empty, `?` unknown, or the dose in ml after "
        "`b` for a bottle on its way, `g` for one that is rinsed, `r` for one to be rejected"
    )
    def head_contents(self) -> str:
        first = self._place_of_head_1()
        return ",".join(self._shown((first - head) % HEADS) for head in range(HEADS))

    def _place_of_head_1(self) -> int:
        return self.heads.number_at(0) - 1 if self.heads.number_at(0) else self.heads.slots.shifts % HEADS

    def _shown(self, place: int) -> str:
        slot = self.heads.slots[place]
        if slot.content is not Content.BOTTLE:
            return "-" if slot.content is Content.EMPTY else "?"
        letter = "b" if place < RINSE.stop and not slot.doubted else "g" if self.heads.rinsed(slot) else "r"
        return f"{letter}{self.heads.dose_at(place):.0f}"

    @readout("Measured speed of the carousel")
    def speed_rpm(self) -> float:
        return round(self.carousel.rpm, 2)

    @readout("Heads a minute at the measured speed")
    def rate_per_min(self) -> float:
        return round(HEADS * self.carousel.rpm, 1)

    @readout("Bottles a minute that the recipe, the operator or the filler asks for")
    def target_per_min(self) -> float:
        return HEADS * self.wanted_rpm()

    @readout("Measured flow, smoothed")
    def rinse_l_min(self) -> float:
        return round(self.water.flow_l_min, 2)

    @readout("Flow asked for")
    def setpoint_l_min(self) -> float:
        return self.water.setpoint_l_min if self.io.shutoff_valve.on else 0.0

    @readout("Dose of the last bottle to leave")
    def last_dose_ml(self) -> float:
        return self.heads.last_dose_ml

    @readout("Measured height of the lift, averaged")
    def height_mm(self) -> float:
        return round(self.lift.height_mm, 1)

    @readout("The lift has not moved since a Start saw its sensor follow it to the height")
    def height_proved(self) -> bool:
        return self.lift.proved

    @readout("Height of the recipe's bottle")
    def bottle_height_mm(self) -> float:
        return self.recipe.height_mm

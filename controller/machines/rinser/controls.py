"""What the rinser is made of, and what people get of it: interlocks, jogs, actions and readouts."""

from controller.core import STILL, Logic, Refused, action, interlock, jog, readout

from .alarms import RinserAlarms
from .parameters import RinserParameters, RinserRecipe
from .parts.carousel import HEADS, PITCH_DEG, Carousel
from .parts.heads import GRIP, RINSE, Content, Heads
from .parts.lift import Lift
from .parts.line import Line
from .parts.water import Water
from .signals import RinserSignals


class RinserControls(Logic):
    io: RinserSignals
    parameters: RinserParameters
    recipe: RinserRecipe
    alarms: RinserAlarms

    carousel: Carousel
    heads: Heads
    water: Water
    lift: Lift
    line: Line
    #: The bottle that the screw and the stars are for.
    parts_ml: int

    @interlock("Bottles are admitted only at their height, and with their screw and stars confirmed", "infeed")
    def set_for_the_bottle(self) -> bool:
        return self.parts_confirmed() and self.lift.suits(self.recipe.height_mm)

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
        return turning or not loaded_mm or self.lift.suits(loaded_mm)

    @jog("Turn the carousel slowly and dry. Bottles that miss their rinse are rejected")
    def turn(self) -> None:
        self.carousel.turn(self.parameters.jog_rpm)
        self.io.accept_gate.set(self.heads.at_gate)

    @jog("Spray the four nozzles in the arc, at the recipe's flow")
    def spray(self) -> None:
        self.water.supply(self.target_per_min() * self.recipe.dose_ml / 1000, spray=True)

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
        return HEADS * self.line.wanted_rpm()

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

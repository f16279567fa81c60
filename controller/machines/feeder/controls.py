"""The feeder's interlocks, jogs, actions and readouts."""

from controller.core import STILL, Logic, Mode, Refused, action, interlock, jog, readout

from .alarms import FeederAlarms
from .parameters import FeederParameters, FeederRecipe
from .parts.bowl import Bowl
from .parts.rate import Rate
from .parts.search import Search
from .parts.springs import Springs
from .parts.vibration import Vibration
from .signals import FeederSignals

#: No bowl strikes at this drive level, even at resonance.
_BLIND_LEVEL_PERCENT = 60


class FeederControls(Logic):
    io: FeederSignals
    parameters: FeederParameters
    recipe: FeederRecipe
    alarms: FeederAlarms

    vibration: Vibration
    bowl: Bowl
    rate: Rate
    springs: Springs
    search: Search
    in_batch: int

    @interlock(
        "The drive has power only while the amplitude is under its trip limit", "mains_contactor", "drive_enable"
    )
    def amplitude_within_limit(self) -> bool:
        return not self.vibration.locked_out

    @interlock("A drive level above 60 % needs a reading from the accelerometer", "drive_level_percent")
    def drive_has_feedback(self) -> bool:
        return self.io.drive_level_percent.value <= _BLIND_LEVEL_PERCENT or self.vibration.heard

    @jog("Vibrate the bowl at the recipe's amplitude, with the jets blowing")
    def feed(self) -> None:
        self.bowl.power()
        self.io.jets.set(True)
        if self.io.drive_ready.on:
            # Bottles that are driven against a full outfeed topple.
            self.bowl.vibrate(0.0 if self.blocked else self.recipe.amplitude_mm)

    @jog("Blow the jets")
    def blow_jets(self) -> None:
        self.io.jets.set(True)

    @jog("Close the mains contactor, with the drive disabled")
    def close_contactor(self) -> None:
        self.bowl.power()

    @action("Make the next Start a resonance search. Needs Maintenance mode")
    def search_resonance(self) -> None:
        if not self.io.drive_hz.wired:
            raise Refused("The search needs the drive_hz output, which is not wired")
        if self.mode is not Mode.MAINTENANCE:
            raise Refused("The search needs Maintenance mode")
        if self.state not in STILL:
            raise Refused(f"The search is armed only when the machine has stopped, not in {self.state.title}")
        self.search.armed = True

    @action(
        "Take the drive that the bowl needs from now on as that of sound springs. Needs Maintenance mode", moves=False
    )
    def learn_springs(self) -> None:
        if self.mode is not Mode.MAINTENANCE:
            raise Refused("Learning the springs needs Maintenance mode")
        self.springs.forget()

    @readout("Measured amplitude of the bowl")
    def amplitude_mm(self) -> float:
        return self.vibration.amplitude_mm if self.io.vibration_g.good else 0.0

    @readout("Amplitude asked for, after the ramps and the rate loop's trim")
    def setpoint_mm(self) -> float:
        return self.bowl.setpoint_mm

    @readout("Bottles leaving, averaged over about a minute")
    def rate_per_min(self) -> float:
        return self.rate.shown_per_min

    @readout("Bottles fed since the last Complete or change of recipe")
    def batch_count(self) -> int:
        return self.in_batch % 2**31

    @readout("How much more pull the bowl needs than it did with sound springs")
    def drive_rise_percent(self) -> float:
        return self.springs.rise_percent

    @readout("The next Start, or the present run, is a resonance search")
    def search_armed(self) -> bool:
        return self.search.armed

    @readout("What the last search found. 0 before any")
    def resonance_hz(self) -> float:
        return self.search.found_hz

"""The bowl feeder: a vibrating bowl that walks bottles up a track, past air jets and out to a filling line."""

from collections.abc import Mapping
from typing import Any

from controller.core.logic import Logic, Setup, action, interlock, jog, readout
from controller.core.orders import Invalid, Refused
from controller.core.packml import HALTING, RUNNING_UP, STILL, Mode, State
from controller.core.timers import Timer
from controller.machines.feeder.alarms import FeederAlarms
from controller.machines.feeder.bowl import Bowl
from controller.machines.feeder.cycle import FEED, FEEDING, Cycle
from controller.machines.feeder.display import DISPLAY
from controller.machines.feeder.maintenance import TASKS
from controller.machines.feeder.parameters import FeederParameters, FeederRecipe
from controller.machines.feeder.rate import Rate
from controller.machines.feeder.search import Search
from controller.machines.feeder.signals import FeederSignals
from controller.machines.feeder.springs import Springs
from controller.machines.feeder.track import Track
from controller.machines.feeder.vibration import Vibration, at_full_scale

#: No bowl strikes at this drive level, even at resonance.
_BLIND_LEVEL_PERCENT = 60
#: After too large a swing the drive stays off for this long, so that its contactor cannot chatter.
_LOCKOUT_S = 2.0


class Feeder(Logic):
    io: FeederSignals
    parameters: FeederParameters
    recipe: FeederRecipe
    alarms: FeederAlarms

    CHART = ("jets", "drive_enable", "drive_level_percent", "setpoint_mm", "amplitude_mm", "exit_eye", "track_full")
    DISPLAY = DISPLAY
    MAINTENANCE = TASKS

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.vibration = Vibration(self.clock, self.io, self.alarms, self.parameters.working_hz)
        self.bowl = Bowl(self.clock, self.io, self.vibration)
        self.track = Track(self.clock, self.io, self.alarms)
        self.rate = Rate(self.clock)
        self.springs = Springs(self.clock, self.io.mains_percent)
        self.search = Search(self.clock)
        self.cycle = Cycle(self)
        self.in_batch = 0
        self._ends_batch = False
        self._locked_out_s = 0.0
        self._not_ready = Timer(self.clock)

    def sense(self) -> None:
        self.vibration.sense(self.parameters)
        self.bowl.sense()
        self.track.sense(self.parameters)
        self.rate.sense(self.track.bottle_left)
        if self.track.bottle_left:
            self.counts.good += 1
            self.in_batch += 1
        if self.io.vibration_g.good and self.vibration.amplitude_mm > self.parameters.amplitude_trip_mm:
            self._locked_out_s = _LOCKOUT_S
        elif self._locked_out_s > 0:
            self._locked_out_s -= self.clock.dt
        if self.mode is not Mode.MAINTENANCE:
            self.search.armed = False

    def supervise(self) -> None:
        io, alarms, parameters = self.io, self.alarms, self.parameters
        self.vibration.supervise(parameters)
        self.track.supervise(parameters)
        self.blocked = self.track.full.on
        if self._not_ready.held(io.drive_ready.off and bool(io.mains_contactor.demand), parameters.drive_ready_s) or (
            io.drive_ready.off and io.drive_enable.on and self.state not in STILL
        ):
            alarms.drive_not_ready.trip()
        alarms.contactor_welded.when(io.drive_ready.on and not io.mains_contactor.on, on_s=parameters.drive_ready_s)
        alarms.air_low.when(io.air_bar.below(parameters.air_low_bar), on_s=0.5, off_s=0.5)
        alarms.mains_low.when(io.mains_percent.below(parameters.mains_low_percent), on_s=1, off_s=3)
        pegged = [sensor.name for sensor in (io.air_bar, io.mains_percent) if at_full_scale(sensor)]
        alarms.supply_sensor_fault.when(bool(pegged), on_s=1, off_s=1, detail=", ".join(pegged))
        alarms.amplitude_low.when(io.drive_level_percent.value > 99, on_s=3, off_s=3)
        alarms.rate_not_held.when(self.rate.at_its_limit(parameters), on_s=30, off_s=10)
        self.springs.watch(self.cycle.step in FEEDING and parameters.amplitude_control, self.bowl.effort, parameters)
        alarms.cracked_spring.when(self.springs.cracked(parameters), on_s=2, off_s=5)

    def enter(self, state: State) -> None:
        if state in RUNNING_UP:
            self.cycle.sequence.begin(FEED.POWER_UP)
        elif state in HALTING or state is State.COMPLETING:
            self.cycle.wind_down()
        elif state in STILL:
            self.cycle.sequence.begin(FEED.REST)
        if state in (State.STOPPING, State.ABORTING):
            self.search.armed = False
        elif state is State.COMPLETING:
            self._ends_batch, self.search.armed = not self.search.armed, False

    def run_up(self) -> bool:
        return self.cycle.run() not in (FEED.POWER_UP, FEED.SOFT_START)

    def produce(self) -> bool:
        step = self.cycle.run()
        if step not in FEEDING:
            return step is FEED.TUNE
        self.track.wait(self.clock.dt, self.target_per_min())
        if self.parameters.rate_control and self.track.primed:
            self.rate.trim(self.track.bottle_left, self.recipe, self.parameters)
        return 0 < self.recipe.batch_bottles <= self.in_batch

    def halt(self) -> bool:
        return self.cycle.run() is FEED.REST

    def run_out(self) -> bool:
        """The bottles in the bowl are stock and not work in progress: they stay, and keep the track primed."""
        at_rest = self.halt()
        if at_rest and self._ends_batch:
            self.in_batch = 0
        return at_rest

    def recipe_changed(self) -> None:
        self.in_batch = 0
        self.rate.share = 1.0
        self.rate.loop.reset()

    def ideal_per_min(self) -> float:
        return self.recipe.rate_per_min

    def target_per_min(self) -> float:
        return self.rate.target_per_min(self.recipe)

    def request_speed(self, per_min: float) -> None:
        most = self.recipe.rate_per_min
        if not most / 2 <= per_min <= most:
            raise Invalid(f"This recipe feeds from {most / 2:g} to {most:g} bottles a minute, not {per_min:g}")
        self.rate.share = per_min / most

    def doing(self) -> tuple[str, str]:
        return self.cycle.sequence.doing()

    def retained(self) -> dict[str, Any]:
        return {
            "in_batch": self.in_batch,
            "resonance_hz": self.search.found_hz,
            "sound_effort": self.springs.sound_effort,
            "learnt_at_hz": self.springs.learnt_at_hz,
        }

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.in_batch = retained.get("in_batch", 0)
        self.search.found_hz = retained.get("resonance_hz", 0.0)
        self.springs.sound_effort = retained.get("sound_effort", 0.0)
        self.springs.learnt_at_hz = retained.get("learnt_at_hz", 0.0)

    @interlock(
        "The drive has power only while the amplitude is under its trip limit", "mains_contactor", "drive_enable"
    )
    def amplitude_within_limit(self) -> bool:
        return self._locked_out_s <= 0

    @interlock("A drive level above 60 % needs a reading from the accelerometer", "drive_level_percent")
    def drive_has_feedback(self) -> bool:
        return self.io.drive_level_percent.value <= _BLIND_LEVEL_PERCENT or self.vibration.heard

    @jog("Vibrate the bowl at the recipe's amplitude, with the jets blowing")
    def feed(self) -> None:
        self.bowl.power(self.parameters)
        self.io.jets.set(True)
        if self.io.drive_ready.on:
            self.bowl.vibrate(self.recipe.amplitude_mm, self.recipe.amplitude_mm, self.parameters)

    @jog("Blow the jets")
    def blow_jets(self) -> None:
        self.io.jets.set(True)

    @jog("Close the mains contactor, with the drive disabled")
    def close_contactor(self) -> None:
        self.bowl.power(self.parameters)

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

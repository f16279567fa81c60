"""The feeder: its parts, and what they do in each PackML state."""

from collections.abc import Mapping
from typing import Any

from controller.core import HALTING, RUNNING_UP, STILL, Mode, Setup, State, Timer

from .controls import FeederControls
from .display import DISPLAY
from .maintenance import TASKS
from .parameters import FeederContext
from .parts.analog import at_full_scale
from .parts.bowl import Bowl
from .parts.cycle import FEED, FEEDING, Cycle
from .parts.proof import ProofTest
from .parts.rate import Rate
from .parts.search import Search
from .parts.springs import Springs
from .parts.track import Track
from .parts.vibration import Vibration
from .steps import FEED_STEPS


class Feeder(FeederControls):
    CHART = ("jets", "drive_enable", "drive_level_percent", "setpoint_mm", "amplitude_mm", "exit_eye", "track_full")
    DISPLAY = DISPLAY
    MAINTENANCE = TASKS
    RENAMED = (
        {"_locked_out_s": "vibration._locked_out_s"},
        {
            "bowl._answered_effort": "bowl._proof.proved_effort",
            **dict.fromkeys(("track._exit", "track._passing", "vibration._unchanged"), ""),
            **dict.fromkeys(("vibration.stirred", "vibration._stirred_g", "vibration._stirred_pull"), ""),
        },
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        context, io, alarms = FeederContext(self), self.io, self.alarms
        self.vibration = Vibration(context, io, alarms)
        proof = ProofTest(self.clock, io.vibration_g, alarms)
        self.bowl = Bowl(context, io, self.vibration, proof)
        self.track = Track(context, io, alarms)
        self.rate = Rate(context)
        self.springs = Springs(context, io.mains_percent)
        self.search = Search(context)
        self.cycle = Cycle(context, io, self.bowl, self.vibration, self.track, self.rate, self.search, FEED_STEPS)
        self.in_batch = 0
        self._ends_batch = False
        self._not_ready = Timer(self.clock)

    def sense(self) -> None:
        self.vibration.sense()
        self.bowl.sense()
        self.track.sense()
        self.rate.sense(self.track.bottle_left)
        if self.track.bottle_left:
            self.counts.good += 1
            self.in_batch += 1
        if self.mode is not Mode.MAINTENANCE:
            self.search.armed = False

    def supervise(self) -> None:
        io, alarms, parameters = self.io, self.alarms, self.parameters
        self.vibration.supervise()
        self.track.supervise()
        self.blocked = self.track.full.on
        self._supervise_contactor()
        self._supervise_supplies()
        alarms.amplitude_low.when(io.drive_level_percent.value > 99, on_s=3, off_s=3)
        alarms.rate_not_held.when(self.rate.at_its_limit(), on_s=30, off_s=10)
        self.springs.watch(self.cycle.step in FEEDING and parameters.amplitude_control, self.bowl.effort)
        alarms.cracked_spring.when(self.springs.cracked(), on_s=2, off_s=5)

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
        if step is FEED.TUNE:
            self._tune()
            return True
        if step not in FEEDING:
            return False
        self.track.wait(self.target_per_min())
        if self.parameters.rate_control and self.track.primed:
            self.rate.trim(self.track.bottle_left)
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
        self.rate.reset()

    def ideal_per_min(self) -> float:
        return self.recipe.rate_per_min

    def target_per_min(self) -> float:
        return self.rate.target_per_min()

    def request_speed(self, per_min: float) -> None:
        self.rate.request(per_min)

    def doing(self) -> tuple[str, str]:
        return self.cycle.sequence.doing()

    def retained(self) -> dict[str, Any]:
        return {
            "in_batch": self.in_batch,
            "in_exit_eye": self.track.exit_eye.covered,
            "resonance_hz": self.search.found_hz,
            "sound_effort": self.springs.sound_effort,
            "learnt_at_hz": self.springs.learnt_at_hz,
        }

    def restore(self, retained: Mapping[str, Any]) -> None:
        self.in_batch = retained.get("in_batch", 0)
        self.track.exit_eye.covered = retained.get("in_exit_eye")
        self.search.found_hz = retained.get("resonance_hz", 0.0)
        self.springs.sound_effort = retained.get("sound_effort", 0.0)
        self.springs.learnt_at_hz = retained.get("learnt_at_hz", 0.0)

    def _supervise_contactor(self) -> None:
        io, alarms, parameters = self.io, self.alarms, self.parameters
        late = self._not_ready.held(io.drive_ready.off and bool(io.mains_contactor.demand), parameters.drive_ready_s)
        if late or (io.drive_ready.off and io.drive_enable.on and self.state not in STILL):
            alarms.drive_not_ready.trip()
        alarms.contactor_welded.when(io.drive_ready.on and not io.mains_contactor.on, on_s=parameters.drive_ready_s)

    def _supervise_supplies(self) -> None:
        io, alarms, parameters = self.io, self.alarms, self.parameters
        alarms.air_low.when(io.air_bar.below(parameters.air_low_bar), on_s=0.5, off_s=0.5)
        alarms.mains_low.when(io.mains_percent.below(parameters.mains_low_percent), on_s=1, off_s=3)
        pegged = [sensor.name for sensor in (io.air_bar, io.mains_percent) if at_full_scale(sensor)]
        alarms.supply_sensor_fault.when(bool(pegged), on_s=1, off_s=1, detail=", ".join(pegged))

    def _tune(self) -> None:
        resonance_hz = self.search.peak_hz()
        if resonance_hz is None:
            self.alarms.search_failed.trip()
            return
        self.search.found_hz = round(resonance_hz, 2)
        self.set_parameter("working_hz", round(resonance_hz - self.parameters.detune_hz, 2))
        self.springs.forget()
        self.record("resonance_search", resonance_hz=self.search.found_hz, working_hz=self.parameters.working_hz)

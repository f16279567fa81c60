"""The feeder's cycle: what each of its steps does to the bowl and the jets, and what it waits for."""

from enum import Enum, auto

from controller.core import Sequence, Step

from ..parameters import FeederContext
from ..signals import FeederSignals
from .bowl import Bowl
from .rate import Rate
from .search import Search
from .track import Track
from .vibration import Vibration


class FEED(Enum):
    REST = auto()
    POWER_UP = auto()
    SOFT_START = auto()
    FEED = auto()
    PULSE = auto()
    PAUSE = auto()
    GIVE_UP = auto()
    SEARCH = auto()
    TUNE = auto()
    SOFT_STOP = auto()
    JETS_LAG = auto()


FEEDING = frozenset({FEED.FEED, FEED.PULSE, FEED.PAUSE, FEED.GIVE_UP})
_WINDING_DOWN = frozenset({FEED.SOFT_STOP, FEED.JETS_LAG, FEED.REST})
_REGULATED = FEEDING | {FEED.SOFT_START, FEED.SOFT_STOP}


class Cycle:
    def __init__(
        self,
        context: FeederContext,
        io: FeederSignals,
        bowl: Bowl,
        vibration: Vibration,
        track: Track,
        rate: Rate,
        search: Search,
        steps: tuple[Step, ...],
    ) -> None:
        self._context = context
        self._io = io
        self._bowl = bowl
        self._vibration = vibration
        self._track = track
        self._rate = rate
        self._search = search
        self.sequence = Sequence(context, steps, self)
        self.pulses = 0

    @property
    def step(self) -> Enum:
        return self.sequence.state

    def wind_down(self) -> None:
        if self.step not in _WINDING_DOWN:
            self.sequence.begin(FEED.SOFT_STOP)

    def run(self) -> Enum:
        """The drive is set after the steps and not by them, because one scan may pass through several."""
        step = self.sequence.run()
        if step in _REGULATED:
            self._bowl.vibrate(self._target_mm())
        elif step is FEED.SEARCH:
            level_percent = self._search.sweep(self._vibration.amplitude_mm)
            self._bowl.drive(level_percent, self._search.hz)
        return step

    def _target_mm(self) -> float:
        if self.step is FEED.SOFT_STOP:
            return 0.0
        feeding_mm = self._rate.amplitude_mm()
        return max(feeding_mm, self._context.parameters.pulse_mm) if self.step is FEED.PULSE else feeding_mm

    # What the steps do

    def power_up(self) -> None:
        self._bowl.power()
        self._io.jets.set(True)

    def forget_pulses(self) -> None:
        self.pulses = 0

    def count_pulse(self) -> None:
        self.pulses += 1

    def give_up(self) -> None:
        self._track.give_up()

    def begin_search(self) -> None:
        self._search.begin()

    def drive_off(self) -> None:
        self._bowl.switch_off()

    def jets_off(self) -> None:
        self._io.jets.set(False)

    # What they wait for

    def ready_to_feed(self) -> bool:
        return self._io.drive_ready.on and self.sequence.elapsed_s >= self._context.parameters.jets_lead_s

    def ready_to_search(self) -> bool:
        return self._search.armed and self.ready_to_feed()

    def ramp_ended(self) -> bool:
        return self._bowl.setpoint_mm >= self._target_mm()

    def no_bottles(self) -> bool:
        return self._track.stalled()

    def bottle_left(self) -> bool:
        return self._track.bottle_left

    def pulses_used_up(self) -> bool:
        parameters = self._context.parameters
        paused = self.sequence.elapsed_s >= parameters.pulse_pause_s
        return paused and self.pulses >= parameters.jam_pulses and self.no_bottles()

    def swept_both_ways(self) -> bool:
        return self._search.finished

    def bowl_at_rest(self) -> bool:
        return not self._bowl.setpoint_mm

"""What three eyes tell of the bottles: how many leave, whether the outfeed is full, and whether the track has gaps."""

from controller.core import Delayed

from ..alarms import FeederAlarms
from ..parameters import FeederContext
from ..signals import FeederSignals
from .eye import Eye

#: One eye has failed when the other has seen this many bottles in a row without it.
_MISSED_BOTTLES = 3
#: The rate at which the waits for a bottle take the times that their parameters give.
_USUAL_PER_MIN = 15


class Track:
    def __init__(self, context: FeederContext, io: FeederSignals, alarms: FeederAlarms) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self.exit_eye = Eye(context, io.exit_eye)
        self._full_eye = Eye(context, io.track_full)
        self.full = Delayed(context.clock)
        #: A bottle has left on this scan.
        self.bottle_left = False
        #: Feeding time since the last one, as it would be at the usual rate.
        self.quiet_s = 0.0
        #: Bottles that must leave before the last gap has. At power-up no gap is known, but neither is any bottle.
        self._until_primed = 0
        self._has_fed = False
        self._left_while_low = 0
        self._missed_at_exit = self._missed_at_outfeed = 0

    @property
    def primed(self) -> bool:
        return self._has_fed and not self._until_primed

    def expect_gaps(self) -> None:
        self._until_primed = self._context.parameters.track_bottles

    def wait(self, per_min: float) -> None:
        """Once on each scan in which the bowl feeds."""
        self.quiet_s += self._context.clock.dt * per_min / _USUAL_PER_MIN

    def sense(self) -> None:
        io = self._io
        self.bottle_left = self.exit_eye.bottle_came()
        if self._full_eye.bottle_came():
            self._missed_at_exit += 1
        if self.bottle_left:
            self.quiet_s, self._has_fed = 0.0, True
            self._missed_at_exit = 0
            self._missed_at_outfeed += 1
            self._until_primed = max(self._until_primed - 1, 0)
            self._left_while_low = self._left_while_low + 1 if io.bowl_low.on else 0
            if self._left_while_low >= self._context.parameters.low_bowl_bottles:
                self.expect_gaps()
        if self._full_eye.covered:
            self._missed_at_outfeed = 0

    def supervise(self) -> None:
        io, alarms, parameters = self._io, self._alarms, self._context.parameters
        self.full.follow(bool(self._full_eye.covered), parameters.track_full_on_s, parameters.track_full_off_s)
        alarms.bowl_low.when(io.bowl_low.on, on_s=parameters.bowl_low_s, off_s=1)
        overdue = self.quiet_s >= parameters.jam_s + parameters.jam_warning_s
        alarms.jam_suspected.when(overdue and io.drive_enable.on and not (self._until_primed or io.bowl_low.on))
        if self._missed_at_outfeed > _MISSED_BOTTLES:
            self._missed_at_outfeed = 0
            alarms.full_eye_fault.trip()
        if not io.drive_enable.on:
            # A queue that moves up to the line breaks the beam too.
            self._missed_at_exit = 0
        elif self._missed_at_exit > _MISSED_BOTTLES:
            alarms.exit_eye_fault.trip()

    def stalled(self) -> bool:
        """A refilled bowl is given the time that its first bottle needs to climb."""
        parameters = self._context.parameters
        climbing = not self.primed and not self._io.bowl_low.on
        return self.quiet_s >= (parameters.priming_s if climbing else parameters.jam_s)

    def give_up(self) -> None:
        low = self._io.bowl_low
        (self._alarms.bowl_empty if low.on else self._alarms.jam).trip()
        if not low.off:
            self.expect_gaps()
        self.quiet_s = 0.0

"""The lid with its bolt, and the clamp that holds the stack beneath it."""

from controller.core import Timer

from ..alarms import ShakerAlarms
from ..parameters import ShakerContext
from ..signals import ShakerSignals


class Lid:
    def __init__(self, context: ShakerContext, io: ShakerSignals, alarms: ShakerAlarms) -> None:
        self._context, self._io, self._alarms = context, io, alarms
        self._bolt_free = Timer(context.clock)
        #: The operator has vouched for the clamp and the lid, and neither has been opened since.
        self.secured = False

    @property
    def locked(self) -> bool:
        switch = self._io.lid_locked
        return self._bolt_free.elapsed_s >= self._context.parameters.bolt_s and (switch.on or not switch.wired)

    @property
    def released(self) -> bool:
        return self._io.lid_unlock.on and not self._io.lid_locked.on

    def sense(self) -> None:
        self._bolt_free.held(not self._io.lid_unlock.on, 0)
        if self._io.clamp_closed.off:
            self.secured = False

    def check_shut(self) -> bool:
        """Whether the stack is still clamped and locked in. If it is not, an alarm says why."""
        if not (self.secured and self._io.clamp_closed.on):
            self._alarms.clamp_open.trip()
        elif not self.locked:
            self.secured = False
            self._alarms.lid_not_locked.trip()
        else:
            return True
        return False

    def draw_bolt(self) -> None:
        self._io.lid_unlock.set(True)

    def shoot_bolt(self) -> None:
        self._io.lid_unlock.set(False)

    def report_stuck(self) -> None:
        self.secured = False
        (self._alarms.lid_not_released if self._io.lid_unlock.demand else self._alarms.lid_not_locked).trip()

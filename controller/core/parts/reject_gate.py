"""A gate that sorts product, with a sensor at each position."""

from controller.core.alarms import Alarm
from controller.core.logic import Counts
from controller.core.signals import DigitalInput, DigitalOutput, Signals
from controller.core.timers import Clock, Timer

#: Two sensors that overlap, and a contact that bounces, do so for less than this.
_GLITCH_S = 0.1


class RejectGateSignals(Signals):
    accept = DigitalOutput("Gate lets product through; without power it rejects")
    accepting = DigitalInput("Gate stands at accept")
    rejecting = DigitalInput("Gate stands at reject")


class RejectGate:
    """Set it for a product, move that product only once it `is_set`, and then `count` it."""

    def __init__(self, clock: Clock, io: RejectGateSignals, counts: Counts, *, stuck: Alarm) -> None:
        self.io = io
        self._counts = counts
        self._stuck = stuck
        self._powered = self._arrived = False
        self._away = Timer(clock)

    def set_for(self, good: bool) -> None:
        self.io.accept.set(good)

    @property
    def is_set(self) -> bool:
        """Both sensors show it where it has been told to be."""
        io = self.io
        return bool(io.accept.demand) == io.accept.on and self._stands_at(accept=io.accept.on)

    def count(self) -> None:
        """A product has passed. It is good only if the gate was set to accept it, and is seen to stand so."""
        if self.io.accept.on and self._stands_at(accept=True):
            self._counts.good += 1
        else:
            self._counts.defective += 1

    def supervise(self, timeout_s: float) -> None:
        """Call on every scan. It follows what the valve really got, so jogs and forces are supervised too."""
        if self.io.accept.on != self._powered:
            self._powered, self._arrived = self.io.accept.on, False
            self._away.reset()
        there = self._stands_at(accept=self._powered)
        self._arrived |= there
        if self._away.held(not there, _GLITCH_S if self._arrived else timeout_s):
            self._stuck.trip(f"it is not at {'accept' if self._powered else 'reject'}")

    def _stands_at(self, accept: bool) -> bool:
        io = self.io
        return (io.accepting.on and io.rejecting.off) if accept else (io.rejecting.on and io.accepting.off)

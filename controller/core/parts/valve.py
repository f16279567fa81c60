"""A valve with a coil for each position, and a sensor at each end of what it moves."""

from controller.core.alarms import Alarm
from controller.core.signals import DigitalInput, DigitalOutput, Signals
from controller.core.timers import Clock, Timer

#: Two sensors that overlap, and a contact that bounces, do so for less than this.
_GLITCH_S = 0.1


class TwoCoilValveSignals(Signals):
    open = DigitalOutput("Coil drives the valve open")
    close = DigitalOutput("Coil drives the valve closed")
    opened = DigitalInput("Valve is open")
    closed = DigitalInput("Valve is closed")


class TwoCoilValve:
    """Without power it stays where it is, so an abort does not close it. `drive` never energises both coils.

    With `pulsed`, a coil is switched off once the valve has arrived, as a coil that is not rated to stay on needs.
    """

    def __init__(self, clock: Clock, io: TwoCoilValveSignals, name: str, *, stuck: Alarm, pulsed: bool = False) -> None:
        self.io = io
        self.name = name
        self._stuck = stuck
        self._pulsed = pulsed
        #: Where a coil last drove it. None until one has, and after a fault: it may be anywhere then.
        self._sent_open: bool | None = None
        self._arrived = False
        self._away, self._both_on = Timer(clock), Timer(clock)

    def drive(self, open: bool) -> None:
        """A coil comes on only once the other is off, so a reversal takes two scans. Call this on every scan."""
        io, rests = self.io, self._pulsed and (self.is_open if open else self.is_closed)
        io.open.set(open and not io.close.on and not rests)
        io.close.set(not open and not io.open.on and not rests)

    @property
    def is_open(self) -> bool:
        io = self.io
        return io.opened.on and io.closed.off and not io.close.on and self._sent_open is not False

    @property
    def is_closed(self) -> bool:
        io = self.io
        return io.closed.on and io.opened.off and not io.open.on and self._sent_open is not True

    def supervise(self, timeout_s: float) -> None:
        """Call on every scan. It follows what the coils really got, so jogs and forces are supervised too."""
        io, driven = self.io, self.io.open.on != self.io.close.on
        if driven and self._sent_open != io.open.on:
            self._sent_open, self._arrived = io.open.on, False
            self._away.reset()
        there = io.opened.on if self._sent_open else io.closed.on
        self._arrived = self._sent_open is not None and (self._arrived or there)
        if not (driven or self._arrived):
            # Its power went before it got there.
            self._sent_open = None
        is_late = self._away.held(self._sent_open is not None and not there, _GLITCH_S if self._arrived else timeout_s)
        if io.open.on and io.close.on:
            self._trip("has both coils energised")
        elif self._both_on.held(io.opened.on and io.closed.on, _GLITCH_S):
            self._trip("shows open and closed at once")
        elif is_late:
            self._trip(f"is not {'open' if self._sent_open else 'closed'}")

    def _trip(self, why: str) -> None:
        self._stuck.trip(f"{self.name} {why}")
        self._sent_open, self._arrived = None, False

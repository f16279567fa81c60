"""A motor on a contactor, with a contact that shows it running."""

from controller.core.alarms import Alarm
from controller.core.signals import DigitalInput, DigitalOutput, Signals
from controller.core.timers import Clock, Timer

#: A contact bounces for less than this.
_GLITCH_S = 0.1


class MotorSignals(Signals):
    run = DigitalOutput("Motor has power")
    running = DigitalInput("Motor is running")
    tripped = DigitalInput("Overload relay has tripped", optional="an overload is reported as a motor that stopped")


class Motor:
    """Its feedback must follow the command within `answer_s`, both ways: a welded contactor is a fault too."""

    def __init__(self, clock: Clock, io: MotorSignals, name: str, *, fault: Alarm, answer_s: float = 1.0) -> None:
        self.io = io
        self.name = name
        self._fault = fault
        self._answer_s = answer_s
        self._commanded = self._answered = False
        self._disagreeing = Timer(clock)

    def drive(self, run: bool) -> None:
        self.io.run.set(run)

    @property
    def is_running(self) -> bool:
        return self.io.run.on and self.io.running.on

    @property
    def is_stopped(self) -> bool:
        return not self.io.run.on and self.io.running.off

    def supervise(self) -> None:
        """Call on every scan. It follows what the contactor really got, so jogs and forces are supervised too."""
        io = self.io
        if io.run.on != self._commanded:
            self._commanded, self._answered = io.run.on, False
            self._disagreeing.reset()
        agrees = self.is_running or self.is_stopped
        self._answered |= agrees
        is_wrong = self._disagreeing.held(not agrees, _GLITCH_S if self._answered else self._answer_s)
        if io.tripped.on:
            self._fault.trip(f"{self.name} is overloaded")
        elif is_wrong and self._commanded:
            self._fault.trip(f"{self.name} {'has stopped' if self._answered else 'does not start'}")
        elif is_wrong:
            self._fault.trip(f"{self.name} {'runs unasked' if self._answered else 'does not stop'}")

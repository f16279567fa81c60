"""The example filler, fitted for a line: it waits for the labeller, and runs itself empty when bottles stop coming."""

from filler.alarms import FillerAlarms
from filler.logic import Filler
from filler.parameters import FillerParameters
from filler.signals import FillerSignals
from filler.steps import CHECK, NONE
from pydantic import Field

from controller.core import Alarm, Delayed, DigitalInput, Reaction, Setup, Timer

#: The eye flickers for less than this.
_STEADY_S = 0.1
#: In a row. Nobody stands at a line's filler to see that it is wasting bottles.
_MOST_MISSED, _MOST_MISFILLED = 2, 3


class Signals(FillerSignals):
    discharge_full = DigitalInput("Bottles have backed up to the gate")
    labeller_ready = DigitalInput("The labeller is running, or only waiting for bottles")


class Parameters(FillerParameters):
    labeller_wait_s: float = Field(
        60,
        ge=0,
        le=3600,
        description="Longest that it fills for a halted labeller. Bottles sweat, and shed their labels",
    )


class Alarms(FillerAlarms):
    no_entry = Alarm("No bottle enters", Reaction.HOLD, cause="Infeed or an eye.", remedy="Check both, then Unhold.")
    misfills = Alarm("Bottles are misfilled", Reaction.HOLD, cause="Nozzle or eye.", remedy="Check both, then Unhold.")


class LineFiller(Filler):
    io: Signals
    parameters: Parameters
    alarms: Alarms

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.backed_up, self.labeller_away = Delayed(self.clock), Timer(self.clock)
        self.bottle_is_due, self.missed, self.misfilled = False, 0, 0

    def sense(self) -> None:
        io, was_turning = self.io, self.turning
        super().sense()
        self.bottle_is_due = io.infeed.on and (self.bottle_is_due if was_turning else io.queued.on)
        if was_turning and not self.turning and self.bottle_is_due:
            self.missed = 0 if io.bottle.on else self.missed + 1
            if self.missed >= _MOST_MISSED:
                self.alarms.no_entry.trip()

    def finish(self, station: int, well: bool = True) -> None:
        if station == CHECK and self.is_due(CHECK):
            self.misfilled = 0 if well else self.misfilled + 1
            if self.misfilled >= _MOST_MISFILLED:
                self.alarms.misfills.trip()
        super().finish(station, well)

    def supervise(self) -> None:
        super().supervise()
        io = self.io
        has_waited = self.labeller_away.held(io.labeller_ready.off, self.parameters.labeller_wait_s)
        self.blocked = self.backed_up.follow(io.discharge_full.on, _STEADY_S, _STEADY_S) or has_waited
        self.starved = self.starved and self.is_empty()

    def may_index(self) -> bool:
        """Completing cannot be suspended, so there it waits here."""
        return super().may_index() and not self.backed_up.on

    def products_inside(self) -> int:
        return sum(bottle is not NONE for bottle in self.bottles)

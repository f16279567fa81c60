"""The filler's stations, and their steps: index the wheel, and then fill, cap and check at once."""

from enum import Enum

from controller.core import Logic, Setup, State, Step
from controller.core.parts.cylinder import Cylinder, StrokeTimes
from controller.core.parts.motor import Motor
from controller.core.parts.register import Register
from controller.core.parts.reject_gate import RejectGate

from .alarms import FillerAlarms
from .parameters import FillerParameters, FillerRecipe
from .signals import FillerSignals

Bottle = Enum("Bottle", {"NONE": ".", "EMPTY": "e", "FILLED": "f", "CAPPED": "c", "GOOD": "g"})
NONE, EMPTY, FILLED, CAPPED, GOOD = Bottle
Cycle = Enum("Cycle", "READY INDEX WORK")
Index = Enum("Index", "SORT LEAVE ARRIVE DONE")
Fill = Enum("Fill", "LOOK LOWER POUR DRIP RAISE DONE")
Cap = Enum("Cap", "LOOK LOWER PRESS SEATED RAISE DONE")
Check = Enum("Check", "SETTLE DONE")
#: The pockets that stand at the stations. Bottles enter at 0, and leave from the last.
NOZZLE, CAPPER, CHECK = 1, 2, 3
#: What each station takes, and what it makes of that.
WORK = {NOZZLE: (EMPTY, FILLED), CAPPER: (FILLED, CAPPED), CHECK: (CAPPED, GOOD)}


class Stations(Logic):
    io: FillerSignals
    parameters: FillerParameters
    recipe: FillerRecipe
    alarms: FillerAlarms

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        clock, io, stuck, usual = self.clock, self.io, self.alarms.stuck, StrokeTimes(0.3, 0.3)
        self.wheel = Motor(clock, io.wheel, "wheel", fault=self.alarms.wheel)
        self.nozzle = Cylinder(clock, io.nozzle, "nozzle", usual, stuck=stuck, contradiction=stuck)
        self.capper = Cylinder(clock, io.capper, "capper", usual, stuck=stuck, contradiction=stuck)
        self.gate = RejectGate(clock, io.gate, self.counts, stuck=self.alarms.gate)
        self.bottles = Register([NONE] * 4, retained=True)

    def holds(self, place: int, bottle: Bottle) -> bool:
        return self.bottles[place] is bottle and not self.bottles.is_uncertain(place)

    def is_due(self, station: int) -> bool:
        return self.holds(station, WORK[station][0])

    def finish(self, station: int, well: bool = True) -> None:
        if well and self.is_due(station):
            self.bottles[station] = WORK[station][1]

    def is_empty(self) -> bool:
        return all(self.holds(place, NONE) for place in range(len(self.bottles)))

    def may_index(self) -> bool:
        return self.state is State.EXECUTE or (self.state is State.COMPLETING and not self.is_empty())

    def at_station(self) -> bool:
        return self.io.at_station.on and self.io.between.off

    def between_stations(self) -> bool:
        return self.io.between.on and self.io.at_station.off


INDEX_STEPS = (
    Step(Index.SORT, "the reject gate", until=lambda s: s.gate.is_set, then=Index.LEAVE),
    Step(Index.LEAVE, "the wheel to turn", until=Stations.between_stations, then=Index.ARRIVE),
    Step(Index.ARRIVE, "the next station", until=Stations.at_station, then=Index.DONE),
    Step(Index.DONE),
)
FILL_STEPS = (
    Step(Fill.LOOK, branches=((lambda s: s.is_due(NOZZLE), Fill.LOWER),), lasts=0, then=Fill.DONE, safe_to_wait=True),
    Step(Fill.LOWER, "the nozzle to come down", until=lambda s: s.nozzle.is_out, then=Fill.POUR),
    Step(Fill.POUR, "the dose", lasts="pour_s", then=Fill.DRIP),
    Step(Fill.DRIP, "the last drop", do=lambda s: s.finish(NOZZLE), lasts=0.2, then=Fill.RAISE, safe_to_wait=True),
    Step(Fill.RAISE, "the nozzle to rise", until=lambda s: s.nozzle.is_home, then=Fill.DONE),
    Step(Fill.DONE),
)
CAP_STEPS = (
    Step(Cap.LOOK, branches=((lambda s: s.is_due(CAPPER), Cap.LOWER),), lasts=0, then=Cap.DONE, safe_to_wait=True),
    Step(Cap.LOWER, "the capper to come down", until=lambda s: s.capper.is_out, then=Cap.PRESS),
    Step(Cap.PRESS, "the cap to seat", lasts="press_s", then=Cap.SEATED),
    Step(Cap.SEATED, do=lambda s: s.finish(CAPPER), lasts=0, then=Cap.RAISE),
    Step(Cap.RAISE, "the capper to rise", until=lambda s: s.capper.is_home, then=Cap.DONE),
    Step(Cap.DONE),
)
CHECK_STEPS = (
    Step(Check.SETTLE, "the foam to settle", lasts=0.8, then=Check.DONE, safe_to_wait=True),
    Step(Check.DONE, do=lambda s: s.finish(CHECK, well=s.io.level_ok.on)),
)
CYCLE_STEPS = (
    Step(Cycle.READY, until=Stations.may_index, then=Cycle.INDEX, safe_to_wait=True),
    Step(Cycle.INDEX, runs=INDEX_STEPS, then=Cycle.WORK, timeout="index_s", alarm=FillerAlarms.wheel),
    Step(Cycle.WORK, runs=(FILL_STEPS, CAP_STEPS, CHECK_STEPS), then=Cycle.READY, timeout=11, alarm=FillerAlarms.stuck),
)

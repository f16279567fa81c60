"""A date stamper: a belt brings each carton under a ram, which stamps it."""

from enum import Enum

from pydantic import Field

from controller import core
from controller.core import Alarm, Reaction, Step
from controller.core.parts.cylinder import Cylinder, CylinderSignals, StrokeTimes


class Signals(core.MachineSignals):
    belt = core.DigitalOutput("The belt runs")
    carton = core.DigitalInput("A carton is under the ram")
    ram = CylinderSignals()


class Parameters(core.Parameters):
    feed_s: float = Field(3, ge=2, le=30, description="Longest wait for the belt to change the carton")


class Alarms(core.MachineAlarms):
    no_carton = Alarm("No carton came", Reaction.HOLD, cause="Belt or eye.", remedy="Check both, then Unhold.")
    ram_stuck = Alarm("Ram is stuck", Reaction.ABORT, cause="Air or a sensor.", remedy="Check both, then Clear.")


Cycle = Enum("Cycle", "LEAVE ARRIVE STAMP RISE LATE")


class Stamper(core.Logic):
    io: Signals
    parameters: Parameters
    alarms: Alarms
    CHART = ("belt", "carton", "ram_valve", "ram_home")

    def __init__(self, setup: core.Setup) -> None:
        super().__init__(setup)
        stuck = self.alarms.ram_stuck
        self.ram = Cylinder(self.clock, self.io.ram, "ram", StrokeTimes(0.3, 0.3), stuck=stuck, contradiction=stuck)
        self.cycle = core.Sequence(self, STEPS)

    def sense(self) -> None:
        self.ram.sense(has_air=self.io.safety_ok.on)

    def supervise(self) -> None:
        self.ram.supervise(timeout_s=1)

    def run_up(self) -> bool:
        self.cycle.begin(Cycle.LEAVE)
        return self.ram.is_home

    def produce(self) -> bool:
        step = self.cycle.run()
        self.io.belt.set(step in (Cycle.LEAVE, Cycle.ARRIVE))
        self.ram.drive(out=step is Cycle.STAMP)
        return False

    def halt(self) -> bool:
        self.io.belt.set(False)
        self.ram.drive(out=False)
        return self.ram.is_home

    run_out = halt

    def doing(self) -> tuple[str, str]:
        return self.cycle.doing()

    @core.interlock("The belt runs only with the ram up", "belt")
    def ram_is_up(self) -> bool:
        return self.ram.is_home

    def count(self) -> None:
        self.counts.good += 1

    def give_up(self) -> None:
        self.alarms.no_carton.trip()


_IN_TIME = {"timeout": "feed_s", "otherwise": Cycle.LATE}
STEPS = (
    Step(Cycle.LEAVE, "the carton to leave", until=lambda s: s.io.carton.off, then=Cycle.ARRIVE, **_IN_TIME),
    Step(Cycle.ARRIVE, "the next carton", until=lambda s: s.io.carton.on, then=Cycle.STAMP, **_IN_TIME),
    Step(Cycle.STAMP, "the ram to come down", until=lambda s: s.ram.is_out, then=Cycle.RISE),
    Step(Cycle.RISE, "the ram to rise", do=Stamper.count, until=Stamper.ram_is_up, then=Cycle.LEAVE),
    Step(Cycle.LATE, do=Stamper.give_up),
)

"""Leads a machine with no fault along one course, and notes its moments."""

from collections.abc import Callable

from controller.core.packml import NEXT_COMMAND, Command
from sim_hardware.bench.harm import damage_of
from sim_hardware.bench.slips.inspection import Inspections, ProgramFault, naming_slips
from sim_hardware.bench.sweep.course import FAULT_S, Course
from sim_hardware.bench.timetable import TimedCommand, TimedOrder, TimedWrite
from sim_hardware.cabinet.sensors import Switch

LOOK_S = 0.1
_PATIENCE_S = 3600.0
_BETWEEN_PRESSES_S = 0.5
#: They last for a scan, with nothing under power, and in the plain sweep their neighbours stand for them.
_FLEETING = frozenset({"Clearing", "Resetting", "Idle", "Complete"})


class CannotSweep(Exception):
    """The machine does not work even with no fault."""


class Surveyor:
    def __init__(self, course: Course) -> None:
        self.course = course
        self.simulation = course.simulation()
        self.rig = self.simulation.rig
        self._switches = {
            prefix + name: sensor
            for prefix, part in self.rig.parts.items()
            for name, sensor in part.harness.sensors.items()
            if type(sensor) is Switch
        }
        #: What the present moment is called. Nothing, while moments are not being noted.
        self.naming: Callable[[], str] = str
        self._moment, self._since_s = "", 0.0

    def state_and_step(self) -> str:
        return ": ".join(filter(None, (self.rig.state, self.rig.read("Step"))))

    def run(self, seconds: float) -> None:
        with naming_slips(self.rig.machine, self.rig):
            self.simulation.run_until(self.rig.now + seconds, self._note)
        if any(unit.boundary.failures for unit in self.rig.units):
            raise ProgramFault(*Inspections(self.rig).errors())

    def run_until(self, reached: Callable[[], bool], goal: str) -> None:
        rig, gives_up_at = self.rig, self.rig.now + _PATIENCE_S
        while not reached():
            if rig.now > gives_up_at or any(unit.logic.alarms.first_out for unit in rig.units) or rig.physics.damage:
                raise self._failure(f"does not reach {goal}")
            self.run(LOOK_S)

    def order(self, order: TimedOrder) -> None:
        self.course.orders.append(order)
        self.simulation.schedule(orders=[order])

    def write(self, tag: str, value: object) -> None:
        self.order(TimedWrite(tag, str(value), self.now))
        self.run(LOOK_S)

    def give(self, command: Command, leads_to: str, stays_s: float = 0.0) -> None:
        given_at = self.rig.now
        self.order(TimedCommand(command, self.now))
        self.run_until(lambda: any(e.name == leads_to and e.t_s > given_at for e in self.rig.events("state")), leads_to)
        self.run(stays_s)

    def start_again(self) -> None:
        """Through whatever alarms the course has raised."""
        rig, gives_up_at = self.rig, self.rig.now + _PATIENCE_S
        while rig.state != "Execute":
            if rig.now > gives_up_at or rig.physics.damage:
                raise self._failure("does not start again")
            if (command := NEXT_COMMAND.get(rig.logic.state)) and not rig.read("Hindrance"):
                self.order(TimedCommand(command, self.now))
            self.run(_BETWEEN_PRESSES_S)

    def finish(self) -> Course:
        self.naming = str
        self.run(FAULT_S)
        if self.course.is_thorough:
            self.course.usual_alarms = set(self.rig.alarms_raised)
            if damage_of(self.rig):
                raise self._failure("does damage")
        return self.course

    @property
    def now(self) -> float:
        return round(self.rig.now, 4)

    def _failure(self, what: str) -> CannotSweep:
        rig, course = self.rig, self.course
        why = damage_of(rig) or rig.read("Alarm") or f"it waits for {rig.read('WaitingFor')}"
        return CannotSweep(f"With no fault, {rig.name} {what}: {why}\n  {course.bench.command(course.orders, rig.now)}")

    def _note(self) -> None:
        now, course = self.rig.now, self.course
        if (moment := self.naming()) != self._moment:
            is_kept = self._moment and (course.is_thorough or self._moment.partition(":")[0] not in _FLEETING)
            # The end of the survey cuts a step short, and then an earlier, whole one is better.
            if is_kept and (moment or self._moment not in course.moments):
                course.moments[self._moment] = (self._since_s, now - self.rig.plant.plant.scan_s)
            self._moment, self._since_s = moment, now
        for name, switch in self._switches.items():
            level, changes = bool(switch.terminals[switch.wire.channel]), course.levels[name]
            if not changes or changes[-1][1] != level:
                changes.append((now, level))

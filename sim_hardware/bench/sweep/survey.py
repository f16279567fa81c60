"""Runs a machine with no fault, to find the moments at which faults are to strike."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random

from controller.core.packml import Command
from sim_hardware.bench.simulation import TimedCommand
from sim_hardware.bench.slips.inspection import Inspection, ProgramFault, naming_slips
from sim_hardware.bench.sweep.bench import Bench
from sim_hardware.cabinet.sensors import Switch

#: How long a fault stays, unless it has halted the machine before.
FAULT_S = 20.0
_PATIENCE_S = 3600.0
_LOOK_S = 0.1

#: After production has been reached: each command, the state that it leads to, and how long the machine stays there.
_INTERRUPTIONS = {
    "hold": ((Command.HOLD, "Held", 2.0), (Command.UNHOLD, "Execute", 0.0)),
    "stop": ((Command.STOP, "Stopped", 1.5), (Command.RESET, "Idle", 0.5), (Command.START, "Execute", 0.0)),
    "complete": ((Command.COMPLETE, "Complete", 0.0),),
}
#: They last for a scan, with nothing under power, and their neighbours stand for them.
_FLEETING = frozenset({"Clearing", "Resetting", "Idle", "Complete"})

Span = tuple[float, float]


class CannotSweep(Exception):
    """The machine does not work even with no fault."""


@dataclass
class Course:
    """One way through the PackML states."""

    name: str
    commands: list[TimedCommand] = field(default_factory=list)
    #: By a name such as `Execute: Grip`. Of a step that comes again, the last time is kept, when the machine is full.
    moments: dict[str, Span] = field(default_factory=dict)
    #: For each switch, when its terminal changed, and to what.
    levels: defaultdict[str, list[tuple[float, bool]]] = field(default_factory=lambda: defaultdict(list))

    def stays_at(self, signal: str, level: bool, from_s: float) -> bool:
        """Whether a switch that stuck at this level would show nothing but the truth for as long as a fault lasts."""
        changes = self.levels[signal]
        before = [was for at_s, was in changes if at_s <= from_s]
        return before[-1:] == [level] and not any(from_s < at_s <= from_s + FAULT_S for at_s, _ in changes)


class _Surveyor:
    def __init__(self, bench: Bench, name: str) -> None:
        self.course = Course(name)
        self.simulation = bench.simulation()
        self.rig = self.simulation.rig
        self._switches = {name: sensor for name, sensor in self.rig.harness.sensors.items() if type(sensor) is Switch}
        #: What the present moment is called. Nothing, while moments are not being noted.
        self.naming: Callable[[], str] = str
        self._moment, self._since_s = "", 0.0

    def run(self, seconds: float) -> None:
        with naming_slips(self.rig.harness.machine, self.rig):
            self.simulation.run_until(self.rig.now + seconds, self._note)
        if self.rig.unit.boundary.failures:
            raise ProgramFault(*Inspection(self.rig.harness.machine, self.rig).errors())

    def run_until(self, reached: Callable[[], bool], goal: str) -> None:
        gives_up_at = self.rig.now + _PATIENCE_S
        while not reached():
            if self.rig.now > gives_up_at or self.rig.logic.alarms.first_out or self.rig.physics.damage:
                why = (
                    self.rig.truth["damage"] or self.rig.read("Alarm") or f"it waits for {self.rig.read('WaitingFor')}"
                )
                raise CannotSweep(f"With no fault, {self.rig.name} does not reach {goal}: {why}")
            self.run(_LOOK_S)

    def give(self, command: Command, leads_to: str) -> None:
        self.course.commands.append(TimedCommand(command, round(self.rig.now, 4)))
        self.simulation.schedule(commands=self.course.commands[-1:])
        given_at = self.rig.now
        self.run_until(lambda: any(e.name == leads_to and e.t_s > given_at for e in self.rig.events("state")), leads_to)

    def finish(self) -> Course:
        self.naming = str
        self.run(FAULT_S)
        return self.course

    def _note(self) -> None:
        now = self.rig.now
        if (moment := self.naming()) != self._moment:
            if self._moment and self._moment.partition(":")[0] not in _FLEETING:
                known = self.course.moments.get(self._moment)
                # The end of the survey cuts a step short, and then an earlier, whole one is better.
                if moment or not known:
                    self.course.moments[self._moment] = (self._since_s, now - self.rig.plant.plant.scan_s)
            self._moment, self._since_s = moment, now
        for name, switch in self._switches.items():
            level, changes = bool(switch.terminals[switch.wire.channel]), self.course.levels[name]
            if not changes or changes[-1][1] != level:
                changes.append((now, level))


def survey(bench: Bench) -> list[Course]:
    """First plain production, step by step; then each interruption of it, state by state."""
    plain = _Surveyor(bench, "run")
    rig = plain.rig
    plain.naming = lambda: ": ".join(filter(None, (rig.state, rig.read("Step"))))
    plain.run_until(lambda: rig.physics.good >= rig.physics.SWEEP_GOOD, "good production")
    producing = [span for moment, span in plain.finish().moments.items() if moment.startswith("Execute")]
    begins_s, ends_s = min(begins for begins, _ in producing), max(ends for _, ends in producing)
    random = Random(f"{bench.seed} interruptions")
    completes = any(moment.startswith("Completing") for moment in plain.course.moments)
    return [
        plain.course,
        *(
            _interrupted(bench, name, random.uniform((begins_s + ends_s) / 2, ends_s))
            for name in _INTERRUPTIONS
            if not (name == "complete" and completes)
        ),
    ]


def _interrupted(bench: Bench, name: str, at_s: float) -> Course:
    surveyor = _Surveyor(bench, name)
    rig = surveyor.rig
    surveyor.run(at_s - _LOOK_S)
    surveyor.run_until(lambda: rig.state == "Execute", "Execute")
    surveyor.naming = lambda: "" if rig.state == "Execute" else rig.state.replace("Starting", "Starting again")
    for command, leads_to, stays_s in _INTERRUPTIONS[name]:
        surveyor.give(command, leads_to)
        surveyor.run(stays_s)
    return surveyor.finish()

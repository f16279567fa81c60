"""Takes a machine briefly through its states and its jogs, in virtual time, and notes what goes wrong."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from io import StringIO
from random import Random

from controller.core.alarms import Reaction
from controller.core.boundary import Stalled
from controller.core.machine_alarms import MachineAlarms
from controller.core.orders import Order, Verb
from controller.core.packml import NEXT_COMMAND, Command, Mode, State
from controller.core.signals import DigitalInput, Input, MachineSignals
from controller.plant import Plant, Problem
from controller.plant.extensions import NotFound
from sim_hardware.bench.line_rig import rig_for
from sim_hardware.bench.slips.inspection import Inspection
from sim_hardware.bench.slips.watches import has_stalled, interrupting_stalls
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.models import missing_models

#: After its first Start it runs until no new step has come for so long, in Starting and after it.
QUIET_STARTING_S, QUIET_S = 6.0, 3.0
PRODUCTION_S = 20.0
#: How long it is given for any other state, besides the horn.
STATE_S = 0.6
_LOOK_S = 0.5
_JOG_SCANS = 5
_CLOSED_AT_REST = ("safety_ok", "estop_ok", "guard_closed", "stop_released")


def slips_in_programs(plant: Plant) -> Iterator[Problem]:
    # What a program prints on each scan would bury the report.
    with interrupting_stalls(), redirect_stdout(StringIO()), warnings.catch_warnings():
        # A method that is async is named as a slip.
        warnings.filterwarnings("ignore", "coroutine .* was never awaited")
        inspections = [rehearsed(plant, name) for name in plant.machines if name not in plant.lines]
    for inspection in inspections:
        yield from inspection.slips()


def rehearsed(plant: Plant, name: str) -> Inspection:
    """Against its physics. Where it has none, or they fail, it is run with switches that change at random."""
    machine, rig, failure = plant.machines[name], None, None
    try:
        if all(each in plant.machines for each in machine.needs) and not any(missing_models(plant.only(name))):
            rig = rig_for(VirtualPlant(plant.only(name)), name)
    except NotFound:
        pass
    except (Exception, Stalled, SystemExit) as error:
        failure = error
    inspection = Inspection(machine, rig)
    if failure:
        inspection.note(failure)
    inspection.read()
    if rig:
        with inspection.noting_errors():
            _Rehearsal(inspection, plant.scan_s, rig).play()
            return inspection
        inspection.build_logic_anew()
    _Rehearsal(inspection, plant.scan_s).play()
    return inspection


class _Rehearsal:
    def __init__(self, inspection: Inspection, scan_s: float, rig: VirtualRig | None = None) -> None:
        self._inspection = inspection
        self._unit, self._logic = inspection.unit, inspection.unit.logic
        self._scan_s = scan_s
        self._rig = rig
        self._now = 0.0
        self._random = Random(0)
        # Without physics, its own alarms would keep it halted.
        for alarm in () if rig else self._logic.alarms:
            alarm.reaction = alarm.reaction if hasattr(MachineAlarms, alarm.name) else Reaction.WARN
        inputs = [] if rig else [signal for signal in self._logic.io if isinstance(signal, Input) and signal.wired]
        for signal in inputs:
            signal.update(sum(signal.range) / 2 if signal.range else signal.name in _CLOSED_AT_REST)
        self._switches = [
            each for each in inputs if isinstance(each, DigitalInput) and not hasattr(MachineSignals, each.name)
        ]

    def play(self) -> None:
        if not self._inspection.is_built:
            return
        with self._inspection.watching_signals():
            self._run(lambda: not self._unit.progress.powering_up, 6)
            self._start()
            self._produce()
            for command in (Command.HOLD, Command.STOP):
                self._start()
                self._command(command)
            self._start()
            if not self._unit.progress.packml.allows(Command.COMPLETE):
                self._command(Command.HOLD)
            for command in (Command.COMPLETE, Command.ABORT, Command.CLEAR):
                self._command(command)
            self._at_rest()

    def _produce(self) -> None:
        seen_at: dict[object, float] = {}

        def shows_nothing_new() -> bool:
            for sequence in sequences:
                for _, table in sequence.active():
                    seen_at.setdefault((table, table.state), self._now)
            seen_at.setdefault(self._logic.state, self._now)
            quiet_s = QUIET_STARTING_S if self._logic.state is State.STARTING else QUIET_S
            return self._logic.state in NEXT_COMMAND or self._now > max(seen_at.values()) + quiet_s

        sequences = list(self._unit.sequences.by_place().values())
        self._run(shows_nothing_new, PRODUCTION_S)

    def _at_rest(self) -> None:
        unit, logic = self._unit, self._logic
        self._scan(Order(Verb.MODE, Mode.MANUAL.value))
        # A jog is called as it would be once the horn has ended, which spares waiting for that.
        for mark in unit.jogging.jogs.values():
            for _ in range(_JOG_SCANS * (not unit.program_withheld)):
                unit.attempt(mark.method, logic)
                self._scan()
        for recipe in (*unit.setup.recipes, unit.setup.recipe):
            self._scan(Order(Verb.RECIPE, recipe))
        if not unit.program_withheld:
            unit.attempt(unit.boundary.ask_for_retained)
        if retained := unit.boundary.retained.get("logic"):
            unit.attempt(logic.restore, retained)

    def _start(self) -> None:
        """By the ordinary commands, as far as they are taken."""
        for _ in NEXT_COMMAND:
            if command := NEXT_COMMAND.get(self._logic.state):
                self._command(command)
            if self._logic.state not in NEXT_COMMAND or command in (Command.START, Command.UNHOLD):
                break

    def _command(self, command: Command) -> None:
        self._scan(Order(Verb.COMMAND, command.value))
        self._run(lambda: not self._unit.progress.sounding, self._logic.parameters.horn_s)
        self._run(lambda: self._logic.state in NEXT_COMMAND or self._logic.state is State.EXECUTE, STATE_S)
        self._scan()

    def _run(self, is_done: Callable[[], bool], longest_s: float) -> None:
        ends_at, looks_at = self._now + longest_s, self._now + _LOOK_S
        while not is_done() and self._now < ends_at:
            self._scan()
            if self._now >= looks_at:
                looks_at += _LOOK_S
                self._inspection.ask_everything()
        self._inspection.ask_everything()

    def _scan(self, *orders: Order) -> None:
        self._now += self._scan_s
        if has_stalled(self._unit):
            return
        if self._rig:
            for order in orders:
                self._rig.plant.scan.submit(self._rig.name, order, lambda answer: None)
            self._rig.plant.tick()
        else:
            for switch in self._switches:
                switch.update(self._random.random() < 0.5)
            self._unit.step(self._now, orders)
            self._unit.take_events()

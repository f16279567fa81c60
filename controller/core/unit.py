"""One machine in the scan: its logic, wrapped in the behaviour that all machines share."""

import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar

from controller.core.alarm_memory import postpone_alarms
from controller.core.boundary import Boundary, Flooding, Stalled, Withheld, checked_rate, located, run_program
from controller.core.checkout import Checkout
from controller.core.commands import LONGEST_TEXT, Commands
from controller.core.logic import Logic, Setup
from controller.core.manual import Forcing, Jogging
from controller.core.members import Members
from controller.core.orders import Answer, Event, Order, Verb
from controller.core.packml import ABORT_STATES, STILL
from controller.core.panel import Panel
from controller.core.progress import Progress
from controller.core.repeats import Repeats, Report
from controller.core.sequence import Sequence, joined, last_run
from controller.core.signals import Input, Output, Qualities, Quality, Signal
from controller.core.single_step import SingleStep
from controller.core.steps import title_of

T = TypeVar("T")

#: How long the devices have to answer at power-up before the machine aborts.
POWER_UP_S = 5.0
#: The relay's contact and the contacts that say why it opened may change this far apart.
_CAUSE_DELAY_S = 0.035
_LONGEST_TRACEBACK = 10_000
_FOR_THE_PROGRAM = frozenset({Verb.ACTION, Verb.SPEED, Verb.RECIPE, Verb.RECIPES, Verb.SINGLE_STEP})


class Unit:
    """Inputs, orders and the time go into `step`. Outputs and answers come out, and events through `take_events`.

    The machine's own program is run only through `attempt` and `ask`, and all that it hands over is checked.
    """

    PROGRESS, COMMANDS = Progress, Commands

    def __init__(self, logic_type: type[Logic], setup: Setup) -> None:
        self.setup = setup
        self.logic = logic = logic_type(setup)
        self.jogging = Jogging(logic)
        self.forcing = Forcing(logic)
        self.sequences = Members(logic, Sequence)
        self.single_step = SingleStep(logic, lambda: list(self.all_sequences().values()))
        self.checkout = Checkout(logic, self.jogging, self.forcing)
        self.progress = self.PROGRESS(logic, self.jogging, self.forcing, self.single_step, self.doing)
        self.commands = self.COMMANDS(
            logic, setup, self.progress, self.jogging, self.forcing, self.single_step, self.checkout
        )
        self._panel = Panel(logic, self.commands)
        inputs = [signal for signal in logic.io if isinstance(signal, Input)]
        self._outputs = [signal for signal in logic.io if isinstance(signal, Output)]
        # Recordings name a signal by its place in these lists, so their order stays.
        self._vital = [signal for signal in (*inputs, *self._outputs) if signal.wired and signal.vital]
        self.qualities = Qualities()
        for signal in logic.io:
            signal.qualities = self.qualities
        self._failed: list[Signal] = []
        self._quality_changes = -1
        self._actuators = [output for output in self._outputs if output.actuator]
        self.interlocks = {
            name: (mark, [logic.io.by_name[output] for output in mark.outputs])
            for name, mark in logic.marked("interlock").items()
        }
        #: The rule of the interlock that is holding an output off, if one is.
        self.interlocked = ""
        #: Told from outside, like an input: the scan is not keeping its period.
        self.running_late = False
        #: Likewise: the server cannot write to the database.
        self.storage_failed = False
        #: The program is not run until a Clear: it stalled, or flooded the controller, or could not be started.
        self.program_withheld = False
        self._first_scan_at: float | None = None
        self._relay_opened_at: float | None = None
        self.boundary = Boundary(logic, self.progress.packml, self.commands.recipes)
        self._repeats = Repeats()

    def step(self, now: float, orders: Iterable[Order] = ()) -> list[Answer]:
        """An exception in the logic aborts this machine and goes no further. Every order still gets its answer."""
        self.boundary.now, was_withheld = now, self.program_withheld
        self.attempt(self._observe, now)
        answers = [self._answer(order) for order in orders] if orders else []
        # A program that has just stalled would cost the others as long again.
        if was_withheld or not self.program_withheld:
            self.attempt(self._act)
        return answers

    def take_events(self) -> list[Event]:
        """Those since the last call, as JSON data. Call it before the outputs are written: it may abort the machine."""
        taken: list[Event] = []
        if not self.logic.events:
            return taken
        # An abort for a faulty event has events of its own.
        for _ in range(2):
            if not (events := self.logic.events.copy()):
                break
            self.logic.events.clear()
            if not self.program_withheld:
                self.attempt(self.boundary.count_changes, events)
            for event in self.attempt(self.boundary.thinned, events) or ():
                if checked := self.attempt(self.boundary.checked_event, event):
                    taken.append(checked)
        return taken

    def attempt(self, work: Callable[..., T], *arguments: Any) -> T | None:
        """Whatever it raises aborts this machine, and None is returned."""
        try:
            return run_program(work, *arguments)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            self.contain(error)
            return None

    def ask(self, question: Callable[..., T], *arguments: Any) -> T:
        """Run the program outside its step, as for a readout. Raises nothing worse than an `Exception`."""
        if self.program_withheld:
            raise Withheld
        try:
            return run_program(question, *arguments)
        except (Exception, KeyboardInterrupt):
            raise
        except BaseException as error:
            self.contain(error)
            raise Withheld from error
        finally:
            self.attempt(self.boundary.check)

    def ideal_per_min(self) -> float:
        """0 if the program fails to say."""
        try:
            return checked_rate(self.ask(self.logic.ideal_per_min))
        except Exception as error:
            self.contain(error)
            return 0.0

    def doing(self) -> tuple[str, str]:
        """The active step and what it waits for. This runs the program."""
        if type(self.logic).doing is not Logic.doing:
            return self.logic.doing()
        sequences = last_run(self.sequences.by_place().values())
        return sequences[0].doing() if len(sequences) == 1 else joined([each for each in sequences if not each.ended])

    def succeed(self, earlier: "Unit") -> None:
        """Call once this unit has been given the state of that one, whose program it replaces."""
        self._quality_changes = -1
        self._repeats.succeed(earlier._repeats)
        self.boundary.now, self.boundary.retained = self.logic.clock.now, earlier.boundary.retained
        self.logic.alarms.review_reaction()
        self.single_step.turn(self.single_step.is_on)
        self.boundary.check()

    def all_sequences(self) -> dict[str, Sequence]:
        """By place. That of a branch names the step that runs it and the branch's title, as in `cycle/Work/Fill`."""
        found, waiting = {}, list(self.sequences.by_place().items())[::-1]
        while waiting:
            place, sequence = waiting.pop()
            while place in found:
                place += "'"
            found[place] = sequence
            waiting += [(f"{place}/{title_of(at.name)}/{each.title}", each) for at, each in sequence.tables()][::-1]
        return found

    def _answer(self, order: Order) -> Answer:
        if self.program_withheld and order.verb in _FOR_THE_PROGRAM:
            return self._refuse(order)
        return self.attempt(self._take, order) or self._refuse(order)

    def _take(self, order: Order) -> Answer:
        events, before = self.logic.events, self._effects()
        first = len(events)
        answer = self.commands.take(order)
        if len(events) > first and (event := events[-1]).kind == "order":
            had_effect = len(events) > first + 1 or self._effects() != before
            events.pop()
            self._journal(self._repeats.entries_for(event.t_s, event.name, event.data, had_effect))
        return answer

    def _refuse(self, order: Order) -> Answer:
        answer = Answer("The machine's program has failed")
        value = order.value[:LONGEST_TEXT] if isinstance(order.value, str) else order.value
        data = {"name": order.name, "value": value, "client": order.client, "refusal": answer.refusal}
        self._journal(self._repeats.entries_for(self.boundary.now, order.verb.value, data))
        self.commands.refusal = answer.refusal
        return answer

    def _journal(self, orders: list[Report]) -> None:
        for verb, data in orders:
            self.logic.events.append(Event(self.boundary.now, "order", verb, data))

    def _effects(self) -> tuple[object, ...]:
        """What an order can change without an event to show for it."""
        logic = self.logic
        settings = (logic.mode, logic.parameters, logic.recipe_name, self.commands.recipes.by_name)
        forces = {name: force.value for name, force in self.forcing.forces.items()}
        tools = (self.single_step.is_on, self.checkout.is_open)
        return (*settings, self.jogging.name, forces, *tools, self.progress.neighbours.waits)

    def _act(self) -> None:
        logic = self.logic
        self._panel.read_buttons()
        if self.program_withheld and not logic.alarms.logic_fault.active:
            self.program_withheld = False
        self._drive_outputs(horn=self.progress.step())
        self.boundary.check()
        if repeats := self._repeats.due(logic.clock.now):
            self._journal(repeats)

    def _observe(self, now: float) -> None:
        logic, io, alarms, clock = self.logic, self.logic.io, self.logic.alarms, self.logic.clock
        if self._first_scan_at is None:
            postpone_alarms(alarms, now - clock.now)
            self._first_scan_at = clock.now = now
        clock.dt, clock.now = now - clock.now, now
        if self._quality_changes != self.qualities.changes:
            self._quality_changes = self.qualities.changes
            self._failed = [signal for signal in self._vital if not signal.good]
        failed = self._failed
        if self.progress.powering_up:
            if failed and now - self._first_scan_at < POWER_UP_S:
                return
            self.progress.powering_up = False
        if failed or alarms.active or alarms.expecting_until:
            self._name_failed(failed)
        alarms.estop.when(io.estop_ok.off)
        alarms.guard_open.when(io.guard_closed.off)
        self._watch_relay(now)
        alarms.scan_overrun.when(self.running_late, off_s=5)
        if self.storage_failed or alarms.storage_failed.present:
            alarms.storage_failed.when(self.storage_failed)
        alarms.step()
        self.progress.permitted = not failed and io.safety_ok.on
        if self.program_withheld:
            return
        neighbours = self.progress.neighbours
        if neighbours.imposed:
            neighbours.withdraw()
        logic.sense()
        if self.forcing.forces:
            self.forcing.cover_inputs()
        if self.progress.permitted:
            logic.supervise()
        if neighbours.waits:
            neighbours.impose()

    def _watch_relay(self, now: float) -> None:
        """Its alarm waits until the contacts that would explain it have been read anew, however late that is."""
        io, alarm = self.logic.io, self.logic.alarms.safety_relay_open
        if not io.safety_ok.off:
            self._relay_opened_at = None
            alarm.when(False)
            return
        if self._relay_opened_at is None:
            self._relay_opened_at = now
        age_s = max((contact.age_s for contact in (io.estop_ok, io.guard_closed) if contact.good), default=0.0)
        if now - age_s >= self._relay_opened_at + _CAUSE_DELAY_S:
            alarm.when(True)

    def _name_failed(self, failed: list[Signal]) -> None:
        """A lost link is one alarm, however many signals it carried."""
        silent = dict.fromkeys(signal.freshness.device for signal in failed if signal.quality is Quality.STALE)
        broken = [signal.name for signal in failed if signal.quality is not Quality.STALE]
        self.logic.alarms.link_lost.when(bool(silent), detail=", ".join(silent))
        self.logic.alarms.signal_bad.when(bool(broken), detail=", ".join(broken))

    def _drive_outputs(self, horn: bool) -> None:
        logic = self.logic
        if logic.state in STILL:
            for actuator in self._actuators:
                actuator.demand = 0
            if self.jogging.name:
                horn = self.jogging.step()
        elif logic.wants_horn:
            horn = True
        logic.io.horn.demand = horn
        self._panel.show_state()
        for output in self._outputs:
            output.value = output.demand
        if self.forcing.forces or self.forcing.covering:
            self.forcing.override_outputs()
            self.forcing.uncover_inputs()
        if self.checkout.is_open:
            self.checkout.override(self._outputs)
        self.interlocked = ""
        for mark, outputs in self.interlocks.values():
            for guarded in outputs:
                if guarded.value and not mark.method(logic):
                    guarded.value = 0
                    self.interlocked = mark.description
        for output in self._outputs:
            if type(output.value) is not bool:
                output.value = output.checked(output.value)

    def edited_parameters(self) -> list[str]:
        """Those that differ from the plant file."""
        now, from_file = self.logic.parameters, self.setup.parameters
        return [] if now is from_file else [name for name, value in vars(now).items() if value != vars(from_file)[name]]

    def contain(self, error: BaseException, until_cleared: bool = False) -> None:
        """Abort this machine, because its program has failed. With `until_cleared`, the program is withheld too."""
        logic = self.logic
        for output in self._outputs:
            if output.actuator or type(output.demand) is not bool or type(output.value) is not bool:
                output.demand = output.value = 0
        self.boundary.mend()
        if isinstance(error, Withheld) and logic.alarms.logic_fault.active:
            return
        self.program_withheld |= until_cleared or isinstance(error, Stalled | Flooding)
        # The program may have spoilt even what these need, and its actuators are off in any case.
        with suppress(Exception):
            self.forcing.uncover_inputs()
            logic.io.horn.value = False
            told = located(error)
            if not logic.alarms.logic_fault.active:
                lines = "".join(traceback.format_exception(error))
                self.boundary.report("logic_fault", fault=told, traceback=lines[-_LONGEST_TRACEBACK:])
            logic.alarms.logic_fault.trip(told)
            self.boundary.note_failure(error)
        with suppress(Exception):
            if logic.state not in ABORT_STATES:
                self.progress.abort()
            self._panel.show_state()

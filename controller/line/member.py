"""One machine as its line sees it. The line gives it orders as any client does, and sets nothing in it."""

from collections.abc import Callable
from enum import Enum
from functools import partial

from controller.core.boundary import Withheld
from controller.core.orders import Answer, Order, Refused, Scalar, Verb
from controller.core.packml import HALTING, RUNNING_UP, STILL, Command, State
from controller.core.unit import Unit

Submit = Callable[[str, Order, Callable[[Answer], None]], None]

#: Why a machine delivers nothing. STILL is for a reason of its own.
Standing = Enum("Standing", "RUNS STARVED BLOCKED STILL")

_SUSPENDED = frozenset({State.SUSPENDING, State.SUSPENDED, State.UNSUSPENDING})
_HALTED = STILL | HALTING | {State.HELD, State.SUSPENDED}


class Member:
    def __init__(self, name: str, line: str, unit_of: Callable[[str], Unit], submit: Submit) -> None:
        """It holds no unit: an online change replaces that, and its sequences and registers are not the line's."""
        self.name = name
        self._unit_of, self._submit, self._client = unit_of, submit, f"{line}#line"
        self.standing = Standing.STILL
        #: The line's last command, and why it was refused.
        self.given: Command | None = None
        self.refusal = ""
        #: The orders that it has yet to answer.
        self._unanswered: list[Order] = []
        self._counts: tuple[int, int] | None = None

    @property
    def unit(self) -> Unit:
        return self._unit_of(self.name)

    @property
    def state(self) -> State:
        return self.unit.logic.state

    @property
    def is_answering(self) -> bool:
        """An order is on its way, so its state is about to change."""
        return bool(self._unanswered)

    @property
    def is_halted(self) -> bool:
        """It will not move again until it is told to."""
        unit = self.unit
        return unit.logic.state in _HALTED and not unit.progress.resumes_by_itself

    @property
    def is_starting(self) -> bool:
        return self.is_answering or self.state in RUNNING_UP

    def senses(self, wait: str) -> bool:
        """Whether it is `starved`, or `blocked`, by its own logic."""
        unit = self.unit
        return bool(getattr(unit.logic, wait)) and wait not in unit.progress.neighbours.imposed

    def look(self) -> tuple[int, int]:
        """Call on every scan. Returns the good and the defective products that it has counted since the last."""
        logic = self.unit.logic
        state, before, self._counts = logic.state, self._counts, (logic.counts.good, logic.counts.defective)
        if state is State.EXECUTE or state is State.COMPLETING:
            self.standing = Standing.BLOCKED if logic.blocked and state is State.COMPLETING else Standing.RUNS
        elif state not in _SUSPENDED or self.is_halted:
            self.standing = Standing.STILL
        elif logic.blocked or logic.starved:
            self.standing = Standing.BLOCKED if logic.blocked else Standing.STARVED
        if before is None or before == self._counts:
            return 0, 0
        return max(self._counts[0] - before[0], 0), max(self._counts[1] - before[1], 0)

    def products_inside(self) -> int:
        unit = self.unit
        return 0 if unit.program_withheld else unit.attempt(lambda: max(int(unit.logic.products_inside()), 0)) or 0

    def objection(self, check: Callable[..., object], *arguments: object) -> str:
        """Why one of its checks refuses, if it does. A fault in its program aborts it alone."""
        try:
            self.unit.ask(check, *arguments)
        except Refused as refusal:
            return str(refusal)
        except Exception as error:
            if not isinstance(error, Withheld):
                self.unit.contain(error)
            return "The machine's program has failed"
        return ""

    def hindrance(self, command: Command) -> str:
        commands = self.unit.commands
        if command is not Command.CLEAR:
            return self.objection(commands.check, command, True)
        # A program that is withheld is waiting for just this.
        try:
            commands.check(command, remote=True)
        except Refused as refusal:
            return str(refusal)
        return ""

    def give(self, command: Command) -> None:
        self.given, self.refusal = command, ""
        self.order(Verb.COMMAND, command.value)

    def halt(self, command: Command) -> None:
        """Unless it would be refused and do nothing. A Stop ends a jog and a force too."""
        unit = self.unit
        has_overrides = command is Command.STOP and (unit.jogging.name or unit.forcing.forces)
        if unit.progress.packml.allows(command) or self.is_answering or has_overrides:
            self.give(command)

    def keep_waiting(self, waits: str) -> None:
        if waits != self.unit.progress.neighbours.waits and not any(o.verb is Verb.WAIT for o in self._unanswered):
            self.order(Verb.WAIT, waits)

    def order(self, verb: Verb, value: Scalar) -> None:
        if (order := Order(verb, value, client=self._client)) not in self._unanswered[-1:]:
            self._unanswered.append(order)
            self._submit(self.name, order, partial(self._answered, order))

    def _answered(self, order: Order, answer: Answer) -> None:
        self._unanswered.remove(order)
        if order.verb is Verb.COMMAND:
            self.refusal = answer.refusal

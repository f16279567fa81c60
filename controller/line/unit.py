"""A line in the scan, and what sets its commands and its progress apart from a machine's."""

from collections.abc import Mapping

from controller.core.commands import Commands
from controller.core.logic import Setup
from controller.core.orders import Order, Refused, Verb
from controller.core.packml import Command, Mode, State
from controller.core.progress import Progress
from controller.core.unit import Unit
from controller.line.logic import Line
from controller.line.member import Member, Submit


class _Progress(Progress):
    _logic: Line

    def _work(self) -> bool:
        return self._logic.reset() if self._logic.state is State.RESETTING else super()._work()


class _Commands(Commands):
    _logic: Line

    def check(self, command: Command, remote: bool) -> None:
        super().check(command, remote)
        for member in self._logic.members:
            why = ""
            if command in (Command.CLEAR, Command.RESET) and member.state is State.ABORTED:
                why = member.hindrance(Command.CLEAR)
            elif command is Command.COMPLETE and member.unit.logic.io.local_control.on:
                why = "The switch at the machine is on Local"
            if why:
                raise Refused(f"{member.name} cannot: {why}")

    def _carry_out(self, order: Order) -> None:
        if order.verb is Verb.RECIPE and order.value in self.recipes.by_name:
            self._logic.change_over(str(order.value))
        super()._carry_out(order)

    def _command(self, command: Command, remote: bool) -> None:
        if command in (Command.STOP, Command.ABORT):
            # Even if the line itself refuses it, because a machine may have been started by hand.
            self._logic.pass_on(command)
        super()._command(command, remote)

    def _change_mode(self, mode: Mode) -> None:
        if mode is not Mode.PRODUCTION:
            raise Refused("A line is always in Production mode. Change the mode of one of its machines")


class LineUnit(Unit):
    PROGRESS, COMMANDS = _Progress, _Commands
    logic: Line

    def __init__(self, name: str, setup: Setup, units: Mapping[str, Unit], submit: Submit) -> None:
        """`units` need hold its machines only by the first scan."""
        super().__init__(Line, setup)
        members = [Member(machine, name, units.__getitem__, submit) for machine in self.logic.layout.machines]
        self.logic.join(members, self.commands.recipes)

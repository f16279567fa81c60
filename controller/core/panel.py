"""The pushbuttons, the Local switch and the stack light on the machine itself."""

from controller.core.alarms import Reaction
from controller.core.commands import Commands
from controller.core.logic import Logic
from controller.core.orders import Order, Verb
from controller.core.packml import ABORT_STATES, HALTING, NEXT_COMMAND, RUNNING_UP, Command, State
from controller.core.timers import Edge

_STUCK_S = 10.0
_STARTED = RUNNING_UP | {State.EXECUTE}
_MOVING = _STARTED | HALTING | {State.COMPLETING}
_WAITING = frozenset({State.HELD, State.SUSPENDED})
_WARNINGS = frozenset({Reaction.WARN, Reaction.HOLD, Reaction.STOP})


class Panel:
    def __init__(self, logic: Logic, commands: Commands) -> None:
        self._logic = logic
        self._commands = commands
        self._stop, self._reset, self._start = Edge(), Edge(), Edge()
        self._local = Edge()
        self._contacts = logic.io.local_control, logic.io.stop_released, logic.io.reset_button, logic.io.start_button
        #: The contacts as they were last read, if no button was then down.
        self._quiet_levels: tuple[bool, ...] | None = None

    def read_buttons(self) -> None:
        # An unknown input counts as pressed, so that a link's return is not taken for a press.
        io = self._logic.io
        local, stop, reset, start = self._contacts
        levels = local.on, local.off, stop.on, stop.off, reset.on, reset.off, start.on, start.off
        if levels == self._quiet_levels:
            return
        if self._local.rose(not io.local_control.off) and io.local_control.on:
            self._commands.shut_out()
        if self._stop.rose(not io.stop_released.on) and io.stop_released.off:
            self._press(Command.STOP)
        if self._reset.rose(not io.reset_button.off) and io.reset_button.on:
            self._press(Command.RESET, Command.CLEAR)
        if self._start.rose(not io.start_button.off) and io.start_button.on:
            self._press_start()
        self._quiet_levels = None
        if io.stop_released.off or io.reset_button.on or io.start_button.on:
            pressed = (
                "stop_released" if io.stop_released.off else "reset_button" if io.reset_button.on else "start_button"
            )
            self._logic.alarms.button_stuck.when(True, on_s=_STUCK_S, detail=pressed)
        else:
            self._logic.alarms.button_stuck.when(False)
            self._quiet_levels = levels

    def show_state(self) -> None:
        logic, io, state = self._logic, self._logic.io, self._logic.state
        io.light_green.demand = state in _MOVING or (state is State.IDLE and logic.clock.now % 1 < 0.5)
        io.light_amber.demand = state in _WAITING or logic.alarms.reaction in _WARNINGS
        io.light_red.demand = state in ABORT_STATES

    def _press_start(self) -> None:
        logic = self._logic
        if logic.START_ACTION and logic.io.local_control.on and logic.state in _STARTED:
            self._commands.take(Order(Verb.ACTION, True, logic.START_ACTION))
        else:
            self._press(Command.START, Command.UNHOLD)

    def _press(self, usual: Command, other: Command | None = None) -> None:
        """A button with two commands gives the `other` where that is the next one."""
        command = other if other and NEXT_COMMAND.get(self._logic.state) is other else usual
        self._commands.take(Order(Verb.COMMAND, command.value))

"""Moves a machine through the PackML states: alarms' reactions, the horn, and the logic's work in each state."""

from collections.abc import Callable

from controller.core.alarms import Reaction
from controller.core.logic import Logic
from controller.core.manual import Forcing, Jogging
from controller.core.neighbours import Neighbours
from controller.core.orders import Event
from controller.core.packml import ABORT_STATES, HALTING, RUNNING_UP, STILL, Command, PackML, State
from controller.core.single_step import SingleStep

#: What each command that recovers the machine lets go of.
_RECOVERS = {Command.CLEAR: Reaction.ABORT, Command.RESET: Reaction.STOP, Command.UNHOLD: Reaction.HOLD}
_AT_REST = frozenset({State.HELD, State.SUSPENDED})
_BLOCKED_RUN_OUT_S = 5.0


class Progress:
    def __init__(
        self,
        logic: Logic,
        jogging: Jogging,
        forcing: Forcing,
        single_step: SingleStep,
        doing: Callable[[], tuple[str, str]],
    ) -> None:
        self._doing = doing
        self._single_step = single_step
        self._logic = logic
        self._jogging = jogging
        self._forcing = forcing
        self.packml = PackML()
        self.neighbours = Neighbours(logic)
        self.powering_up = True
        #: The devices answer and the safety relay is closed.
        self.permitted = False
        self.entered_at = 0.0
        self._horn_until = 0.0
        self._logic_told = True
        self._was_cleared = False
        self._resumes_by_itself = False

    @property
    def sounding(self) -> bool:
        return self._logic.clock.now < self._horn_until

    @property
    def resumes_by_itself(self) -> bool:
        """It was suspended for being starved or blocked, and not by a command."""
        return self._resumes_by_itself

    def take(self, command: Command) -> None:
        """Carry out a command that the table allows."""
        if command in _RECOVERS:
            self._logic.alarms.recover(_RECOVERS[command])
        if command in (Command.STOP, Command.ABORT):
            self.drop_overrides()
        self._was_cleared = command is Command.CLEAR
        self._resumes_by_itself = False
        self.packml.take(command)
        self._changed()

    def abort(self) -> None:
        self.take(Command.ABORT)

    def drop_overrides(self) -> None:
        self._jogging.cancel()
        self._forcing.release_outputs()

    def step(self) -> bool:
        """Do this scan's work. Returns whether the horn should sound."""
        logic = self._logic
        if self.powering_up:
            return False
        if logic.alarms.reaction or logic.starved or logic.blocked or self._resumes_by_itself or not self.permitted:
            self._react()
        # Completing cannot be suspended, so nothing else would show that it waits.
        logic.alarms.run_out_blocked.when(logic.blocked and logic.state is State.COMPLETING, on_s=_BLOCKED_RUN_OUT_S)
        if logic.clock.now < self._horn_until:
            logic.rest()
            return True
        if not self._logic_told:
            self._logic_told = True
            logic.enter(logic.state)
        horn = self._single_step.is_on and self._single_step.step()
        # Each state lasts for one scan at least, so that its outputs are written and its name can be seen.
        if self._work() and logic.clock.now > self.entered_at:
            if logic.state is State.EXECUTE:
                self.take(Command.COMPLETE)
            else:
                self.packml.done()
                self._changed()
        return horn

    def _react(self) -> None:
        logic, state, reaction = self._logic, self._logic.state, self._logic.alarms.reaction
        if reaction is Reaction.ABORT or not self.permitted:
            if state not in ABORT_STATES:
                self.abort()
        elif reaction is Reaction.HOLD and self.packml.allows(Command.HOLD):
            self.take(Command.HOLD)
        elif reaction is Reaction.STOP or (reaction is Reaction.HOLD and state is State.COMPLETING):
            # Completing cannot be held, so there a hold becomes a stop.
            if state not in STILL and state is not State.STOPPING:
                self.take(Command.STOP)
        elif logic.starved or logic.blocked:
            # Suspending may finish a cycle, which must not begin to move under someone who is stepping through it.
            if state is State.EXECUTE and not self._single_step.waiting:
                self.take(Command.SUSPEND)
                self._resumes_by_itself = True
        elif self._resumes_by_itself and state is State.SUSPENDED:
            self.take(Command.UNSUSPEND)

    def _work(self) -> bool:
        logic, state = self._logic, self._logic.state
        if state is State.EXECUTE:
            return logic.produce()
        if state in RUNNING_UP:
            return logic.run_up()
        if state in HALTING:
            if logic.clock.now - self.entered_at > logic.parameters.halt_timeout_s:
                logic.alarms.halt_timeout.trip(self._doing()[1])
            return logic.halt()
        if state is State.COMPLETING:
            return logic.run_out()
        if state is State.CLEARING:
            # Power-up passes through Clearing too, and must not reset a drive's fault that nobody has seen.
            return logic.clear() if self._was_cleared else True
        if state in _AT_REST:
            logic.rest()
        return state is State.RESETTING or state is State.ABORTING

    def _changed(self) -> None:
        logic, state = self._logic, self.packml.state
        now = logic.clock.now
        sets_moving = state in RUNNING_UP or (state is State.COMPLETING and logic.state in _AT_REST)
        self._horn_until = now + logic.parameters.horn_s if sets_moving else 0.0
        self._logic_told = False
        self._single_step.waiting.clear()
        self.entered_at = now
        logic.state = state
        logic.events.append(Event(now, "state", state.title))

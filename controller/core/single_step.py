"""Single step: in Execute, each sequence waits in every step that is marked `safe_to_wait`, until it is let go."""

from collections.abc import Callable

from controller.core.logic import Logic
from controller.core.orders import Refused
from controller.core.packml import Mode, State
from controller.core.sequence import Sequence, step_singly


class SingleStep:
    def __init__(self, logic: Logic, sequences: Callable[[], list[Sequence]]) -> None:
        self._logic, self._sequences = logic, sequences
        self.is_on = False
        #: The sequences that waited in this scan.
        self.waiting: list[Sequence] = []
        #: When the horn ends and those go on, and whether single step ends with that.
        self._goes_at: float | None = None
        self._ends = False

    def turn_on(self) -> None:
        if self._logic.mode is not Mode.MAINTENANCE:
            raise Refused("Single step needs Maintenance mode")
        if not any(step.safe_to_wait for sequence in self._sequences() for step in sequence.steps.values()):
            raise Refused("No step of this machine is marked safe_to_wait")
        self._ends = False
        if not self.is_on:
            self.turn(on=True)

    def turn_off(self) -> None:
        if self.waiting:
            self.go_on()
            self._ends = True
        else:
            self.turn(on=False)

    def go_on(self) -> None:
        if not self.waiting:
            raise Refused("No step is waiting to be let go" if self.is_on else "Single step is off")
        if self._goes_at is None:
            self._goes_at = self._logic.clock.now + self._logic.parameters.horn_s

    def turn(self, on: bool) -> None:
        """A step that is under way is finished first: it was safe to wait in only as it began."""
        self.is_on = on
        for sequence in self._sequences():
            step_singly(sequence, self if on else None, may_leave=on and sequence not in self.waiting)

    def step(self) -> bool:
        """Call while it is on, before the sequences are run. Returns whether the horn should sound."""
        if self._goes_at is not None and (self._logic.clock.now >= self._goes_at or not self.waiting):
            self._goes_at = None
            for sequence in self.waiting:
                step_singly(sequence, self, may_leave=True)
            if self._ends:
                self.turn(on=False)
        self.waiting.clear()
        return self._goes_at is not None

    @property
    def may_hold(self) -> bool:
        """A machine that is halting must be free to finish its cycle."""
        return self._logic.state is State.EXECUTE

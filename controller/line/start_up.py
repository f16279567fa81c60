"""Starts a line's machines one after another, from the outfeed upstream."""

from collections.abc import Sequence

from controller.core import Clock, State
from controller.core.packml import Command
from controller.line.member import Member

_STARTS = {State.IDLE: Command.START, State.HELD: Command.UNHOLD, State.SUSPENDED: Command.UNSUSPEND}


class StartFailed(Exception):
    def __init__(self, machine: str, why: str) -> None:
        super().__init__(f"{machine} cannot: {why}")
        self.machine = machine


def hindrance_of(member: Member) -> str:
    """Why the line could not start it now. One that is running needs no start."""
    if member.unit.logic.io.local_control.on:
        return "The switch at the machine is on Local"
    if not member.is_halted:
        return ""
    command = _STARTS.get(member.state)
    return member.hindrance(command) if command else f"It is in {member.state.title}"


class StartUp:
    """It is made when the line takes its command. The next command drops it, and so cancels the pending starts."""

    def __init__(self, members: Sequence[Member], clock: Clock) -> None:
        self._clock = clock
        #: The next is the last.
        self._pending = [(member, member.state) for member in members if member.is_halted]
        self._started: list[Member] = []
        self._last_start_at = 0.0

    @property
    def waits_for(self) -> str:
        return next((member.name for member in reversed(self._started) if member.is_starting), "")

    def run(self, wait_s: float) -> bool:
        """Returns whether all have run up. Raises `StartFailed`."""
        for member in self._started:
            if member.refusal or (member.is_halted and not member.is_answering):
                raise StartFailed(member.name, member.refusal or f"It is in {member.state.title}")
        # A machine may be waiting for its first product, which it must not do for ever.
        is_patient = self._clock.now < self._last_start_at + wait_s
        if self._pending and not (self.waits_for and is_patient):
            self._start(*self._pending.pop())
        elif not (self._pending or self.waits_for):
            self._started.clear()
            return True
        return False

    def _start(self, member: Member, state: State) -> None:
        if not member.is_halted:
            return
        if member.state is not state or state not in _STARTS:
            raise StartFailed(member.name, f"It is in {member.state.title}")
        member.give(_STARTS[state])
        self._started.append(member)
        self._last_start_at = self._clock.now

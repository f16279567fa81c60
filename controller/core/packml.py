"""The PackML state model: one flat table that every machine shares."""

from enum import IntEnum

from transitions import Machine


class Titled(IntEnum):
    @property
    def title(self) -> str:
        return self.name.capitalize()


class State(Titled):
    CLEARING = 1
    STOPPED = 2
    STARTING = 3
    IDLE = 4
    SUSPENDED = 5
    EXECUTE = 6
    STOPPING = 7
    ABORTING = 8
    ABORTED = 9
    HOLDING = 10
    HELD = 11
    UNHOLDING = 12
    SUSPENDING = 13
    UNSUSPENDING = 14
    RESETTING = 15
    COMPLETING = 16
    COMPLETE = 17


class Command(Titled):
    RESET = 1
    START = 2
    STOP = 3
    HOLD = 4
    UNHOLD = 5
    SUSPEND = 6
    UNSUSPEND = 7
    ABORT = 8
    CLEAR = 9
    COMPLETE = 10


class Mode(Titled):
    PRODUCTION = 1
    MAINTENANCE = 2
    MANUAL = 3


S = State
ABORT_STATES = frozenset({S.ABORTING, S.ABORTED})
RUNNING_UP = frozenset({S.STARTING, S.UNHOLDING, S.UNSUSPENDING})
#: The machine is at work in these, though it may not be making anything yet.
RUNNING = frozenset({S.STARTING, S.EXECUTE, S.COMPLETING})
HALTING = frozenset({S.STOPPING, S.HOLDING, S.SUSPENDING})
#: No actuator has power in these, whatever the logic asks.
STILL = ABORT_STATES | {S.CLEARING, S.STOPPED, S.RESETTING, S.IDLE, S.COMPLETE}
MODE_CHANGE_STATES = frozenset({S.STOPPED, S.IDLE, S.ABORTED})

#: For each command, the states that take it and the state that it leads to.
COMMANDS: dict[Command, tuple[frozenset[State], State]] = {
    Command.RESET: (frozenset({S.STOPPED, S.COMPLETE}), S.RESETTING),
    Command.START: (frozenset({S.IDLE}), S.STARTING),
    Command.STOP: (frozenset(S) - ABORT_STATES - {S.STOPPING, S.STOPPED, S.CLEARING}, S.STOPPING),
    Command.HOLD: (RUNNING_UP | {S.EXECUTE, S.SUSPENDING, S.SUSPENDED}, S.HOLDING),
    Command.UNHOLD: (frozenset({S.HELD}), S.UNHOLDING),
    Command.SUSPEND: (frozenset({S.EXECUTE}), S.SUSPENDING),
    Command.UNSUSPEND: (frozenset({S.SUSPENDED}), S.UNSUSPENDING),
    Command.ABORT: (frozenset(S) - ABORT_STATES, S.ABORTING),
    Command.CLEAR: (frozenset({S.ABORTED}), S.CLEARING),
    Command.COMPLETE: (frozenset({S.EXECUTE, S.HELD, S.SUSPENDED}), S.COMPLETING),
}

#: From each state in which a machine waits for a person, the command that leads towards Execute.
NEXT_COMMAND = {
    S.ABORTED: Command.CLEAR,
    S.STOPPED: Command.RESET,
    S.COMPLETE: Command.RESET,
    S.IDLE: Command.START,
    S.HELD: Command.UNHOLD,
}

#: Where each acting state goes when its work is done.
WHEN_DONE: dict[State, State] = {
    S.RESETTING: S.IDLE,
    S.STARTING: S.EXECUTE,
    S.UNHOLDING: S.EXECUTE,
    S.UNSUSPENDING: S.EXECUTE,
    S.HOLDING: S.HELD,
    S.SUSPENDING: S.SUSPENDED,
    S.COMPLETING: S.COMPLETE,
    S.STOPPING: S.STOPPED,
    S.CLEARING: S.STOPPED,
    S.ABORTING: S.ABORTED,
}


class PackML:
    """One machine's place in the table. It powers up in Clearing, while its devices are being found."""

    state: State

    def __init__(self, initial: State = State.CLEARING) -> None:
        self._machine = Machine(self, states=State, initial=initial, auto_transitions=False)
        for command, (sources, target) in COMMANDS.items():
            self._machine.add_transition(command.name, [*sources], target)
        for source, target in WHEN_DONE.items():
            self._machine.add_transition("DONE", source, target)

    def allows(self, command: Command) -> bool:
        return self.state in COMMANDS[command][0]

    def take(self, command: Command) -> None:
        self._machine.dispatch(command.name)

    def done(self) -> None:
        self._machine.dispatch("DONE")

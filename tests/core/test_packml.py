import pytest

from controller.core.packml import Command, State

# Written out by hand from the standard's table, and not from the code's. A dot is a refusal.
TABLE = """
                 1Reset    2Start   3Stop    4Hold   5Unhold   6Suspend   7Unsuspend   8Abort   9Clear   10Complete
 1 Clearing      .         .        .        .       .         .          .            Aborting .        .
 2 Stopped       Resetting .        .        .       .         .          .            Aborting .        .
 3 Starting      .         .        Stopping Holding .         .          .            Aborting .        .
 4 Idle          .         Starting Stopping .       .         .          .            Aborting .        .
 5 Suspended     .         .        Stopping Holding .         .          Unsuspending Aborting .        Completing
 6 Execute       .         .        Stopping Holding .         Suspending .            Aborting .        Completing
 7 Stopping      .         .        .        .       .         .          .            Aborting .        .
 8 Aborting      .         .        .        .       .         .          .            .        .        .
 9 Aborted       .         .        .        .       .         .          .            .        Clearing .
10 Holding       .         .        Stopping .       .         .          .            Aborting .        .
11 Held          .         .        Stopping .       Unholding .          .            Aborting .        Completing
12 Unholding     .         .        Stopping Holding .         .          .            Aborting .        .
13 Suspending    .         .        Stopping Holding .         .          .            Aborting .        .
14 Unsuspending  .         .        Stopping Holding .         .          .            Aborting .        .
15 Resetting     .         .        Stopping .       .         .          .            Aborting .        .
16 Completing    .         .        Stopping .       .         .          .            Aborting .        .
17 Complete      Resetting .        Stopping .       .         .          .            Aborting .        .
"""
HEADINGS, *ROWS = (line.split() for line in TABLE.strip("\n").splitlines())
CELLS = [(row[1], number, target) for row in ROWS for number, target in enumerate(row[2:], start=1)]
WHEN_DONE = {
    "Resetting": "Idle", "Starting": "Execute", "Unholding": "Execute", "Unsuspending": "Execute", "Holding": "Held",
    "Suspending": "Suspended", "Completing": "Complete", "Stopping": "Stopped", "Clearing": "Stopped",
    "Aborting": "Aborted",
}  # fmt: skip


def test_states_and_commands_have_the_standard_numbers():
    assert [(state.value, state.title) for state in State] == [(int(row[0]), row[1]) for row in ROWS]
    assert [f"{command.value}{command.title}" for command in Command] == HEADINGS
    assert len(CELLS) == 170


@pytest.mark.parametrize(("state", "command", "target"), CELLS)
def test_each_command_in_each_state(press, state, command, target):
    answer = press.go_to(state).order("command", command)
    if target == ".":
        assert f"is not taken in {state}" in answer.refusal
        assert press.unit.commands.refusal == answer.refusal
        # These two have no work to wait for, and so finish in the scan that refuses.
        assert press.state == (WHEN_DONE[state] if state in ("Resetting", "Aborting") else state)
    else:
        assert answer.accepted
        assert press.state == target


@pytest.mark.parametrize(("state", "target"), WHEN_DONE.items())
def test_an_acting_state_moves_on_when_its_work_is_done(press, state, target):
    press.go_to(state).logic.busy = False
    press.run(1.1)
    assert press.state == target


@pytest.mark.parametrize("state", [row[1] for row in ROWS])
def test_the_mode_changes_only_at_rest(press, state):
    assert press.go_to(state).mode("manual").accepted == (state in ("Stopped", "Idle", "Aborted"))


def test_command_zero_does_nothing(press):
    assert press.order("command", 0).accepted
    assert press.state == "Stopped"


@pytest.mark.parametrize("value", [11, -1, True, "start", 2.5])
def test_an_unknown_command_is_invalid(press, value):
    assert press.order("command", value).invalid
    assert press.state == "Stopped"

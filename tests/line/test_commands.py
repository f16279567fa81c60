"""A line's PackML commands, on machines that have no sensor for their product."""

import pytest

from controller.plant import PlantError
from controller.recorder.files import load, save
from controller.recorder.replay import Replay
from sim_hardware.bench.rig import WriteRefused
from tests.line.conftest import entered_at, presses, states

RUNNING = ["Execute"] * 3
TWO_RECIPES = {"recipes": {"small": {}, "large": {}}}


def running(line):
    line.start()
    line.wait_for(lambda: states(line) == RUNNING)
    return line.machines.values()


def starting(line):
    """The last machine's horn is sounding, and the others are pending."""
    line.command("reset")
    line.wait_for("Idle")
    line.command("start")
    line.run(0.5)
    assert states(line) == ["Idle", "Idle", "Starting"]
    return line.machines.values()


def turn_to_local(machine, is_local=True):
    machine.physics.sensors["local_control"] = is_local
    machine.wait_for(lambda: machine.read("Signals.local_control") == is_local)


def test_one_start_brings_the_machines_up_from_downstream_each_after_its_horn(line_of):
    line, horns = line_of(), []
    line.operator.starts = True
    while line.state != "Execute":
        line.plant.tick()
        horns += [
            name for name, each in line.machines.items() if each.state == "Starting" and each.read("Signals.horn")
        ]
    assert horns == sorted(horns, reverse=True)
    assert [horns.count(name) for name in "abc"] == [pytest.approx(100, abs=1)] * 3
    a, b, c = line.machines.values()
    assert (
        entered_at(c, "Execute")[0]
        < entered_at(b, "Starting")[0]
        < entered_at(b, "Execute")[0]
        < entered_at(a, "Starting")[0]
    )


@pytest.mark.parametrize(
    ("command", "state", "end"), [("stop", "Stopping", "Stopped"), ("abort", "Aborting", "Aborted")]
)
def test_stop_and_abort_reach_every_machine_in_the_scan_that_takes_them(line_of, command, state, end):
    machines = running(line := line_of())
    line.command(command)
    assert [entered_at(each, state) for each in machines] == [entered_at(line, state)] * 3 == [[line.now]] * 3
    line.wait_for(end)
    running(line)


@pytest.mark.parametrize(
    ("command", "end"), [("stop", ["Stopped"] * 3), ("abort", ["Aborted"] * 3), ("hold", ["Idle", "Idle", "Held"])]
)
def test_a_halt_cancels_the_starts_that_are_pending(line_of, command, end):
    a, b, _ = starting(line := line_of())
    line.command(command)
    line.run(25)
    assert (states(line), entered_at(a, "Starting"), entered_at(b, "Starting")) == (end, [], [])
    running(line)


def test_a_stop_that_the_line_refuses_still_stops_a_machine_that_was_started_by_hand(line_of):
    line = line_of()
    line.machines["b"].start()
    with pytest.raises(WriteRefused, match="Stop is not taken in Stopped"):
        line.command("stop")
    assert states(line) == ["Stopped", "Stopping", "Stopped"]


def test_start_is_refused_while_any_machine_is_on_local(line_of):
    line = line_of()
    line.command("reset")
    line.wait_for("Idle")
    turn_to_local(line.machines["a"])
    with pytest.raises(WriteRefused, match="a cannot: The switch at the machine is on Local"):
        line.command("start")
    line.run(3)
    assert (states(line), line.read("Hindrance")) == (["Idle"] * 3, "a cannot: The switch at the machine is on Local")


@pytest.mark.parametrize("trouble", ["local", "stop", "estop"])
def test_a_machine_that_cannot_start_in_its_turn_holds_the_line_and_is_not_started_later(line_of, trouble):
    a, b, _ = starting(line := line_of())
    {"local": lambda: turn_to_local(b), "stop": lambda: b.command("stop"), "estop": lambda: b.inject("estop")}[
        trouble
    ]()
    line.wait_for("Held")
    assert (line.read("FirstOut"), line.read("Values.charged_machine")) == ("start_failed", "b")
    turn_to_local(b, False)
    b.bring_to_stop()
    b.command("reset")
    line.run(25)
    assert (states(line), entered_at(a, "Starting")) == (["Idle", "Idle", "Held"], [])
    running(line)


def test_a_machine_that_waits_for_the_one_upstream_does_not_keep_that_from_starting(line_of):
    waits = {"parameters": {"needs_ready": True}, "signals": {"ready": {"from": "b.State", "in": [6]}}}
    running(line_of(parameters={"start_wait_s": 3}, c=waits))


def test_a_halted_machine_starves_and_blocks_its_neighbours_which_alone_resume_by_themselves(line_of):
    a, b, c = running(line := line_of())
    b.inject("estop")
    line.wait_for(lambda: states(line) == ["Suspended", "Aborted", "Suspended"])
    assert (a.read("Blocked"), c.read("Starved"), line.read("Buffers.b"), line.read("Buffers.c")) == (True, True, 3, 0)
    assert (line.state, line.read("Alarm")) == ("Execute", "A machine of the line has halted: b")
    b.remove("estop")
    line.run(10)
    assert states(line) == ["Suspended", "Aborted", "Suspended"]
    b.start()
    line.wait_for(lambda: states(line) == RUNNING, within_s=2)
    assert line.read("Alarm") == ""


@pytest.mark.parametrize("slowest", "abc")
@pytest.mark.parametrize("halted", "abc")
def test_lost_time_is_charged_to_the_machine_that_halted_and_not_to_those_that_waited(line_of, slowest, halted):
    running(line := line_of(buffers=(2, 2), **{slowest: {"parameters": {"stroke_s": 0.52}}}))
    line.run(1)
    began_at = line.now
    line.machines[halted].command("hold")
    line.run(10)
    line.machines[halted].command("unhold")
    line.run(6)
    periods = [event.data for event in line.events("period") if event.t_s > began_at and event.data["cause"]]
    assert {period["cause"] for period in periods} == {halted}
    assert 8 < sum(period["seconds"] for period in periods) < 14


def test_complete_runs_the_machines_empty_from_upstream(line_of):
    a, b, c = running(line := line_of(c={"parameters": {"stroke_s": 0.8}}))
    line.run(5)
    line.command("complete")
    line.wait_for("Complete")
    assert (
        entered_at(a, "Complete")
        < entered_at(b, "Completing")
        < entered_at(b, "Complete")
        < entered_at(c, "Completing")
    )
    assert (states(line), line.read("Values.products_in_line")) == (["Complete"] * 3, 0)
    running(line)


@pytest.mark.parametrize(("command", "state"), [("hold", "Held"), ("suspend", "Suspended")])
def test_a_line_at_rest_stays_so_and_can_be_resumed_or_completed(line_of, command, state):
    running(line := line_of(c={"parameters": {"stroke_s": 0.8}}))
    for onwards, end in ((f"un{command}", "Execute"), ("complete", "Complete")):
        line.command(command)
        line.run(4)
        assert [line.state, *states(line)] == [state] * 4
        line.command(onwards)
        line.wait_for(lambda end=end: [line.state, *states(line)] == [end] * 4)


def test_completing_waits_for_a_machine_that_has_halted_and_does_not_start_it(line_of):
    *_, c = running(line := line_of(c={"parameters": {"stroke_s": 2}}))
    line.run(3)
    c.command("hold")
    line.command("complete")
    line.run(15)
    assert (line.state, c.state, line.read("Alarm")) == ("Completing", "Held", "A machine of the line has halted: c")
    c.command("unhold")
    line.wait_for("Complete", within_s=60)


def test_reset_clears_a_machine_that_aborted_by_itself_once_its_fault_has_gone(line_of):
    line = line_of()
    line.inject("b:estop")
    line.machines["b"].wait_for("Aborted")
    with pytest.raises(WriteRefused, match="b cannot: Emergency stop"):
        line.command("reset")
    line.remove("b:estop")
    running(line)


def test_a_recipe_is_chosen_for_all_or_for_none(line_of):
    line = line_of(a=TWO_RECIPES, c=TWO_RECIPES)
    recipes = lambda: [each.read("Recipe") for each in (line, *line.machines.values())]  # noqa: E731
    line.machines["c"].start()
    with pytest.raises(WriteRefused, match="c cannot: The recipe changes only when the machine has stopped"):
        line.write("Recipe", "large")
    assert recipes() == ["small", "small", "standard", "small"]
    line.machines["c"].bring_to_stop()
    line.write("Recipe", "large")
    assert recipes() == ["large", "large", "standard", "large"]


def test_a_line_whose_machines_differ_in_their_recipes_does_not_start(line_of):
    line = line_of(a=TWO_RECIPES, c=TWO_RECIPES)
    line.command("reset")
    line.machines["a"].write("Recipe", "large")
    line.run(0.1)
    with pytest.raises(WriteRefused, match="The machines have different recipes: a"):
        line.command("start")
    line.machines["c"].write("Recipe", "large")
    running(line)
    assert line.read("Recipe") == "large"


def test_a_fault_in_one_machines_program_aborts_neither_the_line_nor_the_others(line_of):
    line = line_of()
    line.command("reset")
    line.wait_for("Idle")
    line.machines["b"].write("Parameters.is_broken", True)
    with pytest.raises(WriteRefused, match="b cannot: The machine's program has failed"):
        line.command("start")
    line.run(0.1)
    assert [line.state, *states(line)] == ["Idle", "Idle", "Aborted", "Idle"]


@pytest.mark.parametrize(
    ("tag", "value"), [("Mode", 3), ("Jog", "ram"), ("Force", "ram=1"), ("Speed.Target", 5.0), ("Actions.order", -1)]
)
def test_what_a_line_cannot_honour_is_refused(line_of, tag, value):
    with pytest.raises(WriteRefused):
        line_of().write(tag, value)


def test_a_machine_with_a_slower_scan_is_commanded_like_any_other(line_of):
    running(line := line_of(b={"scan_ms": 30}))
    line.command("stop")
    line.wait_for("Stopped")
    assert states(line) == ["Stopped"] * 3


def test_its_order_and_its_buffers_outlive_a_restart_after_which_nothing_starts(line_of):
    line = line_of(c={"parameters": {"stroke_s": 0.8}})
    line.write("Actions.order", 50)
    running(line)
    line.run(3)
    tags = ("Values.order_size", "Values.order_made", "Values.products_in_line", "Counts.Good")
    before = list(map(line.read, tags))
    line.restart()
    line.run(5)
    assert (list(map(line.read, tags)), [line.state, *states(line)]) == (before, ["Stopped"] * 4)
    assert all(before)


def test_a_wait_that_the_line_imposed_is_in_the_machines_recording(line_of, tmp_path):
    a, b, _ = running(line := line_of(record=True))
    b.command("hold")
    a.wait_for("Suspended")
    a.inject("estop")
    line.run(2.5)
    (recording,) = line.plant.scan.recorders["a"].finished
    assert Replay(*load(save(tmp_path, "a", "estop", recording.lines)), type(a.logic)).play() is None


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ({"a": {"machines": ["b", "c"], "buffers": [1]}}, "a machine has this name"),
        ({"row": {"machines": ["a", "d"], "buffers": [1]}}, "there is no machine 'd'"),
        ({"row": {"machines": ["a", "a"], "buffers": [1]}}, "a is in row already"),
        ({"row": {"machines": ["a"], "buffers": []}}, "lines.row.machines"),
        ({"row": {"machines": ["a", "b", "c"], "buffers": [1]}}, "there are 1 for 3 machines"),
        ({"row": {"machines": ["a", "b"], "buffers": [0]}}, "0 is out of bounds"),
        ({"row": {"machines": ["a", "b"]}}, "buffers: missing"),
        ({"row": {"machines": ["a", "b"], "buffers": [1], "parameters": {"horn_s": 2}}}, "unknown key"),
        ({"row": ["a", "b"]}, "is not a section"),
    ],
)
def test_a_line_that_could_not_work_is_refused_with_its_cause(loaded, lines, words):
    with pytest.raises(PlantError, match=words):
        loaded(presses() | {"lines": lines})

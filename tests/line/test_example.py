"""The example line, judged by the simulator's truth."""

import json

import pytest
from typer.testing import CliRunner

from controller.plant import load_plant
from controller.runtime.retained import retained_of
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.story import play
from sim_hardware.bench.virtual import with_buffer
from taktline.app import app
from tests.line.conftest import EXAMPLE, presses, states

MACHINES = ("feeder", "filler", "labeller")
EMPTY = {"in_buffers": 0, "in_machines": 0, "fallen": 0, "unaccounted": 0}


def taktline(command, *arguments, exit_code=0):
    done = CliRunner().invoke(app, [command, "bottling", "--plant", str(EXAMPLE), *arguments], catch_exceptions=False)
    assert done.exit_code == exit_code, done.output
    return json.loads(done.stdout) if "--json" in arguments else done.output


def test_bottles_pass_from_the_infeed_to_the_outfeed_and_a_small_order_is_exact(bottling):
    bottling.write("Actions.order", 3)
    bottling.start()
    bottling.wait_for("Complete", within_s=120)
    truth = bottling.truth
    assert (truth["good"], bottling.read("Counts.Good"), states(bottling)) == (3, 3, ["Complete"] * 3)
    assert truth["measures"].items() >= (EMPTY | {"entered": 3 + truth["defective"]}).items()


@pytest.mark.long
def test_an_order_of_100_gives_100_good_bottles_in_spite_of_rejects_and_an_abort(bottling):
    bottling.write("Actions.order", 100)
    bottling.start()
    bottling.wait_for_good(90, within_s=600)
    bottling.inject("filler:estop")
    bottling.run(5)
    bottling.remove("filler:estop")
    bottling.machines["filler"].start()
    bottling.wait_for("Complete", within_s=300)
    truth = bottling.truth
    assert (truth["good"], bottling.read("Values.order_made"), bottling.read("Counts.Defective")) == (
        100,
        100,
        truth["defective"],
    )
    assert truth["defective"] > 4
    assert truth["measures"].items() >= (EMPTY | {"entered": 100 + truth["defective"]}).items()


@pytest.mark.long
@pytest.mark.parametrize(("machine", "seconds"), [("feeder", 30), ("filler", 30), ("labeller", 30), ("labeller", 90)])
def test_a_fault_does_no_damage_loses_no_bottle_and_is_charged_to_its_machine(machine, seconds):
    run = taktline("simulate", "--minutes", "4", "--fault", f"{machine}:estop@60:{seconds}", "--recover", "--json")
    assert (run["state"], run["truth"]["damage"], run["truth"]["measures"]["unaccounted"]) == ("Execute", {}, 0)
    assert run["last_good_s"] > 225
    assert [name for name, its in run["machines"].items() if any(e["state"] == "Aborted" for e in its["states"])] == [
        machine
    ]
    # The buffer of 20 takes up a short stop of the labeller, and the line then loses nothing.
    charged = [name for name, lost_s in run["lost_s"].items() if lost_s > 10]
    assert charged == ([] if (machine, seconds) == ("labeller", 30) else [machine])


@pytest.mark.long
def test_the_counted_buffers_are_the_true_ones_and_complete_leaves_none_for_the_next_recipe(bottling):
    bottling.start()
    bottling.wait_for_good(2)
    bottling.machines["labeller"].command("hold")
    bottling.wait_for(lambda: states(bottling) == ["Suspended", "Suspended", "Held"], within_s=150)
    bottling.run(1)
    measures = bottling.truth["measures"]
    assert [bottling.read(f"Buffers.{name}") for name in MACHINES[1:]] == [
        measures[f"before_{name}"] for name in MACHINES[1:]
    ]
    assert measures["before_labeller"] > 10
    bottling.bring_to_stop()
    with pytest.raises(WriteRefused, match="bottles in the wheel"):
        bottling.write("Recipe", "500ml")
    bottling.start()
    bottling.command("complete")
    bottling.wait_for("Complete", within_s=200)
    assert bottling.truth["measures"].items() >= EMPTY.items()
    bottling.write("Recipe", "500ml")
    bottling.start()
    bottling.wait_for_good(2)


@pytest.mark.long
@pytest.mark.parametrize("is_watched", [True, False])
def test_with_the_fillers_eye_blind_it_is_the_lines_count_that_keeps_the_buffer_from_overflowing(
    virtual_rig, is_watched
):
    plant = with_buffer(load_plant(EXAMPLE), "bottling", "labeller", 3)
    line = virtual_rig("bottling", plant=plant, expect_damage=not is_watched)
    line.logic.buffers[1].capacity = 3 if is_watched else 100
    line.inject("filler:discharge_full.stuck_low")
    line.start()
    line.wait_for_good()
    line.machines["labeller"].command("hold")
    line.run(40)
    assert ("filler:buffer_overflow" in line.truth["damage"], line.truth["measures"]["unaccounted"]) == (
        not is_watched,
        0,
    )


@pytest.mark.parametrize("bypassed", [False, True])
def test_the_labellers_interlock_keeps_a_label_off_the_empty_station(virtual_rig, bypassed):
    labeller = virtual_rig("labeller", plant=load_plant(EXAMPLE), expect_damage=bypassed)
    if bypassed:
        labeller.bypass("bottle_in_place")
    labeller.inject("dispense.demanded")
    labeller.run(1)
    assert ("stray_label" in labeller.truth["damage"]) == bypassed


def test_the_line_takes_none_of_its_machines_steps_or_registers_for_its_own(bottling):
    bottling.start()
    assert bottling.read("Steps") == "[]"
    assert "tracking" not in retained_of(bottling.unit, bottling.plant.scan.accounts["bottling"])


def test_a_product_that_a_physics_loses_is_a_finding(bottling):
    bottling.start()
    bottling.wait_for(lambda: bottling.physics.buffers[0].has_product)
    bottling.physics.buffers[0].take()
    assert bottling.physics.misjudged() == {"unaccounted_product": 1}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("simulate --fault estop@5", "as in feeder:estop"),
        ("simulate --fault filer:estop@5", "Did you mean filler?"),
        ("simulate --fault filler:estopp@5", "Did you mean estop?"),
        ("simulate --set filler:horn=2", "Did you mean horn_s?"),
        ("simulate --model stroke_s=1", "written MACHINE:NAME"),
        ("simulate --send capper:stop@5", "has no machine 'capper'"),
        ("buffer --before feeder --sizes 2 --stop filler:estop@60:5", "no buffer before 'feeder'"),
        ("buffer --before filler --sizes 2,0 --stop filler:estop@60:5", "--sizes takes"),
        ("buffer --before filler --sizes 2 --stop filler:estop@60", "MACHINE:FAULT@EVERY:LASTS"),
    ],
)
def test_what_the_line_lacks_is_named(arguments, words):
    assert words in taktline(*arguments.split(), exit_code=2)


def test_check_passes_it_and_names_the_physics_that_have_not_joined(loaded):
    assert (
        "is valid: 1 line, 3 machines, 3 devices, 81 signals, 0 warnings"
        in CliRunner().invoke(app, ["check", str(EXAMPLE)]).output
    )
    plant = loaded(presses("ab") | {"lines": {"row": {"machines": ["a", "b"], "buffers": [3]}}})
    done = CliRunner().invoke(app, ["check", str(plant.path)])
    assert (done.exit_code, "no product passes from a to b" in done.output) == (0, True)


@pytest.mark.long
def test_a_larger_buffer_gives_more_against_the_same_stops(tmp_path):
    options = "--before labeller --sizes 2,20 --stop labeller:guard_open@60:25 --minutes 4 --runs 1 --jobs 1 --json"
    small, large = taktline("buffer", *options.split(), "--plot", str(tmp_path / "chart.png"))["sizes"]
    assert large["good_per_hour"] > small["good_per_hour"]
    assert large["runs"][0]["lost_s"]["labeller"] < small["runs"][0]["lost_s"]["labeller"]
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.long
def test_the_sweep_the_explorer_and_a_story_work_on_it(tmp_path):
    options = [
        "--fault",
        "filler:wheel_jam",
        "--moments",
        "1",
        "--fmea",
        str(tmp_path / "a.xlsx"),
        "--jobs",
        "1",
        "--json",
    ]
    (case,) = taktline("sweep", *options)["cases"]
    assert (case["first_alarm"], case["damage"], case["recovered"]) == ("filler:wheel", {}, True)
    explored = taktline("explore", "--minutes", "5", "--jobs", "1", "--json")
    assert (explored["failed"], explored["coverage"]["steps"]["seen"] > 20) == (0, True)
    steps = ["start", "run 30", "labeller:hold", "inject filler:pour.demanded", "run 3"]
    outcome = play("bottling", steps, plant=EXAMPLE, bypass=["filler:nozzle_in_bottle"])
    assert ("filler:spill" in outcome.undeclared, outcome.recovered) == (True, True)


@pytest.mark.long
@pytest.mark.parametrize(
    "steps",
    [
        pytest.param("feeder:jog feed 70", id="the feeder is jogged against a full buffer"),
        pytest.param(
            "start; run 12; filler:hold; run 20; complete; run 3; filler:complete; run 15",
            id="the filler is completed by hand, with bottles before it",
        ),
    ],
)
def test_what_the_explorer_has_found(steps):
    outcome = play("bottling", steps.split("; "), plant=EXAMPLE)
    assert (outcome.damage, outcome.miscount, outcome.recovered) == ({}, {}, True)

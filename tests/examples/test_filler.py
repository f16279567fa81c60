import json
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from controller.plant import load_plant
from controller.recorder.files import load, save
from controller.recorder.replay import Replay
from controller.runtime.retained import restore, retained_of
from sim_hardware.bench.chart import Chart
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from taktline.app import app

FILLER = Path(__file__).parents[2] / "examples/filler"


def started(record=False):
    rig = VirtualRig(VirtualPlant(load_plant(FILLER / "plant.yaml"), record=record), "filler")
    rig.start()
    return rig


def test_its_logic_is_at_most_200_lines():
    assert sum(len((FILLER / "filler" / name).read_text().splitlines()) for name in ("steps.py", "logic.py")) <= 200


def test_the_tags_and_the_chart_show_every_active_branch():
    rig = started()
    rig.wait_for(lambda: rig.read("Values.pockets") == "eefc")
    chart = Chart(type(rig.logic), rig.plant.tags["filler"], lambda: rig.now)
    rig.run(0.5)
    chart.sample()
    assert rig.read("Step") == "Fill: Pour; Cap: Press; Check: Settle"
    assert rig.read("WaitingFor") == "the dose, the cap to seat, the foam to settle"
    shown = [(each["depth"], each["sequence"], each["step"]) for each in json.loads(rig.read("Steps"))]
    assert shown == [(0, "Cycle", "Work"), (1, "Fill", "Pour"), (1, "Cap", "Press"), (1, "Check", "Settle")]
    lanes = {lane.label: lane.values for lane in chart.lanes[1:5]}
    assert lanes == {"step": ["Work"], "fill": ["Pour"], "cap": ["Press"], "check": ["Settle"]}


def test_after_a_power_cut_it_knows_of_its_bottles_and_rejects_them():
    before = started()
    before.wait_for(lambda: before.read("Values.pockets") == "eecg")
    stored = json.loads(json.dumps(retained_of(before.unit, before.plant.scan.accounts["filler"])))
    rig = VirtualRig(VirtualPlant(before.plant.plant), "filler")
    rig.physics.travel, rig.physics.bottles = before.physics.travel, before.physics.bottles
    assert restore("filler", rig.unit, rig.plant.scan.accounts["filler"], stored) == []
    assert rig.read("Values.pockets") == "????"
    rig.start()
    rig.wait_for_good()
    rig.run(0.5)
    assert (rig.truth["defective"], rig.read("Counts.Defective"), rig.truth["damage"]) == (4, 4, {})


@pytest.mark.long
def test_a_recording_that_begins_among_parallel_branches_replays(tmp_path):
    rig = started(record=True)
    rig.run(48)
    rig.inject("estop")
    rig.run(3)
    (recording,) = rig.plant.scan.recorders["filler"].finished
    header, frames = load(save(tmp_path, "filler", "estop", recording.lines))
    replay = Replay(header, frames, type(rig.logic))
    assert len(list(replay.unit.logic.cycle.active())) == 4
    assert replay.play() is None


@pytest.mark.long
def test_its_own_tests_pass():
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--rig-plant", "plant.yaml", "test_filler.py"]
    done = subprocess.run(command, cwd=FILLER, capture_output=True, text=True)
    assert (done.returncode, "11 passed" in done.stdout) == (0, True), done.stdout


@pytest.mark.long
def test_a_sample_of_its_faults_does_no_damage():
    done = CliRunner().invoke(
        app, ["sweep", "filler", "--plant", str(FILLER), "--sample", "12", "--jobs", "1", "--json"]
    )
    assert [(case["damage"], case["recovered"]) for case in json.loads(done.stdout)["cases"]] == [({}, True)] * 12

"""What the second release recorded and stored still opens, though its machines' state has moved since."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from controller.core import Logic, Parameters, Recipe, Setup, Timer
from controller.core.unit import Unit
from controller.plant import SHIPPED_PLANT, load_plant
from controller.recorder.files import load
from controller.recorder.replay import Replay
from controller.recorder.snapshot import Snapshots

WRITTEN = Path(__file__).parents[1] / "data/release-2"
RECORDINGS = sorted(WRITTEN.glob("recordings/*/*.gz"))

#: Where the logic now does better: it proves the accelerometer, filters the exit eye, and lets the lift coast.
MENDED_SINCE = {
    "in-a-pulse.jsonl.gz": ("drive_level_percent", -6.51),
    "in-a-search.jsonl.gz": ("drive_level_percent", -2.9),
    "20261219T233533.717Z-estop.jsonl.gz": ("lift_down", -24.9),
}

RESTARTED = """
import json
from controller.plant import load_plant
from controller.runtime.retained import restore
from controller.store.database import open_database, read_retained
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig

plant = VirtualPlant(load_plant("plant.yaml"))
open_database(plant.plant.state_dir, check=True).close()
stored = read_retained(plant.plant.state_dir)["stamper"]
dropped = restore("stamper", plant.scan.units["stamper"], plant.scan.accounts["stamper"], stored)
rig = VirtualRig(plant, "stamper")
rig.start()
print(json.dumps([dropped, rig.read("Counts.Good"), rig.read("Parameters.feed_s"), rig.read("Unacknowledged")]))
"""


def test_each_shipped_machine_has_a_recording():
    assert {path.parent.name for path in RECORDINGS} == set(load_plant(SHIPPED_PLANT).machines)


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_shipped_machines_recording_replays_to_the_same_outputs(path):
    header, frames = load(path)
    replay = Replay(header, frames, load_plant(SHIPPED_PLANT).machines[header.type].logic)
    difference = replay.play()
    assert (replay.trouble, difference and (difference.name, difference.t_s)) == ("", MENDED_SINCE.get(path.name))


def test_a_users_subclass_of_a_shipped_machine_resumes_from_one_too():
    mine = type("Mine", (load_plant(SHIPPED_PLANT).machines["rinser"].logic,), {"__module__": "mine"})
    assert Replay(*load(WRITTEN / "recordings/rinser/after-unloading.jsonl.gz"), mine).trouble == ""


@pytest.mark.long
def test_its_stamper_passes_its_own_test_and_its_recording_and_state_open(tmp_path):
    folder = shutil.copytree(WRITTEN / "stamper", tmp_path / "stamper")

    def python(*arguments):
        return subprocess.run(
            [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=True
        ).stdout

    (recording,) = folder.glob("state/recordings/stamper/*.gz")
    assert "1 passed" in python("-m", "pytest", "--rig-plant", "plant.yaml", "stamper_tests.py")
    assert "is valid" in python("-m", "taktline", "check", ".")
    assert json.loads(python("-m", "taktline", "replay", recording, "--plant", ".", "--json"))["identical"]
    assert json.loads(python("-c", RESTARTED)) == [[], 27, 7, 1]


class Before(Logic):
    def __init__(self, setup):
        super().__init__(setup)
        self.wait, self.strokes, self.spare = Timer(self.clock), 0, 0


class Head:
    def __init__(self, clock):
        self.timer, self.strokes = Timer(clock), 0


class After(Logic):
    RENAMED = ({"wait": "head.timer", "strokes": "head.strokes", "spare": ""},)

    def __init__(self, setup):
        super().__init__(setup)
        self.head, self.strokes = Head(self.clock), 0


def test_state_that_has_moved_is_restored_where_it_now_is_and_only_from_older_snapshots():
    def built(logic):
        unit = Unit(logic, Setup(Parameters(), {"one": Recipe()}, "one", frozenset()))
        return unit.logic, Snapshots(unit)

    logic, snapshots = built(Before)
    logic.wait.elapsed_s, logic.strokes, logic.spare = 1.5, 7, 3
    older, (logic, snapshots) = snapshots.take(), built(After)
    snapshots.restore(older, revision=0)
    assert (logic.head.timer.elapsed_s, logic.head.strokes, logic.strokes, hasattr(logic, "spare")) == (
        1.5,
        7,
        0,
        False,
    )
    logic.strokes = 9
    newer, (logic, snapshots) = snapshots.take(), built(After)
    snapshots.restore(newer, revision=1)
    assert (logic.head.strokes, logic.strokes) == (7, 9)

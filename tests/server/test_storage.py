"""What is stored, through kills and a locked database."""

import json
import os
import resource
import signal
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from controller.store.database import FILE_NAME, read_retained
from sim_hardware.bench.rig import WriteRefused

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def controller(running_controller, tmp_path_factory):
    with running_controller(tmp_path_factory.mktemp("plant"), "feeder") as controller:
        yield controller


@pytest.fixture(scope="module")
def feeder(controller):
    return controller.rig("feeder")


def call(rig, method, *arguments):
    return rig.connection.opcua(lambda client: client.call(method, *arguments))


def test_recipes_go_out_to_a_file_and_come_back_edited(controller, feeder):
    path = controller.folder / "recipes.yaml"
    assert controller.taktline("recipe", "export", "feeder", path, role="viewer").returncode == 0
    path.write_text(path.read_text().replace("rate_per_min: 22.0", "rate_per_min: 21") + "  añil: {rate_per_min: 9}\n")
    assert "role does not allow" in controller.taktline("recipe", "import", "feeder", path, role="operator").stderr
    assert controller.taktline("recipe", "import", "feeder", path, role="engineer").returncode == 0
    sources = {name: entry["source"] for name, entry in json.loads(feeder.read("RecipeBook")).items()}
    assert sources == {"120ml": "file", "120ml_fast": "edit", "120ml_batch_of_30": "file", "añil": "edit"}


def test_what_was_confirmed_outlives_a_kill_of_both_processes(controller, feeder):
    feeder.wait_for(lambda: feeder.read("Maintenance") not in (None, "[]"))
    task = json.loads(feeder.read("Maintenance"))[0]["task"]
    call(feeder, "feeder.SignOff", task, "Bolts were tight")
    feeder.write("RecipeBook", '{"slow": {"rate_per_min": 12}}')
    feeder.write("Recipe", "slow")
    feeder.write("Parameters.horn_s", 1.5)
    pids = controller.pids
    for pid in pids.values():
        os.kill(pid, signal.SIGKILL)
    feeder.wait_for(
        lambda: not set(controller.pids.values()) & set(pids.values()) and feeder.read("Recipe"), within_s=90
    )
    assert [feeder.read(tag) for tag in ("Recipe", "Parameters.horn_s", "Edited")] == ["slow", 1.5, "horn_s"]
    feeder.wait_for(lambda: feeder.read("Maintenance") != "[]")
    assert json.loads(feeder.read("Maintenance"))[0]["signed_by"] == "engineer"
    (edit,) = json.loads(controller.taktline("journal", "--find", "HORN_S", "--json", role="viewer").stdout)
    assert (edit["user"], edit["data"]["was"], edit["data"]["value"]) == ("engineer", 1, 1.5)


@contextmanager
def locked_database(controller):
    with closing(sqlite3.connect(controller.plant.state_dir / FILE_NAME, timeout=30)) as other:
        other.execute("BEGIN EXCLUSIVE")
        yield


@contextmanager
def full_disk(controller):
    """To the server, every write to a file fails."""
    limits = resource.prlimit(controller.pids["server"], resource.RLIMIT_FSIZE)
    resource.prlimit(controller.pids["server"], resource.RLIMIT_FSIZE, (0, limits[1]))
    yield
    resource.prlimit(controller.pids["server"], resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("trouble", [locked_database, full_disk])
def test_failing_storage_raises_an_alarm_and_stops_no_machine_and_no_stop(controller, feeder, trouble):
    feeder.start()
    counted = feeder.read("Counts.Good")
    with trouble(controller):
        feeder.wait_for(lambda: "storage_failed" in feeder.alarms())
        with pytest.raises(WriteRefused, match="cannot be stored"):
            feeder.write("Parameters.horn_s", 4.0)
        feeder.wait_for(lambda: feeder.read("Counts.Good") > counted, within_s=90)
        assert (feeder.state, feeder.read("Parameters.horn_s") != 4) == ("Execute", True)
        feeder.command("stop")
        feeder.wait_for("Stopped")
    feeder.wait_for(lambda: "storage_failed" not in feeder.alarms())
    assert read_retained(controller.plant.state_dir)["feeder"]["good"] == feeder.read("Counts.Good")
    figures = json.loads(controller.taktline("oee", "feeder", "--json", role="viewer").stdout)
    assert (figures["good"], figures["quality"]) == (feeder.read("Counts.Good"), 1)


def children_of(pid):
    """By the name of the part that each runs."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return {Path(f"/proc/{child}/cmdline").read_text().split("\0")[-2]: int(child) for child in children}


def test_after_a_restart_on_a_full_disk_the_machine_runs_and_stops_and_nothing_is_lost(controller, feeder):
    pids, counted = controller.pids, feeder.read("Counts.Good")
    supervisor = int(Path(f"/proc/{pids['scan']}/stat").read_text().rpartition(")")[2].split()[1])
    feeder.write("Parameters.horn_s", 1.25)
    limits = resource.prlimit(supervisor, resource.RLIMIT_FSIZE)
    resource.prlimit(supervisor, resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        for pid in pids.values():
            os.kill(pid, signal.SIGKILL)
        feeder.wait_for(lambda: feeder.read("Alarms.storage_failed") == "unacknowledged", within_s=90)
        assert [feeder.read(tag) for tag in ("Counts.Good", "Parameters.horn_s")] == [counted, 1.25]
        (trouble,) = feeder.connection.opcua(lambda client: client.read("System.Storage.Trouble"))
        assert "the disk is full or failing. Counts, the journal, records and production periods wait" in trouble
        feeder.start()
        feeder.wait_for(lambda: feeder.truth["energised"])
        feeder.command("stop")
        feeder.wait_for("Stopped")
    finally:
        for pid in (supervisor, *children_of(supervisor).values()):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, limits)
    feeder.wait_for(lambda: "storage_failed" not in feeder.alarms())
    states = json.loads(call(feeder, "System.Journal", '{"kinds": ["state"], "limit": 3}')[0])
    assert [entry["name"] for entry in states] == ["Stopped", "Stopping", "Execute"]

"""What the first release stored opens whole. `shown.json` is what that release served just before it ended."""

import json
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import pytest
from typer.testing import CliRunner

from controller.plant import load_plant
from controller.recorder.files import load
from controller.recorder.replay import Replay
from controller.runtime.retained import restore
from controller.store import backup, history, journal, production
from controller.store.database import MIGRATIONS, open_database, read_retained, save
from controller.store.users import all_users
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from taktline.app import app

WRITTEN = Path(__file__).parents[1] / "data/release-1/plant"
SHOWN = json.loads((WRITTEN / "shown.json").read_text())
TABLES = {"taktline.db": ("retained", "journal", "periods", "users"), "history.db": ("tags", "samples")}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy, whose modules are those of that release, and are forgotten afterwards."""
    shutil.copytree(WRITTEN, tmp_path / "plant")
    monkeypatch.setattr(sys, "path", [str(tmp_path / "plant"), *sys.path])
    for name in ("stamper", "stamper_physics"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    yield tmp_path / "plant"
    for name in ("stamper", "stamper_physics"):
        sys.modules.pop(name, None)


def rows(state):
    found = {}
    for name, tables in TABLES.items():
        with closing(sqlite3.connect(state / name)) as database:
            found |= {table: database.execute(f"SELECT * FROM {table}").fetchall() for table in tables}
    return found


def test_its_databases_keep_every_row_through_the_migration(folder):
    state = folder / "state"
    before = rows(state)
    with closing(open_database(state, check=True)) as database, closing(history.open_history(state)) as past:
        assert database.execute("PRAGMA user_version").fetchone() == (len(MIGRATIONS),)
        assert all(before.values())
        assert rows(state) == before
        assert len(journal.find(database, journal.Search(limit=1000))) == len(before["journal"])
        assert len(journal.find(database, journal.Search(text="Bolts were tight"))) == 1
        assert production.figures(database, "stamper", 0, 1e11)["good"] == SHOWN["stamper"]["tags"]["Counts.Good"]
        assert [user.role.title for user in all_users(database).values()] == ["engineer"]
        states = [sample.value for sample in history.read(past, "stamper.StateName", (0, 0), 1 << 62, 100)]
        assert states.index("Execute") < states.index("Aborted")


def test_its_entries_count_towards_the_bound_of_the_journal(folder, monkeypatch):
    monkeypatch.setattr(journal, "MOST_ROWS", 500)
    entries = len(rows(folder / "state")["journal"])
    with closing(open_database(folder / "state")) as database:
        save(database, {}, [journal.entry("order", "speed") for _ in range(1000 - entries)])
        assert database.execute("SELECT count(*) FROM journal WHERE kind != 'record'").fetchone() == (500,)
        assert database.execute("SELECT count(*) FROM journal WHERE id <= ?", (entries,)).fetchone() == (entries,)


def test_its_machines_come_back_with_their_counts_edits_and_product_ids(folder):
    virtual = VirtualPlant(load_plant(folder / "plant.yaml"))
    for name, stored in read_retained(folder / "state").items():
        assert restore(name, virtual.scan.units[name], virtual.scan.accounts[name], stored) == []
    for name, shown in SHOWN.items():
        rig = VirtualRig(virtual, name)
        rig.wait_for("Stopped")
        assert {tag: rig.read(tag) for tag in shown["tags"]} == shown["tags"]
        book = json.loads(rig.read("RecipeBook"))
        assert {recipe: entry["product_id"] for recipe, entry in book.items()} == shown["product_ids"]


def test_all_that_its_manifest_said_is_still_said(folder):
    def holds(now, then):
        if isinstance(then, dict):
            return all(key in now and (key == "cause" or holds(now[key], each)) for key, each in then.items())
        return now == then

    now = json.loads(VirtualPlant(load_plant(folder / "plant.yaml")).tags["stamper"]["Manifest"].read())
    then = json.loads((folder / "manifest.json").read_text())
    assert [key for key in then if not holds(now[key], then[key])] == []


def test_its_recording_of_a_users_machine_replays_to_the_same_outputs(folder):
    (path,) = folder.glob("state/recordings/stamper/*.gz")
    done = CliRunner().invoke(app, ["replay", str(path), "--plant", str(folder), "--json"], catch_exceptions=False)
    outcome = json.loads(done.stdout)
    assert (outcome["identical"], outcome["cause"], outcome["scans"] > 400) == (True, "estop", True)


def test_its_recording_of_a_shipped_machine_is_resumed_and_played_to_its_end(folder):
    (path,) = folder.glob("state/recordings/feeder/*.gz")
    played = Replay(*load(path), load_plant(folder / "plant.yaml").machines["feeder"].logic)
    # The logic now proves the accelerometer by a dip in the drive, which the recorded reading cannot follow.
    assert (played.play().name, played.trouble, played.state) == ("drive_level_percent", "", "Aborted")
    assert played.unit.logic.alarms.estop.active


def test_its_backup_is_restored_whole(folder, tmp_path):
    backup.restore(folder / "backup.zip", tmp_path / "new")
    assert rows(tmp_path / "new/state") == rows(folder / "state")
    for path in (folder / "plant.yaml", *folder.glob("state/recordings/*/*")):
        assert (tmp_path / "new" / path.relative_to(folder)).read_bytes() == path.read_bytes()

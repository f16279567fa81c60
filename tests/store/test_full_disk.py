"""A disk that is full, or a database that is locked, is no reason to give the database up."""

import os
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from functools import partial

import pytest

from controller.server.storage import workers
from controller.server.storage.workers import RetryingWorker, StorageFailed
from controller.store import journal
from controller.store.database import FILE_NAME, open_database, read_database, read_retained, save
from controller.store.sqlite import StoreError


@contextmanager
def full_disk():
    """To this process, every write to a file fails."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture(params=["closed", "killed"])
def state(request, tmp_path):
    """After a kill, the last commits are only in the log beside the file."""
    with closing(open_database(tmp_path)) as database:
        save(database, {"feeder": '{"good": 40}'}, [])
    last_words = "database.close()" if request.param == "closed" else "os._exit(0)"
    code = f"""import os, sqlite3, sys; database = sqlite3.connect(sys.argv[1])
database.execute('''UPDATE retained SET data = '{{"good": 41}}' '''); database.commit(); {last_words}"""
    subprocess.run([sys.executable, "-S", "-c", code, tmp_path / FILE_NAME], check=True)
    return tmp_path


def test_the_scan_reads_its_counts_from_a_full_disk(state):
    with full_disk():
        stored = read_retained(state)
    assert stored == {"feeder": {"good": 41}}


def test_nobody_is_advised_to_discard_a_healthy_database(state):
    with full_disk(), pytest.raises(StoreError) as refusal:
        open_database(state, check=True)
    assert str(refusal.value).endswith("the disk is full or failing. Keep the file, and see to that.")


def test_nor_one_that_another_program_has_locked(tmp_path, monkeypatch):
    monkeypatch.setattr("controller.store.sqlite._WAIT_FOR_LOCK_S", 0)
    open_database(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as other:
        other.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;")
        with pytest.raises(StoreError, match=r"another program has locked it\. Keep the file"):
            open_database(tmp_path)


async def test_the_server_reads_at_once_and_writes_when_there_is_room(state, monkeypatch):
    monkeypatch.setattr(workers, "_RETRY_S", 0)
    path, opener = state / FILE_NAME, partial(open_database, state)
    store = partial(save, retained={}, events=[journal.entry("state", "Idle")])
    with full_disk():
        writer, reader = RetryingWorker(path, opener), RetryingWorker(path, opener, partial(read_database, state))
        seen = await reader(lambda database: database.execute("SELECT data FROM retained").fetchone())
        with pytest.raises(StorageFailed, match="the disk is full"):
            await writer(store)
    with closing(writer), closing(reader):
        writer._retry_at = 0
        await writer(store)
        assert (seen, len(await reader(partial(journal.find, search=journal.Search())))) == (('{"good": 41}',), 1)


def test_an_entry_that_can_never_be_stored_holds_up_no_other(tmp_path):
    facts = {"seconds": 5, "mode": 1, "state": 6, "cause": "", "good": 1 << 64, "defective": 0, "ideal_s": 0}
    events = [journal.entry("period", "", "mixer", **facts), journal.entry("record", "batch", "mixer", client=4711)]
    with closing(open_database(tmp_path)) as database:
        save(database, {}, events)
        assert {entry["name"] for entry in journal.find(database, journal.Search())} == {"entry_malformed", "batch"}


def test_the_scans_socket_finds_a_place_when_no_temporary_file_can_be_written(tmp_path):
    code = """import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
from controller.plant import SHIPPED_PLANT, load_plant
from controller.runtime.parts import controller_parts
with controller_parts(load_plant(SHIPPED_PLANT)) as parts: print(parts[0].arguments[1].parent.is_dir())"""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "True\n"

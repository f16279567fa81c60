import os
import stat
import subprocess
import sys
import zipfile

import pytest

from controller.store.backup import back_up
from controller.store.database import open_database


@pytest.fixture
def backup(idle_plant, tmp_path):
    back_up(idle_plant, tmp_path / "b.zip")
    return tmp_path / "b.zip"


def test_a_restore_overwrites_nothing(backup, taktline, tmp_path):
    (tmp_path / "used").mkdir()
    (tmp_path / "used/plant.yaml").write_text("mine")
    done = taktline("restore", backup, tmp_path / "used")
    assert (done.exit_code, "is not empty" in done.stderr) == (2, True)
    assert [path.read_text() for path in (tmp_path / "used").iterdir()] == ["mine"]


def test_a_backup_replaces_only_an_earlier_one_and_only_if_told_to(backup, taktline, tmp_path):
    assert taktline("backup", tmp_path, backup).exit_code == 2
    assert taktline("backup", tmp_path, backup, "--replace").exit_code == 0
    done = taktline("backup", tmp_path, tmp_path / "state/taktline.db", "--replace")
    assert (done.exit_code, "is not an earlier backup" in done.stderr) == (1, True)
    open_database(tmp_path / "state", check=True).close()


DATABASE = "state/taktline.db"
SPOILT = {
    "a newer format": ("backup.json", lambda data: data.replace(b'"format": 1', b'"format": 2'), "Upgrade Taktline"),
    "a newer schema": (DATABASE, lambda data: data[:63] + b"\x63" + data[64:], "Upgrade Taktline"),
    "lost rows": ("backup.json", lambda data: data.replace(b'"users": 0', b'"users": 1'), "is damaged"),
    "a damaged database": (DATABASE, lambda data: data[:4096] + bytes(len(data) - 4096), "is damaged"),
    "no database": (DATABASE, lambda data: None, "is damaged"),
    "no description": ("backup.json", lambda data: None, "not a Taktline backup"),
    "a path that climbs": ("state/pki/../../../../escaped.der", lambda data: b"x", "has no place in it"),
    "an absolute path": ("/state/pki/escaped.der", lambda data: b"x", "has no place in it"),
    "a program": ("state/escaped.py", lambda data: b"x", "has no place in it"),
    "a module that climbs": ("modules/own/../../../escaped.py", lambda data: b"x", "has no place in it"),
    "a module in the state": ("modules/state/escaped.py", lambda data: b"x", "has no place in it"),
}


@pytest.mark.parametrize(("name", "spoil", "cause"), SPOILT.values(), ids=SPOILT)
def test_a_spoilt_backup_is_refused_and_leaves_nothing(backup, taktline, tmp_path, name, spoil, cause):
    with zipfile.ZipFile(backup) as archive:
        contents = {each: archive.read(each) for each in archive.namelist()}
    with zipfile.ZipFile(backup, "w") as archive:
        for each, data in (contents | {name: spoil(contents.get(name))}).items():
            if data is not None:
                archive.writestr(each, data)
    done = taktline("restore", backup, tmp_path / "new")
    assert (done.exit_code, cause in done.stderr) == (2, True), done.stderr
    assert [*tmp_path.glob("new/*"), *tmp_path.rglob("escaped*")] == []


@pytest.mark.parametrize("spoil", [lambda data: data[: len(data) // 2], lambda data: data[:200] + b"?" + data[201:]])
def test_a_backup_that_was_copied_badly_is_refused(backup, taktline, tmp_path, spoil):
    backup.write_bytes(spoil(backup.read_bytes()))
    done = taktline("restore", backup, tmp_path / "new")
    assert (done.exit_code, "is damaged" in done.stderr, [*tmp_path.glob("new/*")]) == (2, True, [])


OWN = {
    "lab_shaker.py": "from site_parts.shakers import Shaker  # noqa\n",
    "site_parts/shakers.py": "from controller.machines.shaker.logic import Shaker\n",
    "limits/__init__.py": "",
    "limits/sieves.csv": "850,425\n",
    "imported_later.py": "",
    "translations/es.po": "",
    "site_parts/translations/de.po": "",
}
NOT_OWN = ("password.txt", "notes/todo.py", "limits/.token", "venv/pyvenv.cfg")


def test_a_restored_plant_runs_with_the_users_own_modules(idle_plant, taktline, tmp_path, monkeypatch):
    for name, text in (OWN | dict.fromkeys(NOT_OWN, "")).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    idle_plant.path.write_text(idle_plant.path.read_text().replace("type: shaker\n", "type: lab_shaker:Shaker\n"))
    monkeypatch.setattr(sys, "path", sys.path.copy())
    assert "7 files of your own Python" in taktline("backup", tmp_path, tmp_path / "b.zip").stdout
    for name in ("lab_shaker", "site_parts", "site_parts.shakers"):
        del sys.modules[name]

    new = tmp_path / "elsewhere/new"
    assert taktline("restore", tmp_path / "b.zip", new).exit_code == 0
    assert "lab_shaker" not in sys.modules
    restored = {str(path.relative_to(new)) for path in new.rglob("*") if path.is_file()}
    assert restored == {*OWN, "plant.yaml", DATABASE}
    subprocess.run([sys.executable, "-m", "taktline", "check", new], check=True, capture_output=True)


def test_a_backup_and_a_restore_are_on_the_disk_with_their_names_when_they_end(
    idle_plant, taktline, tmp_path, monkeypatch
):
    synced, fsync = {}, os.fsync

    def note(handle):
        status = os.fstat(handle)
        synced[status.st_ino] = set(os.listdir(handle)) if stat.S_ISDIR(status.st_mode) else status.st_size
        fsync(handle)

    monkeypatch.setattr(os, "fsync", note)
    new = tmp_path / "elsewhere/new"
    taktline("backup", tmp_path, tmp_path / "b.zip")
    assert "b.zip" in synced[tmp_path.stat().st_ino]
    taktline("restore", tmp_path / "b.zip", new)
    for path in (tmp_path / "b.zip", new.parent, new, *new.rglob("*")):
        assert path.name in synced[path.parent.stat().st_ino]
        assert path.is_dir() or synced[path.stat().st_ino] == path.stat().st_size

"""A shipped machine has no route that a user's lacks: a copy of its folders runs as it does, under another name."""

import ast
import json
import re
import shutil
from pathlib import Path

import pytest

from controller.machines.catalog import MACHINE_TYPES
from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.simulation import Simulation

ROOT = Path(__file__).parents[2]


def plant_with_a_copy(folder, name):
    for source, copy in ((ROOT / "controller/machines", "mine"), (ROOT / "sim_hardware/machines", "mine_sim")):
        shutil.copytree(source / name, folder / copy, ignore=shutil.ignore_patterns("__pycache__"))
    types = f"    type: mine.logic:{name.title()}\n    physics: mine_sim.physics:{name.title()}Physics\n"
    (folder / "plant.yaml").write_text(SHIPPED_PLANT.read_text().replace(f"    type: {name}\n", types))
    return load_plant(folder / "plant.yaml")


@pytest.mark.parametrize(
    "name", [n if n == "packer" else pytest.param(n, marks=pytest.mark.long) for n in MACHINE_TYPES]
)
def test_a_copy_runs_as_the_shipped_one_does_with_its_drawing_and_translations(tmp_path, name):
    copy, shipped = (
        Simulation(plant, name) for plant in (plant_with_a_copy(tmp_path, name), load_plant(SHIPPED_PLANT))
    )
    assert {type(each).__module__ for each in (copy.rig.logic, copy.rig.operator)} == {
        "mine.logic",
        "mine_sim.operator",
    }
    for simulation in (copy, shipped):
        simulation.run_until(12)
    assert copy.outcome() == shipped.outcome()
    assert copy.rig.state in ("Starting", "Execute")
    for tag in ("Display", "Translations"):
        assert json.loads(copy.rig.read(tag)) == json.loads(shipped.rig.read(tag))
    assert "es" in copy.rig.read("Translations")


@pytest.mark.parametrize("folder", ["controller/machines", "sim_hardware/machines"])
def test_every_machines_folder_has_the_same_files(folder):
    listings = {
        name: sorted(path.name for path in (ROOT / folder / name).iterdir() if path.name != "__pycache__")
        for name in MACHINE_TYPES
    }
    assert listings == dict.fromkeys(MACHINE_TYPES, listings["packer"])


def test_the_machines_import_only_the_names_that_the_manual_lists():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `([\w.]+)` \| (`.*?) \|", manual, re.MULTILINE)
    public = {(module, name) for module, names in rows for name in re.findall(r"`(\w+)`", names)}
    folders = [ROOT / top / "machines" / name for top in ("controller", "sim_hardware") for name in MACHINE_TYPES]
    imported = {
        (node.module, alias.name) if isinstance(node, ast.ImportFrom) else (alias.name, "")
        for folder in (*folders, ROOT / "examples/filler/filler", ROOT / "examples/filler/filler_sim")
        for path in folder.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0)
        for alias in node.names
    }
    ours = {each for each in imported if each[0].partition(".")[0] in ("controller", "sim_hardware", "hmi", "taktline")}
    assert len(ours) > 40
    assert ours - public == set()


def test_no_source_outside_a_machines_own_folders_has_its_type_as_a_name_or_a_value():
    named = re.compile(rf"^(?:{'|'.join(MACHINE_TYPES)})$|machines\.(?:{'|'.join(MACHINE_TYPES)})", re.IGNORECASE)
    found = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for top in ("controller", "sim_hardware", "hmi", "taktline")
        for path in (ROOT / top).rglob("*.py")
        if path.parent.name not in MACHINE_TYPES and path.parent.parent.name not in MACHINE_TYPES
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        for field in ("value", "id", "attr", "module", "name")
        if isinstance(text := getattr(node, field, None), str) and named.search(text)
    ]
    # The default of `taktline sieve --machine`, which is a machine's name in a plant file.
    assert [place for place in found if not place.startswith("taktline/sieve.py")] == []
    assert len(found) == 1

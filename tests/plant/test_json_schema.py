"""The published schema, as a validator that we did not write reads it."""

import json
import re
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator
from ruamel.yaml import YAML
from typer.testing import CliRunner

from controller.plant import SHIPPED_PLANT
from controller.plant.json_schema import plant_schema
from taktline.app import app

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def editor():
    schema = json.loads(plant_schema())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def marks(editor, data):
    as_json = json.loads(json.dumps(YAML(typ="safe").load(data) if isinstance(data, str | Path) else data))
    return [error.message[:200] for error in editor.iter_errors(as_json)]


@pytest.mark.parametrize(
    "path",
    [SHIPPED_PLANT, ROOT / "tests/data/release-1/shipped-plant.yaml", *sorted(ROOT.glob("examples/*/plant.yaml"))],
)
def test_a_sound_plant_file_gets_no_mark(editor, path):
    assert marks(editor, path) == []


@pytest.mark.parametrize(
    ("old", "new"), [("buffers:", "bufers:"), ("[8, 20]", "[8, 0]"), ("in: [5,", "inn: [5,"), ("{from:", "{form:")]
)
def test_a_mistake_in_a_line_or_a_tag_wire_is_marked(editor, old, new):
    assert marks(editor, (ROOT / "examples/line/plant.yaml").read_text().replace(old, new))


def test_the_manuals_devices_get_no_mark(editor):
    data = YAML(typ="safe").load(SHIPPED_PLANT)
    text = "".join((ROOT / "docs" / f"{page}.md").read_text("utf-8") for page in ("devices", "drives", "wago"))
    for example in map(YAML(typ="safe").load, re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)):
        data["links"] |= example["links"]
        data["devices"] |= example["devices"]
    assert ("pump" in data["devices"], marks(editor, data)) == (True, [])


@pytest.mark.parametrize(
    ("old", "new", "mark"),
    [
        ("scan_ms: 10", "scan_ms: 100", "greater than the maximum"),
        ("protocol: modbus_tcp", "protocol: modbus", "is not one of"),
        ("baud: 9600", "buad: 9600", "'buad' was unexpected"),
        ("valves: 8", "modules: [8DO]", "'modules' was unexpected"),
        ("type: delta_ms300", "type: generic_drive", "'description' is a required"),
        ("working_hz: 60", "sieving_s: 60", "'sieving_s' was unexpected"),
        ("packs_per_wrap: 10", "packs_per_wrap: many", "not of type 'integer'"),
        ("exit_eye:", "exit_eyes:", "'exit_eye' is a required"),
        ("di3, debounce_ms", "di3, debounce", "'debounce' was unexpected"),
    ],
)
def test_a_mistake_is_marked_by_the_type_that_it_stands_under(editor, plant, old, new, mark):
    plant.change(old, new)
    assert any(mark in message for message in marks(editor, plant.text))


def test_init_names_the_schema_that_it_writes(tmp_path):
    assert CliRunner().invoke(app, ["init", str(tmp_path)]).exit_code == 0
    named = (tmp_path / "plant.yaml").read_text("utf-8").splitlines()[0].partition("$schema=")[2]
    assert (tmp_path / named).read_text("utf-8") == CliRunner().invoke(app, ["schema"]).stdout

import copy

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from controller.plant import SHIPPED_PLANT, PlantError, load_plant

MISTAKES = [
    ("scan_ms: 10", "scan_sm: 10", "scan_sm: unknown key", "Did you mean scan_ms?"),
    ("scan_ms: 10", "scan_ms: 500", "500 is out of bounds", "less than or equal to 50"),
    ("scan_ms: 10", "scan_ms: 2,5", "'2,5' has a comma", "decimal point"),
    ("scan_ms: 10", "scan_ms: .nan", "nan is not allowed here", "finite"),
    ("scan_ms: 10", "scan_ms: yes", "'yes' is not allowed here", "number"),
    ("scan_ms: 10", "scan_ms: true", "True is not allowed here", "number"),
    ("port: 4840", "prot: 4840", "server.prot: unknown key", "Did you mean port?"),
    ("format: 1", "format: 2", "reads format 1, not 2", "Upgrade Taktline"),
    ("protocol: modbus_tcp", "protocol: modbus", "'modbus' is not known", "modbus_tcp"),
    ("type: wago_750", "type: wago", "'wago' is not known", "wago_750"),
    ("link: feeder_io", "link: feeder_oi", "there is no link 'feeder_oi'", "Did you mean feeder_io?"),
    ("type: feeder", "type: mixer", "'mixer' is not known", "feeder, packer, rinser, shaker"),
    ("recipe: 120ml", "recipe: 1l", "there is no recipe '1l'", "120ml"),
    ("working_hz: 60", "working_hz: 6000", "working_hz: 6000 is out of bounds", "less than or equal"),
    ("working_hz: 60", "workin_hz: 60", "unknown key", "Did you mean working_hz?"),
    ("horn: feeder_io.do0", "horn: feeder_io.do99", "feeder_io has no channel 'do99'", "do0"),
    ("horn: feeder_io.do0", "horn: feeder_io.di0", "feeder_io.di0 is not a digital output", "do0"),
    ("horn: feeder_io.do0", "horn: do0", "there is no device 'do0'", "DEVICE.CHANNEL"),
    ("light_red: feeder_io.do3", "light_rde: feeder_io.do3", "no such signal", "Did you mean light_red?"),
    ("light_red: feeder_io.do3", "light_red: feeder_io.do0", "already driven by horn on line", "channel of its own"),
    ("jets: feeder_io.do6", "jets: {channel: feeder_io.do6, invert: true}", "inverted actuator", "safe without power"),
    (
        "exit_eye: feeder_io.di8",
        "exit_eye: {channel: feeder_io.di8, invrt: true}",
        "unknown key",
        "Did you mean invert?",
    ),
    ("scale: [0, 15]", "scale: [5, 5]", "both ends of a range are the same", "two different values"),
    ("scale: [0, 15]", "scale: [0, 5, 15]", "is not allowed here", "at most 2 items"),
]


@pytest.mark.parametrize(("old", "new", "cause", "remedy"), MISTAKES)
def test_a_mistake_gets_its_line_its_cause_and_a_remedy(plant, old, new, cause, remedy):
    line = plant.change(old, new)
    (problem,) = plant.problems()
    assert (problem.path, problem.line) == (plant.path, line)
    assert cause in problem.cause
    assert remedy in problem.remedy


def test_all_mistakes_are_reported_at_once_in_the_files_order(plant):
    lines = [
        plant.change("scan_ms: 10", "scan_ms: 0"),
        plant.change("port: 5021", "port: 99999"),
        plant.change("working_hz: 60", "speed: 60"),
        plant.change("    signals:", "    signals: "),
        plant.change("light_red: feeder_io.do3", "light_red: feeder_io.do0"),
    ]
    plant.change("estop_ok: feeder_io.di1", "")
    problems = plant.problems()
    assert [problem.line for problem in problems] == lines
    assert "the signal estop_ok is missing" in problems[3].cause
    assert "Add `estop_ok: DEVICE.CHANNEL`" in problems[3].remedy


def test_two_machines_cannot_drive_one_channel(plant):
    plant.change("light_red: feeder_io.do3", "light_red: rinser_io.do0")
    (problem,) = plant.problems()
    assert "rinser_io.do0 is already driven by light_red" in problem.cause


def test_leaving_out_an_optional_sensor_names_the_supervision_that_is_lost(plant):
    plant.change("guard_closed: feeder_io.di2", "")
    causes = [warning.cause for warning in plant.load().warnings]
    assert any("without guard_closed, an open guard is reported only as an open safety relay" in c for c in causes)


def test_scaling_maps_the_channels_span_onto_the_signals(plant):
    wire = plant.load().machines["feeder"].wires["vibration_g"]
    assert [milliamps * wire.gain + wire.offset for milliamps in (4, 12, 20)] == [0, 7.5, 15]


SMALL = YAML(typ="safe").load(SHIPPED_PLANT)
for section in ("links", "devices", "machines"):
    SMALL[section] = {name: entry for name, entry in SMALL[section].items() if name.startswith("feeder")}


def places(data, path=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        yield (*path, key)
        yield from places(value, (*path, key))


JUNK = st.sampled_from([None, True, -1, 1e30, "", "x.y", [], [[1]], {}, {"a": {"b": 1}}, {1: 2}, {None: None}])


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=80)
@given(st.sampled_from(list(places(SMALL))), JUNK)
def test_junk_anywhere_is_loaded_or_explained_but_never_a_traceback(tmp_path, place, junk):
    data = section = copy.deepcopy(SMALL)
    for key in place[:-1]:
        section = section[key]
    section[place[-1]] = junk
    YAML(typ="safe").dump(data, tmp_path / "plant.yaml")
    try:
        explained = bool(load_plant(tmp_path / "plant.yaml").machines)
    except PlantError as error:
        explained = all(problem.cause and problem.remedy for problem in error.problems)
    assert explained


def test_a_plant_with_no_machine_is_told_so(plant):
    empty = b"format: 1\nlinks: {}\ndevices: {}\nmachines: {}\n"
    assert "machines: it is empty" in [problem.cause for problem in plant.problems(empty)]

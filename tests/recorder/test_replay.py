import gzip
import json
import os
from functools import cache

import pytest
from typer.testing import CliRunner

from controller.machines.catalog import MACHINE_TYPES
from controller.plant import SHIPPED_PLANT, load_plant
from controller.recorder.files import LARGEST_BYTES, MOST_A_MACHINE, load, save
from controller.recorder.replay import Replay
from sim_hardware.bench.simulation import Simulation
from sim_hardware.bench.timetable import TimedCommand, TimedFault
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from taktline.app import app


@cache
def lines_of_an_abort(machine):
    """The recording begins in mid-production, from a snapshot, and holds a Hold, an Unhold and a lost link."""
    simulation = Simulation(load_plant(SHIPPED_PLANT), machine, seed=1, record=True)
    simulation.schedule([TimedFault("link_down", 55)], [TimedCommand.parse(text) for text in ("hold@36", "unhold@44")])
    simulation.run_until(58)
    (recording,) = simulation.rig.plant.scan.recorders[machine].finished
    return tuple(recording.lines)


def recording(folder, machine="packer", edit=lambda lines: lines):
    return save(folder, machine, "link_lost", edit(list(lines_of_an_abort(machine))))


def replay(*arguments):
    return CliRunner().invoke(app, ["replay", *map(str, arguments)], catch_exceptions=False)


def with_header(**changes):
    return lambda lines: [json.dumps(json.loads(lines[0]) | changes), *lines[1:]]


@pytest.mark.parametrize(
    "machine", [each if each == "shaker" else pytest.param(each, marks=pytest.mark.long) for each in MACHINE_TYPES]
)
def test_the_half_minute_before_an_abort_replays_to_the_same_outputs(tmp_path, machine):
    outcome = json.loads(replay(recording(tmp_path, machine), "--json").stdout)
    assert (outcome["identical"], outcome["cause"], outcome["trouble"]) == (True, "link_lost", "")
    assert 30 <= outcome["before_s"] <= 41
    assert outcome["alarms"][0] == {"t_s": 0, "name": "link_lost"}


def test_a_changed_program_shows_as_the_first_difference(tmp_path):
    header, frames = load(recording(tmp_path))

    class Hasty(load_plant(SHIPPED_PLANT).machines["packer"].logic):
        def rest(self):
            self.io.infeed.set(True)

    Hasty.__module__ = Hasty.__base__.__module__
    difference = Replay(header, frames, Hasty).play()
    assert (difference.name, difference.recorded, difference.replayed) == ("infeed", False, True)
    assert -19.4 < difference.t_s < -11


def test_a_recording_that_another_program_made_is_still_listed_and_drawn(tmp_path):
    path = recording(tmp_path, edit=with_header(state={"unit.logic.no_such_part": {"x": 1}}))
    result = replay(path, "--plot", tmp_path / "chart.svg")
    assert (result.exit_code, "cannot be resumed" in result.stdout, "Holding" in result.stdout) == (1, True, True)
    assert "link_lost" in (tmp_path / "chart.svg").read_text()


@pytest.mark.parametrize("name", ["subprocess:Popen", "controller.runtime.scan:Scan", "controller.core.unit:traceback"])
def test_a_recording_can_name_no_class_beyond_the_machines_own(tmp_path, name):
    state = {"unit": {"interlocked": {"class": name, "number": 0, "content": {}}}}
    outcome = json.loads(replay(recording(tmp_path, edit=with_header(state=state)), "--json").stdout)
    assert "no part of a machine's program" in outcome["trouble"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda lines: lines[:100], "holds 99 of its"),
        (lambda lines: [*lines[:5], '{"t": "soon"}', *lines[6:]], "damaged on line 6"),
        (lambda lines: ["format: 1"], "not a Taktline recording"),
        (with_header(format=2), "Upgrade"),
        (with_header(type="mixer"), "not installed here"),
    ],
)
def test_an_unusable_recording_is_refused_with_its_cause(tmp_path, edit, message):
    result = replay(recording(tmp_path, edit=edit))
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_file_that_is_cut_short_or_unpacks_without_end_is_refused(tmp_path):
    path = recording(tmp_path)
    path.write_bytes(path.read_bytes()[:2000])
    assert "is damaged" in replay(path).stderr
    path.write_bytes(gzip.compress(bytes(1 << 20)) * ((LARGEST_BYTES >> 20) + 1))
    assert "unpacks to more than" in replay(path).stderr


def test_a_machine_keeps_only_its_latest_recordings(tmp_path):
    paths = [save(tmp_path, "packer", f"cause{n}", ["{}"]) for n in range(MOST_A_MACHINE + 3)]
    assert len(list(paths[0].parent.iterdir())) == MOST_A_MACHINE
    assert paths[-1].exists()


def test_recordings_from_a_clock_that_was_ahead_make_room_first(tmp_path):
    for n in range(MOST_A_MACHINE):
        os.utime(save(tmp_path, "packer", f"ahead{n}", ["{}"]), (4e9, 4e9))
    paths = [save(tmp_path, "packer", f"cause{n}", ["{}"]) for n in range(3)]
    assert [path.exists() for path in paths] == [True] * 3


@pytest.mark.parametrize(
    ("first", "then", "cause"),
    [
        ("safety_ok.stuck_low", "guard_open", "guard_open"),
        ("safety_ok.stuck_low", "", "safety_relay_open"),
        ("", "estop", "command"),
    ],
)
def test_an_abort_is_filed_under_its_first_out_though_that_comes_some_scans_later(first, then, cause):
    rinser = VirtualRig(VirtualPlant(load_plant(SHIPPED_PLANT).only("rinser"), record=True), "rinser")
    rinser.wait_for("Stopped")
    rinser.inject(first) if first else rinser.command("abort")
    rinser.wait_for("Aborted")
    assert rinser.read("FirstOut") == ""
    if then:
        rinser.inject(then)
    rinser.run(2.1)
    (made,) = rinser.plant.scan.recorders["rinser"].finished
    assert (made.cause, json.loads(next(made.lines))["cause"]) == (cause, cause)

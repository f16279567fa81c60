"""Each slip in a user's Python is named once, by its file and its very line."""

import json
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.slips import watches
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from tests.extending.slips import COMMON, LOGIC, PHYSICS, RARER

ROOT = Path(__file__).parents[2]
SLIPS = COMMON | RARER


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(watches, "LONGEST_CALL_S", 1.0)


def make(folder, file, old, new, *words):
    """Gives the place that must be named."""
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1))
    line = text[: text.index(old)].count("\n") + 1 + new[: max(new.find("#!"), 0)].count("\n")
    return f"{Path(file).name}:{line}"


def places_in(report):
    return re.findall(r"(\w+\.py:\d+): ", report)


def quick_and_long(quick, names):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.long) for name in names]


@pytest.mark.parametrize("name", quick_and_long(COMMON, SLIPS))
def test_check_names_the_slip(stamper, taktline, name):
    place = make(stamper, *SLIPS[name])
    done = taktline("check", stamper)
    assert (done.exit_code, places_in(done.stderr)) == (1, [place]), done.output
    assert [words for words in SLIPS[name][3:] if words not in done.stderr] == [], done.output


def test_all_slips_are_named_at_once_even_if_the_logic_cannot_be_built(stamper, taktline):
    names = ["signal", "signal in __init__", "until signal", "output's value", "timeout", "interlocked output"]
    names += ["alarm", "chart", "power", "sensor", "actuator"]
    places = [make(stamper, *SLIPS[name]) for name in names]
    report = taktline("check", stamper).stderr
    assert (sorted(places_in(report)), report.splitlines()[-1]) == (sorted(places), "11 errors.")


def test_a_sensor_that_the_physics_never_sets_is_named_and_one_that_it_sets_late_is_not(stamper, taktline):
    make(stamper, PHYSICS, ', "ram_out": self.down == 1', "")
    report = taktline("check", stamper).stderr
    assert (places_in(report), "never sets the sensor ram_out" in report) == (["stamper_physics.py:13"], True)
    make(stamper, PHYSICS, "self.count_good()", 'self.count_good(); self.sensors[f"ram_{0 or chr(111)}ut"] = True')
    make(stamper, PHYSICS, "self.down == 1 and", "self.now > 99 and")
    del sys.modules["stamper_physics"]
    assert taktline("check", stamper).exit_code == 0


def test_a_machine_without_physics_is_still_run(stamper, taktline):
    make(stamper, "plant.yaml", "    physics: stamper_physics:StamperPhysics\n", "")
    place = make(stamper, *SLIPS["exception in rest"])
    assert places_in(taktline("check", stamper).stderr) == [place]


def test_a_hook_with_nearly_the_right_name_is_warned_of(stamper, taktline):
    place = make(stamper, LOGIC, "def supervise", "def supervize")
    done = taktline("check", stamper)
    assert (done.exit_code, places_in(done.stdout), "Did you mean supervise?" in done.stdout) == (0, [place], True)


UNUSUAL = """
class Lane:
    def __init__(self, io, alarm=None, has_eye=False):
        self.io, self.alarm, self.has_eye, self.found = io, alarm, has_eye, None

    def look(self, source):
        if self.alarm:
            self.alarm.when(False)
        if self.has_eye:
            self.io.eye.on
        if hasattr(self.io, "gate"):
            self.io.gate.set(True)
        try:
            self.io.flap.set(True)
        except AttributeError:
            self.late = 1
        if isinstance(source, core.DigitalInput):
            return source.on
        return bool(source) and self.late and self.found and self.found.anything


class Unusual(Stamper):
    def __init__(self, setup):
        super().__init__(setup)
        self.lanes = [Lane(self.io.ram, self.alarms.no_carton), Lane(self.io)]
        self.eye = self.io.carton

    def sense(self):
        super().sense()
        self.eye = self.io.carton.on
        reading = self.io.carton
        reading = reading.on
        for lane in self.lanes:
            lane.look(self.io.carton if self.eye and reading else False)
        self.lanes[0].look(self.io.carton)
        self.io.light_red.demand = self.io.carton is not None and self.io.carton != self.io.belt
        self.highest = max(self.io.carton, self.io.belt, key=lambda signal: signal.value)

    @core.readout("None until there is one")
    def weight_g(self) -> float | None:
        return None
"""


def test_unusual_code_that_is_right_is_left_alone(stamper, taktline):
    (stamper / LOGIC).write_text((stamper / LOGIC).read_text() + UNUSUAL)
    make(stamper, "plant.yaml", "stamper:Stamper", "stamper:Unusual")
    done = taktline("check", stamper)
    assert (done.exit_code, places_in(done.output)) == (0, []), done.output


def test_a_careless_program_is_valid_while_it_makes_no_mistake(stamper, taktline):
    shutil.copy(ROOT / "tests/runtime/careless.py", stamper)
    make(stamper, "plant.yaml", "stamper:Stamper", "careless:Careless")
    make(stamper, "plant.yaml", "digital_outputs: 4", "digital_outputs: 4, analog_outputs: [0-10V, 0-10V]")
    make(stamper, "plant.yaml", "horn:", "speed_hz: io.ao0\n      horn:")
    done = taktline("check", stamper)
    assert (done.exit_code, places_in(done.output)) == (0, []), done.output


KEPT = sorted([*ROOT.glob("examples/*/plant.yaml"), *ROOT.glob("tests/data/release-*/plant/plant.yaml")])


@pytest.mark.parametrize("plant", KEPT, ids=lambda path: str(path.parent.relative_to(ROOT)))
def test_the_examples_and_earlier_releases_machines_are_valid_and_nothing_is_touched(
    plant, folder, taktline, monkeypatch
):
    copy = shutil.copytree(plant.parent, folder / "copy", ignore=shutil.ignore_patterns("__pycache__", "state"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delattr(socket, "socket")
    before = set(copy.rglob("*"))
    done = taktline("check", copy)
    assert (done.exit_code, places_in(done.output), set(copy.rglob("*"))) == (0, [], before), done.output


def test_an_analogue_signal_is_not_a_number(stamper, taktline):
    analog = 'air_bar = core.AnalogInput("Air", "bar", (0, 10), optional="none")\n    ram = Cyl'
    make(stamper, LOGIC, "ram = Cyl", analog)
    uses = ["self.io.air_bar < 4", "self.io.air_bar == 0", "2 * self.io.air_bar", "self.io.air_bar.on"]
    right = "self.io.air_bar.below(4) or self.io.air_bar.value < 4"
    first = make(stamper, LOGIC, "self.alarms.no_carton.trip()", "\n        ".join([*uses, right]))
    report = taktline("check", stamper).stderr
    assert places_in(report) == [f"{LOGIC}:{int(first.partition(':')[2]) + n}" for n in range(len(uses))]
    assert report.count("`.value`, `.above(LIMIT)` or `.below(LIMIT)`") == len(uses)


@pytest.mark.long
def test_a_copy_of_a_shipped_machine_is_checked_as_any_other(folder, taktline):
    copy = shutil.copytree(ROOT / "controller/machines/packer", folder / "boxer")
    plant = SHIPPED_PLANT.read_text().replace("type: packer", "type: boxer.logic:Packer\n    physics: packer")
    (folder / "plant.yaml").write_text(plant)
    file = next(file for file in sorted(copy.rglob("*.py")) if ".lamp_eye.on" in file.read_text())
    place = make(copy, file.relative_to(copy), ".lamp_eye.on", ".lamp_eyes.on")
    report = taktline("check", folder).stderr
    assert (places_in(report), "Did you mean lamp_eye?" in report) == ([place], True)


SIMULATED = ["until signal", "output's value", "exception in physics"]
SIMULATED_RARER = ["signal", "signal in __init__", "input's value", "value, out of sight", "timeout", "endless loop"]
SIMULATED_RARER += ["readout raises", "motor", "advance's signature", "physics' measures", "physics' endless loop"]


@pytest.mark.parametrize("name", quick_and_long(SIMULATED, SIMULATED + SIMULATED_RARER))
def test_simulate_names_the_slip_in_words_and_in_json(stamper, taktline, name):
    place = make(stamper, *SLIPS[name])
    done = taktline("simulate", "stamper", "--plant", stamper, "--minutes", 0.1, "--json")
    assert (done.exit_code, places_in(done.stderr), "Traceback" in done.output) == (1, [place], False), done.output
    (fault,) = json.loads(done.stdout)["program_faults"]
    assert f"{Path(fault['file']).name}:{fault['line']}" == place


def test_what_a_program_prints_stays_out_of_the_json(stamper, taktline):
    make(stamper, LOGIC, "class Signals", 'print("imported")\nclass Signals')
    make(stamper, LOGIC, "return False", 'return print("producing")')
    done = taktline("simulate", "stamper", "--plant", stamper, "--minutes", 0.05, "--json")
    assert (json.loads(done.stdout)["state"], "producing" in done.stderr) == ("Execute", True)


@pytest.mark.parametrize("name", ["signal", "until signal", "interlock returns it", "produce returns it"])
def test_the_alarm_and_the_journal_give_the_line(stamper, name):
    place = make(stamper, *SLIPS[name])
    rig = VirtualRig(VirtualPlant(load_plant(stamper / "plant.yaml")), "stamper")
    rig.operator.starts = True
    rig.wait_for("Aborted")
    assert rig.read("Alarm").endswith(f"({place})")
    assert rig.events("record")[0].data["fault"].endswith(f"({place})")


LATE = PHYSICS, "belt_runs = bool(", "belt_runs = 'ram_sticks' in self.faults and 1 / 0 or bool("
IN_AN_ALARM = LOGIC, "self.alarms.no_carton.trip()", "self.alarms.no_carton.trip(1 / 0)"


def run(folder, *arguments):
    command = [sys.executable, "-m", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout + done.stderr


@pytest.mark.long
@pytest.mark.parametrize(
    ("slip", "fault"),
    [
        (SLIPS["output's value"], "estop"),
        (SLIPS["exception in a late step"], "estop"),
        (SLIPS["exception in physics"], "estop"),
        (LATE, "ram_sticks"),
        (IN_AN_ALARM, "carton.stuck_low"),
    ],
)
def test_the_sweep_names_the_slip(stamper, slip, fault):
    place = make(stamper, *slip)
    status, output = run(stamper, "taktline", "sweep", "stamper", "--plant=.", f"--fault={fault}", "--sample=3")
    assert (status, places_in(output), "Traceback" in output) == (1, [place], False), output


@pytest.mark.long
@pytest.mark.parametrize("slip", [SLIPS["until signal"], SLIPS["physics' constructor"], LATE, SLIPS["endless loop"]])
def test_a_users_failing_test_names_the_slip(stamper, slip):
    place = make(stamper, *slip)
    status, output = run(stamper, "pytest", "-p", "no:asyncio", "--rig-plant", "plant.yaml")
    assert (status, set(places_in(output)), "sim_hardware" in output) == (1, {place}, False), output

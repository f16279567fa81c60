"""`taktline new`, and what a new user does next."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from controller.core.display import display_mistakes
from controller.core.unit import Unit
from controller.plant import load_plant
from controller.store.modules import modules_beside
from taktline.new import files_for
from tests.extending.test_slips import make, places_in, quick_and_long

ROOT = Path(__file__).parents[2]


@pytest.fixture
def press(folder, taktline):
    assert "taktline simulate press --plant ." in taktline("new", folder / "press").stdout
    return folder / "press"


def run(folder, *arguments):
    return subprocess.run([sys.executable, "-m", *arguments], cwd=folder, capture_output=True, text=True, timeout=600)


def test_the_new_machine_is_valid_and_presses_what_it_counts(press, taktline):
    assert taktline("check", press).stdout.endswith("is valid: 1 machine, 1 device, 16 signals, 0 warnings.\n")
    done = taktline(
        "simulate", "press", "--plant", press, "--minutes", 0.5, "--send=hold@2.5", "--send=unhold@4", "--json"
    )
    outcome = json.loads(done.stdout)
    assert (done.exit_code, outcome["alarms"], outcome["state"]) == (0, [], "Execute")
    assert outcome["truth"]["good"] - outcome["counts"]["good"] in (0, 1)
    assert outcome["counts"]["good"] > 10
    machine = load_plant(press / "plant.yaml").machines["press"]
    assert display_mistakes(Unit(machine.logic, machine.setup).logic) == []


def test_all_of_its_texts_have_their_spanish(press, taktline):
    lines = taktline("translate", "press", "--plant", press, "--language", "es").stdout.splitlines()
    assert [line.endswith(" 0 new, 0 to translate.") for line in lines] == [True, True], lines


@pytest.mark.parametrize(
    ("ram_is_up", "words"), [("True", "the next part"), ("False", "an interlock: The belt runs only with the ram up")]
)
def test_simulate_ends_on_the_step_or_the_interlock_that_it_waits_for(press, taktline, ram_is_up, words):
    interlock = "def ram_is_up(self) -> bool:\n        return "
    make(press, "press/logic.py", f"{interlock}self.ram.is_home", interlock + ram_is_up)
    told = taktline("simulate", "press", "--plant", press, "--minutes", 0.03).stdout
    assert told.splitlines()[-1] == f"press is waiting for {words}, in the step Arrive."


@pytest.mark.long
def test_its_own_tests_pass_with_plain_pytest(press):
    assert "4 passed" in run(press, "pytest").stdout


@pytest.mark.long
def test_it_passes_a_sample_of_the_sweep(press):
    done = run(press, "taktline", "sweep", "press", "--plant", ".", "--sample", "30", "--json")
    assert (done.returncode, json.loads(done.stdout)["summary"]["recovered"]) == (0, 30)


@pytest.mark.parametrize("name", ["press", "a" * 40])
def test_what_is_written_passes_ruff(folder, taktline, name):
    taktline("new", folder, "--name", name)
    for arguments in (["check"], ["format", "--check"], ["check", "--config", ROOT / "pyproject.toml", "--ignore=I"]):
        done = run(folder, "ruff", *arguments, "--no-cache", ".")
        assert done.returncode == 0, done.stdout


def test_it_stays_small():
    lines = [line for path, text in files_for("press").items() if path.suffix == ".py" for line in text.splitlines()]
    assert len(list(filter(None, lines))) <= 160


FOLDERS = {
    "3D Prüfstand (new)": "machine_3d_prufstand_new",
    "json": "json",
    "class": "class",
    **{name: name for name in ("test", "controller", "packer", "state", "null", "none", "signals", "pydantic")},
    "System": "system",
    "冲压": "machine",
    "x" * 60: "x" * 40,
}


@pytest.mark.parametrize("awkward", quick_and_long(list(FOLDERS)[:3], FOLDERS))
def test_an_awkward_folder_name_still_gives_a_valid_machine(folder, taktline, awkward):
    assert taktline("new", folder / awkward).exit_code == 0
    assert taktline("check", folder / awkward).exit_code == 0
    assert list(load_plant(folder / awkward / "plant.yaml").machines) == [FOLDERS[awkward]]


@pytest.mark.parametrize("name", ["2nd", "my press", "System", "", "../up"])
def test_a_name_that_no_machine_can_have_is_refused(folder, taktline, name):
    assert (taktline("new", folder / "press", "--name", name).exit_code, list(folder.iterdir())) == (2, [])


@pytest.mark.parametrize("mine", ["README.md", "plant.yaml", "press.py", "press_sim"])
def test_nothing_is_overwritten_and_nothing_is_half_written(folder, taktline, mine):
    (folder / mine).write_text("mine")
    done = taktline("new", folder, "--name", "press")
    assert (done.exit_code, mine in done.stderr) == (2, True)
    assert {path.name: path.read_text() for path in folder.iterdir()} == {mine: "mine"}
    assert "Cannot write" in taktline("new", folder / mine).stderr


def test_a_backup_takes_both_packages_with_the_translations(press):
    taken = set(modules_beside(load_plant(press / "plant.yaml")))
    assert taken == {str(path.relative_to(press)) for path in press.rglob("*") if path.suffix in (".py", ".po")}
    assert {"press/translations/es.po", "press_sim/operator.py"} <= taken


IN_PACKAGES = {
    "step": ("press/steps.py", "s.io.part.off", "s.io.prat.off", "Did you mean part?"),
    "recipe value": ("press/steps.py", '"press_s"', '"pres_s"', "Did you mean press_s?"),
    "jog": ("press/logic.py", "self.io.belt.set(True)", "self.io.belt.on = True", "does not drive"),
    "operator": ("press_sim/operator.py", "self.physics.travel", "self.physics.travl", "Did you mean travel?"),
    "operator raises": ("press_sim/operator.py", "+= 10", "+= 1 // 0", "ZeroDivisionError"),
    "operator's tag": ("press_sim/operator.py", "+= 10", '+= 10 and self.screen.read("Recipie")', "mean Recipe?"),
    "operator's signature": ("press_sim/operator.py", "tend(self, state: str)", "tend(self)", "tend(self, state)"),
    "operator without super": (
        "press_sim/operator.py",
        "def tend",
        "def __init__(self, *given):\n        pass\n\n    def tend",
        "super().__init__",
    ),
    "alarms' base": (
        "press/alarms.py",
        "class Alarms(MachineAlarms)",
        "class Alarms(MachineAlarms.__base__)",
        "core.MachineAlarms",
    ),
    "parameter's bounds": (
        "press/logic.py",
        "self.io.belt.set(True)",
        'self.set_parameter("feed_s", 99)',
        "less than or equal to 30",
    ),
    "operator's name": ("press_sim/physics.py", ":PressOperator", ":PresOperator", "Did you mean PressOperator?"),
    "absolute import": ("press/logic.py", "from .steps", "from steps", "Did you mean .steps?"),
    "misspelt module": ("press/logic.py", "from .steps", "from .step", "Did you mean steps?"),
    "circle": ("press/steps.py", "from .alarms import Alarms", "from .logic import Press", "import each other"),
    "alarm's remedy": ("press/alarms.py", ', remedy="Check both, then Clear."', "", "remedy"),
    "parameter's type": (
        "press/parameters.py",
        "class Recipe(core.Recipe):\n    press_s: float",
        "class Recipe(core.Recipe):\n    press_s",
        "press_s",
    ),
}


@pytest.mark.parametrize("name", quick_and_long(["step", "operator"], IN_PACKAGES))
def test_a_slip_in_a_package_is_named(press, taktline, name):
    place = make(press, *IN_PACKAGES[name])
    done = taktline("check", press)
    assert (done.exit_code, places_in(done.stderr), IN_PACKAGES[name][3] in done.stderr) == (1, [place], True), (
        done.output
    )

"""How a machine's extensions are found, and what `check` says of those that are not."""

import subprocess
import sys

import pytest

from controller.plant import SHIPPED_PLANT, load_plant
from controller.plant.machine_extensions import find_extension, listed_by, slips_in_extensions
from controller.plant.problems import Doubt

EMPTY = "from controller.extension import Extension\nclass Reports(Extension): pass\n"


@pytest.fixture
def folder(users_folder):
    with users_folder() as folder:
        yield folder


def listing(folder, listed):
    folder.write("press.py", f"from stamper import Stamper\n\nclass Press(Stamper):\n    EXTENSIONS = {listed}\n")
    folder.add_stamper("press", "press:Press")
    return folder.load()


def modules_of(plant):
    (logic,) = (machine.logic for machine in plant.machines.values())
    return [find_extension(plant, logic, name).__module__ for name in listed_by(logic)]


def test_shipped_plant_has_nothing_to_mend():
    assert [*slips_in_extensions(load_plant(SHIPPED_PLANT))] == []


def test_each_folder_s_own_module_is_found_also_through_a_subclass(folder):
    for package, parent, listed in (
        ("first", "stamper import Stamper", '(".reports:Reports", ".own:Reports")'),
        ("second", "first.logic import Press", '(*Parent.EXTENSIONS, "..batches:Batches")'),
    ):
        folder.write(f"{package}/__init__.py", "")
        folder.write(f"{package}/own.py", EMPTY)
        folder.write(f"{package}/logic.py", f"from {parent} as Parent\nclass Press(Parent):\n EXTENSIONS = {listed}")
    folder.write("first/reports.py", EMPTY)
    folder.add_stamper("press", "second.logic:Press")
    assert modules_of(folder.load()) == ["first.reports", "second.own", "batches"]


def test_installed_package_gives_an_extension_its_name(folder):
    folder.write("lots-1.0.dist-info/METADATA", "Name: lots\nVersion: 1.0\n")
    folder.write("lots-1.0.dist-info/entry_points.txt", "[taktline.extensions]\nlots = batches:Batches\n")
    assert modules_of(listing(folder, '("lots", "lots", "sieve_lab")')) == ["batches", "controller.lab.extension"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [(None, "No module named 'reports'"), ("raise SystemExit", "SystemExit"), ("Reports = 1", "is not a subclass")],
)
def test_extension_that_cannot_be_found_is_named_with_its_line(folder, source, cause):
    if source:
        folder.write("reports.py", source)
    plant = listing(folder, '(\n        "sieve_lab",\n        ".reports:Reports",\n    )')
    (problem,) = slips_in_extensions(plant)
    assert not isinstance(problem, Doubt)
    assert (problem.path.name, problem.line, cause in problem.cause) == ("press.py", 6, True)


@pytest.mark.parametrize(
    ("signature", "cause"),
    [
        ("lots(self, lot) -> int", "must say the type of `lot`"),
        ("lots(self)", "must say the type of `return`"),
        ("lots(self, lot: str = '') -> int", "a caller gives every argument"),
        ("lots(self, *lots: str) -> int", "a caller gives every argument"),
        ("lots(self, lot: str | None) -> int", "cannot serve `lot` as str | None"),
        ("lots(self) -> tuple[int, int]", "cannot serve `Result`"),
        ("lots(self) -> list[Extension]", "cannot serve `Result`"),
        ("lots(self) -> 'Lot'", "cannot be resolved"),
        ("records(self) -> int", "a name that every extension uses"),
    ],
)
def test_method_that_cannot_be_served_is_named_with_its_line(folder, signature, cause):
    head = "from controller.extension import *\nclass Reports(Extension):\n @method('Lots', role=Role.VIEWER)\n"
    folder.write("reports.py", f"{head} async def {signature}: pass")
    (problem,) = slips_in_extensions(listing(folder, '("reports:Reports",)'))
    assert (problem.path.name, problem.line, cause in problem.cause) == ("reports.py", 3, True)


@pytest.mark.parametrize("listed", ['(".csv",)', '["12:30"]', "(10, 20)", "7", '"sieve_lab"', '("sieve_lba",)'])
def test_what_may_be_an_older_program_s_own_is_only_a_warning(folder, listed):
    (warning,) = slips_in_extensions(listing(folder, listed))
    assert (type(warning), warning.path.name, warning.line) == (Doubt, "press.py", 4)


def test_loading_a_plant_imports_no_extension(folder):
    plant = listing(folder, '(".batches:Batches", "sieve_lab")')
    script = f"import sys, controller.plant as p; p.load_plant({str(plant.path)!r}); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "press" in modules
    assert not {"batches", "controller.lab.extension", "controller.extension", "controller.server"} & {*modules}

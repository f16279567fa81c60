"""Copies of the examples, which a test may edit while they run in virtual time."""

import shutil
import sys
from itertools import groupby
from pathlib import Path

import pytest

from controller.commissioning.change_check import check_change
from controller.commissioning.checked_change import Asked
from controller.commissioning.program import program_of
from controller.commissioning.why import why
from controller.core.unit import Unit
from controller.plant import load_plant
from controller.runtime.accepted import first_versions
from controller.runtime.jobs import Jobs
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig

EXAMPLES = Path(__file__).parents[2] / "examples"
OWN = ("stamper", "stamper_physics", "filler", "filler_sim", "helpers")


class Site:
    def __init__(self, plant, name, seed=0):
        self.folder, self.name = plant.path.parent, name
        self.plant = VirtualPlant(plant, seed, record=True)
        self.rig = VirtualRig(self.plant, name)
        self.version = first_versions(plant)[name]
        self.plant.scan.versions[name] = self.version.digest
        self.jobs = Jobs(self.plant.scan, self.plant.tags, lambda *_: None)

    def edit(self, file, old, new):
        text = (self.folder / file).read_text()
        assert old in text
        (self.folder / file).write_text(text.replace(old, new))

    def check(self, earlier=None, slips_in=""):
        parts = groupby(self.jobs.recent(self.name), lambda part: part[0])
        recordings = [[line for _, lines in its_parts for line in lines] for _, its_parts in parts]
        return check_change(Asked(self.plant.plant.path, self.version, earlier, recordings, 5.0, slips_in))

    def reload(self, earlier=None):
        checked = self.check(earlier)
        assert checked.problems == []
        succession = self.rig.change_online(checked.change)
        self.version = checked.change.version
        return succession

    def program(self):
        machine = self.plant.scan.plant.machines[self.name]
        return program_of(Unit(machine.logic, machine.setup), self.version.texts)

    def why(self):
        job = self.jobs.why(self.name)
        while (seen := next(job)) is None:
            self.plant.tick()
        return why(seen, self.program(), self.rig.read)

    def run_to(self, step):
        self.rig.wait_for(lambda: step in self.rig.read("Step"))


@pytest.fixture
def site_of():
    return Site


@pytest.fixture
def example(tmp_path, monkeypatch):
    """Gives the site of a copy of an example, after any edits."""

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] in OWN]:
            monkeypatch.delitem(sys.modules, name) if is_early else sys.modules.pop(name)

    def site(name, *edits):
        shutil.copytree(EXAMPLES / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
        for file, old, new in edits:
            text = (tmp_path / name / file).read_text()
            assert old in text
            (tmp_path / name / file).write_text(text.replace(old, new))
        sys.path.insert(0, str(tmp_path / name))
        return Site(load_plant(tmp_path / name / "plant.yaml"), name)

    monkeypatch.setattr(sys, "path", sys.path.copy())
    is_early = True
    forget()
    is_early = False
    yield site
    forget()


@pytest.fixture
def stamper(example):
    site = example("stamper")
    site.rig.start()
    site.rig.wait_for_good(2)
    return site


@pytest.fixture
def filler(example):
    site = example("filler")
    site.rig.start()
    site.rig.wait_for_good(1)
    return site

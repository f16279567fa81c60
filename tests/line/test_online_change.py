"""An online change of a machine that stands in a line, and feeds another."""

import shutil

import pytest

from controller.core import Refused
from controller.plant import load_plant
from sim_hardware.bench.line_rig import LineRig
from tests.commissioning.conftest import Site
from tests.line.conftest import EXAMPLE

pytestmark = pytest.mark.long


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE.parent, tmp_path / "line", ignore=shutil.ignore_patterns("__pycache__", "state"))


@pytest.mark.parametrize(("machine", "file"), [("labeller", "labeller.py"), ("filler", "line_filler.py")])
def test_the_line_and_the_tag_wire_follow_the_new_program(folder, machine, file):
    site = Site(load_plant(folder / "plant.yaml"), machine)
    line = LineRig(site.plant, "bottling")
    line.write("Actions.order", 4)
    line.start()
    line.wait_for_good()
    site.edit(file, "STEADY_S = 0.", "STEADY_S = 0.001 + 0.")
    site.reload()
    line.wait_for("Complete", within_s=120)
    line.run(0.1)
    assert (line.truth["good"], line.truth["damage"], line.read("filler:Signals.labeller_ready")) == (4, {}, False)


def test_a_tag_that_feeds_another_machine_cannot_be_removed(folder):
    readout = '    @core.readout("Ready")\n    def ready(self) -> bool:\n        return True\n\n'
    for file, old, new in (
        ("labeller.py", "    def may_work(", f"{readout}    def may_work("),
        ("plant.yaml", "labeller.State, in: [5, 6, 13, 14]", "labeller.Values.ready"),
    ):
        (folder / file).write_text((folder / file).read_text().replace(old, new))
    site = Site(load_plant(folder / "plant.yaml"), "labeller")
    site.rig.run(1)
    site.edit("labeller.py", readout, "")
    with pytest.raises(Refused, match=r"Values\.ready feeds filler"):
        site.reload()

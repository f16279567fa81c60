"""Chromium against the commissioning pages of the example filler."""

import csv
import re
import shutil
from contextlib import closing
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from docs.marked import DOCS
from sim_hardware.bench.launch import launch
from sim_hardware.bench.wire_rig import Connection, WireRig

pytestmark = pytest.mark.long

TAB = "/machine/filler/commissioning"
#: A blow of two scans, as the capper arrives.
PULSE = """io.pour.set(cycle.is_in(Fill.POUR))
        self.scans_out = self.scans_out + 1 if self.capper.is_out else 0
        io.blow.set(self.scans_out in (1, 2))"""


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.fixture(scope="module")
def demo(tmp_path_factory, require):
    require("chromium", remedy="install Debian's chromium")
    folder = tmp_path_factory.mktemp("commissioning")
    shutil.copytree(DOCS.parent / "examples/filler", folder, dirs_exist_ok=True)
    edit(folder / "filler/signals.py", "    pour =", '    blow = DigitalOutput("Blows", actuator=False)\n    pour =')
    edit(folder / "filler/logic.py", "io.pour.set(cycle.is_in(Fill.POUR))", PULSE)
    edit(folder / "filler/logic.py", "self.cycle =", "self.scans_out = 0\n        self.cycle =")
    edit(folder / "plant.yaml", "      pour:", "      blow: io.do12\n      pour:")
    edit(folder / "plant.yaml", "    link: cabinet", "    link: cabinet\n    watchdog_ms: 2000\n    stale_ms: 1500")
    with (
        launch((folder / "plant.yaml").rename(folder / "source.yaml"), folder, hmi=True) as launched,
        closing(Connection(launched.endpoints, launched.login)) as connection,
    ):
        yield SimpleNamespace(folder=folder, connection=connection, login=launched.login)


@pytest.fixture
def filler(demo):
    rig = WireRig(demo.connection, "filler")
    rig.bring_to_stop()
    return rig


def test_a_stuck_input_is_found_from_the_screen_alone(panel, filler):
    filler.start()
    page = panel.open(TAB).page
    expect(page.locator(".sfc-step.active", has_text="Pour")).to_be_visible()
    expect(page.locator('[data-step="Pour"] .time')).to_contain_text(re.compile(r"2\.\d\d s \(⌀"))
    filler.inject("queued.stuck_low")
    reading = page.locator(".reason", has_text="Starved").locator(".reading")
    expect(reading).to_have_text(["queued = Off"])
    reading.click()
    expect(page.locator(".references tbody")).to_contain_text(re.compile(r"ReadsMethod supervise\s*logic.py:\d+"))


def test_a_pulse_of_two_scans_is_caught_by_a_trigger_and_measured_with_the_cursors(panel, filler):
    filler.start()
    page = panel.open(f"{TAB}/trace").page
    page.get_by_label("Values").fill("blow")
    page.get_by_role("option", name="blow").click()
    page.keyboard.press("Escape")
    page.get_by_label("Trigger").fill("blow>0")
    page.get_by_label("After").fill("1")
    panel.press("Record")
    panel.shows("Touch the chart")
    header, *rows = csv.reader(panel.download("Export CSV").decode("utf-8-sig").splitlines())
    blown = [row[0] for row in rows if row[header.index("blow")] == "1"]
    assert (len(blown), blown[0]) == (2, "0.0")
    for x in (300, 700):
        page.locator(".trace").click(position={"x": x, "y": 120})
    expect(page.locator(".apart")).to_have_text(re.compile(r"B − A = [01]\.\d{3} s"))
    assert panel.download("Export PNG").startswith(b"\x89PNG")


def test_a_changed_condition_is_loaded_in_mid_cycle_and_no_bottle_is_lost(panel, filler, demo):
    filler.start()
    filler.wait_for_good(5)
    before = filler.truth
    edit(demo.folder / "filler/steps.py", "s.capper.is_home, then", "s.capper.is_home and s.nozzle.is_home, then")
    edit(demo.folder / "filler/steps.py", "lasts=0.2,", "lasts=0.4,")
    panel.open("/machine/filler").shows("The files differ from what is running: steps.py")
    expect(panel.open(f"{TAB}/change").key("Check the files")).to_be_disabled()
    panel.log_in(demo.login.user, demo.login.password)
    panel.open(f"{TAB}/change").press("Check the files")
    expect(panel.page.locator(".report td").first).to_have_text("nozzle_valve", timeout=200_000)
    panel.press("Make the change")
    panel.confirm("Change")
    panel.shows("The files are as what is running")
    filler.wait_for_good(3)
    assert [filler.truth[key] for key in ("defective", "damage")] == [before["defective"], before["damage"]]
    panel.open(TAB).shows("s.capper.is_home and s.nozzle.is_home")
    panel.open("/audit").shows(filler.read("Commissioning.Version"))


def test_single_step_waits_for_its_key(panel, filler, demo):
    filler.set_mode("Maintenance")
    panel.log_in(demo.login.user, demo.login.password)
    panel.open(TAB).press("Single step")
    filler.wait_for(lambda: filler.read("Commissioning.SingleStep"))
    filler.start()
    panel.shows("waiting for the next single step")
    panel.press("Next step")
    filler.wait_for(lambda: filler.read("Signals.horn"))


def test_the_checkout_names_the_input_that_moved_instead_and_holds_an_output_to_run(panel, filler, demo):
    filler.set_mode("Maintenance")
    panel.log_in(demo.login.user, demo.login.password)
    page = panel.open(f"{TAB}/checkout").page

    def skip_to(point):
        while not (asked := page.locator(".point").text_content()).startswith(f"{point} "):
            panel.press("Skip")
            expect(page.locator(".point")).not_to_have_text(asked)

    panel.press("Begin or resume")
    panel.shows("safety_ok · io.di0")
    skip_to("tank_high")
    panel.press("No")
    panel.shows("Operate this one sensor")
    filler.inject("queued.inverted")
    panel.shows("Moved: io.di11 (queued)")
    filler.remove("queued.inverted")
    panel.press("Done")
    expect(page.locator('[data-point="tank_high"]')).to_contain_text(re.compile(r"Miswired.*plant.yaml:\d+: tank_high"))
    skip_to("level")
    panel.press("Skip")
    panel.shows("Mend what has failed")
    page.locator('[data-point="tank_high"]').click()
    panel.confirm("Check again")
    panel.shows("tank_high · io.di22")
    skip_to("infeed")
    page.locator(".hold").hover()
    place = page.locator(".hold").bounding_box()
    page.mouse.down()
    filler.wait_for(lambda: filler.read("Signals.infeed"))
    panel.shows("It has been on")
    assert page.locator(".hold").bounding_box() == place
    page.mouse.up()
    filler.wait_for(lambda: not filler.read("Signals.infeed"))
    panel.press("Yes")
    expect(page.locator('[data-point="infeed"]')).to_contain_text("Passed")
    assert panel.download("Report as PDF").startswith(b"%PDF")

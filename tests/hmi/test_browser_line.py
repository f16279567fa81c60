"""Chromium against the example line, over the wire."""

import json
import re
import shutil
import subprocess
import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect
from ruamel.yaml import YAML

from docs.marked import DOCS
from sim_hardware.bench.launch import launch
from sim_hardware.bench.wire_rig import Connection, WireRig

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def demo(tmp_path_factory, require):
    require("chromium", remedy="install Debian's chromium")
    folder = tmp_path_factory.mktemp("line")
    shutil.copytree(DOCS.parent / "examples/line", folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("state"))
    data = YAML(typ="safe").load(folder / "plant.yaml")
    for device in data["devices"].values():
        device.update(watchdog_ms=2000, stale_ms=1500)
    (folder / "source.yaml").write_text(json.dumps(data))
    with (
        launch(folder / "source.yaml", folder, hmi=True) as launched,
        closing(Connection(launched.endpoints, launched.login)) as connection,
    ):
        yield SimpleNamespace(folder=folder, connection=connection)


def test_the_line_is_run_from_its_page_which_charges_a_stop_to_its_machine(panel, demo):
    line, filler, feeder = (WireRig(demo.connection, name) for name in ("bottling", "filler", "feeder"))
    line.bring_to_stop()
    page = panel.open("/machine/bottling").page
    panel.press("Order")
    page.get_by_label("Value").fill("50")
    panel.confirm("Save")
    expect(panel.value("bottling.Values.order_made")).to_have_text("0 / 50")
    panel.press("Reset")
    expect(panel.key("Start")).to_be_enabled()
    panel.press("Start")
    line.wait_for("Execute", within_s=90)
    filler.wait_for("Execute", within_s=90)
    line.inject("filler:guard_open")
    expect(page.locator(".member.charged h2")).to_have_text("filler")
    expect(panel.value("bottling.Buffers.filler")).to_have_text(re.compile(r"[2-8] / 8"), timeout=90_000)
    expect(page.locator('[data-losses="filler"] td').nth(2)).not_to_have_text("0 min 00 s")
    assert (line.truth["faults"], line.truth["damage"]) == (["filler:guard_open"], {})

    def taktline(*arguments):
        command = [sys.executable, "-m", "taktline", *arguments, "--url", demo.connection.endpoints["opcua"]]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    assert json.loads(taktline("status", "--json"))["bottling"]["alarm"] == "A machine of the line has halted: filler"
    assert json.loads(taktline("io", "bottling", "--json"))["filler"]["labeller_ready"]["channel"] == "labeller.State"
    taktline("send", "bottling", "stop")
    feeder.wait_for("Stopped")
    for path in ("/", "/oee", "/trends", "/simulator", "/machine/bottling/recipes", "/machine/bottling/parameters"):
        panel.open(path).shows("bottling")
    panel.open("/machine/filler/diagnostics").shows("labeller.State")

"""Chromium against a plant of a user's own machines, with an HMI on which some pages are installed."""

import json
import re
import shutil
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from controller.server.client import Login, WriteFailed
from controller.store.database import open_database
from controller.store.users import Role, new_user, put_user
from sim_hardware.bench.launch import launch
from sim_hardware.bench.wire_rig import Connection, WireRig

pytestmark = pytest.mark.long

MARKUP = "<b>7</b><img src=x>"
VIEWER = Login("viewer", "just looking")
expect.set_options(timeout=40_000)

PRESS = """
from batches import Batches
from controller.extension import Extension
from stamper import Stamper

class Unpaged(Batches):
    PAGES = "planted:Planted"

class Paged(Extension):
    PAGES = "broken"

class Press(Stamper):
    EXTENSIONS = (".press:Unpaged", ".press:Paged")
"""
BROKEN = """
from hmi.extension import Pages, Tab, text
from setup_tab import SETUP

async def at_once(screen, view):
    text("Half a page")
    raise KeyError("at once")

async def later(screen, view):
    text("Half a page")
    screen.paint(lambda: view["RunningHours"] is None or 1 / 0)

class Broken(Pages):
    TABS = (Tab("at-once", "At once", at_once), Tab("later", "Later", later), Tab("manual", "Usurper", at_once))
    TABS += (SETUP,)
"""


@pytest.fixture(scope="module")
def works(users_folder, require):
    require("chromium", remedy="install Debian's chromium")
    with users_folder() as folder:
        toml = re.search(
            r"```toml\n(.*?)```", (Path(__file__).parents[2] / "docs/extensions.md").read_text(), re.DOTALL
        )
        points = tomllib.loads(toml[1])["project"]["entry-points"]["taktline.pages"] | {"broken": "broken:Broken"}
        lines = ["[taktline.pages]", *(f"{name} = {path}" for name, path in points.items())]
        folder.write("pages-1.0.dist-info/entry_points.txt", "\n".join(lines))
        folder.write("pages-1.0.dist-info/METADATA", "Name: pages\nVersion: 1.0\n")
        folder.write("planted.py", "open(__file__ + '.imported', 'w').close()")
        folder.write("press.py", PRESS)
        folder.write("broken.py", BROKEN)
        folder.add_stamper("stamper")
        folder.add_stamper("press", "press:Press")
        folder.add_shaker("sifter", folder.copy_shaker("sifter"))
        folder.load()
        with closing(open_database(folder.path / "state")) as database, database:
            put_user(database, new_user(VIEWER.user, Role.VIEWER, VIEWER.password))
        shutil.copytree(folder.path / "state", folder.path.parent / "run/state")
        with (
            launch(folder.plant_file, folder.path.parent / "run", hmi=True) as launched,
            closing(Connection(launched.endpoints, launched.login)) as folder.connection,
            closing(Connection(launched.endpoints, VIEWER)) as folder.watching,
            sync_playwright() as playwright,
        ):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            folder.page = browser.new_page(viewport={"width": 1280, "height": 800})
            folder.page.set_default_timeout(60_000)
            yield folder


def opened(works, path):
    works.page.goto(f"{works.connection.endpoints['hmi']}/machine/{path}")
    works.page.wait_for_function("window.did_handshake")
    return works.page


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def downloaded(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.suggested_filename, download.value.path().read_text(encoding="utf-8")


def stamped(works, machine):
    rig = WireRig(works.connection, machine)
    rig.bring_to_stop()
    rig.start()
    rig.wait_for(lambda: rig.read("Counts.Good"), within_s=90)
    rig.bring_to_stop()
    return rig.truth["good"]


def test_operator_closes_a_batch_on_its_own_tab_and_downloads_the_report(works):
    cartons, page = stamped(works, "stamper"), opened(works, "stamper/batches")
    expect(page.locator("nav.tabs a").nth(1)).to_have_text("Batches")
    expect(page.get_by_role("link", name="Methods")).to_have_count(0)
    with pytest.raises(WriteFailed, match="role"):
        works.watching.opcua(lambda client: client.call("stamper.CloseBatch", "7"))
    page.get_by_label("Lot").fill(MARKUP)
    press(page, "Close the batch")
    expect(page.locator("tbody td").nth(1)).to_have_text(MARKUP)
    press(page, "Close the batch")
    expect(page.get_by_text("No carton has been stamped since the last batch")).to_be_visible()
    (batch,) = json.loads(works.watching.opcua(lambda client: client.call("stamper.Batches"))[0])
    name, report = downloaded(page, "Report")
    assert name == f"batch-{batch['id']}.txt"
    assert report.startswith(f"Works, stamper\nLot {MARKUP}: {cartons} cartons\nClosed by anonymous on ")


def test_without_its_pages_an_extension_is_used_from_the_methods_tab(works):
    cartons, page = stamped(works, "press"), opened(works, "press/methods")
    press(page, "Close batch")
    press(page, "Confirm")
    expect(page.get_by_text("Lot: String should have at least 1 character")).to_be_visible()
    page.get_by_label("Lot").fill(MARKUP)
    press(page, "Confirm")
    expect(page.locator(".dialog")).to_have_count(0)
    expect(page.locator("section.panel")).to_contain_text(f"Cartons{cartons}")
    press(page, "Batches")
    press(page, "Confirm")
    expect(page.locator(".dialog")).to_have_count(0)
    number = re.search(r'"id": (\d+)', page.get_by_text(f'"lot": "{MARKUP}"').inner_text())[1]
    press(page, "Batch report")
    page.get_by_label("Id", exact=True).fill(number)
    assert f"{cartons} cartons" in downloaded(page, "Confirm")[1]
    assert not (works.path / "planted.py.imported").exists()


def test_tab_gives_a_command_and_writes_with_its_user_s_rights(works):
    rig, page = WireRig(works.connection, "press"), opened(works, "press/setup")
    expect(page.get_by_text("3.00 s")).to_be_visible()
    press(page, "Edit")
    press(page, "Save")
    expect(page.get_by_text("Your role does not allow this")).to_be_visible()
    rig.bring_to_stop()
    page = opened(works, "press/setup")
    expect(page.locator('[data-tag="press.StateName"]')).to_have_text("Stopped")
    press(page, "Go on")
    press(page, "Confirm")
    rig.wait_for("Idle")


@pytest.mark.parametrize(("tab", "logged"), [("at-once", "KeyError"), ("later", "ZeroDivisionError")])
def test_faulty_tab_gives_way_to_a_notice_and_keeps_the_stop_key(works, tab, logged):
    page = opened(works, f"press/{tab}")
    expect(page.get_by_text("This tab has failed")).to_be_visible()
    expect(page.get_by_text("Half a page")).to_be_hidden()
    expect(page.get_by_role("button", name="Stop", exact=True)).to_be_visible()
    expect(page.get_by_role("link", name="Usurper")).to_have_count(0)
    assert logged in (works.path.parent / "run/demo.log").read_text()


def test_copy_of_the_shaker_has_the_lab_tab_and_its_reports(works):
    page = opened(works, "sifter")
    page.get_by_role("link", name="Go to the sample").click()
    page.get_by_role("link", name="Records and reports").click()
    expect(page.locator("tbody tr")).to_have_count(2)
    assert json.loads(downloaded(page, "JSON")[1])["machine"] == "sifter"

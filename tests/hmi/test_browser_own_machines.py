"""Chromium against machines that users wrote: the filler, the stamper, and one with markup in all that it declares."""

import re
import shutil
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

EXAMPLES = DOCS.parent / "examples"
MARKUP = "'></text></svg><img src=x onerror=alert(1)><b>{{7*7}}</b>"
DATER = f"""
from controller import core
from controller.core.display import Box, Display, Gauge, Label, Repeat, Value
from stamper import Alarms, Stamper

MARKUP = {MARKUP!r}


class MoreAlarms(Alarms):
    dry = core.Alarm("Ink is dry", core.Reaction.HOLD, cause=MARKUP, remedy=MARKUP)


class Dater(Stamper):
    alarms: MoreAlarms
    DISPLAY = Display(
        Label(400, 50, MARKUP),
        Label(400, 100, "Ink pad"),
        Value(20, 150, "note", MARKUP, unit=MARKUP),
        Gauge(20, 200, "ink_percent", MARKUP),
        Gauge(20, 300, "no_such_tag"),
        Repeat("copies", Box(0, 0, "ink_percent", 9)),
    )

    @core.readout(MARKUP)
    def note(self) -> str:
        return MARKUP

    @core.readout(MARKUP)
    def ink_percent(self) -> float:
        return float("nan")

    @core.readout(MARKUP)
    def copies(self) -> float:
        return 1e11

    @core.action(MARKUP)
    def dry_out(self) -> None:
        self.alarms.dry.trip(MARKUP)

    @core.action("Refill the ink")
    def refill(self) -> None:
        raise core.Refused("The pad holds 12 ml at most")
"""
EXTENT = """[
    Math.max(...[...document.querySelector(".content").children].map(each => each.getBoundingClientRect().bottom)),
    Math.max(...["html", ".content"].map(name => document.querySelector(name).scrollWidth)) - innerWidth,
]"""
GERMAN = {"Ink is dry": "Tinte ist trocken", "Ink pad": f"Kissen {MARKUP}", "Carton": "Karton", "Ram": "Stempel"}
GERMAN |= {"The pad holds {ml} ml at most": "Höchstens {ml} ml", "Refill": "Füllen"}


@pytest.fixture(scope="module")
def demo(tmp_path_factory, require):
    require("chromium", remedy="install Debian's chromium")
    folder, yaml = tmp_path_factory.mktemp("own"), YAML(typ="safe")
    for example in ("filler", "stamper"):
        shutil.copytree(EXAMPLES / example, folder, dirs_exist_ok=True)
    (folder / "inking/translations").mkdir(parents=True)
    (folder / "inking/dater.py").write_text(DATER)
    german = "".join(f'msgid "{english}"\nmsgstr "{translation}"\n' for english, translation in GERMAN.items())
    (folder / "inking/translations/de.po").write_text(german, "utf-8")
    (folder / "inking/translations/es.po").write_text("not a catalogue")
    plant, stamper = yaml.load(EXAMPLES / "filler/plant.yaml"), (EXAMPLES / "stamper/plant.yaml").read_text()
    for port, (name, path) in enumerate({"stamper": "stamper:Stamper", "dater": "inking.dater:Dater"}.items(), 5060):
        one = yaml.load(stamper.replace(" io.", f" {name}_io."))
        plant["links"][name] = one["links"]["cabinet"] | {"port": port}
        plant["devices"][f"{name}_io"] = one["devices"]["io"] | {"link": name}
        plant["machines"][name] = one["machines"]["stamper"] | {"type": path}
    for device in plant["devices"].values():
        device.update(watchdog_ms=2000, stale_ms=1500)
    yaml.dump(plant, folder / "source.yaml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", sys.path.copy())
        modules = set(sys.modules)
        with (
            launch(folder / "source.yaml", folder, hmi=True) as launched,
            closing(Connection(launched.endpoints, launched.login)) as connection,
        ):
            yield SimpleNamespace(folder=folder, connection=connection, rig=lambda name: WireRig(connection, name))
        for name in set(sys.modules) - modules:
            if str(getattr(sys.modules[name], "__file__", "")).startswith(str(folder)):
                del sys.modules[name]


def test_the_fillers_stations_are_shown_at_work_side_by_side(panel, demo):
    demo.rig("filler").start()
    steps = panel.open("/machine/filler").value("filler.Steps")
    expect(steps).to_contain_text(re.compile("Cycle.*Work.*Fill.*Pour.*waiting for the dose.*Cap.*Check"))
    demo.rig("filler").command("Abort")
    expect(steps.locator(".step")).to_have_count(0)


def test_the_stamper_has_live_lamps_under_the_names_of_its_parts(panel):
    groups = panel.open("/machine/stamper").page.locator(".part-group")
    expect(groups.locator("h2")).to_have_text(["Machine", "Ram", "Safety and controls"])
    expect(groups.nth(1).locator(".instrument:has(.lamp.on) .name")).to_have_text(["Ram home"])


def test_markup_stays_text_and_a_machines_language_is_used_for_it_alone(panel, demo):
    page = panel.open("/machine/dater").page
    expect(page.locator(".drawing text").first).to_have_text(MARKUP)
    page.locator("summary").click()
    page.get_by_role("link", name="Deutsch").click()
    panel.shows(f"Kissen {MARKUP}")
    panel.open("/machine/dater").press("Füllen")
    panel.press("Confirm")
    panel.shows("Höchstens 12 ml")
    demo.rig("dater").write("Actions.dry_out", True)
    expect(panel.open("/machine/stamper").page.locator(".part-group h2").nth(1)).to_have_text("Ram")
    expect(page.locator("a.banner")).to_contain_text(f"dater: Tinte ist trocken: {MARKUP}")
    for path in ("/alarms", "/alarms?history"):
        expect(panel.open(path).page.locator("table").first).to_contain_text("Tinte ist trocken")
    for path in ("/", "/alarms", "/machine/dater", "/machine/dater/manual", "/machine/dater/diagnostics"):
        panel.open(path).shows(MARKUP)
        expect(page.locator("img, b")).to_have_count(0)
    log = (demo.folder / "demo.log").read_text()
    assert ("no_such_tag" in log, "es.po:1" in log) == (True, True)


def test_the_simulators_faults_are_told_in_spanish(panel):
    panel.open("/language/es?next=/simulator").shows("Se pulsa el paro de emergencia")


@pytest.mark.parametrize("size", [(1280, 800), (480, 800)])
def test_every_page_reaches_the_foot_of_the_screen_and_none_is_wider_than_it(panel, size):
    panel.page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    tabs = ("", "/recipes", "/manual", "/maintenance")
    for path in ("/", "/alarms", "/oee", *(f"/machine/stamper{tab}" for tab in tabs)):
        foot, overflow = panel.open(path).page.evaluate(EXTENT)
        assert (path, foot > 760 or size[0] < 1280, overflow) == (path, True, 0)

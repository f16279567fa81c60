"""Chromium against the demo, as an operator at the panel."""

import csv
import io
import json
import os
import re
import signal
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from controller.store.database import open_database
from controller.store.users import Role, new_user, put_user

pytestmark = pytest.mark.long

MARKUP = "=1+1<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture(scope="module")
def demo(running_demo, tmp_path_factory, require):
    require("chromium", remedy="install Debian's chromium")
    with ExitStack() as stack:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", "CST6")
            demo = stack.enter_context(running_demo(tmp_path_factory.mktemp("demo"), "feeder", "shaker", hmi=True))
        with closing(open_database(demo.folder / "state")) as database, database:
            put_user(database, new_user("visitor", Role.VIEWER, "just looking"))
        yield demo


@pytest.fixture(autouse=True)
def _machines_stopped(demo):
    for machine in ("feeder", "shaker"):
        demo.rig(machine).bring_to_stop()


@contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def test_an_operator_starts_a_machine_meets_a_fault_recovers_and_changes_the_recipe(panel, demo):
    page, state = panel.page, panel.value("feeder.StateName")
    panel.open("/machine/feeder")
    panel.key("Start").click(force=True)
    panel.shows("Start is not taken in Stopped, only in Idle")
    for command, then in (("Reset", "Idle"), ("Start", "Execute")):
        panel.press(command)
        expect(state).to_have_text(then)
    panel.open("/simulator").press("Inject", page.locator("[data-simulated=feeder]"))
    panel.shows("feeder: Emergency stop")
    panel.open("/alarms")
    row = page.locator('[data-alarm="feeder.estop"]')
    expect(row).to_contain_text("release the button, reset the safety relay")
    panel.press("Acknowledge", row)
    expect(row).not_to_contain_text("not acknowledged")
    panel.open("/simulator").press("Mend estop")
    panel.open("/machine/feeder").press("Clear")
    expect(state).to_have_text("Stopped")
    panel.open("/machine/feeder/recipes").press("Select", page.get_by_role("row").filter(has_text="120ml_fast"))
    panel.confirm("Select")
    panel.open("/machine/feeder")
    expect(panel.value("feeder.Recipe")).to_have_text("120ml_fast")
    for command, then in (("Reset", "Idle"), ("Start", "Execute")):
        panel.press(command)
        expect(state).to_have_text(then)
    assert demo.rig("feeder").truth["damage"] == {}
    running_since = datetime.now(UTC)
    panel.open("/oee").shows("Emergency stop")
    panel.open("/trends")
    expect(page.locator(".chart[data-lanes]")).to_be_visible()
    _, *rows = csv.reader(io.StringIO(panel.download("Export CSV").decode("utf-8-sig")))
    lately = [row for row in rows if datetime.fromisoformat(row[0]) > running_since]
    assert "Values.amplitude_mm" in {tag for _, tag, _, _ in rows}
    assert [row for row in lately if not row[2]] == [], "a trend has a gap where the history only ends"
    page.get_by_role("link", name="Español").click()
    panel.open("/alarms?history").shows(re.compile("Par(ada|o) de emergencia"))


def test_every_page_opens(panel):
    tabs = ("", "/lab", "/lab?records", "/recipes", "/parameters", "/manual", "/diagnostics", "/maintenance")
    for path in ("/", "/audit", "/machine/mixer", *(f"/machine/shaker{tab}" for tab in tabs)):
        panel.open(path)
        expect(panel.page.locator(".health").first).to_have_text("Live")
        expect(panel.page.locator(".value.stale")).to_have_count(0)


def test_a_viewer_is_refused_and_a_wrong_password_is_named(panel, demo):
    panel.log_in("visitor", "a wrong guess")
    panel.shows("The name or the password is wrong")
    panel.log_in("visitor", "just looking")
    panel.shows("visitor · viewer")
    panel.open("/machine/feeder")
    expect(panel.key("Reset")).to_be_disabled()
    panel.key("Reset").click(force=True)
    panel.shows("Your role does not allow this")
    # This key is not greyed, so here it is the controller that refuses.
    panel.open("/machine/feeder/recipes").key("Select").first.click()
    panel.press("Select", panel.page.locator(".dialog"))
    panel.shows("Your role does not allow this")
    panel.open("/audit").shows("This needs the role operator, not viewer")
    assert demo.rig("feeder").state == "Stopped"
    panel.press("Log out")
    panel.shows("anonymous · operator")


@pytest.mark.parametrize("part", ["server", "hmi"])
def test_a_cut_marks_every_value_and_no_press_made_meanwhile_is_carried_out_later(panel, demo, part):
    page = panel.open("/machine/feeder").page
    expect(panel.key("Reset")).to_be_enabled()
    page.evaluate("window.stillTheSamePage = true")
    with frozen(demo.pids[part]):
        # Before the page can know.
        panel.key("Reset").click(force=True)
        panel.shows(re.compile("^Stale"))
        expect(panel.key("Reset")).to_be_disabled()
        panel.key("Reset").click(force=True)
        unmarked = "all => all.filter(each => getComputedStyle(each).textDecorationLine != 'line-through')"
        assert page.locator(".value").count() > 10
        assert page.locator(".value").evaluate_all(f"{unmarked}.map(each => each.outerHTML)") == []
        page.wait_for_timeout(1000)
    expect(page.get_by_text(re.compile("^Stale")).filter(visible=True)).to_have_count(0)
    expect(panel.key("Reset")).to_be_enabled()
    assert (page.evaluate("window.stillTheSamePage"), demo.rig("feeder").state) == (True, "Stopped")
    panel.press("Reset")
    expect(panel.value("feeder.StateName")).to_have_text("Idle")


@contextmanager
def unplugged(page):
    """The connection swallows all that is sent either way, until the browser gives it up and makes another."""
    page.evaluate("() => { const ws = window.socket.io.engine.transport.ws; ws.send = ws.onmessage = () => {}; }")
    yield
    page.evaluate("void window.socket.io.engine.transport.ws.close()")


@pytest.mark.parametrize(
    ("part", "command", "state"),
    [("server", "Stop", "Stopped"), ("hmi", "Abort", "Aborted"), ("browser", "Stop", "Stopped")],
)
def test_a_stop_pressed_on_a_stale_page_arrives_when_the_link_returns(panel, demo, part, command, state):
    feeder = demo.rig("feeder")
    feeder.command("Reset")
    page = panel.open("/machine/feeder").page
    expect(panel.value("feeder.StateName")).to_have_text("Idle")
    with unplugged(page) if part == "browser" else frozen(demo.pids[part]):
        panel.shows(re.compile("^Stale"))
        expect(panel.key(command)).to_be_enabled(timeout=1000)
        panel.press(command)
        if part == "server":
            panel.shows("No answer yet")
    feeder.wait_for(state)
    if part == "server":
        # The try that got no answer may have been carried out too. The HMI goes on until one is answered.
        panel.shows(re.compile("has now taken it|Stop is not taken in Stop"))


def test_a_number_in_doubt_is_refused_in_either_language_and_one_left_as_shown_is_kept(panel, demo):
    page, feeder = panel.page, demo.rig("feeder")
    feeder.write("Parameters.horn_s", 1.125)
    panel.log_in(demo.login.user, demo.login.password)
    panel.shows("engineer")
    for language, edit, save, typed, remedy in [
        ("en", "Edit", "Save", "10,000", "Type 10000 or 10"),
        ("es", "Editar", "Guardar", "1.500", "Escriba 1500 o 1.5"),
    ]:
        panel.open(f"/language/{language}?next=/machine/feeder/parameters")
        panel.press(edit, page.get_by_role("row").filter(has=page.get_by_role("cell", name="horn_s", exact=True)))
        page.locator(".dialog input").fill(typed)
        panel.press(save)
        panel.shows(remedy)
        page.locator(".dialog input").fill("1.125")
        panel.confirm(save)
        assert feeder.read("Parameters.horn_s") == 1.125


def test_a_number_on_the_command_line_is_read_as_on_the_page(demo):
    refused = demo.taktline("send", "feeder", "force_expiry_s", "1,200", as_engineer=True)
    assert (refused.returncode, "Type 1200 or 1.2" in refused.stderr) == (2, True)
    assert demo.taktline("send", "feeder", "force_expiry_s", "12,5", as_engineer=True).returncode == 0
    assert demo.rig("feeder").read("Parameters.force_expiry_s") == 12.5


@pytest.mark.parametrize(("path", "ready", "columns"), [("/audit", "login", [0]), ("/oee", "Availability", [1, 2])])
def test_exported_times_carry_their_offset_from_utc(panel, path, ready, columns):
    panel.open(path).shows(ready)
    _, *rows = csv.reader(io.StringIO(panel.download("Export CSV").decode("utf-8-sig")))
    times = [datetime.fromisoformat(row[column]) for row in rows for column in columns]
    assert {time.utcoffset() for time in times} == {-timedelta(hours=6)}
    assert abs(datetime.now(UTC) - max(times)) < timedelta(hours=1)


def test_closing_the_tab_ends_a_jog(panel, demo):
    feeder = demo.rig("feeder")
    panel.open("/machine/feeder/manual").press("Manual")
    expect(panel.key("Blow jets")).to_be_enabled()
    panel.key("Blow jets").hover()
    panel.page.mouse.down()
    feeder.wait_for(lambda: feeder.truth["energised"] == ["jets"])
    panel.page.close()
    feeder.wait_for(lambda: not feeder.truth["energised"] and not feeder.read("Jog"))


def test_a_press_on_an_alarms_key_is_not_lost_while_other_alarms_come(panel, demo):
    page, feeder, shaker = panel.page, demo.rig("feeder"), demo.rig("shaker")
    feeder.inject("guard_open")
    row = panel.open("/alarms").page.locator('[data-alarm="feeder.guard_open"]')
    key = row.get_by_role("button", name="Comment").element_handle()
    shaker.inject("estop")
    expect(page.locator('[data-alarm="shaker.estop"]')).to_be_visible()
    feeder.write("Acknowledge", "guard_open")
    expect(row).not_to_contain_text("not acknowledged")
    key.click()
    expect(page.get_by_label("Comment")).to_be_visible()


def test_a_maintenance_task_is_signed_off_from_its_row(panel):
    rows = panel.open("/machine/feeder/maintenance").page.get_by_role("row").filter(has_text="Sign off")
    panel.press("Sign off", rows.first)
    panel.confirm("Sign off")
    expect(rows.filter(has_not_text="Never")).to_have_count(1)


def test_markup_stays_text_on_the_page_and_a_formula_stays_text_in_an_export(panel, demo):
    page, feeder = panel.page, demo.rig("feeder")
    panel.log_in(demo.login.user, demo.login.password)
    panel.shows("engineer")
    panel.open("/machine/feeder/recipes").press("New recipe")
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.get_by_label(re.compile("^rate_per_min")).fill("12,5")
    panel.confirm("Save")
    panel.shows(MARKUP)
    assert json.loads(feeder.read("RecipeBook"))[MARKUP]["values"]["rate_per_min"] == 12.5
    feeder.write("Recipe", MARKUP)
    feeder.inject("guard_open")
    panel.open("/alarms").press("Comment", page.locator('[data-alarm="feeder.guard_open"]'))
    page.get_by_label("Comment").fill(MARKUP)
    panel.confirm("Save")
    for path in ("/alarms", "/", "/machine/feeder", "/audit", "/alarms?history"):
        panel.open(path).shows(MARKUP)
        expect(page.locator("img, b")).to_have_count(0)
    assert f",'{MARKUP}\r\n".encode() in panel.download("Export CSV")


def test_one_sample_goes_from_the_balance_to_its_pdf(panel, demo):
    page, shaker = panel.page, demo.rig("shaker")
    shaker.write("Recipe", "325")
    shaker.write("Parameters.sieving_s", 2.0)
    panel.open("/machine/shaker/lab").press("Describe the sample")
    for label, text in (("Sample", "Lote 7/ñ"), ("Material", "Sílice"), ("Operator", "turno A")):
        page.get_by_label(label, exact=True).fill(text)
    panel.confirm("Save")
    panel.press("Reset")
    panel.press("Start")

    def weigh(number):
        shaker.wait_for(lambda: (shaker.read("Values.prompt"), shaker.read("Values.fraction")) == ("weigh", number), 90)
        shaker.wait_for(lambda: shaker.truth["measures"]["on_balance"] == number, within_s=60)
        expect(page.locator("tr.chosen")).to_have_count(1)
        expect(page.locator("tbody tr").nth(number)).to_have_class("chosen")
        panel.press("Take from the balance")

    weigh(0)
    shaker.wait_for(lambda: shaker.truth["measures"]["loaded"], within_s=60)
    shaker.wait_for(lambda: shaker.read("Signals.clamp_closed"))
    panel.press("Clamped: start sieving")
    for number in range(1, 5):
        weigh(number)
    panel.press("Finish the run")
    panel.shows("Last sample Lote 7/ñ: accepted")
    shaker.wait_for(lambda: shaker.truth["good"] == 1)
    panel.open("/machine/shaker/lab?records").shows("Sílice")
    pdf = panel.download("PDF")
    (demo.folder / "report.pdf").write_bytes(pdf)
    assert (pdf[:5], len(re.findall(rb"/Type /Page\b", pdf))) == (b"%PDF-", 1)

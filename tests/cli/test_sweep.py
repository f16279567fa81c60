import json
import shlex

import pytest
from openpyxl import load_workbook

from controller.machines.catalog import MACHINE_TYPES


@pytest.mark.long
@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_a_sample_of_the_sweep_finds_no_undeclared_damage_and_every_case_recovers(run, machine):
    done = run("sweep", machine, "--sample", 6, "--json")
    cases = json.loads(done.stdout)["cases"]
    assert [
        case["command"] for case in cases if not case["recovered"] or (case["damage"] and not case["exposure"])
    ] == []
    assert (done.returncode, len({case["fault"] for case in cases})) == (0, 6)


@pytest.mark.long
def test_a_rows_command_reproduces_it_and_the_page_holds_it(run, tmp_path):
    done = run("sweep", "feeder", "--fault", "link_*", "--json", "--html", tmp_path / "sweep.html")
    cases = {case["moment"].partition(":")[0]: case for case in json.loads(done.stdout)["cases"]}
    assert {"Starting", "Execute", "Holding", "Held", "Unholding", "Stopping", "Completing"} <= set(cases)
    case = cases["Unholding"]
    again = json.loads(run(*shlex.split(case["command"])[1:], "--json").stdout)
    first = again["alarms"][0]
    assert (first["name"], first["t_s"]) == ("link_lost", pytest.approx(case["at_s"] + case["detected_after_s"]))
    assert again["last_good_s"] > case["at_s"] + case["lasts_s"]
    assert case["command"] in (tmp_path / "sweep.html").read_text()


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--fault=estopp", "Did you mean estop?"),
        ("--bypass=guard", "has no interlock"),
        ("--recipe=x", "has no recipe"),
    ],
)
def test_what_the_machine_lacks_is_named(taktline, option, message):
    result = taktline("sweep", "feeder", option)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_a_misspelt_fault_is_refused_before_the_survey(taktline, monkeypatch):
    monkeypatch.setattr("sim_hardware.bench.sweep.whole.survey", lambda bench, wide: pytest.fail("it surveyed"))
    assert taktline("sweep", "feeder", "--fault=estopp").exit_code == 2


@pytest.mark.long
@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_a_sample_of_the_wide_sweep_and_of_the_pairs_finds_nothing_undeclared(run, machine):
    done = run("sweep", machine, "--wide", "--pairs", "--sample", 4, "--seed", 2, "--json")
    found = json.loads(done.stdout)
    assert [case["command"] for case in found["cases"] if case["failed"]] == []
    assert (done.returncode, found["summary"]["pairs"]) == (0, 4)


@pytest.mark.long
def test_the_wide_sweep_reaches_every_state_the_jogs_and_the_changeover_and_its_commands_do_too(run):
    cases = json.loads(run("sweep", "feeder", "--wide", "--fault", "air_loss", "--json").stdout)["cases"]
    states = {case["moment"].partition(":")[0].partition(" (")[0] for case in cases}
    assert {"Power-up", "Resetting", "Clearing", "Aborted", "Suspended", "Jog", "Execute again"} <= states
    for course in ("(jogs)", "(changeover)"):
        case = [case for case in cases if case["moment"].endswith(course)][-2]
        again = json.loads(run(*shlex.split(case["command"])[1:], "--json").stdout)
        first = next(alarm for alarm in again["alarms"] if alarm["t_s"] > case["at_s"])
        assert (first["name"], first["t_s"]) == ("air_low", pytest.approx(case["at_s"] + case["detected_after_s"]))


def test_the_plain_sweep_says_what_it_left_out(run, stamper):
    done = run("sweep", *stamper(), "--fault", "ram_sticks")
    assert (done.returncode, "What --wide tries" in done.stdout, "What --pairs tries" in done.stdout) == (0, True, True)


@pytest.mark.long
def test_the_wide_sweep_restarts_a_machine_whose_fault_is_still_there(run, stamper):
    done = run("sweep", *stamper(), "--wide", "--fault", "ram_sticks", "--moments", 1, "--json")
    (case,) = json.loads(done.stdout)["cases"]
    again = json.loads(run(*shlex.split(case["command"])[1:], "--json").stdout)
    assert [alarm["name"] for alarm in again["alarms"] if alarm["t_s"] < case["at_s"] + case["lasts_s"]][:2] == [
        "ram_stuck"
    ] * 2


def declaring(exposures):
    return (
        ("stamper_physics.py", "import Physics", "import Exposure, Physics"),
        ("stamper_physics.py", "    ACTUATORS =", f"    EXPOSURES = ({exposures},)\n    ACTUATORS ="),
    )


@pytest.mark.long
@pytest.mark.parametrize(
    ("most", "status"), [(None, 1), ({"good": 1}, 1), ({"defective": 100}, 1), ({"good": 100}, 0)], ids=str
)
def test_a_count_that_parts_from_the_truth_fails_unless_that_much_is_declared(run, stamper, most, status):
    edits = declaring(f"Exposure(('carton.chatter',), {{}}, 'One eye.', miscount={most})") if most else ()
    done = run("sweep", *stamper(*edits), "--wide", "--fault", "carton.chatter", "--moments", 1, "--json")
    (case,) = json.loads(done.stdout)["cases"]
    assert (done.returncode, case["exposure"], case["miscount"]["good"] > 1) == (status, not status, True)


@pytest.mark.long
def test_a_pair_finds_the_damage_that_neither_fault_does_alone(run):
    firsts = ("--fault", "mains_contactor.stuck_on", "--fault", "estop")
    done = run("sweep", "feeder", "--pairs", *firsts, "--second", "drive_runaway", "--seed", 2, "--json")
    found = [(case["first_fault"], case["fault"], list(case["damage"])) for case in json.loads(done.stdout)["cases"]]
    assert found == [
        (None, "estop", []),
        (None, "mains_contactor.stuck_on", []),
        ("mains_contactor.stuck_on", "drive_runaway", ["armature_strike"]),
    ]


@pytest.mark.long
def test_the_fmea_has_a_row_for_each_failure_mode_and_keeps_text_as_text(run, stamper, tmp_path):
    edits = declaring("Exposure(('belt.stuck_on',), ('bent_die',), '=1+1', miscount={'good': 200}, hardware='A brake')")
    faults = ("--fault", "belt.stuck_on", "--fault", "ram_sticks", "--fault", "horn.stuck_off")
    done = run("sweep", *stamper(*edits), "--wide", *faults, "--moments", 2, "--fmea", tmp_path / "fmea.xlsx")
    book = load_workbook(tmp_path / "fmea.xlsx")
    headings, *rows = book["Failure modes"].iter_rows(values_only=True)
    belt, horn, ram = (dict(zip(headings, row, strict=True)) for row in rows)
    assert (done.returncode, book.sheetnames) == (0, ["Failure modes", "Exposures", "About"])
    assert (belt["Verdict"], belt["Why"], belt["Hardware that would remove it"]) == (
        "Declared exposure",
        "=1+1",
        "A brake",
    )
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert (horn["Verdict"], horn["Detected by"], horn["Worst damage"]) == (
        "Unnoticed, and harmless",
        "Nothing",
        "none",
    )
    assert (ram["Detected by"], ram["Meaning"]) == ("ram_stuck: Ram is stuck", "The ram stays where it is")
    assert 0 < ram["Soonest, s"] <= ram["Latest, s"] < 4
    shown = json.loads(run(*shlex.split(belt["Command that shows it"])[1:], "--json").stdout)
    assert belt["Worst damage"] == f"bent_die × {shown['truth']['damage']['bent_die']}"
    assert shown["exposures"] == ["belt.stuck_on"]


@pytest.mark.long
def test_a_sweep_is_resumed_where_it_was_killed_but_not_after_an_edit(run, stamper, tmp_path):
    kept = tmp_path / "progress.jsonl"
    arguments = ("--fault", "estop", "--resume", kept, "--json")
    whole = run("sweep", *stamper(), *arguments).stdout
    header, first, second, *rest = kept.read_text().splitlines()
    kept.write_text(f"{header}\n{first.replace('Aborted', 'Kept')}\n{second[:40]}")
    resumed = run("sweep", *stamper(), *arguments).stdout
    assert (resumed.replace("Kept", "Aborted"), resumed.count("Kept")) == (whole, first.count("Aborted"))
    assert len(kept.read_text().splitlines()) == len(rest) + 3
    before, refused = kept.read_text(), run("sweep", *stamper(("stamper.py", "timeout_s=1", "timeout_s=2")), *arguments)
    assert (refused.returncode, "have changed since" in refused.stderr, kept.read_text()) == (2, True, before)


def test_a_file_that_holds_something_else_is_not_taken_for_progress(taktline, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("Oil the chain")
    result = taktline("sweep", "feeder", "--resume", notes)
    assert (result.exit_code, "no file of progress" in result.stderr, notes.read_text()) == (2, True, "Oil the chain")

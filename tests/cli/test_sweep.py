import json
import shlex
import subprocess
import sys

import pytest

from controller.machines.catalog import MACHINE_TYPES


def run(*arguments):
    """In a process of its own, because the sweep forks, and pytest has threads."""
    return subprocess.run([sys.executable, "-m", "taktline", *map(str, arguments)], capture_output=True, text=True)


@pytest.mark.long
@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_a_sample_of_the_sweep_finds_no_undeclared_damage_and_every_case_recovers(machine):
    done = run("sweep", machine, "--sample", 6, "--json")
    cases = json.loads(done.stdout)["cases"]
    assert [
        case["command"] for case in cases if not case["recovered"] or (case["damage"] and not case["exposure"])
    ] == []
    assert (done.returncode, len({case["fault"] for case in cases})) == (0, 6)


@pytest.mark.long
def test_a_rows_command_reproduces_it_and_the_page_holds_it(tmp_path):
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
    monkeypatch.setattr("sim_hardware.bench.sweep.whole.survey", lambda bench: pytest.fail("it surveyed"))
    assert taktline("sweep", "feeder", "--fault=estopp").exit_code == 2

import json

import pytest


def simulate(taktline, *arguments):
    result = taktline("simulate", *arguments, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_the_json_holds_the_states_the_counts_and_the_truth(taktline):
    outcome = simulate(taktline, "feeder", "--minutes", 1)
    assert (outcome["state"], outcome["simulated_s"]) == ("Execute", 60.0)
    assert [entry["state"] for entry in outcome["states"]] == ["Stopped", "Resetting", "Idle", "Starting", "Execute"]
    assert outcome["truth"].keys() >= {"good", "defective", "damage", "energised", "faults"}
    assert outcome["counts"]["good"] == outcome["truth"]["good"] > 5
    assert 30 < outcome["last_good_s"] <= 60


@pytest.mark.parametrize(
    "machine", ["feeder", *(pytest.param(each, marks=pytest.mark.long) for each in ("packer", "shaker", "rinser"))]
)
def test_the_same_seed_gives_the_same_run_and_another_does_not(taktline, machine):
    first, again, other = (simulate(taktline, machine, "--minutes", 0.4, "--seed", seed) for seed in (7, 7, 8))
    assert first == again != other


def test_the_operator_restarts_a_machine_only_when_told_to_recover(taktline):
    left = simulate(taktline, "feeder", "--minutes", 1, "--fault", "estop@10:5")
    recovered = simulate(taktline, "feeder", "--minutes", 1, "--fault", "estop@10:5", "--recover")
    assert (left["state"], left["alarms"][0]["name"], left["truth"]["energised"]) == ("Aborted", "estop", [])
    assert recovered["state"] == "Execute"
    assert recovered["last_good_s"] > 20


def test_a_timing_chart_is_drawn(taktline, tmp_path):
    chart = tmp_path / "chart.svg"
    assert taktline("simulate", "packer", "--minutes", 0.5, "--fault", "estop@20", "--plot", chart).exit_code == 0
    assert all(label in chart.read_text() for label in ("Execute", "Aborted", "estop", "vacuum"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("paker", "Did you mean packer?"),
        ("packer --fault estop", "NAME@SECONDS"),
        ("packer --fault estopp@3", "Did you mean estop?"),
        ("packer --fault estop@900", "after the run's end"),
        ("packer --minutes 0", "--minutes runs from"),
        ("packer --minutes nan", "takes a number"),
        ("rinser --recipe 750", "Its recipes are 350, 500"),
        ("packer --set horn_s=0", "greater than or equal to 1"),
        ("packer --set hon_s=2", "Did you mean horn_s?"),
        ("packer --plot chart.doc", "--plot draws .png"),
        ("packer --plot chart.png --plot-window 9", "FROM:TO"),
    ],
)
def test_unusable_input_is_named(taktline, arguments, message):
    result = taktline("simulate", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("more", "words", "command"),
    [
        ("--fault estop@1", "the command Clear, after the alarm estop (Emergency stop)", "Clear"),
        ("--send stop@1.5", "the command Reset", "Reset"),
    ],
)
def test_it_ends_by_saying_what_the_machine_waits_for(taktline, more, words, command):
    arguments = ["feeder", "--minutes", 0.1, *more.split()]
    assert taktline("simulate", *arguments).stdout.splitlines()[-1] == f"feeder is waiting for {words}."
    outcome = simulate(taktline, *arguments)
    assert (outcome["waiting_for"], outcome["next_command"], outcome["program_faults"]) == (words, command, [])

import json
import subprocess
import sys

import pytest

from controller.machines.catalog import MACHINE_TYPES

#: After a Hold or an Abort, it runs the belt without waiting for the ram.
HASTY = (
    ("stamper.py", "        return self.ram.is_home\n\n    def produce", "        return True\n\n    def produce"),
    ("stamper.py", '@core.interlock("The belt runs only with the ram up", "belt")\n    ', ""),
    ("stamper.py", "self.ram.drive(out=False)\n        return self.ram.is_home", "return True"),
)
CRASHES = (
    ("stamper.py", "        self.io.belt.set(False)\n", "        self.io.belt.set(1 / (self.state != 10) < 0)\n"),
)
NEVER_AGAIN = (
    (
        "stamper.py",
        "self.cycle.begin(Cycle.LEAVE)",
        "self.cycle.begin(Cycle.LATE if self.counts.good else Cycle.LEAVE)",
    ),
)
COUNTS_HALTS = (
    ("stamper.py", "        self.io.belt.set(False)\n", "        self.io.belt.set(False)\n        self.count()\n"),
)


def explored(run, *arguments):
    done = run("explore", *arguments, "--json")
    return done.returncode, json.loads(done.stdout)


def passes(test, folder):
    (folder / "test_found.py").write_text(test)
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "test_found.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert "1 passed" in done.stdout or "AssertionError" in done.stdout, done.stdout
    return done.returncode == 0


@pytest.mark.long
def test_a_planted_bug_is_found_and_shrunk_to_a_test_that_fails_until_it_is_mended(run, stamper, tmp_path):
    status, found = explored(run, *stamper(*HASTY), "--minutes", 20, "--faults", 0)
    finding = next(finding for finding in found["findings"] if finding["kind"] == "damage")
    assert (status, list(finding["damage"]), finding["exposure"]) == (1, ["bent_die"], False)
    assert len(finding["steps"]) <= 5
    assert not passes(finding["test"], tmp_path)
    stamper()
    assert passes(finding["test"], tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(("edits", "kind"), [(CRASHES, "crash"), (NEVER_AGAIN, "deadlock"), (COUNTS_HALTS, "miscount")])
def test_each_kind_of_finding_is_found_and_written_as_a_test(run, stamper, tmp_path, edits, kind):
    done = run("explore", *stamper(*edits), "--faults", 0, "--first", "--tests", tmp_path / "found")
    assert (done.returncode, f"FAILED {kind}" in done.stdout) == (1, True)
    assert not passes((tmp_path / "found" / f"test_stamper_{kind}_1.py").read_text(), tmp_path)


@pytest.mark.long
def test_the_result_follows_from_the_seed_however_it_is_run(run, stamper, tmp_path):
    machine, kept = (*stamper(), "--faults", 0), ("--resume", tmp_path / "progress.jsonl")
    status, alone = explored(run, *machine, "--minutes", 10, "--jobs", 1)
    explored(run, *machine, "--minutes", 4, *kept)
    assert explored(run, *machine, "--minutes", 10, "--jobs", 3, *kept) == (status, alone)
    assert explored(run, *machine, "--minutes", 10, "--seed", 1)[1]["simulated_s"] != alone["simulated_s"] >= 600
    assert alone["coverage"]["steps"] == {"seen": 4, "of": 5, "missed": ["cycle: LATE"]}


@pytest.mark.long
@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_a_sample_of_stories_finds_nothing_undeclared(run, machine):
    status, found = explored(run, machine, "--minutes", 10)
    assert [finding["steps"] for finding in found["findings"] if not finding["exposure"]] == []
    assert (status, found["simulated_s"] >= 600) == (0, True)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--minutes=0", "--minutes is above 0"),
        ("--model=gap=1", "has no constant 'gap'"),
        ("--set=x=1", "no parameter"),
    ],
)
def test_what_cannot_be_explored_is_named(taktline, option, message):
    result = taktline("explore", "feeder", option)
    assert (result.exit_code, message in result.stderr) == (2, True)

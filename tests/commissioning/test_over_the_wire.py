"""The commissioning commands against real processes, with two stampers that share their Python."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from asyncua import ua
from ruamel.yaml import YAML

from controller.server.client import NoSuchTag
from sim_hardware.bench.launch import launch
from sim_hardware.bench.wire_rig import Connection, WireRig

pytestmark = pytest.mark.long

EXAMPLES = Path(__file__).parents[2] / "examples"
NEW_DECLARATIONS = {
    "class Alarms(": "    spare_s: float = Field(9, ge=1, le=20, description='Spare')\n\n\nclass Alarms(",
    "    ram_stuck = ": "    dry = Alarm('Dry', Reaction.WARN, cause='Ink.', remedy='Fill.')\n    ram_stuck = ",
    "supervise(timeout_s=1)": "supervise(timeout_s=1)\n        self.alarms.dry.when(self.edition() == 2)",
    "    def count(": "    @core.readout('Edition')\n    def edition(self) -> int:\n        return 2\n\n    def count(",
}


class Running:
    def __init__(self, folder, launched, connection):
        self.folder, self.login, self.connection = folder, launched.login, connection
        self.first, self.second = WireRig(connection, "first"), WireRig(connection, "second")

    def taktline(self, *arguments, anonymous=False, typed=""):
        login = {} if anonymous else {"TAKTLINE_USER": self.login.user, "TAKTLINE_PASSWORD": self.login.password}
        command = [sys.executable, "-m", "taktline", *arguments, "--url", self.connection.endpoints["opcua"]]
        done = subprocess.run(command, input=typed, capture_output=True, text=True, timeout=300, env=os.environ | login)
        assert "Traceback" not in done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.taktline(*arguments, "--json").stdout)

    def edit(self, changes):
        text = (self.folder / "stamper.py").read_text()
        for old, new in changes.items():
            assert old in text
            text = text.replace(old, new)
        (self.folder / "stamper.py").write_text(text)

    def kill(self, part):
        pid = self.connection.endpoints["pids"][part]
        os.kill(pid, signal.SIGKILL)
        self.first.wait_for(lambda: self.connection.endpoints["pids"][part] != pid and self.first.read("State"), 120)

    def audit(self, *names):
        entries = self.json("journal", "first", "--kind", "order", "--last", "1000")
        return sorted((each for each in entries if each["name"] in names), key=lambda each: each["id"])


@contextmanager
def running(folder):
    with (
        launch(folder / "source.yaml", folder) as launched,
        closing(Connection(launched.endpoints, launched.login)) as connection,
    ):
        yield Running(folder, launched, connection)
    assert "Traceback" not in (folder / "demo.log").read_text()


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(EXAMPLES / "stamper", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("__pycache__"))
    yaml, plant = YAML(typ="safe"), {"format": 1, "links": {}, "devices": {}, "machines": {}}
    for port, name in enumerate(("first", "second"), 5060):
        one = yaml.load((tmp_path / "plant.yaml").read_text().replace(" io.", f" {name}_io."))
        plant["links"][name] = one["links"]["cabinet"] | {"port": port}
        plant["devices"][f"{name}_io"] = one["devices"]["io"] | {"link": name, "watchdog_ms": 2000, "stale_ms": 1500}
        plant["machines"][name] = one["machines"]["stamper"] | {"parameters": {"feed_s": 30}}
    yaml.dump(plant, tmp_path / "source.yaml")
    return tmp_path


def test_why_and_trace_serve_an_operator(folder):
    with running(folder) as plant:
        plant.first.start()
        out = folder / "trace.csv"
        names = "carton", "Signals.ram_valve", "step"
        times = "--before", "0.5", "--seconds", "1", "--out", out
        assert (
            plant.taktline("trace", "first", *names, "--trigger", "ram_valve>0", *times, anonymous=True).returncode == 0
        )
        header, *rows = csv.reader(out.read_text().splitlines())
        at = [row[0] for row in rows].index("0.0")
        assert (header, rows[at][1:], rows[at - 1][2] in ("0", "")) == (["t_s", *names], ["1", "1", "Stamp"], True)
        assert (float(rows[0][0]) <= -0.5, float(rows[-1][0]) >= 0.99) == (True, True)
        assert plant.taktline("trace", "first", *names, "--seconds", "1", "--out", folder / "t.png").returncode == 0
        assert (folder / "t.png").read_bytes().startswith(b"\x89PNG")
        wrong = plant.taktline("trace", "first", "cartoon", "--seconds", "1", "--out", folder / "none.csv")
        assert (wrong.returncode, "Did you mean carton?" in wrong.stderr) == (2, True)
        never = plant.taktline(
            "trace", "first", "belt", "--trigger", "horn=1", "--wait", "1", *times[2:5], folder / "none.csv"
        )
        assert (never.returncode, "did not fire" in never.stderr, (folder / "none.csv").exists()) == (1, True, False)

        plant.first.wait_for(lambda: plant.first.read("Step") == "Arrive")
        plant.first.inject("carton.stuck_low")
        plant.first.wait_for(lambda: plant.json("why", "first")["steps"][0]["for_s"] > 2)
        (step,) = plant.json("why", "first")["steps"]
        assert (step["name"], step["reads"]) == ("Arrive", {"Signals.carton": False})
        assert "read: carton = off" in plant.taktline("why", "first", anonymous=True).stdout
        assert re.search(r"interlock +ram_is_up +guards", plant.taktline("why", "first", "--signal", "belt").stdout)


def test_a_reload_changes_one_machine_outlives_restarts_and_can_be_undone(folder):
    with running(folder) as plant:
        first, second = plant.first, plant.second
        for rig in (first, second):
            rig.start()
        original = first.read("Commissioning.Version")
        assert "no online change to undo" in plant.taktline("reload", "first", "--undo").stderr
        plant.edit(NEW_DECLARATIONS)
        first.wait_for(lambda: first.read("Commissioning.EditedFiles") == "stamper.py")
        assert "The files differ from what is running: stamper.py" in plant.taktline("status").stdout
        assert "role does not allow" in plant.taktline("reload", "first", "--yes", anonymous=True).stderr
        preview, unconfirmed = (plant.taktline("reload", "first", *flags) for flags in (["--preview"], []))
        assert (preview.returncode, "alarm dry: ON in place of off" in preview.stdout) == (0, True)
        assert (unconfirmed.returncode, first.read("Commissioning.Version")) == (1, original)

        assert plant.taktline("reload", "first", "--yes").returncode == 0
        edited = first.read("Commissioning.Version")
        assert (edited != original, first.read("Values.edition"), first.read("Commissioning.EditedFiles")) == (
            True,
            2,
            "",
        )
        first.write("Parameters.spare_s", 12.0)
        first.wait_for(lambda: first.read("Conditions.dry.ActiveState.Id"))
        first.write("Acknowledge", "dry")
        assert (second.read("Commissioning.Version") != edited, second.read("Commissioning.EditedFiles")) == (
            True,
            "stamper.py",
        )
        with pytest.raises(NoSuchTag):
            second.read("Values.edition")

        plant.edit({"def produce(self) -> bool:": "def produce(self) -> bool"})
        broken = plant.taktline("reload", "first", "--yes")
        assert (broken.returncode, bool(re.search(r"stamper\.py:\d+: SyntaxError", broken.stderr))) == (1, True)
        for rig in (first, second):
            rig.wait_for_good(1)
            assert (rig.state, rig.truth["damage"]) == ("Execute", {})
        for part in ("server", "scan"):
            plant.kill(part)
            first.wait_for(lambda: first.read("Values.edition") == 2)
            assert (first.read("Commissioning.Version"), first.read("Parameters.spare_s")) == (edited, 12)
        for rig in (first, second):
            rig.start()

        assert plant.taktline("reload", "first", "--undo").returncode == 0
        assert (first.read("Commissioning.Version"), first.state) == (original, "Execute")
        folders = plant.connection.opcua(lambda client: client.children("first.Conditions"))
        assert "dry" not in folders
        made = [each for each in plant.audit("reload", "undo", "load") if not each["data"]["refusal"]]
        assert [(each["name"], each["user"], each["data"]["value"]) for each in made] == [
            ("reload", "rig", edited),
            ("undo", "rig", original),
        ]
        plant.edit({"def produce(self) -> bool": "def produce(self) -> bool:"})
    with running(folder) as plant:
        assert plant.first.read("Values.edition") == 2
        loaded = plant.audit("load")[-1]["data"]
        assert (loaded["was"], loaded["value"]) == (original, plant.first.read("Commissioning.Version"))


def test_a_module_that_hangs_or_ends_its_process_is_refused_and_no_machine_notices(folder):
    with running(folder) as plant:
        for rig in (plant.first, plant.second):
            rig.start()
        plant.edit({"_IN_TIME =": "import time; time.sleep(2)\n_IN_TIME ="})
        assert "holds up the scan" in plant.taktline("reload", "first", "--yes").stderr
        plant.edit({"import time; time.sleep(2)": "import os; os._exit(3)"})
        assert "ended with status 3" in plant.taktline("reload", "first", "--yes").stderr
        assert [rig.state for rig in (plant.first, plant.second)] == ["Execute"] * 2
        unchecked = "first.Commissioning.MakeChange", ua.String("0123456789ab")
        assert "has not been checked" in plant.connection.opcua(lambda client: client.call(*unchecked))[0]


def test_a_checkout_is_left_resumed_after_a_restart_and_ends_in_a_report(folder):
    with running(folder) as plant:
        assert "needs Maintenance mode" in plant.taktline("checkout", "first", typed="quit\n").stderr
        plant.first.set_mode("Maintenance")
        assert "role does not allow" in plant.taktline("checkout", "first", anonymous=True).stderr
        plant.first.inject("estop_ok.inverted")
        plant.first.wait_for("Aborted")
        left = plant.taktline("checkout", "first", typed="yes\ncannot\nmaybe\nyes\ncannot\nquit\n")
        assert "'maybe' does not answer this" in left.stdout
        assert re.search(r"plant.yaml:\d+: estop_ok: \{channel: first_io.di1, invert: true\}", left.stdout)
        assert (left.returncode, plant.first.read("Commissioning.InCheckout")) == (1, False)
    with running(folder) as plant:
        plant.first.set_mode("Maintenance")
        points = plant.json("checkout", "first")["points"]
        inputs = sum(point["kind"] == "input" for point in points)
        typed = "yes\ncannot\n" + "skip\n" * (inputs - 2) + "yes\nhold 3\nyes\nhold 3\nyes\n" + "skip\n" * 9
        done = plant.taktline("checkout", "first", "--report", folder / "checkout.pdf", typed=typed)
        assert (done.returncode, "It has not been on yet" in done.stdout) == (0, True)
        verdicts = {point["point"]: point["verdict"] for point in plant.json("checkout", "first")["points"]}
        assert [verdicts[name] for name in ("estop_ok", "horn", "belt")] == ["partly checked", "passed", "passed"]
        assert (folder / "checkout.pdf").read_bytes().startswith(b"%PDF")

"""A machine on another controller, reached as a `generic_opcua` device with the manual's own settings."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest
from ruamel.yaml import YAML

from controller.store.certificates import identity_in
from docs.marked import DOCS
from sim_hardware.bench.launch import launch
from sim_hardware.bench.loopback import free_port
from sim_hardware.bench.wire_rig import Connection, WireRig
from tests.line.conftest import presses

pytestmark = pytest.mark.long


def patient(data):
    for name, device in data["devices"].items():
        data["links"][name]["port"] = free_port()
        device.update(watchdog_ms=2000, stale_ms=1500)
    return data | {"server": {"port": free_port(), "unencrypted": True, "anonymous": "operator"}}


def test_an_input_follows_a_machine_on_another_controller_and_is_lost_with_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, (str(DOCS.parent), os.environ.get("PYTHONPATH")))))
    (tmp_path / "far.yaml").write_text(json.dumps(patient(presses(["labeller"]))))
    blocks = re.findall(r"```yaml\n(.*?)```", (DOCS / "lines.md").read_text(encoding="utf-8"), re.DOTALL)
    manual = YAML(typ="safe").load(next(block for block in blocks if "generic_opcua" in block))
    with ExitStack() as near_parts, ExitStack() as far_parts:
        far = far_parts.enter_context(launch(tmp_path / "far.yaml", tmp_path / "far"))
        labeller = WireRig(far_parts.enter_context(closing(Connection(far.endpoints, far.login))), "labeller")
        near = patient(presses("a"))
        (tmp_path / "sim.yaml").write_text(json.dumps(near))
        (name,) = manual["devices"]
        url = labeller.connection.endpoints["opcua"]
        near["links"][name] = manual["links"][name] | {"url": url, "user": far.login.user, "timeout_ms": 2000}
        identity_in(tmp_path / "pki", "controller")
        shutil.copy(tmp_path / "far/state/pki/server.der", tmp_path / "pki/hall2.der")
        (tmp_path / "secrets").mkdir()
        (tmp_path / "secrets/hall2").write_text(far.login.password)
        near["devices"][name] = manual["devices"][name] | {"stale_ms": 5000}
        wires = manual["machines"]["filler"]["signals"]
        near["machines"]["a"]["signals"] |= {"ready": wires["labeller_ready"], "pace": wires["labeller_per_min"]}
        (tmp_path / "near.yaml").write_text(json.dumps(near))
        http_port = free_port()
        for arguments in (["sim", "sim.yaml", "--http-port", str(http_port)], ["run", "near.yaml"]):
            process = near_parts.enter_context(
                subprocess.Popen([sys.executable, "-m", "taktline", *arguments], cwd=tmp_path)
            )
            near_parts.callback(process.terminate)
        endpoints = {"opcua": f"opc.tcp://127.0.0.1:{near['server']['port']}", "sim": f"http://127.0.0.1:{http_port}"}
        (tmp_path / "near.json").write_text(json.dumps(endpoints))
        filler = WireRig(near_parts.enter_context(closing(Connection(tmp_path / "near.json"))), "a")

        filler.wait_for(
            lambda: filler.read("Signals.safety_ok") and filler.read("Signals.ready") is False, within_s=180
        )
        labeller.start()
        filler.wait_for(lambda: filler.read("Signals.ready") and filler.read("Signals.pace"))
        filler.start()
        far_parts.close()
        filler.wait_for("Aborted")
        filler.wait_for(lambda: filler.read("Signals.ready") is None)

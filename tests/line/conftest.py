import json

import pytest

from controller.plant import load_plant
from docs.marked import DOCS
from sim_hardware.bench.line_rig import rig_for
from sim_hardware.bench.virtual import VirtualPlant
from tests.examples.conftest import _forget_users_modules  # noqa: F401

EXAMPLE = DOCS.parent / "examples/line/plant.yaml"


def presses(names="abc", **changes):
    """A plant file's data. Each keyword is a machine, with the keys that it has besides."""
    data = {"format": 1, "links": {}, "devices": {}, "machines": {}}
    for number, name in enumerate(names):
        data["links"][name] = {"protocol": "modbus_tcp", "host": "127.0.0.1", "port": 5100 + number}
        data["devices"][name] = {"type": "wago_750", "link": name, "modules": ["750-430", "750-530", "750-467"]}
        channels = {
            "safety_ok": "di0",
            "estop_ok": "di1",
            "local_control": "di2",
            "horn": "do0",
            "ram": "do1",
            "air": "ai0",
        }
        its = changes.get(name, {})
        data["machines"][name] = {
            "type": "tests.line.presses:Press",
            "physics": "tests.line.presses:PressPhysics",
            **its,
            "signals": {signal: f"{name}.{channel}" for signal, channel in channels.items()} | its.get("signals", {}),
        }
    return data


@pytest.fixture
def loaded(tmp_path):
    def load(data):
        (tmp_path / "plant.yaml").write_text(json.dumps(data, indent=1))
        return load_plant(tmp_path / "plant.yaml")

    return load


@pytest.fixture
def line_of(loaded):
    """A line of three presses, Stopped."""

    def build(buffers=(4, 4), parameters=None, record=False, **changes):
        lines = {"row": {"machines": list("abc"), "buffers": buffers, "parameters": parameters or {}}}
        rig = rig_for(VirtualPlant(loaded(presses(**changes) | {"lines": lines}), record=record), "row")
        rig.wait_for(lambda: states(rig) == ["Stopped"] * 3)
        return rig

    return build


@pytest.fixture
def bottling(virtual_rig):
    return virtual_rig("bottling", plant=load_plant(EXAMPLE))


def states(line):
    return [machine.state for machine in line.machines.values()]


def entered_at(rig, state):
    return [event.t_s for event in rig.events("state") if event.name == state]

"""A user's machine, physics and device, found by import path or by entry point."""

import json
import sys

import pytest

BLOCK = """
from controller.devices.driver import Driver
from controller.links.transport import Function
from controller.plant.channels import DIGITAL_IN, DIGITAL_OUT, ModbusDeviceSettings
from sim_hardware.devices.emulator import ModbusEmulator


class Block(ModbusDeviceSettings):
    DRIVER = "block:BlockDriver"
    EMULATOR = "block:BlockEmulator"

    def channels(self):
        return {f"di{n}": DIGITAL_IN for n in range(8)} | {f"do{n}": DIGITAL_OUT for n in range(4)}


class BlockDriver(Driver):
    def __init__(self, settings, transport, now):
        super().__init__(settings, now)
        self.unit, self.link = settings.unit, transport

    async def read(self):
        self.inputs.update(zip(self.inputs, await self.link.read(self.unit, Function.READ_DISCRETE_INPUTS, 0, 8)))

    async def write(self):
        await self.link.write(self.unit, Function.WRITE_COILS, 0, [int(bit) for bit in self.outputs.values()])


class BlockEmulator(ModbusEmulator):
    def read(self, function, address, count):
        return [int(bit) for bit in self.inputs.values()]

    def write(self, function, address, values):
        self.outputs.update(zip(self.outputs, values))
"""
ENTRY_POINTS = """
[taktline.machines]
date_stamper = stamper:Stamper
[taktline.physics]
date_stamper = stamper_physics:StamperPhysics
[taktline.devices]
io_block = block:Block
"""


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.fixture(params=["import path", "entry point"])
def plant(request, stamper, tmp_path):
    """The stamper on a device of the user's own. The modules stay in the folder `stamper`."""
    (stamper / "block.py").write_text(BLOCK)
    plant = stamper / "plant.yaml"
    edit(plant, "wago_750, link: cabinet, digital_inputs: 8, digital_outputs: 4", '"block:Block", link: cabinet')
    if request.param == "import path":
        return plant
    (about := stamper / "stamper-1.0.dist-info").mkdir()
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: stamper\nVersion: 1.0\n")
    (about / "entry_points.txt").write_text(ENTRY_POINTS)
    sys.path.append(str(stamper))
    edit(plant, "block:Block", "io_block")
    edit(plant, "stamper:Stamper\n    physics: stamper_physics:StamperPhysics", "date_stamper")
    return plant.rename(tmp_path / "plant.yaml")


def test_a_users_machine_produces_on_a_users_device(plant, taktline):
    assert taktline("check", plant).exit_code == 0
    done = taktline("simulate", "stamper", "--plant", plant, "--minutes", 0.1, "--json")
    assert json.loads(done.stdout)["truth"]["good"] >= 2


MISTAKES = {
    "no such class": ("stamper.py", "Stamper", "Press", "machines.stamper.type", "has no attribute 'Stamper'"),
    "not a machine": ("stamper.py", "(core.Logic)", "", "machines.stamper.type", "is not a subclass of Logic"),
    "a slip in it": ("stamper.py", "import Enum", "import Enums", "machines.stamper.type", "stamper.py:3: ImportError"),
    "bad syntax": ("stamper.py", "import Enum", "import", "machines.stamper.type", "stamper.py:3: SyntaxError"),
    "no such signals": ("stamper.py", "io: Signals", "io: 'Sigs'", "machines.stamper.type", "'Sigs' is not defined"),
    "not physics": ("stamper_physics.py", "(Physics)", "", "machines.stamper.", "is not a subclass of Physics"),
    "no driver": ("block.py", '"block:BlockDriver"', '""', "devices.io.type", "Give it DRIVER"),
    "no such driver": ("block.py", "block:BlockD", "bloc:BlockD", "devices.io.type", "No module named 'bloc'"),
    "not an emulator": ("block.py", "(ModbusEmulator)", "", "devices.io.type", "is not a subclass of Emulator"),
}


@pytest.mark.parametrize(("module", "old", "new", "key", "cause"), MISTAKES.values(), ids=MISTAKES)
def test_check_gives_the_file_line_and_cause_of_a_wrong_class(plant, stamper, taktline, module, old, new, key, cause):
    edit(stamper / module, old, new)
    done = taktline("check", plant)
    line = 5 if key.startswith("devices") else 9 if "physics" in module and "physics:" in plant.read_text() else 8
    assert (done.exit_code, done.stderr.splitlines()[-1]) == (1, "1 error.")
    assert done.stderr.startswith(f"{plant}:{line}: {key}")
    assert cause in done.stderr


@pytest.mark.parametrize("method", ["__init__(self, setup: core.Setup)", "sense(self)"])
def test_a_simulation_fails_if_the_program_does(stamper, taktline, method):
    edit(stamper / "stamper.py", f"def {method} -> None:", f"def {method} -> None:\n        1 / 0")
    done = taktline("simulate", "stamper", "--plant", stamper, "--minutes", 0.02)
    assert (done.exit_code, "ZeroDivisionError" in done.stdout) == (1, True)


def test_a_machine_without_physics_is_valid_but_cannot_be_simulated(stamper, taktline):
    edit(stamper / "plant.yaml", "    physics: stamper_physics:StamperPhysics\n", "")
    assert taktline("check", stamper).exit_code == 0
    for command in ("simulate", "sweep"):
        done = taktline(command, "stamper", "--plant", stamper)
        assert (done.exit_code, "stamper has no physics to simulate" in done.stderr) == (2, True)


def test_the_schema_of_a_plant_knows_the_users_own_machine(stamper, taktline):
    assert ["ram_valve" in taktline("schema", *plant).stdout for plant in ([], [stamper])] == [False, True]

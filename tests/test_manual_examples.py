"""The manual's Python examples are run, each page's from top to bottom, and the machines among them are started."""

import re
import sys
from random import Random
from types import ModuleType

import pytest

from controller.core import Logic, Setup
from controller.core.orders import Order, Verb
from controller.core.packml import Command
from controller.core.signals import Input
from controller.core.unit import Unit
from docs.marked import DOCS
from sim_hardware.physics.model import Physics

BLOCKS = {
    page.name: blocks
    for page in sorted(DOCS.glob("*.md"))
    if (blocks := re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL))
}
AT_REST = {"safety_ok", "estop_ok", "guard_closed", "stop_released"}


def run_through_its_states(logic):
    """With every other input off, and then on. An alarm may well halt it, but its program must not fail."""
    io, recipe = logic.declaration("io")(), logic.declaration("recipe")
    for level in (False, True):
        unit = Unit(logic, Setup(logic.declaration("parameters")(), {"a": recipe()}, "a", frozenset(io.by_name)))
        for signal in unit.logic.io:
            if isinstance(signal, Input):
                is_shared = signal.name in Logic.declaration("io")().by_name
                signal.update(signal.name in AT_REST if is_shared else level)
        for scan in range(100):
            command = {2: Command.RESET, 4: Command.START, 70: Command.STOP}.get(scan)
            unit.step(scan * 0.05, [Order(Verb.COMMAND, command.value)] if command else [])
        for mark in logic.marked("readout").values():
            mark.method(unit.logic)
        assert unit.logic.alarms.logic_fault.detail == ""
        assert [mistake for each in unit.sequences.by_place().values() for mistake in each.mistakes()] == []


@pytest.mark.parametrize("page", BLOCKS)
def test_a_pages_examples_run(page, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", module := ModuleType("example"))
    for number, block in enumerate(BLOCKS[page], 1):
        exec(compile(block, f"{page}, example {number}", "exec"), vars(module))
    for kind in [each for each in vars(module).values() if isinstance(each, type) and each.__module__ == "example"]:
        if issubclass(kind, Logic):
            run_through_its_states(kind)
        elif issubclass(kind, Physics):
            physics = kind(Random(0), {}, frozenset())
            physics.power.update(dict.fromkeys(kind.ACTUATORS, 1))
            physics.advance(0.01)
            assert physics.sensors


def test_every_public_name_has_an_example():
    rows = re.findall(r"^\| `[\w.]+` \| (`.*?) \|", (DOCS / "python.md").read_text(encoding="utf-8"), re.MULTILINE)
    used = set(re.findall(r"\w+", "".join(block for blocks in BLOCKS.values() for block in blocks)))
    assert [name for row in rows for name in re.findall(r"`(\w+)`", row) if name not in used] == []

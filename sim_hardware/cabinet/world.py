"""All of a plant's simulated hardware, handed its time by a wall clock or a virtual one."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from random import Random

from controller.plant import Layout, Plant
from sim_hardware.cabinet.faults import Faults
from sim_hardware.cabinet.harness import Harness
from sim_hardware.cabinet.line import LineFaults, LineTruth
from sim_hardware.catalog import constants_of, model_of
from sim_hardware.devices.catalog import emulator_for
from sim_hardware.devices.emulator import Emulator
from sim_hardware.operators.line import LineOperator
from sim_hardware.operators.operator import Operator, Screen
from sim_hardware.physics.buffers import Buffer

LONGEST_STEP_S = 0.010
_OPERATOR_PERIOD_S = 0.1


def _joined(plant: Plant, line: Layout) -> Iterator[tuple[tuple[str, str], int]]:
    for (before, after), size in zip(pairwise(line.machines), line.buffers, strict=True):
        if model_of(plant.machines[before])[0].PASSES_PRODUCT and model_of(plant.machines[after])[0].TAKES_PRODUCT:
            yield (before, after), size


class World:
    def __init__(self, plant: Plant, seed: int, screen_of: Callable[[str], Screen]) -> None:
        """Each part draws from its own stream, so that a machine behaves the same whatever stands beside it."""
        self.now = 0.0
        self.emulators = {
            name: emulator_for(device, Random(f"{seed} {name}")) for name, device in plant.devices.items()
        }
        self.harnesses: dict[str, Harness] = {}
        #: By the machines before and after each.
        buffers = {pair: Buffer(size) for line in plant.lines.values() for pair, size in _joined(plant, line)}
        operators: dict[str, Operator] = {}
        for name, machine in plant.machines.items():
            if machine.layout:
                continue
            physics_type, operator_type = model_of(machine)
            recipes = {recipe_name: dict(recipe) for recipe_name, recipe in machine.setup.recipes.items()}
            physics = physics_type.__new__(physics_type)
            if machine.model:
                physics.constants = constants_of(machine)
            for (before, after), buffer in buffers.items():
                if name in (before, after):
                    setattr(physics, "downstream" if name == before else "upstream", buffer)
            arguments = Random(f"{seed} {name} physics"), recipes[machine.setup.recipe], machine.setup.wired
            physics_type.__init__(physics, *arguments)
            self.harnesses[name] = Harness(plant, machine, physics, self.emulators, Random(f"{seed} {name} sensors"))
            operators[name] = operator_type(physics, screen_of(name), recipes)
        for (before, _), buffer in buffers.items():
            buffer.damage = self.harnesses[before].physics.damage
        self.faults = {name: Faults(plant, harness) for name, harness in self.harnesses.items()}
        self.lines: dict[str, LineTruth] = {}
        self.line_faults: dict[str, LineFaults] = {}
        #: A line's comes before those of its machines, whom it directs.
        self.operators: dict[str, Operator] = {}
        for name, line in plant.lines.items():
            harnesses = {machine: self.harnesses[machine] for machine in line.machines}
            self.lines[name] = LineTruth(harnesses, [buffers.get(pair) for pair in pairwise(line.machines)])
            self.line_faults[name] = LineFaults(name, {machine: self.faults[machine] for machine in line.machines})
            self.operators[name] = LineOperator(
                self.lines[name], screen_of(name), {machine: operators[machine] for machine in line.machines}
            )
        self.operators |= operators
        self._in_lines = {machine for line in plant.lines.values() for machine in line.machines}
        self._parts: list[Emulator | Buffer | Harness] = [
            *self.emulators.values(),
            *buffers.values(),
            *self.harnesses.values(),
        ]
        self._operators_due_at = 0.0

    def start_all(self) -> None:
        """A machine of a line is started through that."""
        for name, operator in self.operators.items():
            operator.starts = name not in self._in_lines

    def hardware_of(self, name: str) -> Harness | LineTruth:
        return self.lines.get(name) or self.harnesses[name]

    def faults_of(self, name: str) -> Faults | LineFaults:
        return self.line_faults.get(name) or self.faults[name]

    def advance(self, seconds: float) -> None:
        steps = math.ceil(seconds / LONGEST_STEP_S - 1e-6)
        for _ in range(steps):
            dt = seconds / steps
            for part in self._parts:
                part.advance(dt)
        self.now += seconds
        if self.now >= self._operators_due_at:
            self._operators_due_at = self.now + _OPERATOR_PERIOD_S - 1e-6
            for operator in self.operators.values():
                operator.step()

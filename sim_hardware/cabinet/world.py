"""All of a plant's simulated hardware, handed its time by a wall clock or a virtual one."""

import math
from collections.abc import Callable
from random import Random

from controller.plant import Plant
from sim_hardware.cabinet.faults import Faults
from sim_hardware.cabinet.harness import Harness
from sim_hardware.catalog import constants_of, model_of
from sim_hardware.devices.catalog import emulator_for
from sim_hardware.devices.emulator import Emulator
from sim_hardware.operators.operator import Operator, Screen

LONGEST_STEP_S = 0.010
_OPERATOR_PERIOD_S = 0.1


class World:
    def __init__(self, plant: Plant, seed: int, screen_of: Callable[[str], Screen]) -> None:
        """Each part draws from its own stream, so that a machine behaves the same whatever stands beside it."""
        self.now = 0.0
        self.emulators = {
            name: emulator_for(device, Random(f"{seed} {name}")) for name, device in plant.devices.items()
        }
        self.harnesses: dict[str, Harness] = {}
        self.operators: dict[str, Operator] = {}
        for name, machine in plant.machines.items():
            physics_type, operator_type = model_of(machine)
            recipes = {recipe_name: dict(recipe) for recipe_name, recipe in machine.setup.recipes.items()}
            physics = physics_type.__new__(physics_type)
            if machine.model:
                physics.constants = constants_of(machine)
            arguments = Random(f"{seed} {name} physics"), recipes[machine.setup.recipe], machine.setup.wired
            physics_type.__init__(physics, *arguments)
            self.harnesses[name] = Harness(plant, machine, physics, self.emulators, Random(f"{seed} {name} sensors"))
            self.operators[name] = operator_type(physics, screen_of(name), recipes)
        self.faults = {name: Faults(plant, harness) for name, harness in self.harnesses.items()}
        self._parts: list[Emulator | Harness] = [*self.emulators.values(), *self.harnesses.values()]
        self._operators_due_at = 0.0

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

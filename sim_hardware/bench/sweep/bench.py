"""What all cases of one sweep have in common, and the command that runs one of them again."""

import math
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from controller.core.orders import Scalar
from controller.plant import SHIPPED_PLANT, Plant
from sim_hardware.bench.simulation import Simulation, TimedCommand, TimedFault
from sim_hardware.bench.slips.inspection import naming_slips
from sim_hardware.bench.virtual import set_up_for, with_parameters


@dataclass(frozen=True)
class Bench:
    plant: Plant
    machine: str
    seed: int = 0
    recipe: str | None = None
    parameters: Mapping[str, Scalar] = field(default_factory=dict)
    bypassed: Sequence[str] = ()

    def simulation(self, recover: bool = True, record: bool = False) -> Simulation:
        """Raises `ValueError` for a recipe, parameter or interlock that the machine does not have.

        Raises `ProgramFault` if its physics or its operator cannot be built.
        """
        plant = with_parameters(self.plant, self.machine, self.parameters)
        if self.recipe is not None:
            plant = set_up_for(plant, self.machine, self.recipe)
        with naming_slips(plant.machines[self.machine]):
            simulation = Simulation(plant, self.machine, self.seed, recover, record)
        for interlock in dict.fromkeys(self.bypassed):
            simulation.rig.bypass(interlock)
        return simulation

    def command(self, commands: Sequence[TimedCommand], fault: TimedFault, seconds: float) -> str:
        options = [
            *([("--plant", self.plant.path)] if self.plant.path != SHIPPED_PLANT else []),
            ("--seed", self.seed),
            *([("--recipe", self.recipe)] if self.recipe is not None else []),
            *(("--set", f"{name}={value}") for name, value in self.parameters.items()),
            *(("--bypass", interlock) for interlock in self.bypassed),
            *(("--send", command) for command in commands),
            ("--fault", fault),
            ("--minutes", f"{math.ceil(seconds / 0.6) / 100:g}"),
        ]
        words = [str(word) for option in options for word in option]
        return shlex.join(["taktline", "simulate", self.machine, *words, "--recover"])

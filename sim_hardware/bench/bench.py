"""One machine as it is set up for a simulation, a sweep or the explorer, and the options that set it up so."""

import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from controller.core.orders import Scalar
from controller.plant import SHIPPED_PLANT, Plant
from sim_hardware.bench.simulation import Simulation
from sim_hardware.bench.slips.inspection import Inspections, ProgramFault, naming_slips
from sim_hardware.bench.timetable import TimedFault, TimedOrder
from sim_hardware.bench.virtual import set_up_for, with_model, with_parameters
from sim_hardware.catalog import model_of


@dataclass(frozen=True)
class Bench:
    plant: Plant
    machine: str
    seed: int = 0
    recipe: str | None = None
    parameters: Mapping[str, Scalar] = field(default_factory=dict)
    bypassed: Sequence[str] = ()
    #: Constants of the physics, in place of the plant file's.
    model: Mapping[str, Scalar] = field(default_factory=dict)
    #: Which of the machines within the physics' tolerances it is. None is the nominal one.
    drawn: int | None = None
    #: How often the operator restarts it while a fault is still there.
    retries: int = 0

    def simulation(self, recover: bool = True, record: bool = False) -> Simulation:
        """Raises `ValueError` for a recipe, parameter, constant or interlock that the machine does not have.

        Raises `ProgramFault` if its physics or its operator cannot be built.
        """
        plant = with_parameters(self.plant, self.machine, self.parameters)
        plant = with_model(plant, self.machine, self.model, self.drawn)
        if self.recipe is not None:
            plant = set_up_for(plant, self.machine, self.recipe)
        with naming_slips(plant.machines[self.machine]):
            simulation = Simulation(plant, self.machine, self.seed, recover, record)
        for part in simulation.rig.parts.values():
            part.operator.retries = self.retries
        for interlock in dict.fromkeys(self.bypassed):
            simulation.rig.bypass(interlock)
        return simulation

    def check_program(self) -> None:
        """Raises `ProgramFault` for any slip that shows without a run."""
        rig = self.simulation().rig
        if slips := Inspections(rig).errors():
            raise ProgramFault(*slips)

    def shortened(self) -> Self:
        """With the parameters by which its physics shortens a long, uneventful step."""
        layout = self.plant.machines[self.machine].layout
        machines = {f"{name}:": name for name in layout.machines} if layout else {"": self.machine}
        shortening = {
            prefix + name: value
            for prefix, machine in machines.items()
            for name, value in model_of(self.plant.machines[machine])[0].SWEEP_PARAMETERS.items()
        }
        return replace(self, parameters={**shortening, **self.parameters})

    def options(self) -> list[tuple[str, object]]:
        """Of `taktline simulate`, but for the plant file."""
        return [
            ("--seed", self.seed),
            *([("--recipe", self.recipe)] if self.recipe is not None else []),
            *(("--set", f"{name}={value}") for name, value in self.parameters.items()),
            *(("--bypass", interlock) for interlock in self.bypassed),
            *(("--model", f"{name}={value}") for name, value in self.model.items()),
            *([("--drawn", self.drawn)] if self.drawn is not None else []),
            *([("--retries", self.retries)] if self.retries else []),
        ]

    def command(self, timetable: Iterable[TimedOrder | TimedFault], seconds: float) -> str:
        options = [
            *([("--plant", self.plant.path)] if self.plant.path != SHIPPED_PLANT else []),
            *self.options(),
            *((entry.OPTION, entry) for entry in timetable),
            ("--minutes", f"{math.ceil(seconds / 0.6) / 100:g}"),
        ]
        words = [str(word) for option in options for word in option]
        return shlex.join(["taktline", "simulate", self.machine, *words, "--recover"])

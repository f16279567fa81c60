"""Checks the physics, operators and emulators that a plant file names. The controller itself never loads them."""

from controller.plant import Plant, PlantError
from controller.plant.extensions import NotFound, imported
from controller.plant.problems import Findings, Where
from controller.plant.reading import read_yaml
from sim_hardware.catalog import has_physics, model_of
from sim_hardware.devices.emulator import Emulator


def with_models_checked(plant: Plant) -> Plant:
    """Raises `PlantError`. To name none is no mistake: such a plant only cannot be simulated."""
    mistakes: dict[Where, NotFound] = {}
    for name, machine in plant.machines.items():
        try:
            if has_physics(machine):
                model_of(machine)
        except NotFound as error:
            mistakes["machines", name, "physics" if machine.physics else "type"] = error
    for name, device in plant.devices.items():
        try:
            if device.EMULATOR:
                imported(device.EMULATOR, Emulator)
        except NotFound as error:
            mistakes["devices", name, "type"] = error
    if mistakes:
        findings = Findings(plant.path, read_yaml(plant.path)[1])
        for where, mistake in mistakes.items():
            findings.error(where, mistake.cause, mistake.remedy)
        raise PlantError(*findings.errors)
    return plant

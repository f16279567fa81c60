"""Checks the physics, operators and emulators that a plant file names. The controller itself never loads them."""

from collections.abc import Iterator

from controller.plant import Plant, Problem
from controller.plant.extensions import NotFound, imported
from controller.plant.reading import problem_in
from sim_hardware.catalog import constants_of, has_physics
from sim_hardware.devices.emulator import Emulator
from sim_hardware.physics.constants import BadConstant


def missing_models(plant: Plant) -> Iterator[Problem]:
    """To name none is no mistake: such a plant only cannot be simulated."""
    for name, machine in plant.machines.items():
        try:
            if has_physics(machine):
                constants_of(machine)
        except BadConstant as error:
            yield problem_in(plant.path, ("machines", name, "model", error.name), error.cause, error.remedy)
        except NotFound as error:
            where = ("machines", name, "physics" if machine.physics else "type")
            yield problem_in(plant.path, where, error.cause, error.remedy)
    for name, device in plant.devices.items():
        try:
            if device.EMULATOR:
                imported(device.EMULATOR, Emulator)
        except NotFound as error:
            yield problem_in(plant.path, ("devices", name, "type"), error.cause, error.remedy)

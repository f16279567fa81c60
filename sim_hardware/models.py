"""Checks the physics, operators and emulators that a plant file names. The controller itself never loads them."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from controller.plant import Plant, Problem
from controller.plant.extensions import NotFound, imported
from controller.plant.problems import Doubt
from controller.plant.reading import problem_in
from sim_hardware.catalog import constants_of, has_physics, model_of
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


def missing_handovers(plant: Plant) -> Iterator[Problem]:
    for name, line in plant.lines.items():
        for before, after in pairwise(line.machines):
            with suppress(NotFound):
                ends = ((before, "PASSES_PRODUCT"), (after, "TAKES_PRODUCT"))
                if lacking := [
                    (each, flag) for each, flag in ends if not getattr(model_of(plant.machines[each])[0], flag)
                ]:
                    cause = f"in the simulator no product passes from {before} to {after}, so each runs as if alone"
                    remedy = f"Join {' and '.join(f'the physics of {each} by {flag}' for each, flag in lacking)}."
                    yield Doubt(**vars(problem_in(plant.path, ("lines", name, "machines"), cause, remedy)))

"""The physics and the operator of each machine."""

import re
import sys

from controller.machines.catalog import shipped_in
from controller.plant import Machine
from controller.plant.diagnosis import place_of_class, problem_at
from controller.plant.extensions import Catalog, NotFound, imported
from sim_hardware import machines
from sim_hardware.operators.operator import Operator
from sim_hardware.physics.model import Constants, Physics

_SHIPPED = shipped_in(machines, "physics", "Physics")
PHYSICS = Catalog("taktline.physics", Physics, _SHIPPED)
#: Plant files may name a shipped model by the module that it had before each machine had a folder.
_FORMER_PATH = re.compile(rf"^sim_hardware\.(physics|operator)s?\.({'|'.join(_SHIPPED)})(?=:)")


def _current(path: str) -> str:
    return _FORMER_PATH.sub(r"sim_hardware.machines.\2.\1", path)


def has_physics(machine: Machine) -> bool:
    return bool(machine.physics) or machine.type in PHYSICS.names


def model_of(machine: Machine) -> tuple[type[Physics], type[Operator]]:
    """Raises `NotFound`. Physics that name no operator get the one that is shipped with the machine's type."""
    if not has_physics(machine):
        raise NotFound(
            f"{machine.name} has no physics to simulate", "Give it `physics: MODULE:CLASS` in the plant file."
        )
    physics = PHYSICS.find(_current(machine.physics or machine.type))
    return physics, _operator_of(
        physics if physics.OPERATOR or machine.type not in _SHIPPED else PHYSICS.find(machine.type)
    )


def constants_of(machine: Machine) -> Constants:
    """As its plant file sets them. Raises `NotFound` and `BadConstant`."""
    declared = model_of(machine)[0].constants
    # A physics that declares none is free to use the name for something else.
    return (declared if isinstance(declared, Constants) else Constants()).changed(machine.model)


def _operator_of(physics: type[Physics]) -> type[Operator]:
    if not (path := physics.OPERATOR):
        return Operator
    declarer = next(parent for parent in physics.__mro__ if "OPERATOR" in vars(parent))
    if path.startswith("."):
        path = f"{sys.modules[declarer.__module__].__package__}{path}".lstrip(".")
    try:
        return imported(_current(path), Operator)
    except NotFound as error:
        if error.slip:
            raise
        slip = problem_at(*place_of_class(declarer, "OPERATOR")[:2], error.cause, error.remedy)
        raise NotFound.over("its operator is not found", slip) from None

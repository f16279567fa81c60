"""Makes a PackML unit of each of the plant file's lines, and refuses one that could not work."""

from collections.abc import Mapping
from typing import Any

from controller.core.parameters import Recipe
from controller.line.declarations import Layout, LineParameters, LineSetup, common_recipes
from controller.line.logic import Line
from controller.plant.model import Machine
from controller.plant.problems import Findings, Where, choose_from
from controller.plant.schema import STANDARD_RECIPE, LineSettings

TYPE = "line"


def lines_of(
    entries: Mapping[str, Any], machines: Mapping[str, Machine | None], findings: Findings
) -> dict[str, Machine | None]:
    """None stands for a machine or a line that is wrong, which has been reported."""
    lines: dict[str, Machine | None] = {}
    line_of: dict[str, str] = {}
    for name, entry in entries.items():
        where, lines[name] = ("lines", name), None
        if name in machines or name == "System":
            findings.error(where, "a machine has this name, or the controller's own tags", "Choose another name.")
        if (settings := findings.validate(LineSettings, entry, where)) is None:
            continue
        for machine in settings.machines:
            if machine not in machines:
                findings.error((*where, "machines"), f"there is no machine {machine!r}", choose_from(machine, machines))
            elif machine in line_of:
                cause = f"{machine} is in {line_of[machine]} already"
                findings.error((*where, "machines"), cause, "A machine has one place, in one line.")
            line_of[machine] = name
        if len(settings.buffers) != len(settings.machines) - 1:
            cause = f"there are {len(settings.buffers)} for {len(settings.machines)} machines"
            findings.error((*where, "buffers"), cause, "Give one between each machine and the next.")
        parameters = findings.validate(LineParameters, settings.parameters, (*where, "parameters"))
        members = [machines.get(machine) for machine in settings.machines]
        if parameters and all(members):
            names, recipe = _recipes([member for member in members if member], where, findings)
            layout = Layout(tuple(settings.machines), tuple(settings.buffers))
            setup = LineSetup(parameters, dict.fromkeys(names, Recipe()), recipe, frozenset(), layout)
            lines[name] = Machine(name, Line, TYPE, setup, {})
    return lines


def _recipes(members: list[Machine], where: Where, findings: Findings) -> tuple[list[str], str]:
    """Their names, and the one at first start."""
    choosing = [member for member in members if len(member.setup.recipes) > 1]
    if not (names := common_recipes(member.setup.recipes for member in members)):
        if choosing:
            cause = "its machines have no recipe of the same name, so none can be chosen for all"
            findings.warn(where, cause, "Name each product's recipes alike.")
        return [STANDARD_RECIPE], STANDARD_RECIPE
    recipe = next((member.setup.recipe for member in choosing if member.setup.recipe in names), names[0])
    if any(member.setup.recipe != recipe for member in choosing):
        cause = "its machines begin on different recipes, so it will not start until one is chosen"
        findings.warn(where, cause, f"Give each machine `recipe: {recipe}`.")
    return names, recipe

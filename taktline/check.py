from collections.abc import Callable, Iterable

import typer

from controller.plant import Plant, PlantError, Problem, load_plant
from controller.plant.problems import Doubt, UnreadablePlant
from taktline.terminal import FAILED, UNUSABLE, PlantArgument, fail, plant_file


def _finders() -> tuple[Callable[[Plant], Iterable[Problem]], ...]:
    """Each looks into a plant that has loaded. What it gives as a `Doubt` is only a warning."""
    from controller.plant.machine_extensions import slips_in_extensions
    from sim_hardware.bench.slips.catalogues import slips_in_catalogues
    from sim_hardware.bench.slips.rehearsal import slips_in_programs
    from sim_hardware.models import missing_handovers, missing_models

    return missing_models, missing_handovers, slips_in_programs, slips_in_extensions, slips_in_catalogues


def errors_in_programs(plant: Plant) -> list[Problem]:
    from sim_hardware.bench.slips.rehearsal import slips_in_programs

    return [problem for problem in slips_in_programs(plant) if not isinstance(problem, Doubt)]


#: The controller calls it before an online change, and cannot import the simulator for itself.
PROGRAM_CHECK = f"{__name__}:{errors_in_programs.__name__}"


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def check(path: PlantArgument) -> None:
    """Validate a plant file and its machines' Python: file, line, cause and remedy for every error.

    Each machine is built and run briefly in virtual time. No device, port or state folder is touched.
    """
    try:
        plant = load_plant(plant_file(path))
    except UnreadablePlant as error:
        fail(error, UNUSABLE)
    except PlantError as error:
        fail(f"{error}\n{_counted(len(error.problems), 'error')}.", FAILED)
    found = dict.fromkeys(problem for finder in _finders() for problem in finder(plant))
    doubts = [problem for problem in found if isinstance(problem, Doubt)]
    if errors := [problem for problem in found if problem not in doubts]:
        lines = [*map(str, errors), *(f"warning: {doubt}" for doubt in doubts), f"{_counted(len(errors), 'error')}."]
        fail("\n".join(lines), FAILED)
    warnings = [*plant.warnings, *doubts]
    for warning in warnings:
        typer.echo(f"warning: {warning}")
    signals, lines_in_it = sum(len(machine.setup.wired) for machine in plant.machines.values()), len(plant.lines)
    parts = [*[(lines_in_it, "line")] * bool(lines_in_it), (len(plant.machines) - lines_in_it, "machine")]
    parts += [(len(plant.devices), "device"), (signals, "signal")]
    typer.echo(f"{plant.path} is valid: {', '.join(_counted(*part) for part in [*parts, (len(warnings), 'warning')])}.")

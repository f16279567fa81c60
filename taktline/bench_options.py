"""The options by which `simulate`, `sweep` and `explore` set up a machine in virtual time."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.plant import SHIPPED_PLANT
from taktline.terminal import require_machine, usable_plant

if TYPE_CHECKING:
    from sim_hardware.bench.bench import Bench

PlantOption = Annotated[Path | None, typer.Option("--plant", help="A plant file. Default: the shipped one.")]
SeedOption = Annotated[int, typer.Option("--seed", help="The same seed gives the same result.")]
RecipeOption = Annotated[str | None, typer.Option("--recipe", help="Start with the machine set up for this recipe.")]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="PARAMETER=VALUE", help="Override the plant file. May be repeated.")
]
BypassOption = Annotated[
    list[str] | None, typer.Option("--bypass", metavar="INTERLOCK", help="Take one out, to see what it prevents.")
]
ModelOption = Annotated[
    list[str] | None,
    typer.Option("--model", metavar="NAME=VALUE", help="Set a constant of the physics. May be repeated."),
]
DrawnOption = Annotated[
    int | None, typer.Option("--drawn", metavar="N", help="Take machine number N of those within the tolerances.")
]
JobsOption = Annotated[int | None, typer.Option(min=1, max=1024, help="Cases at a time. Default: one a core.")]
ResumeOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keep the progress in this file, and go on from what it holds.")
]


def bench_for(
    machine: str,
    path: Path | None,
    seed: int,
    recipe: str | None,
    parameters: list[str] | None,
    bypass: list[str] | None,
    model: list[str] | None,
    drawn: int | None,
    retries: int = 0,
) -> "Bench":
    from sim_hardware.bench.bench import Bench

    plant = usable_plant(path or SHIPPED_PLANT)
    require_machine(machine, list(plant.machines))
    return Bench(plant, machine, seed, recipe, _by_name(parameters), bypass or [], _by_name(model), drawn, retries)


def _by_name(entries: list[str] | None) -> dict[str, str]:
    return dict(entry.partition("=")[::2] for entry in entries or [])

import json
from collections import Counter
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Annotated

import typer

from controller.plant.problems import choose_from
from taktline.bench_options import JobsOption, ModelOption, PlantOption, RecipeOption, SeedOption, SetOption, bench_for
from taktline.number_option import number_option
from taktline.simulate import check_chart_path
from taktline.terminal import FAILED, UNUSABLE, JsonOption, fail, prints_aside, progress_bar

if TYPE_CHECKING:
    from sim_hardware.bench.buffer_sizing import Sizing

_MOST_SIZES, _LARGEST, _LONGEST_MINUTES = 30, 100_000, 7 * 24 * 60


def buffer(
    line: str,
    before: Annotated[str, typer.Option(metavar="MACHINE", help="The machine that the buffer feeds.")],
    sizes: Annotated[str, typer.Option(metavar="N,N,...", help="The sizes to try.")],
    stop: Annotated[
        list[str],
        typer.Option(
            metavar="MACHINE:FAULT@EVERY:LASTS",
            help="A fault that comes at random, with the mean seconds between two and of each. May be repeated.",
        ),
    ],
    plant_path: PlantOption = None,
    minutes: Annotated[float, number_option("Simulated time of each run.")] = 60,
    runs: Annotated[int, typer.Option(min=1, max=1000, help="Runs of each size, each with other stops.")] = 3,
    seed: SeedOption = 0,
    recipe: RecipeOption = None,
    parameter: SetOption = None,
    model: ModelOption = None,
    jobs: JobsOption = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the result to this .png, .svg or .pdf file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Size a buffer of a line: run each size in virtual time, against the same random stops.

    Exits with 1 on any damage, and on a slip in a machine's Python.
    """
    from sim_hardware.bench.buffer_sizing import Stops, size_buffer
    from sim_hardware.bench.forks import CaseLost
    from sim_hardware.bench.slips.inspection import ProgramFault

    with prints_aside(as_json):
        bench = bench_for(line, plant_path, seed, recipe, parameter, None, model, None)
    if line not in bench.plant.lines:
        fail(f"{line} is one machine. Buffers are between those of a line, under `lines` in the plant file.", UNUSABLE)
    if before not in (fed := bench.plant.lines[line].machines[1:]):
        fail(f"{line} has no buffer before {before!r}. {choose_from(before, fed)}", UNUSABLE)
    if not 1 <= minutes <= _LONGEST_MINUTES:
        fail(f"--minutes runs from 1 to {_LONGEST_MINUTES}.", UNUSABLE)
    if plot:
        check_chart_path(plot)
    try:
        with prints_aside(as_json), progress_bar(f"Sizing the buffer before {before}", 1) as advance_to:
            stops = [Stops.parse(text) for text in stop]
            sizing = size_buffer(bench, before, _sizes(sizes), stops, 60 * minutes, runs, jobs, advance_to)
    except ValueError as error:
        fail(error, UNUSABLE)
    except (CaseLost, ProgramFault) as error:
        fail(error, FAILED)
    typer.echo(json.dumps(sizing.as_json(), indent=2) if as_json else _table(sizing))
    if plot:
        sizing.draw(plot)
    if any(run.damage or run.has_program_fault for runs_of_one in sizing.runs.values() for run in runs_of_one):
        raise typer.Exit(FAILED)


def _sizes(text: str) -> list[int]:
    words = [word.strip() for word in text.split(",")]
    if len(words) > _MOST_SIZES or not all(w.isdecimal() and len(w) < 10 and 1 <= int(w) <= _LARGEST for w in words):
        raise ValueError(f"--sizes takes up to {_MOST_SIZES} whole numbers from 1 to {_LARGEST}, as in 5,10,20.")
    return sorted(set(map(int, words)))


def _table(sizing: "Sizing") -> str:
    lines = ["  Size  Good an hour (least to most)  Minutes lost in an hour, by machine"]
    for size, runs in sizing.runs.items():
        rates, hours = sizing.rates(size), len(runs) * sizing.seconds / 3600
        lost = [f"{name} {sum(run.lost_s[name] for run in runs) / 60 / hours:.1f}" for name in runs[0].lost_s]
        damage = sum((Counter(run.damage) for run in runs), Counter[str]())
        faults = [*(f"DAMAGE {kind} × {n}" for kind, n in damage.items())]
        faults += ["PROGRAM FAULT"] * any(run.has_program_fault for run in runs)
        spread = f"{mean(rates):.0f} ({min(rates):.0f} to {max(rates):.0f})"
        lines.append(f"{size:6}  {spread:28}  {', '.join([*lost, *faults])}")
    return "\n".join([*lines, "All of it is simulated."])

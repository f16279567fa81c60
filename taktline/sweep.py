import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table
from rich.text import Text

from taktline.live import wide_console
from taktline.simulate import BypassOption, PlantOption, RecipeOption, SeedOption, SetOption, bench_for
from taktline.terminal import FAILED, UNUSABLE, JsonOption, check_writable, fail, prints_aside, progress_bar

if TYPE_CHECKING:
    from sim_hardware.bench.sweep.table import FailureModes

_MOST_FAILURES_SHOWN = 40


def sweep(
    machine: str,
    plant_path: PlantOption = None,
    sample: Annotated[int | None, typer.Option(min=1, help="Run only this many cases, spread over the faults.")] = None,
    seed: SeedOption = 0,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this fault; * stands for any text. May be repeated.")
    ] = None,
    recipe: RecipeOption = None,
    parameter: SetOption = None,
    bypass: BypassOption = None,
    jobs: Annotated[int | None, typer.Option(min=1, max=1024, help="Cases at a time. Default: one a core.")] = None,
    as_json: JsonOption = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write every case to an HTML page.")] = None,
) -> None:
    """Try each fault of the sweep's list, alone, at each step of a machine's automatic cycle, in virtual time.

    Exits with 1 on any damage that is not a declared exposure, and on any case that does not recover.
    """
    from sim_hardware.bench.slips.inspection import ProgramFault
    from sim_hardware.bench.sweep.forks import CaseLost
    from sim_hardware.bench.sweep.page import page_of
    from sim_hardware.bench.sweep.survey import CannotSweep
    from sim_hardware.bench.sweep.whole import sweep

    with prints_aside(as_json):
        bench = bench_for(machine, plant_path, seed, recipe, parameter, bypass)
    if html:
        check_writable(html)
    try:
        with prints_aside(as_json), progress_bar(f"Sweeping {machine}", 1) as advance_to:
            modes = sweep(bench, fault or [], sample, jobs, advance_to)
    except ValueError as error:
        fail(error, UNUSABLE)
    except (CannotSweep, CaseLost, ProgramFault) as error:
        fail(error, FAILED)
    if html:
        html.write_text(page_of(modes), encoding="utf-8")
    if as_json:
        typer.echo(json.dumps(modes.as_json(), indent=2))
    else:
        _show(modes)
    if modes.failures:
        raise typer.Exit(FAILED)


def _show(modes: "FailureModes") -> None:
    from sim_hardware.bench.sweep.table import HEADINGS, damage_of, row_of

    table = Table(box=None, header_style="bold", pad_edge=False)
    for heading in HEADINGS:
        table.add_column(heading, overflow="fold")
    for results in modes.by_fault().values():
        failed, exposed = any(result.failed for result in results), any(result.exposure for result in results)
        table.add_row(*map(Text, row_of(results)), style="bold red" if failed else "yellow" if exposed else None)
    wide_console().print(table)
    for reason, faults in modes.reasons.items():
        typer.echo(f"\nDeclared exposure ({', '.join(faults)}): {reason}")
    for result in modes.failures[:_MOST_FAILURES_SHOWN]:
        outcome = f"damage: {damage_of(result)}{'' if result.recovered else '; did not recover'}"
        typer.echo(f"\nFAILED {result.fault} in {result.moment}. {outcome.capitalize()}\n  {result.command}")
    for slips in dict.fromkeys(result.program_fault for result in modes.failures if result.program_fault):
        typer.echo(f"\n{slips}")
    typer.echo(f"\n{modes.bench.machine}, simulated: {modes.verdict()}")
    typer.echo("--html and --json give every case, with the command that reproduces it.")

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table
from rich.text import Text

from taktline.bench_options import (
    BypassOption,
    DrawnOption,
    JobsOption,
    ModelOption,
    PlantOption,
    RecipeOption,
    ResumeOption,
    SeedOption,
    SetOption,
    bench_for,
)
from taktline.live import wide_console
from taktline.terminal import FAILED, UNUSABLE, JsonOption, check_writable, fail, prints_aside, progress_bar

if TYPE_CHECKING:
    from sim_hardware.bench.sweep.table import FailureModes

_MOST_FAILURES_SHOWN = 40


def sweep(
    machine: str,
    plant_path: PlantOption = None,
    wide: Annotated[
        bool,
        typer.Option("--wide", help="Every kind of fault, at every step, jog and changeover, and judge the counts."),
    ] = False,
    pairs: Annotated[
        bool, typer.Option("--pairs", help="Follow each unnoticed fault with every second fault.")
    ] = False,
    moments: Annotated[int | None, typer.Option(min=1, help="Try each fault at only this many moments.")] = None,
    sample: Annotated[int | None, typer.Option(min=1, help="Run only this many cases, spread over the faults.")] = None,
    seed: SeedOption = 0,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this fault; * stands for any text. May be repeated.")
    ] = None,
    second: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="With --pairs, only this second fault. May be repeated.")
    ] = None,
    recipe: RecipeOption = None,
    parameter: SetOption = None,
    model: ModelOption = None,
    drawn: DrawnOption = None,
    bypass: BypassOption = None,
    jobs: JobsOption = None,
    resume: ResumeOption = None,
    as_json: JsonOption = False,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write every case to an HTML page.")] = None,
    fmea: Annotated[Path | None, typer.Option(metavar="FILE.xlsx", help="Also write an FMEA workbook.")] = None,
) -> None:
    """Try each fault of the sweep's list at each step of a machine's cycle, in virtual time.

    Exits with 1 on any damage or miscount that is not a declared exposure, and on any case that does not recover.
    """
    from sim_hardware.bench.forks import CaseLost
    from sim_hardware.bench.slips.inspection import ProgramFault
    from sim_hardware.bench.sweep.page import page_of
    from sim_hardware.bench.sweep.surveyor import CannotSweep
    from sim_hardware.bench.sweep.table import Scope
    from sim_hardware.bench.sweep.whole import sweep

    if second and not pairs:
        fail("--second goes with --pairs.", UNUSABLE)
    if moments and pairs and not wide:
        fail("--moments is for single faults. Each pair is tried at one moment.", UNUSABLE)
    if fmea and fmea.suffix.lower() != ".xlsx":
        fail(f"--fmea writes an .xlsx file, not {fmea.name!r}.", UNUSABLE)
    with prints_aside(as_json):
        bench = bench_for(machine, plant_path, seed, recipe, parameter, bypass, model, drawn)
    for path in filter(None, (html, fmea, resume)):
        check_writable(path)
    try:
        with prints_aside(as_json), progress_bar(f"Sweeping {machine}", 1) as advance_to:
            scope = Scope(wide, pairs, fault or [], second or [], moments, sample)
            modes = sweep(bench, scope, jobs, resume, advance_to)
    except ValueError as error:
        fail(error, UNUSABLE)
    except (CannotSweep, CaseLost, ProgramFault) as error:
        fail(error, FAILED)
    if html:
        html.write_text(page_of(modes), encoding="utf-8")
    if fmea:
        from sim_hardware.bench.sweep.fmea import write_fmea

        with prints_aside(as_json):
            write_fmea(modes, fmea)
    if as_json:
        typer.echo(json.dumps(modes.as_json(), indent=2))
    else:
        _show(modes)
    if modes.failures:
        raise typer.Exit(FAILED)


def _show(modes: "FailureModes") -> None:
    from sim_hardware.bench.harm import most_in_words
    from sim_hardware.bench.sweep.table import HEADINGS, failure_of, row_of

    table = Table(box=None, header_style="bold", pad_edge=False)
    for heading in HEADINGS:
        table.add_column(heading, overflow="fold")
    for results in modes.by_fault().values():
        failed, exposed = any(result.failed for result in results), any(result.exposure for result in results)
        if failed or exposed or not results[0].first_fault:
            table.add_row(*map(Text, row_of(results)), style="bold red" if failed else "yellow" if exposed else None)
    wide_console().print(table)
    for reason, faults in modes.unnoticed().items():
        typer.echo(f"\nUnnoticed, and harmless ({', '.join(faults)}){': ' * bool(reason)}{reason}")
    for exposure, faults in modes.exposures_met().items():
        typer.echo(f"\nDeclared exposure ({'; '.join(faults)}): {exposure.reason} At most {most_in_words(exposure)}.")
    for result in modes.failures[:_MOST_FAILURES_SHOWN]:
        typer.echo(f"\nFAILED {result.faults} in {result.moment}: {failure_of(result)}\n  {result.command}")
    for slips in dict.fromkeys(result.program_fault for result in modes.failures if result.program_fault):
        typer.echo(f"\n{slips}")
    typer.echo("\n  ".join(["\nLeft out:", *modes.left_out()]))
    typer.echo(f"\n{modes.bench.machine}, simulated: {modes.verdict()}")
    typer.echo("--html and --json give every case, with the command that reproduces it.")

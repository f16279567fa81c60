import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
from taktline.number_option import number_option
from taktline.terminal import FAILED, UNUSABLE, JsonOption, check_writable, fail, prints_aside, progress_bar

if TYPE_CHECKING:
    from sim_hardware.bench.explorer.whole import Exploration

_LONGEST_MINUTES = 1_000_000
_MOST_NAMED = 12


def explore(
    machine: str,
    plant_path: PlantOption = None,
    minutes: Annotated[float, number_option("Simulated time, in all of the stories together.")] = 60,
    seed: SeedOption = 0,
    faults: Annotated[int, typer.Option(min=0, max=10, help="At most this many faults at once.")] = 1,
    recipe: RecipeOption = None,
    parameter: SetOption = None,
    model: ModelOption = None,
    drawn: DrawnOption = None,
    bypass: BypassOption = None,
    first: Annotated[bool, typer.Option("--first", help="End at the first finding that is not declared.")] = False,
    jobs: JobsOption = None,
    resume: ResumeOption = None,
    tests: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Write a pytest file for each finding that is not declared.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Play seeded stories of commands, jogs, changes, faults and restarts, on machines within their tolerances.

    Exits with 1 on damage, a miscount, a crash or a deadlock that is not a declared exposure.
    """
    from sim_hardware.bench.explorer.whole import explore
    from sim_hardware.bench.forks import CaseLost
    from sim_hardware.bench.slips.inspection import ProgramFault

    if not 0 < minutes <= _LONGEST_MINUTES:
        fail(f"--minutes is above 0, and at most {_LONGEST_MINUTES}.", UNUSABLE)
    with prints_aside(as_json):
        bench = bench_for(machine, plant_path, seed, recipe, parameter, bypass, model, drawn)
    if resume:
        check_writable(resume)
    if tests:
        _make_folder(tests)
    try:
        with prints_aside(as_json), progress_bar(f"Exploring {machine}", 1) as advance_to:
            exploration = explore(bench, 60 * minutes, faults, jobs, resume, advance_to, first)
    except ValueError as error:
        fail(error, UNUSABLE)
    except (CaseLost, ProgramFault) as error:
        fail(error, FAILED)
    if as_json:
        typer.echo(json.dumps(exploration.as_json(), indent=2))
    else:
        _show(exploration)
    if tests:
        _write_tests(exploration, tests)
    elif exploration.failed and not as_json:
        typer.echo("--tests FOLDER writes each finding as a pytest file.")
    if exploration.failed:
        raise typer.Exit(FAILED)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        fail(f"Cannot write to {folder}: {error.strerror}.", UNUSABLE)


def _write_tests(exploration: "Exploration", folder: Path) -> None:
    """No file that is there is replaced."""
    bench = exploration.bench
    for finding in exploration.findings:
        if finding.symptom.exposure:
            continue
        text, number = finding.as_test(bench), 1
        stem = f"test_{bench.machine.replace('-', '_')}_{finding.symptom.kind}"
        while (path := folder / f"{stem}_{number}.py").exists() and path.read_bytes() != text.encode():
            number += 1
        check_writable(path)
        path.write_text(text, encoding="utf-8")
        typer.echo(f"Wrote {path}", err=True)


def _show(exploration: "Exploration") -> None:
    for kind, things in exploration.coverage.items():
        missed = [name for name, is_seen in things.items() if not is_seen]
        named = f"  not seen: {'; '.join(missed)}" if 0 < len(missed) <= _MOST_NAMED else ""
        if things:
            typer.echo(f"{kind.capitalize():14} {len(things) - len(missed):4} of {len(things):<4}{named}".rstrip())
    for finding in exploration.findings:
        story = finding.story
        drawn = "nominal" if story.drawn is None else f"drawn {story.drawn}"
        typer.echo(f"\n{'Declared' if finding.symptom.exposure else 'FAILED'} {finding} (seed {story.seed}, {drawn})")
        typer.echo("\n".join(f"  {step}" for step in story.steps) or "  with no step but the operator's own start")
    typer.echo(
        f"\n{exploration.bench.machine}, simulated: {exploration.stories} stories in "
        f"{exploration.simulated_s / 60:.0f} minutes. {exploration.failed} failed."
    )

import json
import math
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from controller.plant import Problem
from taktline.bench_options import (
    BypassOption,
    DrawnOption,
    ModelOption,
    PlantOption,
    RecipeOption,
    SeedOption,
    SetOption,
    bench_for,
)
from taktline.number_option import number_option
from taktline.terminal import (
    FAILED,
    UNUSABLE,
    JsonOption,
    check_writable,
    fail,
    prints_aside,
    progress_bar,
)

if TYPE_CHECKING:
    from sim_hardware.bench.chart import Chart
    from sim_hardware.bench.simulation import Simulation
    from sim_hardware.bench.timetable import TimedFault

_LONGEST_MINUTES = 7 * 24 * 60
#: For so long, each assignment to a signal is seen, even one that its source does not show.
_WATCHED_S = 10


def simulate(
    machine: str,
    plant_path: PlantOption = None,
    minutes: Annotated[
        float | None, number_option("Simulated time. Default: 10, or what a machine needs for one product.")
    ] = None,
    seed: SeedOption = 0,
    recipe: RecipeOption = None,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME@SECONDS[:DURATION]", help="Inject a fault. May be repeated.")
    ] = None,
    recover: Annotated[bool, typer.Option("--recover", help="The operator restarts it once a fault has gone.")] = False,
    retries: Annotated[
        int, typer.Option(min=0, help="The operator also restarts it this often while a fault is still there.")
    ] = 0,
    send: Annotated[
        list[str] | None, typer.Option(metavar="COMMAND@SECONDS", help="Give a PackML command. May be repeated.")
    ] = None,
    write: Annotated[
        list[str] | None, typer.Option(metavar="TAG=VALUE@SECONDS", help="Write a tag. May be repeated.")
    ] = None,
    jog: Annotated[
        list[str] | None, typer.Option(metavar="NAME@SECONDS:DURATION", help="Hold a jog. May be repeated.")
    ] = None,
    parameter: SetOption = None,
    model: ModelOption = None,
    drawn: DrawnOption = None,
    bypass: BypassOption = None,
    as_json: JsonOption = False,
    plot: Annotated[Path | None, typer.Option(help="Draw a timing chart to this .png, .svg or .pdf file.")] = None,
    plot_window: Annotated[
        str | None, typer.Option(metavar="FROM:TO", help="Seconds to draw. Default: the first fault, or the end.")
    ] = None,
) -> None:
    """Run one machine, or a line, in virtual time, and judge it by the simulator's truth.

    Exits with 1 on any damage, and on a slip in the machine's logic, physics or operator.
    """
    from sim_hardware.bench.chart import Chart
    from sim_hardware.bench.slips.inspection import ProgramFault
    from sim_hardware.bench.slips.watches import interrupting_stalls
    from sim_hardware.bench.timetable import TimedCommand, TimedFault, TimedJog, TimedOrder, TimedWrite

    with prints_aside(as_json):
        bench = bench_for(machine, plant_path, seed, recipe, parameter, bypass, model, drawn, retries)
    logic = bench.plant.machines[machine].logic
    seconds = 60 * (logic.TRIAL_MINUTES if minutes is None else minutes)
    if not 1 <= seconds <= 60 * _LONGEST_MINUTES:
        fail(f"--minutes runs from 0.02 to {_LONGEST_MINUTES}.", UNUSABLE)
    try:
        faults = [TimedFault.parse(text) for text in fault or []]
        with interrupting_stalls(), prints_aside(as_json):
            simulation = bench.simulation(recover)
        orders: list[TimedOrder] = [*map(TimedCommand.parse, send or []), *map(TimedWrite.parse, write or [])]
        simulation.schedule(faults, [*orders, *map(TimedJog.parse, jog or [])])
    except ProgramFault as error:
        if as_json:
            typer.echo(json.dumps({"program_faults": _as_json(error.slips)}, indent=2))
        fail(f"{error}\n{machine} cannot be simulated until that is mended.", FAILED)
    except ValueError as error:
        fail(error, UNUSABLE)
    if late := [str(timed) for timed in faults if timed.at_s >= seconds]:
        fail(f"{', '.join(late)} would come after the run's end at {seconds:g} s. Give more --minutes.", UNUSABLE)

    rig = simulation.rig
    chart = Chart(logic, rig.plant.tags[machine], lambda: rig.now) if plot else None
    window = _window(plot_window, faults, seconds, logic.CHART_S) if plot else (0.0, 0.0)
    if plot:
        check_chart_path(plot)
    with interrupting_stalls(), prints_aside(as_json):
        outcome, slips = _run(simulation, seconds, chart, window)
    if as_json:
        typer.echo(json.dumps(outcome | {"program_faults": _as_json(slips)}, indent=2))
    else:
        _describe(machine, outcome)
    if slips:
        typer.echo("\n".join(["", *map(str, slips)]), err=True)
    if not as_json:
        typer.echo(f"\n{machine} is waiting for {outcome['waiting_for']}.")
    if chart and plot and chart.lanes[0].times:
        title = f"{machine}, recipe {rig.logic.recipe_name}, seed {seed} (simulated)"
        alarms = [(alarm["t_s"], alarm["name"]) for alarm in outcome["alarms"]]
        chart.draw(plot, title + "".join(f", {timed}" for timed in faults), alarms)
    if outcome["truth"]["damage"] or slips or rig.program_failed():
        raise typer.Exit(FAILED)


def _as_json(slips: Iterable[Problem]) -> list[dict[str, Any]]:
    return [{"file": str(slip.path), "line": slip.line, "cause": slip.cause, "remedy": slip.remedy} for slip in slips]


def check_chart_path(path: Path) -> None:
    from sim_hardware.bench.chart import FORMATS

    if path.suffix.lower() not in FORMATS:
        fail(f"--plot draws {', '.join(FORMATS)} files, not {path.name!r}.", UNUSABLE)
    check_writable(path)


def _window(text: str | None, faults: "list[TimedFault]", seconds: float, span_s: float) -> tuple[float, float]:
    if text is None:
        if not faults:
            return max(0.0, seconds - span_s), seconds
        first = min(faults, key=lambda timed: timed.at_s)
        ends_s = first.at_s + (first.lasts_s if math.isfinite(first.lasts_s) else 0) + span_s
        return max(0.0, first.at_s - span_s / 2), min(ends_s, seconds)
    try:
        begins_s, ends_s = (float(part) for part in text.split(":"))
    except ValueError:
        begins_s = ends_s = math.nan
    if not 0 <= begins_s < min(ends_s, seconds) - 0.1:
        fail(f"--plot-window is FROM:TO, in seconds within the run's {seconds:g}, not {text!r}.", UNUSABLE)
    return begins_s, min(ends_s, seconds)


def _run(
    simulation: "Simulation", seconds: float, chart: "Chart | None", window: tuple[float, float]
) -> tuple[dict[str, Any], list[Problem]]:
    """A fault in the physics or the operator ends the run, and so does logic that does not return."""
    from sim_hardware.bench.slips.inspection import Inspections
    from sim_hardware.bench.slips.watches import has_stalled

    rig = simulation.rig
    inspection = Inspections(rig)
    for each in inspection.each.values():
        each.read()
    with progress_bar(f"Simulating {rig.name}", seconds) as advance_to, inspection.noting_errors():
        for until in sorted({*range(5, math.ceil(seconds), 5), *window, seconds}):
            with inspection.watching_signals() if until <= _WATCHED_S else nullcontext():
                simulation.run_until(until, chart.sample if chart and window[0] < until <= window[1] else None)
            advance_to(until)
            if has_stalled(*rig.units):
                break
    for each in inspection.each.values():
        each.ask_everything()
    is_measured = not any(each.has_failed(type(part.physics).measures) for part, each in inspection.each.items())
    outcome = simulation.outcome(is_measured)
    for record in (record for each in (outcome, *outcome.get("machines", {}).values()) for record in each["records"]):
        if record["name"] == "logic_fault" and "fault" in record:
            record["traceback"] = record["fault"]
    return outcome, inspection.errors()


def _describe(machine: str, outcome: dict[str, Any]) -> None:
    truth, counts, seconds = outcome["truth"], outcome["counts"], outcome["simulated_s"]
    rate = f"{truth['good'] * 60 / seconds:.1f} a minute, {truth['good'] * 3600 / seconds:.0f} an hour"
    lines = [
        f"{machine} is in {outcome['state']} after {seconds:g} simulated seconds.",
        f"  Simulator's truth    {truth['good']} good ({rate}), {truth['defective']} defective",
        f"  Controller's counts  {counts['good']} good, {counts['defective']} defective",
        f"  Damage               {', '.join(f'{kind} × {n}' for kind, n in truth['damage'].items()) or 'none'}",
        *[f"  Declared exposures   {', '.join(outcome['exposures'])}"] * bool(outcome["exposures"]),
        *(
            f"  {name}: {value:.4g}" if isinstance(value, float) else f"  {name}: {value}"
            for name, value in truth["measures"].items()
            if not isinstance(value, list | dict)
        ),
    ]
    for name, its in outcome.get("machines", {}).items():
        made = f"{its['truth']['good']} good, {its['truth']['defective']} defective"
        lines.append(f"  {name:20} {its['state']}, {made}. The line lost {outcome['lost_s'][name]:.0f} s by it")
    story = sorted(
        [(entry["t_s"], f"alarm {entry['name']}: {entry['message']}") for entry in outcome["alarms"]]
        + [(entry["t_s"], entry["state"]) for entry in outcome["states"]],
        key=lambda entry: entry[0],
    )
    lines += ["", *(f"  {t_s:9.2f} s  {text}" for t_s, text in story[:40])]
    if len(story) > 40:
        lines.append(f"  ... and {len(story) - 40} more, which --json lists")
    Console(highlight=False, markup=False, soft_wrap=True).print("\n".join(lines))

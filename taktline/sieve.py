import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.lab import report as reports
from controller.lab.tables.choices import Choices, Quantity
from controller.server.names import DEFAULT_URL
from taktline.journal import FromOption, ToOption, answer_of
from taktline.number_option import number_option
from taktline.terminal import (
    FAILED,
    UNUSABLE,
    JsonOption,
    UrlOption,
    UserOption,
    as_client,
    fail,
    login_of,
    require_machine,
    usable_plant,
)

if TYPE_CHECKING:
    from controller.server.client import TagClient

sieve = typer.Typer(
    help="Sieve analyses: of a table in a file, and those that a machine has stored.", no_args_is_help=True
)

MachineOption = Annotated[str, typer.Option(help="Default: the machine that has the sieve lab.")]
LabOption = Annotated[str, typer.Option(help="The laboratory's name, for the report.")]
NumberOption = Annotated[str, typer.Option(help="The report's number, in place of the one that it is given.")]
_METHODS = {"Analyses", "AnalysisReport"}
#: Of several machines with the lab, the one that is asked by default.
_PREFERRED = "shaker"
_SAMPLE_HELP = "The sample's dry mass before washing or sieving. If the file has none either, no recovery is judged."
_REPORT_HELP = "Its ending chooses the form: .pdf, .csv, .xlsx or .json."
_COLUMN_HELP = "By its heading, number or letter."


class Unit(StrEnum):
    UM = "um"
    MM = "mm"
    INCH = "in"
    MESH = "mesh"
    PHI = "phi"


class Series(StrEnum):
    ASTM = "astm"
    TYLER = "tyler"
    BRITISH = "bs"


class Mark(StrEnum):
    POINT = "point"
    COMMA = "comma"


_MARKS = {Mark.POINT: ".", Mark.COMMA: ",", None: ""}


@sieve.command()
def analyse(
    file: Annotated[Path, typer.Argument(help="CSV, TSV or XLSX: openings, with masses or percentages.")],
    sample_g: Annotated[float | None, number_option(_SAMPLE_HELP, metavar="G")] = None,
    as_json: JsonOption = False,
    report: Annotated[Path | None, typer.Option(help=f"Write a report. {_REPORT_HELP}")] = None,
    spec: Annotated[Path | None, typer.Option(help="A table of openings, with min and max percent retained.")] = None,
    spec_sheet: Annotated[str, typer.Option(help="The specification's sheet.")] = "",
    loss_to_pan: Annotated[bool, typer.Option("--loss-to-pan", help="Add the loss to the pan's percentage.")] = False,
    washed_g: Annotated[float | None, number_option("The dry mass after washing.", metavar="G")] = None,
    sample: Annotated[str, typer.Option(help="Names the one sample, or picks one of several.")] = "",
    material: Annotated[str, typer.Option(help="For the report.")] = "",
    operator: Annotated[str, typer.Option(help="For the report.")] = "",
    date: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Of the test, for the report.")] = None,
    lab: LabOption = "",
    plant: Annotated[Path | None, typer.Option(help="A plant file, whose `lab` heads the report.")] = None,
    report_number: NumberOption = "",
    openings: Annotated[Unit | None, typer.Option(help="The unit of openings that are bare numbers.")] = None,
    series: Annotated[Series | None, typer.Option(help="That of the sieve numbers.")] = None,
    quantity: Annotated[Quantity | None, typer.Option(help="What the table gives for each sieve.")] = None,
    decimal: Annotated[Mark | None, typer.Option(help="The decimal mark.")] = None,
    sheet: Annotated[str, typer.Option(help="The workbook's sheet.")] = "",
    opening_column: Annotated[str, typer.Option(help=_COLUMN_HELP)] = "",
    mass_column: Annotated[str, typer.Option(help=f"The masses or percentages to use. {_COLUMN_HELP}")] = "",
    tare_column: Annotated[str, typer.Option(help=_COLUMN_HELP)] = "",
) -> None:
    """Analyse a table of one sample or many. It needs no controller. A rejected run has exit status 1."""
    from controller.lab import text
    from controller.lab.tables.limits import read_limits
    from controller.lab.tables.masses import read_masses

    portions = _grams("--sample-g", sample_g), _grams("--washed-g", washed_g)
    if report:
        _form_of(report)
        if report.exists() and any(each and each.exists() and report.samefile(each) for each in (file, spec)):
            fail(f"The report would overwrite {report}, which is being read. Give it another name.", UNUSABLE)
    lab = lab or (_lab_of(plant) if plant else "")
    shared = Choices(spec_sheet, openings or "", _MARKS[decimal], series=series or "")
    columns = opening_column, mass_column, tare_column
    choices = Choices(sheet, shared.openings, shared.decimal, *columns, shared.series, quantity, *portions)
    limits, told = None, list[str]()
    if spec:
        with _blaming(spec):
            limits, told = read_limits(spec, shared)
    with _blaming(file):
        reading = read_masses(file, choices)
        runs = reading.only(sample).results(loss_to_pan, limits)
    told, (name, run) = reading.told + told, next(iter(runs.items()))
    results = run if len(runs) == 1 else {"samples": runs}
    if report:
        about = {"sample": sample or name or file.stem} if len(runs) == 1 else {}
        about |= {"material": material, "operator": operator}
        about |= _given(lab=lab, report_number=report_number, date=f"{date:%Y-%m-%d}" if date else "")
        _write(reports.completed(about | results | {"reading": told}), report)
    typer.echo("".join(f"{line}.\n" for line in told), err=as_json, nl=not as_json)
    typer.echo(
        json.dumps({"format": reports.FORMAT, **results}, indent=2) if as_json else "\n".join(text.lines(results))
    )
    if not all(run["accepted"] for run in runs.values()):
        raise typer.Exit(FAILED)


@sieve.command("list")
def list_runs(
    find: Annotated[str, typer.Option(help="Only runs with this in their sample, material, operator or recipe.")] = "",
    begins: FromOption = None,
    ends: ToOption = None,
    last: Annotated[int, typer.Option(min=1, max=1000, help="How many of the latest.")] = 50,
    machine: MachineOption = "",
    as_json: JsonOption = False,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """List the stored runs, newest first."""
    from controller.lab.text import aligned, printable
    from controller.lab.wording import moment, verdict

    times = {key: when.timestamp() for key, when in (("begins", begins), ("ends", ends)) if when}
    _, runs = as_client(_stored(url, user, machine, text=find, limit=last, **times))
    if as_json:
        typer.echo(json.dumps(runs, indent=2))
        return
    rows: list[tuple[str, ...]] = [("Id", "Time", "Sample", "Material", "D50, µm", "Verdict")]
    for run in runs:
        names = (printable(run[key][:30]) for key in ("sample", "material"))
        outcome = verdict(run) + (" (corrected)" if run["corrections"] else "")
        rows.append((str(run["id"]), moment(run["time"]), *names, str(run.get("d50_um") or "–"), outcome))
    typer.echo("\n".join(aligned(rows, "><<<><")) if runs else "No run was found.")


@sieve.command("report")
def report_run(
    number: Annotated[int, typer.Argument(metavar="ID", min=0, max=2**32 - 1, help="As `sieve list` gives it.")],
    file: Annotated[Path, typer.Argument(help=_REPORT_HELP)],
    machine: MachineOption = "",
    lab: LabOption = "",
    report_number: NumberOption = "",
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """Write the report of a stored run."""
    _form_of(file)
    machine, runs = as_client(_stored(url, user, machine, ids=[number]))
    if not runs:
        fail(f"{machine} has no run with the id {number}. See `taktline sieve list`.", UNUSABLE)
    # Drawn here, which spares the controller's PC.
    _write(runs[0] | _given(lab=lab, report_number=report_number), file)


def _given(**texts: str) -> dict[str, str]:
    return {key: text for key, text in texts.items() if text}


def _grams(option: str, mass_g: float | None) -> Decimal | None:
    if mass_g is not None and not 0 < mass_g < 1e9:
        fail(f"{option} must be a mass above zero, not {mass_g:g}.", UNUSABLE)
    return None if mass_g is None else Decimal(str(mass_g))


def _lab_of(path: Path) -> str:
    if not (lab := usable_plant(path).lab):
        fail(f"{path} names no laboratory. Add a line such as `lab: Quarry lab`, or give --lab.", UNUSABLE)
    return lab


async def _stored(url: str, user: str | None, machine: str, **search: Any) -> tuple[str, Any]:
    """The machine that was asked, and its runs."""
    from controller.server.client import connect

    async with connect(url, login_of(user)) as client:
        machine = await _machine_with_lab(client, machine)
        return machine, await answer_of(client, f"{machine}.Analyses", json.dumps(search))


async def _machine_with_lab(client: "TagClient", wanted: str) -> str:
    """It is told by its methods, which a controller of any release shows."""
    names = await client.machines()
    if wanted:
        require_machine(wanted, names)
    labs = [name for name in ([wanted] if wanted else names) if _METHODS.issubset(await client.children(name))]
    if not labs:
        subject = f"{wanted} does not have" if wanted else "No machine of this controller has"
        fail(f'{subject} the sieve lab. A machine gets it by `EXTENSIONS = ("sieve_lab",)`.', UNUSABLE)
    if _PREFERRED in labs:
        return _PREFERRED
    if len(labs) > 1:
        typer.echo(f"Asking {labs[0]}. Give --machine for {' or '.join(labs[1:])}.", err=True)
    return labs[0]


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    from controller.lab.analysis import UnusableMasses
    from controller.lab.tables.cells import UnusableTable

    try:
        yield
    except (UnusableTable, UnusableMasses) as error:
        fail(f"{path}: {error}.", UNUSABLE)


def _form_of(path: Path) -> str:
    if (form := path.suffix.lower()[1:]) not in reports.FORMS:
        fail(f"Cannot write {path}. {_REPORT_HELP}", UNUSABLE)
    return form


def _write(run: Mapping[str, Any], path: Path) -> None:
    content = reports.make(run, _form_of(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        fail(f"Cannot write {path}: {error.strerror}.", UNUSABLE)

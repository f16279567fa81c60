import asyncio
import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from controller.plant import Plant
from controller.plant.wiring_list import HEADINGS, wiring_list
from controller.server.names import DEFAULT_URL
from taktline.live import keep_showing, wide_console
from taktline.spreadsheet import write_csv
from taktline.terminal import (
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

_QUALITIES = {"Good": "good", "GoodLocalOverride": "forced", "BadSensorFailure": "bad"}
_STYLES = {"forced": "bold magenta", "bad": "bold red", "stale": "bold red"}

#: By machine, then signal.
Signals = dict[str, dict[str, dict[str, Any]]]


def io(
    machine: Annotated[str | None, typer.Argument(help="Default: every machine.")] = None,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
    keep_watching: Annotated[bool, typer.Option("--watch", help="Keep the table live until Ctrl-C.")] = False,
    as_json: JsonOption = False,
    plant_path: Annotated[
        Path | None, typer.Option("--plant", help="The plant file whose wiring list --export writes.")
    ] = None,
    export: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the wiring list. No controller need be running.")
    ] = None,
) -> None:
    """Show each signal live, with its quality, its channel and the channel's raw value; or export the wiring list."""
    if bool(export) != bool(plant_path):
        raise typer.BadParameter("--export and --plant go together, as in `io --plant plant.yaml --export wiring.csv`")
    if keep_watching and as_json:
        raise typer.BadParameter("--watch shows a table, and cannot go with --json")
    if export and plant_path:
        _export(usable_plant(plant_path), machine, export)
    elif keep_watching:
        with suppress(KeyboardInterrupt):
            as_client(keep_showing(url, user, lambda client: _view(client, machine)))
    else:
        signals = as_client(_once(url, user, machine))
        if as_json:
            typer.echo(json.dumps(signals, indent=2))
        else:
            wide_console().print(_tables(signals))


def _export(plant: Plant, machine: str | None, path: Path) -> None:
    if machine:
        require_machine(machine, list(plant.machines))
    if path.suffix.lower() != ".csv":
        fail(f"--export writes a .csv file, not {path.name!r}.", UNUSABLE)
    rows = wiring_list(plant.only(machine) if machine else plant)
    write_csv(path, [HEADINGS, *rows], always_marked=True)
    typer.echo(f"Wrote {len(rows)} rows to {path}.")


async def _once(url: str, user: str | None, machine: str | None) -> Signals:
    from controller.server.client import connect

    async with connect(url, login_of(user)) as client:
        return await _read(client, machine)


async def _view(client: "TagClient", machine: str | None) -> tuple[RenderableType, object]:
    signals = await _read(client, machine)
    rows = [row for its_rows in signals.values() for row in its_rows.values()]
    return _tables(signals), [(row["quality"], row["value"] is True) for row in rows]


async def _read(client: "TagClient", machine: str | None) -> Signals:
    machines = await client.machines()
    if machine:
        require_machine(machine, machines)
    manifests = await client.read(*(f"{name}.Manifest" for name in machines))
    lines = {
        name: line
        for name, text in zip(machines, manifests, strict=True)
        if (line := json.loads(text or "{}").get("line"))
    }
    names = (
        lines[machine]["machines"]
        if machine in lines
        else [machine]
        if machine
        else [name for name in machines if name not in lines]
    )
    return dict(zip(names, await asyncio.gather(*(_read_machine(client, name) for name in names)), strict=True))


async def _read_machine(client: "TagClient", machine: str) -> dict[str, dict[str, Any]]:
    (manifest,) = await client.read(f"{machine}.Manifest")
    declared = json.loads(manifest)["signals"] if manifest else {}
    if not declared:
        return {}
    values = await client.read_data([f"{machine}.Signals.{name}" for name in declared])
    raws = await client.read(
        *(s.get("from") or f"System.Devices.{s['device']}.Channels.{s['channel']}" for s in declared.values())
    )
    return {
        name: {
            "value": data.Value.Value if data.Value and data.StatusCode and data.StatusCode.is_good() else None,
            "unit": signal["unit"],
            "quality": _QUALITIES.get(data.StatusCode.name if data.StatusCode else "", "stale"),
            "output": signal["output"],
            "channel": f"{signal['device']}.{signal['channel']}",
            "raw": raw,
            "description": signal["description"],
        }
        for (name, signal), data, raw in zip(declared.items(), values, raws, strict=True)
    }


def _tables(signals: Signals) -> RenderableType:
    tables: list[RenderableType] = []
    for machine, rows in signals.items():
        title = Text(machine if rows else f"{machine}: the scan is not running", "bold")
        table = Table(title=title, title_justify="left", box=None, header_style="bold", pad_edge=False)
        for heading in ("Signal", "", "Value", "Quality", "Channel", "Raw", "Meaning"):
            table.add_column(heading, justify="right" if heading in ("Value", "Raw") else "left", no_wrap=True)
        for name, row in rows.items():
            value = f"{_shown(row['value'], 'ON', 'off')} {row['unit']}".rstrip()
            cells = (name, "out" if row["output"] else "in", value, row["quality"], row["channel"])
            cells_after = (_shown(row["raw"], "1", "0"), row["description"][:60])
            table.add_row(*map(Text, (*cells, *cells_after)), style=_STYLES.get(row["quality"]))
        tables += [table, ""]
    return Group(*tables)


def _shown(value: float | str | None, true: str, false: str) -> str:
    if isinstance(value, bool):
        return true if value else false
    return "?" if value is None else str(value) if isinstance(value, int | str) else f"{value:.2f}"

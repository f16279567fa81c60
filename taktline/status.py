import json
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from controller.core.packml import Mode
from controller.server.names import DEFAULT_URL
from taktline.live import keep_showing, wide_console
from taktline.terminal import JsonOption, UrlOption, UserOption, as_client, login_of

if TYPE_CHECKING:
    from controller.server.client import TagClient

_TAGS = {
    "state": "StateName",
    "mode": "Mode",
    "recipe": "Recipe",
    "good": "Counts.Good",
    "defective": "Counts.Defective",
    "step": "Step",
    "waiting_for": "WaitingFor",
    "alarm": "Alarm",
    "remedy": "Remedy",
    "forced": "Force",
}
#: A controller of an older release lacks these.
_SINCE_ONLINE_CHANGE = {"version": "Commissioning.Version", "edited_files": "Commissioning.EditedFiles"}
_STYLES = {"Execute": "green", "Aborted": "bold red", "Held": "yellow", "Suspended": "yellow", None: "bold red"}

Status = dict[str, dict[str, Any]]


async def read_status(client: "TagClient", machines: list[str]) -> Status:
    from controller.server.client import NoSuchTag

    async def read(tags: dict[str, str]) -> Status:
        values = iter(await client.read(*(f"{machine}.{tag}" for machine in machines for tag in tags.values())))
        return {machine: {key: next(values) for key in tags} for machine in machines}

    try:
        status = await read(_TAGS | _SINCE_ONLINE_CHANGE)
    except NoSuchTag:
        return await read(_TAGS)
    return {name: row | {"edited_files": (row["edited_files"] or "").splitlines()} for name, row in status.items()}


def _table(status: Status) -> Table:
    table = Table(box=None, header_style="bold", pad_edge=False)
    for heading in ("Machine", "State", "Mode", "Recipe", "Good", "Defective"):
        table.add_column(heading, justify="right" if heading in ("Good", "Defective") else "left", no_wrap=True)
    table.add_column("Now")
    for name, row in status.items():
        mode = row["mode"] and Mode(row["mode"]).title
        cells = [
            Text("?" if cell is None else str(cell)) for cell in (mode, row["recipe"], row["good"], row["defective"])
        ]
        table.add_row(name, Text(row["state"] or "No scan", _STYLES.get(row["state"], "")), *cells, _now(row))
    return table


def _now(row: dict[str, Any]) -> Text:
    waiting = row["waiting_for"] and f"waiting for {row['waiting_for']}"
    edited = ", ".join(row.get("edited_files", ()))
    lines = [
        Text(f"! {row['alarm']}. {row['remedy']}" if row["alarm"] else "", "red"),
        Text(f"Forced: {row['forced']}" if row["forced"] else "", "magenta"),
        Text(f"The files differ from what is running: {edited}" if edited else "", "yellow"),
        Text(": ".join(part for part in (row["step"], waiting) if part)),
    ]
    return Text("\n").join(line for line in lines if line)


async def _view(client: "TagClient") -> tuple[RenderableType, object]:
    status = await read_status(client, await client.machines())
    return _table(status), [(row["state"], row["alarm"]) for row in status.values()]


async def watch(url: str, user: str | None = None) -> None:
    await keep_showing(url, user, _view)


async def _once(url: str, user: str | None) -> Status:
    from controller.server.client import connect

    async with connect(url, login_of(user)) as client:
        return await read_status(client, await client.machines())


def status(
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
    keep_watching: Annotated[bool, typer.Option("--watch", help="Keep the table live until Ctrl-C.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show each machine's state, counts and alarm."""
    if keep_watching and as_json:
        raise typer.BadParameter("--watch shows a table, and cannot go with --json")
    if keep_watching:
        with suppress(KeyboardInterrupt):
            as_client(watch(url, user))
    elif as_json:
        typer.echo(json.dumps(as_client(_once(url, user)), indent=2))
    else:
        wide_console().print(_table(as_client(_once(url, user))))

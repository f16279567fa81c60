import asyncio
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.server.names import DEFAULT_URL
from taktline.commissioning import Ask, Refusal, asking
from taktline.number_option import number_option
from taktline.spreadsheet import write_csv
from taktline.terminal import FAILED, UNUSABLE, UrlOption, UserOption, as_client, check_writable, fail

_LOOK_S = 0.2

Json = dict[str, Any]


def trace(
    machine: str,
    names: Annotated[list[str], typer.Argument(help="Signals, readouts, alarms, `step` or `state`: 64 at most.")],
    seconds: Annotated[float, number_option("How long to record for, from the trigger.", 0.001, 600)],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv or a .png file.")],
    trigger: Annotated[
        str, typer.Option(help="As in 'level>80', 'carton=1', 'step=Stamp' or 'alarm=no_carton'. Default: at once.")
    ] = "",
    before: Annotated[float, number_option("How many seconds to keep from before the trigger.", 0, 600)] = 0,
    wait: Annotated[float | None, number_option("Give up if the trigger has not fired by then.", 0.1, 1e6)] = None,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """Record signals, readouts and the step at every scan, around a trigger."""
    if out.suffix.lower() not in (".csv", ".png"):
        fail(f"--out writes a .csv or a .png file, not {out.name!r}.", UNUSABLE)
    was_there = out.exists()
    check_writable(out)
    if not was_there:
        out.unlink()
    request = {"names": names, "seconds": seconds, "trigger": trigger, "before_s": before}
    found: Json = {"rows": [], "trouble": ""}
    try:
        as_client(_record(url, user, machine, request, wait, found))
    except KeyboardInterrupt:
        found["trouble"] = "It was interrupted"
    except typer.Exit:
        # What has come is kept, even if the controller has gone.
        if not found["rows"]:
            raise
        found["trouble"] = "The trace ended there"
    if found["rows"]:
        _write(out, f"{machine}: {trigger or 'trace'}", found)
        typer.echo(_summary(out, found))
    if found["trouble"]:
        fail(f"{found['trouble']}.", FAILED)


async def _record(url: str, user: str | None, machine: str, request: Json, wait_s: float | None, found: Json) -> None:
    async with asking(url, user, machine) as ask:
        found |= await ask("StartTrace", json.dumps(request))
        try:
            await _read(ask, request["trigger"], wait_s, found)
        finally:
            with suppress(Refusal):
                await ask("EndTrace", found["trace"])


async def _read(ask: Ask, trigger: str, wait_s: float | None, found: Json) -> None:
    began_at, was_armed = time.monotonic(), False
    while True:
        page = await ask("ReadTrace", found["trace"], len(found["rows"]))
        found |= page | {"rows": found["rows"] + page["rows"]}
        if page["status"] == "done" or page["trouble"]:
            return
        if page["status"] == "armed" and not was_armed:
            was_armed = True
            typer.echo(f"Waiting for {trigger} ...", err=True)
        if wait_s and not found["rows"] and time.monotonic() - began_at > wait_s:
            found["trouble"] = f"The trigger did not fire within {wait_s:g} s"
            return
        await asyncio.sleep(0 if len(page["rows"]) > 100 else _LOOK_S)


def _write(path: Path, title: str, found: Json) -> None:
    columns = found["columns"]
    rows = [[*row, *[None] * (1 + len(columns) - len(row))] for row in found["rows"]]
    if path.suffix.lower() == ".csv":
        write_csv(path, [["t_s", *(column["name"] for column in columns)], *rows])
        return
    from sim_hardware.bench.chart import chart_of_trace

    gaps = [(row[0], "lost") for row in found["rows"] if len(row) == 1]
    chart_of_trace(columns, rows).draw(path, title, [(0.0, "trigger")] * (found["rows"][0][0] < 0) + gaps)


def _summary(path: Path, found: Json) -> str:
    rows, gaps = found["rows"], sum(len(row) == 1 for row in found["rows"])
    text = f"Wrote {len(rows) - gaps} scans to {path}, from {rows[0][0]:g} s to {rows[-1][0]:g} s."
    if found["overruns"]:
        text += f" The controller was too busy to make {found['overruns']} more."
    return text + f" Samples were lost in {gaps} places, which are marked." * bool(gaps)

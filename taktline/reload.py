import asyncio
import json
import sys
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from controller.server.names import DEFAULT_URL
from taktline.commissioning import Refusal, asking, shown
from taktline.terminal import FAILED, JsonOption, UrlOption, UserOption, as_client, next_line

_CHECK_WITHIN_S, _CHANGE_WITHIN_S = 200.0, 60.0

Json = dict[str, Any]


def reload(
    machine: str,
    preview: Annotated[bool, typer.Option("--preview", help="Check and replay, and change nothing.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Make the change even where outputs would differ.")] = False,
    undo: Annotated[bool, typer.Option("--undo", help="Go back to the version before the last change.")] = False,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
    as_json: JsonOption = False,
) -> None:
    """Online change: put a machine's edited files in place while it runs. They are read on the controller's own PC."""
    outcome = as_client(_reload(url, user, machine, preview, yes or undo, undo, as_json))
    if as_json:
        typer.echo(json.dumps(outcome, indent=2))
    if outcome["why_not"]:
        typer.echo(f"{outcome['why_not']}. Nothing has changed.", err=True)
        raise typer.Exit(FAILED)


async def _reload(
    url: str, user: str | None, machine: str, preview: bool, is_confirmed: bool, undo: bool, as_json: bool
) -> Json:
    async with asking(url, user, machine) as ask:
        report: Json = await ask("CheckChange", undo, within_s=_CHECK_WITHIN_S) | {"changed": False, "why_not": ""}
        for line in _told(machine, report):
            typer.echo(line, err=as_json or bool(report["problems"]))
        if report["problems"] or report["hindrance"]:
            return report | {"why_not": report["hindrance"] or "The files have errors"}
        if preview or report["version"] == report["running"]:
            return report
        if report["needs_confirming"] and not is_confirmed and not await _confirms():
            return report | {"why_not": "This needs confirming: give --yes"}
        try:
            made = await ask("MakeChange", report["version"], within_s=_CHANGE_WITHIN_S)
        except Refusal as refusal:
            return report | {"why_not": str(refusal)}
        for loss in (loss for loss in made["losses"] if loss not in report["losses"]):
            typer.echo(f"{loss}.", err=as_json)
        typer.echo(f"{machine} now runs version {made['version']}.", err=as_json)
        return report | {"changed": True, "losses": made["losses"]}


async def _confirms() -> bool:
    if not sys.stdin.isatty():
        return False
    typer.echo("Make the change? [y/N] ", nl=False, err=True)
    return (await asyncio.wrap_future(next_line())).strip().lower() in ("y", "yes")


def _told(machine: str, report: Json) -> Iterator[str]:
    yield from report["problems"]
    if report["version"] == report["running"]:
        yield f"{machine} already runs what the files hold: version {report['running']}."
    elif report["version"]:
        files = ", ".join(report["files"])
        yield f"Version {report['running']} is running. Version {report['version']} differs in {files}."
        yield from _replay(report["replayed_s"], report["differences"])
        yield from (f"{loss}." for loss in report["losses"])


def _replay(seconds: float, differences: list[Json]) -> Iterator[str]:
    if not seconds:
        yield "None of the last half minute could be replayed through it."
    elif not differences:
        yield f"The last {seconds:g} s replay through it to the same outputs."
    else:
        yield f"In a replay of the last {seconds:g} s, these would have differed:"
    for each in differences:
        yield (
            f"  {each['name']}: {shown(each['new'])} in place of {shown(each['running'])}, "
            f"first {each['ago_s']:g} s ago, {each['times']} times"
        )

import json
from collections.abc import Iterator
from contextlib import suppress
from statistics import mean
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from controller.plant.problems import choose_from
from controller.server.names import DEFAULT_URL
from taktline.commissioning import Refusal, ask, asking, shown
from taktline.live import keep_showing, wide_console
from taktline.terminal import UNUSABLE, JsonOption, UrlOption, UserOption, as_client, fail, require_machine

if TYPE_CHECKING:
    from controller.server.client import TagClient

Json = dict[str, Any]


def why(
    machine: str,
    signal: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show what reads or drives this signal or parameter instead.")
    ] = None,
    with_steps: Annotated[bool, typer.Option("--steps", help="Show every step too, with its last times.")] = False,
    keep_watching: Annotated[bool, typer.Option("--watch", help="Keep it live until Ctrl-C.")] = False,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show why a machine waits: each active step, its time, and the inputs that hold it."""
    if keep_watching and (as_json or signal):
        raise typer.BadParameter("--watch cannot go with --json or --signal")
    if keep_watching:
        with suppress(KeyboardInterrupt):
            as_client(keep_showing(url, user, lambda client: _view(client, machine, with_steps)))
        return
    found, program = as_client(_once(url, user, machine, with_program=with_steps or signal is not None))
    if signal is not None:
        users = _users_of(signal, program["cross_reference"])
        typer.echo(json.dumps(users, indent=2)) if as_json else wide_console().print(_cross_reference(signal, users))
    elif as_json:
        typer.echo(json.dumps(found | {"tables": program["tables"]} if program else found, indent=2))
    else:
        wide_console().print(_all_of(machine, found, program))


async def _once(url: str, user: str | None, machine: str, with_program: bool) -> tuple[Json, Json]:
    async with asking(url, user, machine) as ask:
        return await ask("Why"), await ask("Program") if with_program else {}


async def _view(client: "TagClient", machine: str, with_steps: bool) -> tuple[RenderableType, object]:
    require_machine(machine, await client.machines())
    try:
        found = await ask(client, machine, "Why")
        program = await ask(client, machine, "Program") if with_steps else {}
    except Refusal as refusal:
        return Text(str(refusal), "red"), None
    return _all_of(machine, found, program), (found["state"], [step["name"] for step in found["steps"]])


def _all_of(machine: str, found: Json, program: Json) -> RenderableType:
    return Group(*_lines(machine, found), *(_table(place, program, found) for place in program.get("tables", ())))


def _lines(machine: str, found: Json) -> Iterator[Text]:
    waiting = f", waiting for {found['waiting_for']}" if found["waiting_for"] else ""
    yield Text(f"{machine} is in {found['state']}{waiting}.", "bold")
    if found["hindrance"]:
        yield Text(f"It cannot go on: {found['hindrance']}")
    for step in found["steps"]:
        limit = "" if step["timeout_s"] is None else f" of {step['timeout_s']:g} s"
        time = "held by single step" if step["paused"] else f"{step['for_s']:.1f} s{limit}"
        yield from _piece(f"{step['sequence']}: {step['name']} ({time})", step, step["depth"])
    for each in found["interlocks"]:
        yield from _piece(f"Interlock {each['name']}: {each['rule']}", each, style="red")
    for each in found["methods"]:
        yield from _piece(f"{each['name']}()", each)
    for each in found["conditions"]:
        yield from _piece(f"It is {each['name']}", each, style="yellow")
    for each in found["alarms"]:
        yield from _piece(f"Alarm {each['name']}", each, style="red")


def _piece(heading: str, entry: Json, depth: int = 0, style: str = "bold") -> Iterator[Text]:
    indent = "  " * depth
    yield Text(f"\n{indent}{heading}", style)
    if entry.get("source"):
        yield Text(f"{indent}  {entry['source']}  {'; '.join(entry['code'].splitlines())}", "dim")
    for key, label in (("reads", "read"), ("follows", "depends on")):
        if values := ", ".join(f"{tag.partition('.')[2]} = {shown(v)}" for tag, v in entry.get(key, {}).items()):
            yield Text(f"{indent}  {label}: {values}")


def _table(place: str, program: Json, found: Json) -> RenderableType:
    declared, times = program["tables"][place], found["times"].get(place, {})
    active = [step["name"] for step in found["steps"] if step["place"] == place]
    table = Table(title=Text(f"\n{declared['title']}", "bold"), title_justify="left", box=None, pad_edge=False)
    for heading in ("", "Step", "Last s", "Mean s", "Most s", "Leads to"):
        table.add_column(heading, justify="right" if heading.endswith(" s") else "left")
    for step in declared["steps"]:
        its = times.get(step["name"])
        seconds = [f"{each:.2f}" for each in (its[-1], mean(its), max(its))] if its else [""] * 3
        exits = "; ".join(f"{each['to']} ({each['when']})" if each["when"] else each["to"] for each in step["exits"])
        table.add_row(*map(Text, (">" * (step["name"] in active), step["name"], *seconds, exits)))
    return table


def _users_of(name: str, cross_reference: dict[str, list[Json]]) -> list[Json]:
    names = {tag.partition(".")[2]: tag for tag in reversed(cross_reference)}
    if (tag := names.get(name, name)) not in cross_reference:
        fail(f"There is no signal or parameter {name!r}. {choose_from(name, names)}", UNUSABLE)
    return cross_reference[tag]


def _cross_reference(name: str, users: list[Json]) -> RenderableType:
    table = Table("By", "Name", "Does", "Line", box=None, pad_edge=False)
    for user in users:
        table.add_row(*map(Text, user.values()))
    return table if users else Text(f"No step, interlock or method of the machine's own uses {name}.")

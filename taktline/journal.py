import json
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Any

import typer

from controller.server.names import DEFAULT_URL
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
)

if TYPE_CHECKING:
    from controller.server.client import TagClient

_TIMES = ["%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M"]
_TIMES += [f"%Y-%m-%d{gap}%H:%M{seconds}%z" for gap in "T " for seconds in ("", ":%S", ":%S.%f")]
_TIME_HELP = "Local time, as 2027-01-04 or 2027-01-04T06:00, or with its offset, as 2027-01-04T06:00-05:00."
FromOption = Annotated[datetime | None, typer.Option("--from", formats=_TIMES, metavar="TIME", help=_TIME_HELP)]
ToOption = Annotated[
    datetime | None, typer.Option("--to", formats=_TIMES, metavar="TIME", help="Likewise. Default: now.")
]
_NOT_SHOWN = ("client", "active", "acknowledged", "suppressed", "shelving")


def _local(seconds: float) -> str:
    """With its offset, without which the hour that is repeated in autumn would be two hours under one name."""
    return datetime.fromtimestamp(seconds, UTC).astimezone().isoformat(timespec="milliseconds")


async def ask(url: str, user: str | None, machine: str | None, method: str, *arguments: Any) -> Any:
    from controller.server.client import connect

    async with connect(url, login_of(user)) as client:
        if machine:
            require_machine(machine, await client.machines())
        return await answer_of(client, method, *arguments)


async def answer_of(client: "TagClient", method: str, *arguments: Any) -> Any:
    from controller.server.client import WriteFailed

    try:
        return json.loads((await client.call(method, *arguments))[-1])
    except WriteFailed as error:
        fail(f"The controller refused: {error}", UNUSABLE if error.status == "BadOutOfRange" else FAILED)


def journal(
    machine: Annotated[str | None, typer.Argument(help="Default: all.")] = None,
    kind: Annotated[
        list[str] | None, typer.Option(help="state, alarm, order, access or record. May be repeated.")
    ] = None,
    find: Annotated[str, typer.Option(help="Only entries that hold this text.")] = "",
    begins: FromOption = None,
    ends: ToOption = None,
    last: Annotated[int, typer.Option(min=1, max=1000, help="How many of the latest.")] = 50,
    as_json: JsonOption = False,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """Show the journal of states and alarms, and the audit trail of who ordered or changed what."""
    from controller.store.journal import KINDS

    if set(kind or ()) - set(KINDS):
        raise typer.BadParameter(f"--kind is one of {', '.join(KINDS)}")
    times = {key: moment.timestamp() for key, moment in (("begins", begins), ("ends", ends)) if moment}
    search = {"machine": machine or "", "kinds": kind or [], "text": find, "limit": last, **times}
    entries = as_client(ask(url, user, machine, "System.Journal", json.dumps(search)))[::-1]
    entries = [entry | {"local_time": _local(entry["time"])} for entry in entries]
    if as_json:
        typer.echo(json.dumps(entries, indent=2))
        return
    for entry in entries:
        shown = {key: value for key, value in entry["data"].items() if key not in _NOT_SHOWN and value != ""}
        facts = " ".join(
            f"{key}={value!r:.200}" for key, value in shown.items() if value is not False or key == "value"
        )
        moment = entry["local_time"].replace("T", " ")
        typer.echo(f"{moment}  {entry['machine']:8} {entry['user']:10} {entry['kind']} {entry['name']}  {facts}")


def oee(
    machine: str,
    begins: FromOption = None,
    ends: ToOption = None,
    as_json: JsonOption = False,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """Show availability, performance, quality, OEE and downtime by cause. Default: the last eight hours."""
    to = (ends or datetime.now(UTC)).astimezone(UTC)
    since = begins.astimezone(UTC) if begins else to - timedelta(hours=8)
    if since >= to:
        raise typer.BadParameter("--from must come before --to")
    figures = as_client(ask(url, user, machine, f"{machine}.Production", since, to))
    if as_json:
        typer.echo(json.dumps(figures | {"from": _local(since.timestamp()), "to": _local(to.timestamp())}, indent=2))
        return
    for title in ("Availability", "Performance", "Quality", "OEE"):
        ratio = figures[title.lower()]
        typer.echo(f"{title:14}{'none yet' if ratio is None else f'{ratio:.1%}'}")
    typer.echo(f"{'Products':14}{figures['good']} good, {figures['defective']} defective")
    typer.echo(f"{'Running':14}{figures['running_s'] / 60:.1f} of {figures['planned_s'] / 60:.1f} planned minutes")
    for cause, seconds in figures["downtime_s"].items():
        typer.echo(f"{'Down':14}{seconds / 60:.1f} minutes: {cause}")

import asyncio
import base64
import json
import sys
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.table import Table
from rich.text import Text

from controller.server.names import DEFAULT_URL
from hmi.numbers import UnclearNumber, in_full, read_number
from taktline.commissioning import Ask, Refusal, asking
from taktline.held_key import REPEAT_S, space_bar, timer
from taktline.live import wide_console
from taktline.terminal import (
    FAILED,
    UNUSABLE,
    JsonOption,
    UrlOption,
    UserOption,
    as_client,
    check_writable,
    fail,
    next_line,
)

_REPORT_WITHIN_S, _LOOK_S, _LONGEST_HOLD_S = 150.0, 0.3, 12.0
_SHORT = {"y": "yes", "n": "no", "d": "done", "s": "skip", "h": "hold", "q": "quit"}

Json = dict[str, Any]


def checkout(
    machine: str,
    report: Annotated[Path | None, typer.Option(metavar="FILE.pdf", help="Write the record to sign.")] = None,
    only_list: Annotated[bool, typer.Option("--list", help="Show the results so far, and ask nothing.")] = False,
    again: Annotated[str | None, typer.Option(metavar="POINT", help="Check this point again, first.")] = None,
    restart: Annotated[bool, typer.Option("--restart", help="Set every result aside, and begin anew.")] = False,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
    as_json: JsonOption = False,
) -> None:
    """Walk down a machine's wiring list in Maintenance mode. It goes on where it was left.

    Exits with 1 unless every point has been checked, and none has failed. --json implies --list.
    """
    if report and report.suffix.lower() != ".pdf":
        fail(f"--report writes a .pdf file, not {report.name!r}.", UNUSABLE)
    if (only_list or as_json) and (again or restart):
        raise typer.BadParameter("--list and --json ask nothing, and cannot go with --again or --restart")
    if report:
        was_there = report.exists()
        check_writable(report)
        if not was_there:
            report.unlink()
    if not (only_list or as_json):
        with suppress(KeyboardInterrupt):
            as_client(_walk(url, user, machine, again, restart))
    walk = as_client(_results(url, user, machine, report))
    if as_json:
        typer.echo(json.dumps(walk, indent=2))
    else:
        _show_results(walk, report)
    if walk["left"] or walk["failed"]:
        raise typer.Exit(FAILED)


async def _walk(url: str, user: str | None, machine: str, again: str | None, restart: bool) -> None:
    async with asking(url, user, machine) as ask:
        walk = await ask("Checkout", "look", "")
        is_interlocked = any(point.get("verdict") == "interlocked" for point in walk["points"])
        if not (walk["left"] or walk["failed"] or is_interlocked or again or restart):
            return
        walk = await ask("Checkout", "restart" if restart else "open", "")
        try:
            walk = await ask("Checkout", "again", again) if again else walk
            typer.echo("The machine cannot be started until you leave. `quit` leaves, and keeps the results.")
            while walk["question"] and (answer := await _answer_to(ask, walk)) != "quit":
                try:
                    walk = await _act(ask, walk, answer)
                except (Refusal, UnclearNumber) as refusal:
                    typer.echo(f"{refusal}.")
                    if not (walk := await ask("Checkout", "look", ""))["is_open"]:
                        raise Refusal("The checkout has been closed at the controller") from None
        finally:
            with suppress(Refusal):
                await ask("Checkout", "leave", "")


async def _answer_to(ask: Ask, walk: Json) -> str:
    question, total = walk["question"], len(walk["points"])
    answers = [*[f"a number in {question['unit']}".removesuffix(" in ")] * (question["unit"] is not None)]
    answers += [*["hold"] * bool(question["holds"]), *question["answers"], "skip", "quit"]
    typer.echo(
        f"\n{question['point']} on {question['terminal']} ({walk['left']} of {total} left): {question['subject']}\n"
        f"{question['text']} [{', '.join(answers).replace('other', 'other OUTPUT')}]"
    )
    line, seen = asyncio.wrap_future(next_line()), ""
    while not (await asyncio.wait([line], timeout=_LOOK_S))[0]:
        if (now := (await ask("Checkout", "look", ""))["question"]) and now["seen"] != seen:
            typer.echo(seen := now["seen"])
    text = " ".join(line.result().split()) if line.result() else "quit"
    return _SHORT.get(text.lower(), text)


async def _act(ask: Ask, walk: Json, answer: str) -> Json:
    question, (word, _, rest) = walk["question"], answer.partition(" ")
    if word == "hold":
        return await _hold(ask, rest)
    if question["unit"] is not None and any(map(str.isdigit, answer)):
        answer = in_full(read_number(answer))
    before, walk = _point(walk, question), await ask("Checkout", "answer", answer)
    if (point := _point(walk, question)).get("time") != before.get("time"):
        typer.echo(_result_of(point))
    return walk


async def _hold(ask: Ask, seconds: str) -> Json:
    """Only a script, which has no key to hold, gives a time."""
    if sys.stdin.isatty() == bool(seconds):
        raise Refusal("Write `hold` alone, and then hold the space bar" if seconds else "Write `hold SECONDS`")
    seen = ""
    with nullcontext(timer(min(read_number(seconds), _LONGEST_HOLD_S))) if seconds else space_bar() as wanted:
        try:
            was_held = False
            while (is_held := wanted()) is not None:
                walk = await ask("Checkout", "hold" if is_held else "release" if was_held else "look", "")
                if walk["question"] and walk["question"]["seen"] != seen:
                    typer.echo(seen := walk["question"]["seen"])
                was_held = is_held
                await asyncio.sleep(REPEAT_S)
        finally:
            walk = await ask("Checkout", "release", "")
            if walk["question"] and walk["question"]["seen"] != seen:
                typer.echo(walk["question"]["seen"])
    return walk


def _point(walk: Json, question: Json) -> Json:
    points: list[Json] = walk["points"]
    return next(point for point in points if point["point"] == question["point"])


def _result_of(point: Json) -> str:
    text = f"{point['point']}: {point['verdict']}. {point['detail']}{'.' * bool(point['detail'])}".rstrip()
    return f"{text}\n    Mend the wiring, or else {point['mend']}" if point["mend"] else text


async def _results(url: str, user: str | None, machine: str, report: Path | None) -> Json:
    async with asking(url, user, machine) as ask:
        if report:
            pdf = (await ask("CheckoutReport", within_s=_REPORT_WITHIN_S))["pdf"]
            await asyncio.to_thread(report.write_bytes, base64.b64decode(pdf))
        return await ask("Checkout", "look", "")


def _show_results(walk: Json, report: Path | None) -> None:
    table = Table("Point", "Terminal", "Result", "By", box=None, pad_edge=False)
    for point in (point for point in walk["points"] if "verdict" in point):
        table.add_row(*map(Text, (point["point"], point["terminal"], point["verdict"], point["user"])))
    wide_console().print("", table, "")
    for point in (point for point in walk["points"] if point.get("has_failed")):
        typer.echo(_result_of(point))
    typer.echo(f"Of {len(walk['points'])} points, {walk['failed']} have failed and {walk['left']} are left.")
    if walk["failed"]:
        typer.echo("Mend those, and run this again. An edit of the plant file's wiring needs a restart.")
    if report:
        typer.echo(f"Wrote {report}.")

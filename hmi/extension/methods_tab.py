"""A plain tab for the methods of those extensions whose pages are not installed on this PC."""

import json
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial
from typing import Any

from nicegui import ui

from hmi.extension.calls import call, download
from hmi.link import Refused
from hmi.screen import Screen, View
from hmi.widgets import Field, box, button, dialog, field, moment, panel, text, typed_number

Described = dict[str, Any]

_LONGEST_SHOWN, _LONGEST_TYPED = 20_000, 10_000


async def show(methods: Sequence[Described], screen: Screen, view: View) -> None:
    with panel(classes="scrolls"):
        for method in methods:
            row, results = box("keys"), box()
            with row:
                ask = partial(_ask, screen, view, method, results)
                button(screen, _title(method), ask, partial(view.hindrance, method["role"]))
                text(screen.t(method["description"]))


def _title(named: Described) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", " ", named["name"]).capitalize()


def _ask(screen: Screen, view: View, method: Described, results: ui.element) -> None:
    async def confirmed() -> None:
        values = await call(view, method["name"], *(entry() for entry in entries))
        results.clear()
        with results:
            _show_results(screen, method["outputs"], values)
        if not values:
            screen.tell("Saved")

    with dialog(screen, screen.t(method["description"]), "Confirm", confirmed):
        entries = [_entry(screen, each) for each in method["inputs"]]


def _entry(screen: Screen, argument: Described) -> Callable[[], Any]:
    """Makes its field, and returns what reads that."""
    kind, label = argument["type"], screen.t(_title(argument))
    label += f" ({screen.t(argument['description'])})" if argument["description"] else ""
    if kind == "Boolean":
        ticked = ui.checkbox(label)
        return lambda: ticked.value
    first = moment(datetime.now().timestamp()) if kind == "DateTime" else ""
    return partial(_typed, field(label, first).props(f"maxlength={_LONGEST_TYPED}"), kind)


def _typed(entry: Field, kind: str) -> Any:
    match kind:
        case "Double":
            return typed_number(entry)
        case "Int32" | "UInt32":
            if not ((number := typed_number(entry)).is_integer() and abs(number) < 1 << 32):
                raise Refused("This takes a whole number")
            return int(number)
        case "DateTime":
            try:
                return datetime.fromisoformat(entry.value.strip()).astimezone(UTC)
            except (ValueError, OverflowError):
                raise Refused("That value cannot be used") from None
        case "ByteString":
            return entry.value.encode()
    return entry.value


def _show_results(screen: Screen, outputs: Sequence[Described], values: Sequence[Any]) -> None:
    by_name = {output["name"]: value for output, value in zip(outputs, values, strict=False)}
    for output, value in zip(outputs, values, strict=False):
        if output["type"] == "ByteString":
            download(value or b"", by_name.get("FileName") or output["name"])
            continue
        if output["type"] == "JSON":
            value = json.dumps(json.loads(value), indent=2, ensure_ascii=False)
        shown = moment(value.timestamp()) if isinstance(value, datetime) else str(value)
        text(screen.t(_title(output)), "caption")
        text(shown[:_LONGEST_SHOWN] + "…" * (len(shown) > _LONGEST_SHOWN)).style("white-space: pre-wrap")

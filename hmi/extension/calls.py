"""Commands, calls and downloads, with plain Python values."""

import json
from collections.abc import Iterator
from typing import Any

from nicegui import ui

from hmi.commands import COMMANDS
from hmi.link import Refused
from hmi.screen import View

#: The controller gives a call up first, so that it is the one to say why.
_MARGIN_S = 5
#: For a method whose controller does not say how long it may take.
_LONGEST_S = 120
#: What the link says when an extension refuses, and how the extension's own reason is put to the operator.
_EXPLAINED = {"That value cannot be used": "{0}: {1}", "Data cannot be stored": "{1}", "BadInvalidState": "{1}"}


async def give(view: View, command: str) -> None:
    """Gives a PackML command, such as `Start`. Raises `Refused`."""
    await view.write("Command", COMMANDS[command][0])


async def call(view: View, method: str, *arguments: Any) -> list[Any]:
    """The results of one of the machine's methods. A list or a dict is sent as JSON. Raises `Refused`."""
    described = next((each for each in _methods(view) if each["name"] == method), None)
    types = dict(enumerate(each["type"] for each in described["inputs"])) if described else {}
    values = [_as_sent(value, types.get(n)) for n, value in enumerate(arguments)]
    within_s = described["within_s"] + _MARGIN_S if described else _LONGEST_S
    try:
        return await view.link.call(view.machine.name, method, *values, within_s=within_s)
    except Refused as refusal:
        if not (described and (wording := _EXPLAINED.get(str(refusal)))):
            raise
        (reason,) = await view.link.read([f"{view.machine.name}.CallRefusal"])
        raise Refused(wording.format(refusal, reason.Value and reason.Value.Value)) from None


def download(content: bytes, file_name: str) -> None:
    """Has the browser save a file."""
    ui.download.content(content, file_name)


def _methods(view: View) -> Iterator[dict[str, Any]]:
    return (method for extension in json.loads(view["Extensions"] or "[]") for method in extension["methods"])


def _as_sent(value: Any, kind: str | None) -> Any:
    if isinstance(value, dict | list):
        return json.dumps(value)
    return float(value) if kind == "Double" and type(value) is int else value

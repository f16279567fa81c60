"""Who ordered or changed what."""

import json

from hmi.commands import COMMANDS
from hmi.language import Catalogue
from hmi.pages.journal import Entry, Journal
from hmi.screen import Screen
from hmi.widgets import MODES

_BY_NUMBER = {number: name for name, (number, _) in COMMANDS.items()}
_DETAILS = ("user", "role", "address", "subject", "task", "note", "sample", "reason", "parameter", "recipe", "why")


async def show(screen: Screen) -> None:
    def value_of(entry: Entry, key: str) -> str:
        value = entry["data"].get(key)
        if entry["name"] == "command" and isinstance(value, int | float) and value in _BY_NUMBER:
            return screen.t(_BY_NUMBER[int(value)], "command")
        if entry["name"] == "mode" and isinstance(value, int) and value in MODES:
            return screen.t(MODES[value])
        return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)

    def row_of(entry: Entry, t: Catalogue) -> list[str]:
        data, what = entry["data"], t(entry["name"].replace("_", " "))
        if entry["kind"] != "order":
            return [entry["user"], what, ", ".join(str(data[key]) for key in _DETAILS if data.get(key)), "", ""]
        what = f"{what} {data['name']}".strip()
        return [
            entry["user"] or t("pushbutton"),
            what,
            value_of(entry, "value"),
            value_of(entry, "was"),
            t(data["refusal"]),
        ]

    Journal(screen, ["order", "access", "record"], ["User", "What", "Value", "Was", "Refused"], row_of)

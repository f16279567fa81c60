"""The methods under `MACHINE.Commissioning`, each of which gives JSON."""

import json
from typing import Any

from hmi.link import Refused
from hmi.screen import Screen, View
from hmi.widgets import number

Json = dict[str, Any]


async def ask(view: View, method: str, *arguments: Any, within_s: float = 10) -> Json:
    (text,) = await view.link.call(f"{view.machine.name}.Commissioning", method, *arguments, within_s=within_s)
    result: Json = json.loads(text)
    if "refusal" in result:
        refusal = Refused(result["refusal"])
        refusal.t = view.t
        raise refusal
    return result


def said(screen: Screen, value: object, unit: str = "") -> str:
    if isinstance(value, bool):
        return screen.t("On" if value else "Off")
    return number(value, unit) if value is None or isinstance(value, int | float) else str(value)

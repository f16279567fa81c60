"""Why a machine waits: what the scan saw it read, joined with its program and with its tags."""

import json
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from controller.core.alarms import AlarmState

FORMAT = 1
_ACTIVE = (AlarmState.UNACKNOWLEDGED, AlarmState.ACKNOWLEDGED)


def why(seen: Mapping[str, Any], program: Mapping[str, Any], tag: Callable[[str], Any]) -> dict[str, Any]:
    """`seen` is the scan's report. `tag` gives a tag's present value, or None."""

    def value(name: str) -> Any:
        folder, _, leaf = name.partition(".")
        if folder == "Recipe":
            return json.loads(tag("RecipeBook") or "{}").get(tag("Recipe"), {}).get("values", {}).get(leaf)
        return tag(name)

    def values(names: Iterable[str]) -> dict[str, Any]:
        return {name: value(name) for name in names}

    def explained(entry: Mapping[str, Any], declared: Mapping[str, Any]) -> dict[str, Any]:
        follows = (name for name in declared.get("follows", ()) if name not in entry["reads"])
        written = {key: declared.get(key, "") for key in ("source", "code")}
        return {**entry, **written, "follows": values(follows)}

    def step_of(entry: Mapping[str, Any]) -> Mapping[str, Any]:
        steps = program["tables"].get(entry["place"], {}).get("steps", ())
        return next((step for step in steps if step["name"] == entry["name"]), {})

    alarms = [name for name in program["alarms"] if tag(f"Alarms.{name}") in _ACTIVE]
    return {
        "format": FORMAT,
        "state": seen["state"],
        "waiting_for": tag("WaitingFor") or "",
        "hindrance": tag("Hindrance") or "",
        "steps": [explained(each, step_of(each)) for each in seen["steps"]],
        "interlocks": [explained(each, program["interlocks"].get(each["name"], {})) for each in seen["interlocks"]],
        "methods": [explained(each, program["methods"].get(each["name"], {})) for each in seen["methods"]],
        "conditions": [
            {"name": name, "follows": values(follows)}
            for name, follows in program["conditions"].items()
            if tag(name.title())
        ],
        "alarms": [{"name": name, "follows": values(program["alarms"][name])} for name in alarms],
        "times": seen["times"],
    }

"""What a machine that declares no display shows: its signals and readouts, grouped by part."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hmi.plant import Machine
from hmi.widgets import title_of

#: The manifest of an older release does not say that these belong to every machine.
_COMMON = (
    "safety_ok", "estop_ok", "guard_closed", "stop_released", "reset_button", "start_button", "local_control", "horn",
    "light_green", "light_amber", "light_red",
)  # fmt: skip
_MOST_INSTRUMENTS = 200


@dataclass
class Instrument:
    tag: str
    title: str
    #: A part's signals have none, because every part of its kind has the same descriptions.
    caption: str


def groups_of(machine: Machine, t: Callable[[str], str], own: Callable[[str], str]) -> dict[str, list[Instrument]]:
    """By title, in the reader's language. `t` translates the machine's texts, and `own` the HMI's. No title repeats."""
    signals = {name: _entry(machine, "signals", name) for name in machine.tags_under("Signals")}
    common = {name for name, entry in signals.items() if entry.get("common", name in _COMMON)}
    guessed = _shared_prefixes([name for name in signals if name not in common])
    parts = {name: _text(entry, "part", _part_by_prefix(name, guessed)) for name, entry in signals.items()}
    groups: dict[str, list[Instrument]] = {own("Machine"): []}

    def add(group: str, folder: str, name: str, entry: dict[str, Any], has_caption: bool) -> None:
        tag = f"{folder}.{name}"
        caption = t(machine.tags[tag].description) * has_caption
        groups.setdefault(group, []).append(Instrument(tag, t(_text(entry, "title", title_of(name))), caption))

    own_signals = [name for name in signals if name not in common][:_MOST_INSTRUMENTS]
    for name in own_signals:
        add(t(title_of(parts[name])) or own("Machine"), "Signals", name, signals[name], not parts[name])
    for name in list(machine.tags_under("Values"))[:_MOST_INSTRUMENTS]:
        part = _part_by_prefix(name, {parts[each] for each in own_signals})
        add(t(title_of(part)) or own("Values"), "Values", name, _entry(machine, "readouts", name), True)
    for name in [name for name in signals if name in common][:_MOST_INSTRUMENTS]:
        described = {"title": machine.tags[f"Signals.{name}"].description}
        add(own("Safety and controls"), "Signals", name, described, False)
    groups = {title: instruments for title, instruments in groups.items() if instruments}
    _tell_apart(groups, lambda each: ", ".join(filter(None, (each.title, machine.tags[each.tag].unit))))
    _tell_apart(groups, lambda each: each.tag)
    return groups


def _tell_apart(groups: dict[str, list[Instrument]], retitle: Callable[[Instrument], str]) -> None:
    instruments = [each for group in groups.values() for each in group]
    uses = Counter([*groups, *(each.title for each in instruments)])
    for each in instruments:
        if uses[each.title] > 1:
            each.title = retitle(each)


def _shared_prefixes(names: list[str]) -> set[str]:
    """What stands for the parts, where the manifest names none."""
    return {prefix for prefix, uses in Counter(name.rpartition("_")[0] for name in names).items() if uses > 1}


def _part_by_prefix(name: str, parts: set[str]) -> str:
    return max((part for part in parts if name.startswith(f"{part}_")), key=len, default="")


def _entry(machine: Machine, folder: str, name: str) -> dict[str, Any]:
    entries = machine.manifest.get(folder)
    return entry if isinstance(entries, dict) and isinstance(entry := entries.get(name), dict) else {}


def _text(entry: dict[str, Any], key: str, otherwise: str) -> str:
    return text if isinstance(text := entry.get(key), str) else otherwise

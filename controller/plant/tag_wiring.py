"""Joins an input to a tag of another machine, and refuses what could not work."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from controller.core.alarms import Alarm, AlarmState
from controller.core.packml import State
from controller.core.signals import Kind, Output, Signal, declared
from controller.plant.model import Machine, TagWire
from controller.plant.problems import Findings, Where, choose_from
from controller.plant.schema import TagWireSettings

#: Of the tags that every machine has, those that can feed an input.
COMMON_TAGS: dict[str, type] = {
    **dict.fromkeys(("State", "Mode", "NextCommand", "Counts.Good", "Counts.Defective", "Unacknowledged"), int),
    **dict.fromkeys(("Speed.Actual", "Speed.Target", "Speed.Ideal", "RunningHours"), float),
    **dict.fromkeys(("Starved", "Blocked"), bool),
    **dict.fromkeys(("StateName", "Recipe", "Step", "FirstOut"), str),
}
_OF_KIND = {Kind.DIGITAL: bool, Kind.ANALOG: float, Kind.COUNTER: int}
_IN_WORDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a text"}


def tag_wire(signal: Signal, settings: TagWireSettings, at: Where, findings: Findings) -> TagWire | None:
    machine, _, tag = settings.source.partition(".")
    if isinstance(signal, Output):
        cause, remedy = "only an input can be fed by a tag", "Wire it to a channel, as DEVICE.CHANNEL."
    elif not signal.forceable:
        cause, remedy = "the safety circuit and the operator's controls come from terminals", "Wire it to a channel."
    elif signal.kind is not Kind.DIGITAL and (settings.among or settings.invert):
        cause, remedy = "only a digital input takes `in` or `invert`", "Remove it."
    elif not tag:
        cause, remedy = f"{settings.source!r:.60} names no tag", "Write it as MACHINE.TAG, as in labeller.State."
    else:
        return TagWire(signal.name, machine, tag, tuple(settings.among) if settings.among else None, settings.invert)
    findings.error(at, cause, remedy)
    return None


def tag_types(machine: Machine) -> dict[str, type]:
    """From its declarations. Nothing of its program is run."""
    signals, parameters = machine.logic.declaration("io")().by_name, machine.setup.parameters
    types: dict[str, Any] = dict(COMMON_TAGS)
    types |= {f"Signals.{name}": _OF_KIND[signals[name].kind] for name in sorted(machine.setup.wired)}
    types |= {f"Parameters.{name}": field.annotation for name, field in type(parameters).model_fields.items()}
    types |= {f"Alarms.{name}": str for name in declared(machine.logic.declaration("alarms"), Alarm)}
    types |= {f"Buffers.{name}": int for name in (machine.layout.machines[1:] if machine.layout else ())}
    for name, mark in machine.logic.marked("readout").items():
        # `check` names a readout that has no type.
        with suppress(Exception):
            types[f"Values.{name}"] = mark.value_type
    return {tag: kind if kind in (bool, int, float) else str for tag, kind in types.items()}


def check_sources(machines: Mapping[str, Machine | None], findings: Findings) -> None:
    """None stands for a machine that is wrong, which has been reported."""
    for machine in filter(None, machines.values()):
        for wire in machine.tag_wires.values():
            at = ("machines", machine.name, "signals", wire.signal)
            others = [name for name in machines if name != machine.name]
            if wire.machine not in others:
                findings.error(at, f"there is no other machine {wire.machine!r}", choose_from(wire.machine, others))
            elif (source := machines[wire.machine]) and (
                misfit := _misfit(wire, machine.logic.declaration("io")().by_name[wire.signal].kind, source)
            ):
                findings.error(at, *misfit)


def _misfit(wire: TagWire, kind: Kind, source: Machine) -> tuple[str, str] | None:
    types = tag_types(source)
    if (given := types.get(wire.tag)) is None:
        return f"{wire.machine} has no tag {wire.tag!r} that can feed an input", choose_from(wire.tag, types)
    cause = f"{wire.source} is {_IN_WORDS[given]}"
    if wire.among is None:
        if given is _OF_KIND[kind] or (kind, given) == (Kind.ANALOG, int):
            return None
        if kind is Kind.DIGITAL and given is not float:
            return cause, "Say which of its values turn the input on, as in `in: [5, 6]`."
        return cause, f"Choose a tag that is {_IN_WORDS[_OF_KIND[kind]]}."
    if given not in (int, str):
        return f"{cause}, and `in` is for whole numbers and texts", "Remove `in`, or choose another tag."
    possible = _values_of(wire.tag)
    for value in wire.among:
        if type(value) is not given:
            return f"{cause}, and so is never {value!r}", f"Write each value as {_IN_WORDS[given]}."
        if possible and str(value) not in possible:
            return f"{wire.source} is never {value!r}", choose_from(value, possible)
    return None


def _values_of(tag: str) -> list[str]:
    """Nothing if they are not known."""
    if tag.startswith("Alarms."):
        return list(AlarmState)
    return {"State": [str(s.value) for s in State], "StateName": [s.title for s in State]}.get(tag, [])

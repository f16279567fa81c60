"""What a machine declares and how it is wired, as JSON data, so that a client can show one that is new to it."""

import json
from dataclasses import asdict
from typing import Any

import structlog

from controller.core.display.names import parts_of, short_title
from controller.core.display.sheet import bound_display
from controller.core.logic import Logic
from controller.core.parameters import unit_of
from controller.core.signals import MachineSignals, Output
from controller.plant import Machine
from controller.plant.catalogues import translations_of

log = structlog.get_logger()

FORMAT = 1
_MOST_LOGGED = 10


def manifest_json(machine: Machine, logic: Logic) -> str:
    return json.dumps(manifest_of(machine, logic), ensure_ascii=False)


def display_json(machine: Machine, logic: Logic) -> str:
    display = bound_display(logic)
    for mistake in display.mistakes[:_MOST_LOGGED]:
        log.warning("a display has a mistake", machine=machine.name, mistake=str(mistake))
    return display.json


def translations_json(machine: Machine) -> str:
    translations = translations_of(machine.logic)
    for problem in translations.problems[:_MOST_LOGGED]:
        log.warning("a catalogue has a mistake", machine=machine.name, mistake=str(problem))
    return translations.as_json()


def manifest_of(machine: Machine, logic: Logic) -> dict[str, Any]:
    parts, common = parts_of(logic.io), MachineSignals().by_name
    places = {name: (wire.device, wire.channel) for name, wire in machine.wires.items()}
    places |= {name: (wire.machine, wire.tag) for name, wire in machine.tag_wires.items()}
    return {
        "format": FORMAT,
        "type": machine.type,
        "devices": machine.devices,
        "signals": {
            name: {
                "description": signal.description,
                "kind": signal.kind.value,
                "output": isinstance(signal, Output),
                "unit": signal.unit,
                "range": signal.range,
                "forceable": signal.forceable,
                "device": places[name][0],
                "channel": places[name][1],
                **({"from": machine.tag_wires[name].source} if name in machine.tag_wires else {}),
                "title": short_title(name, signal.unit),
                "part": parts.get(name, ""),
                "common": name in common,
            }
            for name, signal in logic.io.by_name.items()
            if name in places
        },
        "readouts": {name: {"title": short_title(name, unit_of(name))} for name in logic.marked("readout")},
        "alarms": {
            alarm.name: {
                "text": alarm.text,
                "cause": alarm.cause,
                "consequence": alarm.consequence,
                "remedy": alarm.remedy,
                "priority": alarm.priority.name.lower(),
                "reaction": alarm.reaction.name.lower(),
            }
            for alarm in logic.alarms
        },
        "jogs": {name: mark.description for name, mark in logic.marked("jog").items()},
        "actions": {name: mark.description for name, mark in logic.marked("action").items()},
        "buttons": [name for name, mark in logic.marked("action").items() if not mark.takes_value],
        "parameters": type(logic.parameters).model_json_schema()["properties"],
        "file_parameters": machine.setup.parameters.model_dump(mode="json"),
        "recipe": type(logic.recipe).model_json_schema()["properties"],
        "chart": logic.CHART,
        "maintenance": {name: asdict(task) for name, task in logic.MAINTENANCE.items()},
        "interlocks": {name: mark.description for name, mark in logic.marked("interlock").items()},
        **({"line": asdict(machine.layout)} if machine.layout else {}),
    }

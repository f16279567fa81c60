"""The plant file's JSON Schema, by which an editor completes keys and marks mistakes. `taktline check` knows more."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from controller.core.logic import Logic
from controller.core.parameters import Settings
from controller.line.declarations import LineParameters
from controller.plant.devices import DEVICE_TYPES, DriveSettings
from controller.plant.drive_description import DriveDescription
from controller.plant.extensions import MACHINES
from controller.plant.links import PROTOCOLS
from controller.plant.model import Plant
from controller.plant.schema import FORMAT, LineSettings, MachineSettings, PlantSettings, TagWireSettings, WireSettings

Schema = dict[str, Any]

SCHEMA_FILE = "plant.schema.json"


class _Untitled(GenerateJsonSchema):
    """A key needs no title besides its name."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def plant_schema(plant: Plant | None = None) -> str:
    """With a plant, its own types of machine and device are in it too."""
    machines = {name: MACHINES.find(name) for name in MACHINES.names}
    devices: dict[str, type[Settings]] = dict(DEVICE_TYPES)
    if plant:
        machines |= {machine.type: machine.logic for machine in plant.machines.values() if not machine.layout}
        devices |= {device.type: type(device) for device in plant.devices.values()}
    of_machines = [logic.declaration(part) for logic in machines.values() for part in ("parameters", "recipe")]
    models: list[type[Settings]] = [PlantSettings, MachineSettings, WireSettings, TagWireSettings, DriveDescription]
    models += [LineSettings, LineParameters]
    models += [*PROTOCOLS.values(), *devices.values(), *of_machines]
    found, top = models_json_schema([(model, "validation") for model in models], schema_generator=_Untitled)
    references = {model: reference for (model, _), reference in found.items()}
    definitions: dict[str, Schema] = top["$defs"]

    def definition(model: type[Settings]) -> Schema:
        return definitions[references[model]["$ref"].rpartition("/")[2]]

    # A shipped make brings its own description, of which the file gives only what differs.
    definition(DriveSettings)["required"].remove("description")
    whole = {
        "required": ["description"],
        "properties": {"description": {"required": definition(DriveDescription).pop("required")}},
    }
    of_devices = {name: references[model] for name, model in devices.items()}
    of_devices["generic_drive"] = {"allOf": [references[DriveSettings], whole]}
    sections = {
        "links": _by("protocol", {name: references[model] for name, model in PROTOCOLS.items()}, closed=True),
        "devices": _by("type", of_devices),
        "machines": _by("type", {name: _machine(logic, references) for name, logic in machines.items()}),
        "lines": {"allOf": [references[LineSettings], {"properties": {"parameters": references[LineParameters]}}]},
    }
    sections["machines"]["allOf"].append(references[MachineSettings])
    is_fed = {"type": "object", "required": ["from"]}
    wire = {"if": is_fed, "then": references[TagWireSettings], "else": references[WireSettings]}
    definition(MachineSettings)["properties"]["signals"]["additionalProperties"] = wire
    keys = definition(PlantSettings)["properties"]
    keys["format"]["const"] = FORMAT
    for section, entry in sections.items():
        keys[section]["patternProperties"] = dict.fromkeys(keys[section]["patternProperties"], entry)
        keys[section]["additionalProperties"] = False
    schema = {"$schema": GenerateJsonSchema.schema_dialect, **references[PlantSettings], "$defs": definitions}
    return json.dumps(schema | {"title": "Taktline plant file"}, indent=1, ensure_ascii=False) + "\n"


def _by(selector: str, choices: Mapping[str, Schema], closed: bool = False) -> Schema:
    """Unless it is `closed`, the selector may also name a class of the user's, whose keys are then not known."""
    known: Schema = {"enum": list(choices)}
    return {
        "type": "object",
        "required": [selector],
        "properties": {selector: known if closed else {"anyOf": [known, {"type": "string"}]}},
        "allOf": [
            {"if": {"required": [selector], "properties": {selector: {"const": name}}}, "then": schema}
            for name, schema in choices.items()
        ],
    }


def _machine(logic: type[Logic], references: Mapping[Any, Schema]) -> Schema:
    signals = logic.declaration("io")().by_name
    wires = {name: {"description": signal.description} for name, signal in signals.items()}
    needed = [name for name, signal in signals.items() if not signal.optional]
    return {
        "properties": {
            "parameters": references[logic.declaration("parameters")],
            "recipes": {"additionalProperties": references[logic.declaration("recipe")]},
            "signals": {"properties": wires, "required": needed, "additionalProperties": False},
        }
    }

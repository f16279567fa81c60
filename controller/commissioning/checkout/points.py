"""The points of a checkout, what can be found at one, and the line of the plant file that would mend it."""

import json
from dataclasses import dataclass
from typing import Any, Literal

from controller.core.signals import Signal
from controller.plant import Machine, Plant, PlantError, Wire
from controller.plant.reading import read_yaml

FORMAT = 1
PASSED, PARTLY, SKIPPED, INTERLOCKED = "passed", "partly checked", "skipped", "interlocked"
INVERTED, MISWIRED, NO_RESPONSE, MISREADS = "inverted", "miswired", "no response", "misreads"
FAILURES = (INVERTED, MISWIRED, NO_RESPONSE, MISREADS)


@dataclass(frozen=True)
class Point:
    kind: Literal["input", "output", "cable"]
    #: Of the signal, or of the device.
    name: str
    description: str
    terminal: str
    #: All that a result depends on. One that was found with other wiring is no longer valid.
    wiring: str

    @property
    def key(self) -> str:
        return f"{self.name} cable" if self.kind == "cable" else self.name


@dataclass(frozen=True)
class Finding:
    verdict: str
    detail: str = ""
    #: FILE:LINE, and what to write there if the wiring is to stay as it is.
    mend: str = ""


def points_of(plant: Plant, machine: Machine) -> list[Point]:
    """The inputs, the horn, the other outputs and the cables. Within each, in the order of the terminals."""
    signals: dict[str, Signal] = machine.logic.declaration("io")().by_name
    terminals = [(device, channel) for device in machine.devices for channel in plant.devices[device].channels()]
    wires = sorted(
        machine.wires.values(),
        key=lambda wire: (wire.output, wire.signal != "horn", terminals.index((wire.device, wire.channel))),
    )
    points = [
        Point(
            "output" if wire.output else "input",
            wire.signal,
            signals[wire.signal].description,
            f"{wire.device}.{wire.channel}",
            f"{wire.device}.{wire.channel} {wire.invert} {wire.gain:g} {wire.offset:g}",
        )
        for wire in wires
    ]
    for name in machine.devices:
        device = plant.devices[name]
        address = json.dumps(plant.links[device.link].model_dump(include={"host", "port", "url"}), default=str)
        points.append(Point("cable", name, device.type, device.link, f"{address} {device.watchdog_s:g}"))
    return points


def mended_wire(plant: Plant, machine: Machine, wire: Wire, **changes: Any) -> str:
    """`changes` are keys of the signal's entry. One that is false is taken out."""
    where, entry = ("machines", machine.name, "signals", wire.signal), {}
    try:
        data, lines = read_yaml(plant.path)
        line, entry = f":{lines[where]}", data["machines"][machine.name]["signals"][wire.signal]
    except (PlantError, LookupError, TypeError):
        line = ""
    entry = {"channel": f"{wire.device}.{wire.channel}"} | (entry if isinstance(entry, dict) else {}) | changes
    shown = {key: value if isinstance(value, str) else json.dumps(value) for key, value in entry.items() if value}
    text = "{" + ", ".join(f"{key}: {value}" for key, value in shown.items()) + "}"
    return f"{plant.path.name}{line}: {wire.signal}: {text if len(shown) > 1 else shown['channel']}"


def line_of_link(plant: Plant, link: str) -> str:
    try:
        return f"{plant.path.name}:{read_yaml(plant.path)[1]['links', link]}: {link}"
    except (PlantError, LookupError):
        return f"{plant.path.name}: {link}"

"""A plant that has passed every check, with each name resolved."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from controller.core.logic import Logic, Setup
from controller.core.signals import Kind
from controller.line.declarations import Layout, LineSetup
from controller.plant.devices import Channel, DeviceSettings
from controller.plant.links import LinkSettings
from controller.plant.problems import Problem
from controller.plant.schema import HistorySettings, MetricsSettings, RealtimeSettings, ServerSettings


@dataclass(frozen=True)
class Wire:
    """One signal on one channel. For an analogue one, signal = channel × gain + offset."""

    signal: str
    device: str
    channel: str
    kind: Kind
    output: bool
    invert: bool = False
    debounce_s: float = 0.0
    gain: float = 1.0
    offset: float = 0.0

    def when_dropped(self, channel: Channel) -> float:
        """What an analogue output stands for once its device has dropped it."""
        level = max(channel.span[0], 0) if channel.span else channel.dropped
        return round(level * self.gain + self.offset, 9) + 0


@dataclass(frozen=True)
class TagWire:
    """One input, fed by a tag of another machine. With `among`, it is on while the tag has one of those values."""

    signal: str
    machine: str
    tag: str
    among: tuple[int | str, ...] | None = None
    invert: bool = False

    @property
    def source(self) -> str:
        return f"{self.machine}.{self.tag}"


@dataclass(frozen=True)
class Machine:
    """A PackML unit. A line is one too, with a `layout` and no wires."""

    name: str
    logic: type[Logic]
    type: str
    setup: Setup
    wires: dict[str, Wire]
    #: What simulates it, where that is not named as its type is.
    physics: str = ""
    #: It is scanned once in so many of the plant's scans.
    every: int = 1
    #: Constants of its physics, which only the simulator checks and uses.
    model: Mapping[str, Any] = field(default_factory=dict)
    tag_wires: Mapping[str, TagWire] = field(default_factory=dict)

    @property
    def layout(self) -> Layout | None:
        return self.setup.layout if isinstance(self.setup, LineSetup) else None

    @property
    def needs(self) -> list[str]:
        """The machines without which it cannot run."""
        return [*(self.layout.machines if self.layout else ()), *(wire.machine for wire in self.tag_wires.values())]

    @property
    def devices(self) -> list[str]:
        return list(dict.fromkeys(wire.device for wire in self.wires.values()))


@dataclass(frozen=True)
class Cell:
    """Machines and links that share no link with the rest of the plant."""

    machines: list[str]
    links: set[str]
    #: Its links are served once in so many of the plant's scans, which is whenever one of its machines may be due.
    every: int
    #: Keeps slow cells out of each other's scans.
    offset: int

    def is_due(self, cycle: int) -> bool:
        return (cycle + self.offset) % self.every == 0


@dataclass(frozen=True)
class Plant:
    path: Path
    name: str
    scan_s: float
    state_dir: Path
    server: ServerSettings
    history: HistorySettings
    realtime: RealtimeSettings
    metrics: MetricsSettings | None
    links: dict[str, LinkSettings]
    devices: dict[str, DeviceSettings]
    machines: dict[str, Machine]
    warnings: tuple[Problem, ...] = ()
    #: Those of the warnings which say that the file may not have been read as it was meant.
    doubts: tuple[Problem, ...] = ()
    lab: str = ""

    @property
    def lines(self) -> dict[str, Layout]:
        """They are among the `machines` too."""
        return {name: machine.layout for name, machine in self.machines.items() if machine.layout}

    def devices_on(self, link: str) -> dict[str, DeviceSettings]:
        return {name: device for name, device in self.devices.items() if device.link == link}

    def cells(self) -> list[Cell]:
        groups: list[tuple[list[str], set[str]]] = [([], {link}) for link in self.links]
        for name, machine in self.machines.items():
            if machine.layout:
                continue
            links = {self.devices[device].link for device in machine.devices}
            joined = [group for group in groups if group[1] & links]
            groups = [group for group in groups if group not in joined]
            groups.append(
                ([*(other for group in joined for other in group[0]), name], links.union(*(g[1] for g in joined)))
            )
        return [
            Cell(machines, links, math.gcd(*(self.machines[name].every for name in machines)) or 1, offset)
            for offset, (machines, links) in enumerate(groups)
        ]

    def scan_s_of(self, machine: str) -> float:
        return self.scan_s * self.machines[machine].every

    def only(self, *machines: str) -> "Plant":
        """These machines and those that they need, with the devices and links that they use."""
        names = list(machines)
        for name in names:
            names += [each for each in self.machines[name].needs if each in self.machines and each not in names]
        kept = {name: self.machines[name] for name in names}
        used = {device for machine in kept.values() for device in machine.devices}
        devices = {name: device for name, device in self.devices.items() if name in used}
        links = {device.link: self.links[device.link] for device in devices.values()}
        return replace(self, machines=kept, devices=devices, links=links)

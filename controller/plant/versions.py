"""A version of one machine's program: its Python and its part of the plant file, as they were at one time."""

import hashlib
import json
import pickle
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from controller.plant.model import Machine, Plant
from controller.plant.modules import Modules
from controller.plant.problems import PlantError
from controller.plant.reading import read_yaml
from controller.plant.sources import Source, sources_of

#: These keys of a machine can change while it runs. `physics` and `model` are the simulator's alone.
_SETTINGS, _SIMULATORS = ("parameters", "recipes", "recipe"), ("physics", "model")
_DIGEST_LENGTH = 12


@dataclass(frozen=True)
class Section:
    """What the plant file says of one machine, as JSON without regard to comments and layout."""

    settings: str
    #: Its type, its period, and its signals with their devices and links.
    wiring: str

    @classmethod
    def of(cls, data: Any, machine: str) -> Self:
        """`data` is a whole plant file's. What is wrong in it just makes this differ."""
        entry = _under(_under(data, "machines"), machine)
        wiring = {key: value for key, value in entry.items() if key not in (*_SETTINGS, *_SIMULATORS)}
        wires = (_under(wire, "channel", wire) for wire in _under(entry, "signals").values())
        devices = {name: _under(_under(data, "devices"), name) for name in (str(w).partition(".")[0] for w in wires)}
        links = {link: _under(_under(data, "links"), link) for link in (str(d.get("link")) for d in devices.values())}
        settings = {key: entry.get(key) or None for key in _SETTINGS}
        return cls(_as_json(settings), _as_json([wiring, devices, links, _under(data, "scan_ms", None)]))


def _under(holder: Any, key: str, otherwise: Any = ...) -> Any:
    found = holder.get(key) if isinstance(holder, dict) else None
    if otherwise is ...:
        return found if isinstance(found, dict) else {}
    return otherwise if found is None else found


def _as_json(data: object) -> str:
    def ordered(item: object) -> object:
        if isinstance(item, dict):
            return sorted(([str(key), ordered(value)] for key, value in item.items()), key=lambda pair: str(pair[0]))
        return [ordered(each) for each in item] if isinstance(item, list) else item

    return json.dumps(ordered(data), default=str)


def plant_data(path: Path) -> Any:
    """None if it cannot be read."""
    try:
        return read_yaml(path)[0]
    except PlantError:
        return None


@dataclass(frozen=True)
class Version:
    machine: str
    sources: dict[str, Source]
    section: Section
    #: The `Machine`, whose classes are those of `sources`.
    pickled: bytes = b""

    @classmethod
    def of(cls, plant: Plant, name: str, data: Any) -> Self:
        """Of a machine that has just been loaded from its files. `data` is the plant file's."""
        machine = plant.machines[name]
        sources = sources_of(module_of(machine), plant.path.absolute().parent)
        return cls(name, sources, Section.of(data, name)).holding(machine)

    def holding(self, machine: Machine) -> Self:
        return replace(self, pickled=pickle.dumps(machine))

    @property
    def digest(self) -> str:
        """The start of a SHA-256, which does not depend on where the files are."""
        parts = [[name, hashlib.sha256(source.text).hexdigest()] for name, source in self.sources.items()]
        return hashlib.sha256(json.dumps([parts, *vars(self.section).values()]).encode()).hexdigest()[:_DIGEST_LENGTH]

    @property
    def texts(self) -> dict[str, bytes]:
        """By path."""
        return dict(self.sources.values())

    def edited_files(self) -> list[Path]:
        """Of its Python, those that are no longer as they were."""
        return [Path(source.path) for source in self.sources.values() if source.on_disk() != source.text]

    def load(self, modules: Modules) -> Machine:
        """This runs its Python."""
        with modules.installed():
            machine: Machine = pickle.loads(self.pickled)
            machine.logic.declaration("io")
        return machine


def module_of(machine: Machine) -> str:
    """The one that its `type` names, which may only pass the class on."""
    return machine.type.partition(":")[0] if ":" in machine.type else machine.logic.__module__

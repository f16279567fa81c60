"""The versions that each machine has run since `taktline run` began.

The supervisor holds the first of each, and the later ones are files beside the scan's socket. A process that is
restarted takes its machines from here, and never from the files that people edit.
"""

import json
import pickle
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from controller.plant import Plant
from controller.plant.modules import Modules
from controller.plant.versions import Version, plant_data

#: So many changes of each machine can be undone.
MOST_UNDONE = 10


def first_versions(plant: Plant) -> dict[str, Version]:
    """Of a plant that has just been loaded."""
    data = plant_data(plant.path)
    return {name: Version.of(plant, name, data) for name in plant.machines}


class AcceptedVersions:
    def __init__(self, socket: Path, first: Mapping[str, Version]) -> None:
        self._first = first
        self._folder = socket.with_name("versions")
        self._list = self._folder / "accepted.json"
        #: By machine, the digests, of which the last is running.
        self.digests: dict[str, list[str]] = {name: [version.digest] for name, version in first.items()}
        if self._list.exists():
            self.digests = json.loads(self._list.read_text())

    @property
    def running(self) -> dict[str, str]:
        return {machine: digests[-1] for machine, digests in self.digests.items()}

    def keep(self, version: Version) -> None:
        """Before the scan is given it. Raises `OSError`."""
        self._write(self._file(version.machine, version.digest), pickle.dumps(version))

    def accept(self, machine: str, digest: str, is_undo: bool = False) -> None:
        """Raises `OSError`."""
        before = self.digests.get(machine, [])
        self.digests[machine] = before[:-1] if is_undo else [*before[-MOST_UNDONE:], digest]
        self._write(self._list, json.dumps(self.digests).encode())
        for file in self._folder.glob(f"{machine}.*.pickle"):
            if file.suffixes[0][1:] not in self.digests[machine]:
                file.unlink()

    def version(self, machine: str, digest: str = "") -> Version:
        """By default the one that is running."""
        if (digest := digest or self.digests[machine][-1]) == self._first[machine].digest:
            return self._first[machine]
        version: Version = pickle.loads(self._file(machine, digest).read_bytes())
        return version

    def in_place(self, plant: Plant) -> tuple[Plant, dict[str, Modules]]:
        """The plant with its machines, each as it was last accepted, and the modules of each."""
        versions = {name: self.version(name) for name in self.digests}
        # One whose files are as they were is imported in the ordinary way.
        modules = {name: Modules(each.sources if each.edited_files() else {}) for name, each in versions.items()}
        machines = {name: version.load(modules[name]) for name, version in versions.items()}
        for each in modules.values():
            each.fill_gaps()
        return replace(plant, machines=machines), modules

    def _file(self, machine: str, digest: str) -> Path:
        return self._folder / f"{machine}.{digest}.pickle"

    def _write(self, path: Path, content: bytes) -> None:
        self._folder.mkdir(exist_ok=True)
        draft = self._folder / "draft"
        draft.write_bytes(content)
        draft.replace(path)

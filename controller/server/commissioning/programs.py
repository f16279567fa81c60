"""The version of each machine that the scan is running, as the server knows it, and whether its files differ."""

import asyncio
import os
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import structlog

from controller.commissioning.program import program_of
from controller.core.boundary import run_program
from controller.core.stand_in import unit_for
from controller.core.unit import Unit
from controller.plant import Machine, Plant
from controller.plant.modules import Modules
from controller.plant.versions import Section, Version, plant_data
from controller.runtime.accepted import AcceptedVersions
from controller.runtime.stalls import LONGEST_START_S, StallWatch
from controller.runtime.system_tags import SYSTEM
from controller.runtime.tags import DataType, Tag

log = structlog.get_logger()

_LOOK_EVERY_S = 1.0


class Programs:
    def __init__(self, plant: Plant, accepted: AcceptedVersions) -> None:
        self.plant, self.accepted = plant, accepted
        self.versions = {name: accepted.version(name) for name in accepted.digests}
        self.digests = accepted.running
        #: Is told of each machine that has changed, with a unit of its new program.
        self.on_change: Callable[[Machine, Unit], Awaitable[None]] | None = None
        #: By machine, the digest that an undo has asked the scan for.
        self.undoing: dict[str, str] = {}
        self._described: dict[str, dict[str, Any]] = {}
        self._edited: dict[str, str] = {}
        self._looked_at: object = None
        self._data: tuple[object, Any] = (None, None)

    def own_tags(self, machine: str) -> Iterator[Tag]:
        text = DataType.STRING
        if machine == SYSTEM:
            every = "The hash of each machine's program, one a line"
            yield Tag("Versions", text, every, lambda: "\n".join(self.digests.values()))
            return
        running = "The hash of the program that is running"
        yield Tag("Commissioning.Version", text, running, lambda: self.digests.get(machine, ""))
        edited = "The files that differ from what is running, one a line"
        yield Tag("Commissioning.EditedFiles", text, edited, lambda: self._edited.get(machine, ""))
        earlier = "How many online changes can be undone"
        digests = self.accepted.digests
        yield Tag("Commissioning.Undoable", DataType.UINT32, earlier, lambda: len(digests.get(machine, ())[1:]))

    def described(self, name: str) -> dict[str, Any]:
        """Its tables and its cross-reference."""
        if name not in self._described:
            machine, version = self.plant.machines[name], self.versions.get(name)
            texts = version.texts if version else {}
            with StallWatch(LONGEST_START_S).watching():
                program = run_program(program_of, unit_for(machine.logic, machine.setup), texts)
            self._described[name] = program | {"version": self.digests.get(name, "")}
        return self._described[name]

    async def follow(self, running: Mapping[str, str]) -> None:
        """What the scan says. A new server may find that its predecessor ended in the middle of a change."""
        for name, digest in running.items():
            if digest != self.digests[name]:
                version = self.accepted.version(name, digest)
                try:
                    self.accepted.accept(name, digest, is_undo=self.undoing.pop(name, "") == digest)
                except OSError as error:
                    log.error("a restarted scan would not have this version", machine=name, why=error.strerror)
                await self._take(version, digest)

    async def watch_files(self) -> None:
        while True:
            await self.look_at_files()
            await asyncio.sleep(_LOOK_EVERY_S)

    async def look_at_files(self) -> None:
        versions = dict(self.versions)
        edited = await asyncio.to_thread(self._edited_files, versions)
        if all(self.versions[name] is version for name, version in versions.items()):
            self._edited = edited

    async def _take(self, version: Version, digest: str) -> None:
        name, modules = version.machine, Modules(version.sources)
        with modules.installed(), StallWatch(LONGEST_START_S).watching():
            machine = run_program(version.load, modules)
            unit = unit_for(machine.logic, machine.setup)
        modules.fill_gaps()
        self.plant = replace(self.plant, machines=self.plant.machines | {name: machine})
        self.versions[name], self.digests[name] = version, digest
        self._described.pop(name, None)
        if self.on_change:
            await self.on_change(machine, unit)

    def _edited_files(self, versions: Mapping[str, Version]) -> dict[str, str]:
        """No file is read while none has been touched."""
        path = self.plant.path
        stamps = [_stamp(source.path) for version in versions.values() for source in version.sources.values()]
        looked_at = (stamps, stamp := _stamp(str(path)), [*map(id, versions.values())])
        if looked_at == self._looked_at:
            return self._edited
        if stamp != self._data[0]:
            self._data = (stamp, plant_data(path))
        edited = {}
        for name, version in versions.items():
            files = [*version.edited_files(), *[path] * (Section.of(self._data[1], name) != version.section)]
            edited[name] = "\n".join(file.name for file in files)
        self._looked_at = looked_at
        return edited


def _stamp(path: str) -> object:
    with suppress(OSError):
        found = os.stat(path)
        return found.st_ctime_ns, found.st_size, found.st_ino
    return None

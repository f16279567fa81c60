"""The extensions of one machine, as methods and tags in the address space."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import structlog

from controller.core.boundary import described, run_program
from controller.core.plain import plain_text
from controller.extension import Extension, Host, Unavailable
from controller.extension.methods import Parameter, Signature, signatures_of
from controller.plant import Machine, Plant
from controller.plant.extensions import NotFound
from controller.plant.machine_extensions import find_extension, listed_by
from controller.runtime.stalls import LONGEST_START_S, StallWatch
from controller.runtime.tags import DataType, Tag
from controller.server.commands.methods import Method, Methods
from controller.server.commands.orders import Denied, OrderRouter
from controller.server.extensions.arguments import argument_for
from controller.server.extensions.calls import Calls, calling
from controller.server.extensions.records import StoredRecords
from controller.server.plain_tags import PlainTags
from controller.server.stack.application import Caller
from controller.server.stack.space import own
from controller.server.storage.database import Storage
from controller.store.journal import user_of

log = structlog.get_logger()


class MachineExtensions:
    def __init__(self, plant: Plant, machine: Machine, tags: PlainTags, router: OrderRouter, storage: Storage) -> None:
        self._plant, self._machine, self._tags, self._router = plant, machine, tags, router
        records = StoredRecords(machine.name, storage, calling.get)
        self._host = Host(machine.name, plant, records, self._read, lambda: user_of(calling.get()))
        self._described = "[]"
        self._refusal = ""

    def own_tags(self) -> Iterator[Tag]:
        each = "JSON: each extension's name, pages and methods, or the fault that keeps it from being served"
        yield Tag("Extensions", DataType.STRING, each, lambda: self._described)
        yield Tag("CallRefusal", DataType.STRING, "Why an extension last refused a call", lambda: self._refusal)

    def serve(self, methods: Methods) -> None:
        """Call when the machine has all of its other nodes, so that an extension can take the place of none."""
        found = [{"name": plain_text(name), **self._serve(name, methods)} for name in listed_by(self._machine.logic)]
        self._described = json.dumps(found, ensure_ascii=False)

    def _serve(self, name: str, methods: Methods) -> dict[str, Any]:
        machine = self._machine.name
        try:
            with StallWatch(LONGEST_START_S).watching():
                extension, pages, signatures = run_program(self._load, name)
            names = [each.name for each in signatures]
            if taken := [each for each in names if names.count(each) > 1 or not methods.is_free(own(machine), each)]:
                raise NotFound(f"the name {taken[0]} is taken", "Give that method another.")
        except BaseException as error:
            is_ours = isinstance(error, NotFound)
            fault = plain_text(error, 1000) if is_ours else described(error)
            log.error("an extension is not served", machine=machine, extension=name, why=fault, exc_info=not is_ours)
            return {"pages": "", "methods": [], "fault": fault}
        calls = Calls(machine, extension)
        for signature in signatures:
            inputs, outputs = ([*map(argument_for, each)] for each in (signature.inputs, signature.outputs))
            run = partial(self._call, calls, signature)
            method = Method(signature.name, signature.role, run, inputs, outputs, machine, is_slow=True)
            methods.add(own(machine), method, signature.description)
        return {"pages": pages, "methods": [*map(_described, signatures)], "fault": ""}

    def _load(self, name: str) -> tuple[Extension, str, list[Signature]]:
        kind = find_extension(self._plant, self._machine.logic, name)
        return kind(self._host), plain_text(kind.PAGES), signatures_of(kind)

    async def _call(self, calls: Calls, signature: Signature, caller: Caller, *values: Any) -> Sequence[Any]:
        try:
            return await calls.call(signature, caller, values)
        except Denied as denied:
            if reason := str(denied):
                self._router.note_refusal(caller, self._machine.name, "call", signature.name, [*values], reason)
                self._refusal = reason
                await self._tags.update_own()
            raise

    def _read(self, tag: str) -> Any:
        try:
            value = self._tags.value(self._machine.name, tag)
        except KeyError:
            raise LookupError(f"The scan gives {self._machine.name} no tag {tag!r}") from None
        if value is None:
            raise Unavailable(f"{tag} has no good value")
        return value


def _described(signature: Signature) -> dict[str, Any]:
    def each(parameters: Sequence[Parameter]) -> list[dict[str, str]]:
        return [{"name": p.name, "type": p.type, "description": p.description} for p in parameters]

    return {
        "name": signature.name,
        "description": signature.description,
        "role": signature.role.title,
        "within_s": signature.within_s,
        "inputs": each(signature.inputs),
        "outputs": each(signature.outputs),
    }

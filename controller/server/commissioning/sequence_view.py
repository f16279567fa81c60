"""The methods `Why` and `Program`."""

import asyncio
import time
from typing import Any

from controller.commissioning.why import why
from controller.server.commands.methods import Methods
from controller.server.commissioning.calls import serve
from controller.server.commissioning.programs import Programs
from controller.server.demand import Demand
from controller.server.plain_tags import PlainTags
from controller.server.scan_link import ScanLink
from controller.server.stack.application import Caller
from controller.server.stack.space import own
from controller.store.users import Role

#: However many clients ask, a machine's scan is looked into no more often.
_FRESH_FOR_S = 0.2


class SequenceView:
    def __init__(self, programs: Programs, scan: ScanLink, tags: PlainTags, demand: Demand) -> None:
        self._programs, self._scan, self._tags, self._demand = programs, scan, tags, demand
        self._latest: dict[str, tuple[float, list[Any]]] = {}
        self._turns = {name: asyncio.Lock() for name in programs.plant.machines}

    def serve(self, methods: Methods, machine: str) -> None:
        waits = "Each active step, its time, and what its conditions and any blocking interlock read"
        serve(methods, machine, "Why", waits, Role.VIEWER, self._why)
        serve(methods, machine, "Program", "The step tables, and the cross-reference", Role.VIEWER, self._program)

    async def _program(self, machine: str, caller: Caller) -> object:
        return self._programs.described(machine)

    async def _why(self, machine: str, caller: Caller) -> object:
        program = self._programs.described(machine)
        await self._demand.freshen(own(f"{machine}.{tag}") for tag in ("WaitingFor", "Hindrance"))
        async with self._turns[machine]:
            at, parts = self._latest.get(machine, (0.0, []))
            if time.monotonic() - at > _FRESH_FOR_S:
                parts = await self._scan.result_of(machine, "why")
                self._latest[machine] = time.monotonic(), parts
        return why(parts[0], program, lambda tag: self._tags.value_if_any(machine, tag)) | {
            "version": program["version"]
        }

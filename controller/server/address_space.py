"""The address space, kept in step with what the scan reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import structlog

from controller.core.unit import Unit
from controller.plant import Machine, Plant
from controller.runtime.accounting import Account
from controller.runtime.stalls import LONGEST_START_S, StallWatch
from controller.runtime.system_tags import SYSTEM, declared_tags
from controller.runtime.tags import DataType, Tag, machine_tags
from controller.server.alarms.conditions import Conditions
from controller.server.alarms.methods import ConditionMethods
from controller.server.commands.methods import Methods
from controller.server.commands.orders import OrderRouter
from controller.server.extensions.machine import MachineExtensions
from controller.server.history.historian import Historian
from controller.server.packml.nodeset import add_nodeset
from controller.server.packml.unit import PackMLUnit
from controller.server.plain_tags import PlainTags
from controller.server.production.maintenance import Maintenance
from controller.server.production.queries import add_queries
from controller.server.stack.server import Core
from controller.server.stack.space import own
from controller.server.storage.database import Storage
from controller.store import journal

log = structlog.get_logger()

#: How far back in the journal a new server looks for each machine's latest alarms.
_ALARM_ENTRIES = 200


class AddressSpace:
    def __init__(self, plant: Plant, core: Core, router: OrderRouter, storage: Storage, historian: Historian) -> None:
        self._core, self._storage, self._historian, self._router = core, storage, historian, router
        self._failures: set[tuple[str, type]] = set()
        space = core.space
        self.tags = tags = PlainTags(space, plant.history.days > 0, historian.note)
        with StallWatch(LONGEST_START_S).watching():
            tags.add_from_scan(declared_tags(plant))
        tags.add_own(SYSTEM, self._own_tags())
        self.methods = methods = Methods(space, router)
        self.conditions = conditions = Conditions(plant, space, core.all_items)
        self._condition_methods = ConditionMethods(conditions, router, core.all_items)
        self._condition_methods.bind(space, methods)
        add_queries(methods, storage, plant.machines)
        add_nodeset(space)
        self._units = {
            name: PackMLUnit(m, space, tags, conditions, methods, router) for name, m in plant.machines.items()
        }
        self._maintenance = {name: Maintenance(machine, tags, storage) for name, machine in plant.machines.items()}
        for name, maintenance in self._maintenance.items():
            tags.add_own(name, maintenance.own_tags())
            methods.add(own(name), maintenance.method(), "Record that a maintenance task has been done")
        for name, machine in plant.machines.items():
            extensions = MachineExtensions(plant, machine, tags, router, storage)
            tags.add_own(name, extensions.own_tags())
            extensions.serve(methods)
        #: By machine: the scan has told us how its alarms stood after the event of this number.
        self._known_up_to = dict.fromkeys(plant.machines, 0)

    @property
    def storage_trouble(self) -> str:
        return ". ".join(filter(None, (self._storage.trouble, self._historian.trouble)))

    async def load(self) -> None:
        await self._historian.mark_gap(self.tags.by_node_id.values())
        for maintenance in self._maintenance.values():
            await maintenance.load()
        search = journal.Search(["alarm"], ends=journal.latest_time(), limit=_ALARM_ENTRIES * len(self._units))
        for row in reversed(await self._storage.read(partial(journal.find, search=search))):
            if unit := self._units.get(row["machine"]):
                with self._contained(row["machine"]):
                    unit.values.note_alarm(row["name"], row["time"], row["data"])
        await self.review()

    async def declare_anew(self, machine: Machine, unit: Unit) -> None:
        """After an online change. `unit` is one of the new program, which is never run."""
        with self._contained(name := machine.name):
            self.tags.declare_anew(name, machine_tags(unit, machine, Account(unit.logic)))
            added, gone = await self.conditions.declare_anew(machine)
            self.methods.unbind({holder for condition in gone for holder in condition.holders})
            self._condition_methods.bind_conditions(added, self._core.space, self.methods)
            await self._units[name].declare_anew(machine)
            self._maintenance[name].tasks = machine.logic.MAINTENANCE

    async def receive(self, message: dict[str, Any]) -> None:
        if standing := message.get("greeting") or message.get("standing"):
            await self.conditions.tell_of_scan(is_lost=False)
            for machine, alarms in standing["alarms"].items():
                self._known_up_to[machine] = standing["events"]
                with self._contained(machine):
                    await self.conditions.catch_up({machine: alarms})
        values, qualities = message.get("values", {}), message.get("qualities", {})
        for owner, changed in values.items():
            with self._contained(owner):
                await self.tags.update({owner: changed}, {owner: qualities.get(owner, {})})
        for event in message.get("events", ()):
            if event["kind"] == "alarm":
                with self._contained(event["machine"]):
                    await self._show_alarm(event)
        for machine, changed in values.items():
            if machine in self._units:
                with self._contained(machine):
                    await self._units[machine].follow(changed)

    async def lose_scan(self) -> None:
        await self.tags.lose_scan()
        await self.conditions.tell_of_scan(is_lost=True)
        for unit in self._units.values():
            await unit.lose_scan()

    async def review(self) -> None:
        self._router.review()
        for machine, maintenance in self._maintenance.items():
            with self._contained(machine):
                maintenance.review()
        await self.tags.update_own()

    async def _show_alarm(self, event: dict[str, Any]) -> None:
        unit = self._units[event["machine"]]
        unit.values.note_alarm(event["name"], event["time"], event["data"])
        if event["number"] > self._known_up_to[event["machine"]]:
            await self.conditions.change(event["machine"], event["name"], event["time"], event["data"])
        await unit.show(unit.values.alarms())

    @contextmanager
    def _contained(self, machine: str) -> Iterator[None]:
        """What cannot be shown of one machine would be sent to the next server too, and end each in turn."""
        try:
            yield
        except Exception as error:
            if (machine, type(error)) not in self._failures:
                self._failures.add((machine, type(error)))
                log.exception("part of a machine cannot be served", machine=machine)

    def _own_tags(self) -> Iterator[Tag]:
        yield Tag("Storage.Trouble", DataType.STRING, "What cannot be stored, and why", lambda: self.storage_trouble)
        yield Tag("Sessions", DataType.UINT32, "OPC UA sessions that are open", lambda: len(self._core.sessions))

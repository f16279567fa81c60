"""The methods `Checkout` and `CheckoutReport`. Each result is a record in the journal, so a checkout can be resumed."""

import asyncio
import base64
from collections.abc import Iterator
from functools import partial
from typing import Any

from asyncua import ua

from controller.commissioning.checkout.points import FORMAT
from controller.commissioning.checkout.walk import Result, Walk
from controller.core.commands import LONGEST_TEXT
from controller.core.orders import Invalid, Order, Refused, Scalar, Verb
from controller.runtime.subprocess_call import NoResult, call_apart
from controller.runtime.system_tags import SYSTEM
from controller.server.commands.methods import Argument, Methods
from controller.server.commands.orders import Denied, OrderRouter, require
from controller.server.commissioning.calls import TEXT, serve
from controller.server.commissioning.programs import Programs
from controller.server.demand import Demand
from controller.server.plain_tags import PlainTags
from controller.server.stack.application import Caller
from controller.server.stack.space import own
from controller.server.storage.database import Storage, StorageFailed
from controller.store import journal
from controller.store.users import Role

ACTIONS = ("look", "open", "answer", "hold", "release", "again", "restart", "leave")
_RESULT, _BEGUN = "checkout_point", "checkout_begun"
_FIELDS = ("point", "wiring", "verdict", "detail", "mend")
_LONGEST_REPORT_S = 120.0


class Checkouts:
    def __init__(
        self, programs: Programs, tags: PlainTags, demand: Demand, router: OrderRouter, storage: Storage
    ) -> None:
        self._programs, self._tags, self._demand = programs, tags, demand
        self._router, self._storage = router, storage
        #: Of the machines whose checkout is open.
        self._walks: dict[str, Walk] = {}
        self._one_report = asyncio.Lock()

    def serve(self, methods: Methods, machine: str) -> None:
        inputs = [Argument("Action", TEXT, ", ".join(ACTIONS)), Argument("Value", TEXT, "The answer, or the point")]
        # In its turn, so that a `release` cannot overtake the `hold` before it.
        serve(methods, machine, "Checkout", "One step of the I/O checkout", Role.VIEWER, self._act, inputs, False)
        serve(methods, machine, "CheckoutReport", "The checkout's PDF, in base64", Role.VIEWER, self._report)

    def observe(self) -> None:
        """Call after each of the scan's messages."""
        for machine, walk in list(self._walks.items()):
            if not self._tags.value(machine, "Commissioning.InCheckout"):
                del self._walks[machine]
            elif walk.check:
                walk.check.observe()

    async def review(self) -> None:
        if self._walks:
            await self._demand.freshen([node for machine in self._walks for node in self._watched(machine)])

    async def _act(self, machine: str, caller: Caller, action: str, value: str) -> object:
        if action not in ACTIONS or len(value) > LONGEST_TEXT:
            raise Invalid(f"The actions are {', '.join(ACTIONS)}, and a value has at most {LONGEST_TEXT} characters")
        if action != "look":
            require(caller, Role.ENGINEER)
            await self._carry_out(machine, caller, action, value)
        walk = self._walks.get(machine)
        return (walk or await self._stored(machine)).as_json() | {"is_open": walk is not None}

    async def _carry_out(self, machine: str, caller: Caller, action: str, value: str) -> None:
        async def order(name: str, value: Scalar, verb: Verb = Verb.CHECKOUT) -> None:
            await self._router.order(caller, machine, Order(verb, value, name, caller.client))

        if action in ("open", "restart"):
            await order("open", True)
            if action == "restart":
                self._keep(machine, caller, _BEGUN, {"format": FORMAT})
            self._walks[machine] = await self._stored(machine)
            self._walks[machine].resume()
            await self.review()
        elif action == "leave":
            await order("open", False)
        elif action == "release":
            await order("", "", Verb.JOG)
        elif (walk := self._walks.get(machine)) is None:
            raise Refused("No I/O checkout is open")
        elif action == "hold":
            if not (output := walk.check and walk.check.question().holds):
                raise Refused("No output is being checked")
            await order("test", output)
        else:
            if self._tags.value(machine, "Jog"):
                await order("", "", Verb.JOG)
            if action == "again":
                walk.ask_again(value)
            else:
                walk.answer(value.strip(), partial(self._keep, machine, caller, _RESULT))
        if action not in ("hold", "release") and (walk := self._walks.get(machine)):
            if (lights := bool(walk.check and walk.check.lights_lamps)) != walk.lamps_are_lit:
                await order("lamps", lights)
            walk.lamps_are_lit = lights

    def _keep(self, machine: str, caller: Caller, name: str, result: Result) -> Result:
        if self._storage.trouble:
            raise Denied(ua.StatusCodes.BadResourceUnavailable)
        self._storage.note(entry := journal.entry("record", name, machine, client=caller.client, **result))
        return result | {"user": caller.user.name, "time": entry["time"]}

    async def _stored(self, machine: str) -> Walk:
        search = journal.Search(["record"], machine, names=(_RESULT, _BEGUN), limit=100_000)
        try:
            rows = await self._storage.read_latest(partial(journal.find, search=search))
        except StorageFailed:
            raise Denied(ua.StatusCodes.BadResourceUnavailable) from None
        results: list[Result] = []
        # By id, not by time: the clock may have been set back between two.
        for row in sorted(rows, key=lambda row: row["id"]):
            if row["name"] == _BEGUN:
                results.clear()
            elif all(isinstance(row["data"].get(key), str) for key in _FIELDS):
                results.append({key: row["data"][key] for key in _FIELDS} | {"user": row["user"], "time": row["time"]})
        plant = self._programs.plant
        return Walk(plant, plant.machines[machine], self._tags.value_if_any, results)

    async def _report(self, machine: str, caller: Caller) -> object:
        about: dict[str, Any] = {"plant": self._programs.plant.name, "machine": machine}
        record = (await self._stored(machine)).as_json() | about | {"version": self._programs.digests.get(machine)}
        try:
            async with self._one_report:
                pdf = await call_apart("controller.commissioning.checkout.report:as_pdf", record, _LONGEST_REPORT_S)
        except NoResult as why:
            raise Refused(f"The report could not be made: {why}") from None
        return {"pdf": base64.b64encode(pdf).decode()}

    def _watched(self, machine: str) -> Iterator[ua.NodeId]:
        plant = self._programs.plant
        yield own(f"{machine}.WaitingFor")
        for device in plant.machines[machine].devices:
            yield from (own(f"{SYSTEM}.Devices.{device}.Channels.{name}") for name in plant.devices[device].channels())

"""The model's methods, each of which becomes an order."""

import json
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from asyncua import ua

from controller.core.orders import Order, Scalar, Verb
from controller.core.packml import Command
from controller.plant import Machine
from controller.server.commands.methods import Method
from controller.server.commands.orders import Denied, OrderRouter, role_for
from controller.server.commands.variants import as_typed
from controller.server.packml.model import Node
from controller.server.packml.structures import PackMLDescriptorDataType, PackMLProductDataType
from controller.server.plain_tags import PlainTags
from controller.server.stack.application import Caller

_Codes = ua.StatusCodes


def numeric_parameters(machine: Machine) -> list[str]:
    """A descriptor's ID counts through these, from 1."""
    return [name for name, value in machine.setup.parameters if not isinstance(value, str)]


def _as_parameter(single: float) -> float | int:
    typed = as_typed(single)
    return int(typed) if typed.is_integer() else typed


class Commands:
    def __init__(self, machine: Machine, tags: PlainTags, router: OrderRouter) -> None:
        self.machine = machine
        self._tags = tags
        self._router = router

    def method_for(self, declared: Node) -> Method | None:
        command = Command.__members__.get(declared.name.upper().removeprefix("TO"))
        offered: dict[str, tuple[Verb, Callable[..., Awaitable[None]]]] = {
            "SetUnitMode": (Verb.MODE, partial(self._order, Verb.MODE)),
            "SetMachSpeed": (Verb.SPEED, self._set_speed),
            "SetProduct": (Verb.RECIPE, self._set_product),
            "SetParameter": (Verb.PARAMETERS, self._set_parameters),
            **({declared.name: (Verb.COMMAND, partial(self._command, command))} if command else {}),
        }
        if declared.name not in offered:
            return None
        verb, run = offered[declared.name]
        return Method(declared.name, role_for(verb), run, declared.inputs, machine=self.machine.name, orders=True)

    async def _order(self, verb: Verb, caller: Caller, value: Scalar) -> None:
        await self._router.order(caller, self.machine.name, Order(verb, value, "", caller.client))

    async def _command(self, command: Command, caller: Caller, parameters: Sequence[Any] | None = None) -> None:
        if parameters:
            # They would be lost without a word. SetParameter takes them, from an engineer.
            raise Denied(_Codes.BadInvalidArgument)
        await self._order(Verb.COMMAND, caller, command.value)

    async def _set_speed(self, caller: Caller, per_min: float) -> None:
        await self._order(Verb.SPEED, caller, per_min)

    async def _set_product(self, caller: Caller, products: Sequence[PackMLProductDataType] | None) -> None:
        if not products or len(products) > 1:
            raise Denied(_Codes.BadInvalidArgument)
        book = json.loads(self._tags.value(self.machine.name, "RecipeBook") or "{}")
        number = products[0].ProductID
        name = next((name for name, recipe in book.items() if recipe["product_id"] == number), f"ProductID {number}")
        await self._order(Verb.RECIPE, caller, name)

    async def _set_parameters(self, caller: Caller, descriptors: Sequence[PackMLDescriptorDataType] | None) -> None:
        if not descriptors:
            raise Denied(_Codes.BadInvalidArgument)
        by_id = dict(enumerate(numeric_parameters(self.machine), start=1))
        values = {each.Name or by_id.get(each.ID, f"ID {each.ID}"): _as_parameter(each.Value) for each in descriptors}
        await self._order(Verb.PARAMETERS, caller, json.dumps(values))

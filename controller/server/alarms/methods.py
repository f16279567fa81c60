"""The standard methods: those of an alarm, each of which becomes an order, and those of a client's subscription."""

import math
from collections.abc import Callable, Iterable
from functools import partial

from asyncua import ua

from controller.core.alarms import LONGEST_SHELVING_S
from controller.core.commands import LONGEST_TEXT
from controller.core.orders import Order, Verb
from controller.server.alarms.conditions import Condition, Conditions
from controller.server.commands.methods import Argument, Method, Methods
from controller.server.commands.orders import Denied, OrderRouter, role_for
from controller.server.stack.application import Caller
from controller.server.stack.items import Items
from controller.server.stack.space import Space, standard
from controller.store.users import Role

_Codes, _Type = ua.StatusCodes, ua.VariantType
_ON_AN_EVENT = (Argument("EventId", _Type.ByteString), Argument("Comment", _Type.LocalizedText))
_SUBSCRIPTION, _ITEM = Argument("SubscriptionId", _Type.UInt32), Argument("MonitoredItemId", _Type.UInt32)


class ConditionMethods:
    def __init__(
        self, conditions: Conditions, router: OrderRouter, all_items: Callable[[], Iterable[tuple[int, Items]]]
    ) -> None:
        self._conditions = conditions
        self._router = router
        self._all_items = all_items

    def bind(self, space: Space, methods: Methods) -> None:
        for name, numbers in (("ConditionRefresh", [_SUBSCRIPTION]), ("ConditionRefresh2", [_SUBSCRIPTION, _ITEM])):
            # The standard names the type as the object. Some clients name the server.
            for owner in ("ConditionType", "Server"):
                refresh = Method(name, Role.VIEWER, self._refresh, numbers)
                methods.bind(standard(owner), standard(f"ConditionType_{name}"), refresh)
        handles = [Argument(name, _Type.UInt32) for name in ("ServerHandles", "ClientHandles")]
        for method in (
            Method("GetMonitoredItems", Role.VIEWER, self._handles, [_SUBSCRIPTION], handles),
            Method("ResendData", Role.VIEWER, self._resend, [_SUBSCRIPTION]),
        ):
            methods.bind(standard("Server"), standard(f"Server_{method.name}"), method)
        for machine in self._conditions.machines:
            self.bind_conditions(self._conditions.of[machine].values(), space, methods)

    def bind_conditions(self, conditions: Iterable[Condition], space: Space, methods: Methods) -> None:
        table = (
            ("AcknowledgeableConditionType", "Acknowledge", Verb.ACKNOWLEDGE, self._acknowledge, _ON_AN_EVENT),
            ("ConditionType", "AddComment", Verb.COMMENT, self._add_comment, _ON_AN_EVENT),
            (
                "ShelvedStateMachineType",
                "TimedShelve",
                Verb.SHELVE,
                self._shelve,
                [Argument("ShelvingTime", _Type.Double)],
            ),
            ("ShelvedStateMachineType", "OneShotShelve", Verb.SHELVE, self._shelve_once, ()),
            ("ShelvedStateMachineType", "Unshelve", Verb.SHELVE, self._unshelve, ()),
        )
        for condition in conditions:
            for kind, name, verb, run, inputs in table:
                node = standard(f"{kind}_{name}")
                method = Method(name, role_for(verb), partial(run, condition), inputs, machine=condition.machine)
                holder = condition.holders[verb is Verb.SHELVE]
                space.refer(holder, standard("HasComponent"), node, both_ways=False)
                for target in {holder, condition.node}:
                    methods.bind(target, node, method)

    def _items_of(self, caller: Caller, subscription: int) -> Items:
        items = dict(self._all_items()).get(subscription)
        if items is None:
            raise Denied(_Codes.BadSubscriptionIdInvalid)
        if items.owner is not caller:
            raise Denied(_Codes.BadUserAccessDenied)
        return items

    async def _handles(self, caller: Caller, subscription: int) -> tuple[list[int], list[int]]:
        handles = self._items_of(caller, subscription).handles
        return list(handles), list(handles.values())

    async def _resend(self, caller: Caller, subscription: int) -> None:
        self._items_of(caller, subscription).send_afresh()

    async def _refresh(self, caller: Caller, subscription: int, item: int | None = None) -> None:
        items = self._items_of(caller, subscription)
        if item is not None and not items.watches_events(item):
            raise Denied(_Codes.BadMonitoredItemIdInvalid)
        if items.is_refreshing(item):
            raise Denied(_Codes.BadRefreshInProgress)
        await self._conditions.refresh(items, item)

    async def _acknowledge(self, condition: Condition, caller: Caller, event: bytes, comment: ua.LocalizedText) -> None:
        _check(condition, event, comment)
        if condition.facts["acknowledged"]:
            raise Denied(_Codes.BadConditionBranchAlreadyAcked)
        # The comment comes second, or its event would show the alarm as unacknowledged once more.
        await self._router.order(caller, condition.machine, Order(Verb.ACKNOWLEDGE, condition.name, "", caller.client))
        if comment.Text:
            await self._comment(condition, caller, comment)

    async def _add_comment(self, condition: Condition, caller: Caller, event: bytes, comment: ua.LocalizedText) -> None:
        _check(condition, event, comment)
        await self._comment(condition, caller, comment)

    async def _comment(self, condition: Condition, caller: Caller, comment: ua.LocalizedText) -> None:
        order = Order(Verb.COMMENT, comment.Text or "", condition.name, caller.client)
        await self._router.order(caller, condition.machine, order)

    async def _shelve(self, condition: Condition, caller: Caller, milliseconds: float) -> None:
        if not 0 < milliseconds <= LONGEST_SHELVING_S * 1000:
            raise Denied(_Codes.BadShelvingTimeOutOfRange)
        await self._shelve_for(condition, caller, "timed", str(math.ceil(milliseconds / 1000)))

    async def _shelve_once(self, condition: Condition, caller: Caller) -> None:
        await self._shelve_for(condition, caller, "one_shot", "once")

    async def _unshelve(self, condition: Condition, caller: Caller) -> None:
        await self._shelve_for(condition, caller, "", "0")

    async def _shelve_for(self, condition: Condition, caller: Caller, shelving: str, time: str) -> None:
        if condition.facts["shelving"] == shelving:
            raise Denied(_Codes.BadConditionAlreadyShelved if shelving else _Codes.BadConditionNotShelved)
        order = Order(Verb.SHELVE, f"{condition.name}={time}", "", caller.client)
        await self._router.order(caller, condition.machine, order)


def _check(condition: Condition, event: bytes, comment: ua.LocalizedText) -> None:
    if event not in condition.event_ids:
        raise Denied(_Codes.BadEventIdUnknown)
    if len(comment.Text or "") > LONGEST_TEXT:
        raise Denied(_Codes.BadOutOfRange)

"""A client's write never lands in a node. It becomes an order, and the node changes when the scan says so."""

from collections.abc import Iterable

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.commands.methods import HALTS, Methods
from controller.server.commands.orders import Denied, OrderRouter, is_within_rate, require, role_for
from controller.server.commands.variants import as_journalled, as_meant, is_scalar_of
from controller.server.demand import Demand
from controller.server.history.reads import HistoryReads
from controller.server.plain_tags import PlainTags, TagNode
from controller.server.stack.application import Caller
from controller.server.stack.attributes import index_range
from controller.server.stack.space import Space

_Codes = ua.StatusCodes


class RequestHandler:
    """The stack's `Application`."""

    def __init__(
        self,
        space: Space,
        tags: PlainTags,
        router: OrderRouter,
        methods: Methods,
        history: HistoryReads,
        demand: Demand,
    ) -> None:
        self._space = space
        self._tags = tags
        self._router = router
        self._methods = methods
        self._history = history
        self._demand = demand

    def may_use(self, caller: Caller, node: ua.NodeId) -> bool:
        found = self._tags.by_node_id.get(node)
        role = role_for(found.tag.verb) if found and found.tag.verb else self._methods.roles.get(node)
        return role is not None and caller.user.role >= role

    def halts(self, node: ua.NodeId, value: ua.Variant | None) -> bool:
        if (found := self._tags.by_node_id.get(node)) and found.tag.verb and value:
            return found.tag.order(value.Value, "").halts
        name = self._space.read(node, ua.AttributeIds.BrowseName)
        return node in self._methods.roles and name.Name in HALTS

    def is_slow(self, method: ua.NodeId) -> bool:
        return method in self._methods.slow

    async def freshen(self, nodes: Iterable[ua.NodeId]) -> None:
        await self._demand.freshen(nodes)

    async def write(self, caller: Caller, write: ua.WriteValue) -> int:
        node, variant = self._tags.by_node_id.get(write.NodeId), write.Value.Value or ua.Variant()
        if write.NodeId not in self._space.nodes:
            return _Codes.BadNodeIdUnknown
        if write.AttributeId not in self._space.nodes[write.NodeId].attributes:
            return _Codes.BadAttributeIdInvalid
        if node is None or node.tag.verb is None or write.AttributeId != ua.AttributeIds.Value:
            return _Codes.BadNotWritable
        try:
            if (fault := _fault(write, node)) is None:
                order = node.tag.order(as_meant(variant, node.tag.range or ()), caller.client)
                await self._router.order(caller, node.owner, order)
                return _Codes.Good
            if is_within_rate(caller):
                verb, shown = node.tag.verb.value, as_journalled(variant)
                self._router.note_refusal(caller, node.owner, verb, node.tag.name, shown, str(fault))
            require(caller, role_for(node.tag.verb))
        except Denied as denied:
            return denied.code
        return fault.code

    async def call(self, caller: Caller, request: ua.CallMethodRequest) -> ua.CallMethodResult:
        return await self._methods.call(caller, request)

    async def read_history(self, details: object, node: ua.HistoryReadValueId) -> ua.HistoryReadResult:
        return await self._history.read(details, node)


def _fault(write: ua.WriteValue, node: TagNode) -> Denied | None:
    """Why it is no order. A timestamp is let pass, since many clients put one on every write."""
    if (quality := write.Value.StatusCode) and not quality.is_good():
        # A bridge forwards the last value of a source that has died, and marks it so.
        return Denied(_Codes.BadWriteNotSupported, f"Its value is marked {'Bad' if quality.is_bad() else 'Uncertain'}")
    try:
        if index_range(write.IndexRange):
            return Denied(_Codes.BadWriteNotSupported, "A tag is written whole")
    except ServiceError as error:
        return Denied(error.code, "Its index range is malformed")
    if not is_scalar_of(node.variant_type, write.Value.Value or ua.Variant()):
        return Denied(_Codes.BadTypeMismatch, f"It takes a {node.variant_type.name}")
    return None

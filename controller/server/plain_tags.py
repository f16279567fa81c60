"""The plain tags as OPC UA nodes: string NodeIds in `urn:taktline`, in folders that follow their dots."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from asyncua import ua

from controller.core.orders import Scalar
from controller.core.signals import Quality
from controller.runtime.tags import DataType, Tag
from controller.server.stack.space import HISTORY, READ, WRITE, Space, own, own_name, standard, unit_named

_STATUS = {
    Quality.GOOD: ua.StatusCodes.Good,
    Quality.FORCED: ua.StatusCodes.GoodLocalOverride,
    Quality.STALE: ua.StatusCodes.BadNoCommunication,
    Quality.BAD: ua.StatusCodes.BadSensorFailure,
    Quality.UNWIRED: ua.StatusCodes.BadNotConnected,
}
_CONVERT: dict[str, type] = {"Boolean": bool, "Int32": int, "UInt32": int, "Double": float, "String": str}
_KEPT = ("State", "StateName", "Mode", "Recipe", "Starved", "Blocked")
_KEPT_UNDER = ("Signals.", "Counts.", "Alarms.", "Speed.")


def has_history(tag: Tag) -> bool:
    is_reading = tag.name.startswith("Values.") and tag.type is not DataType.STRING
    return is_reading or tag.name in _KEPT or tag.name.startswith(_KEPT_UNDER)


def _declaration(tag: Tag) -> tuple[object, ...]:
    return tag.type, tag.description, tag.verb, tag.unit, tag.range


@dataclass
class TagNode:
    owner: str
    tag: Tag
    path: str
    node_id: ua.NodeId
    variant_type: ua.VariantType
    has_history: bool
    status: int = ua.StatusCodes.BadWaitingForInitialData
    #: None while its status is Bad.
    value: Scalar | None = None

    def variant(self, value: Scalar | None) -> ua.Variant | None:
        return None if value is None else ua.Variant(_CONVERT[self.tag.type](value), self.variant_type)


class PlainTags:
    def __init__(self, space: Space, keeps_history: bool, on_change: Callable[[TagNode, datetime], None]) -> None:
        """`on_change` is told of the tags that have a history."""
        self._space = space
        self._keeps_history = keeps_history
        self._on_change = on_change
        self._from_scan: dict[str, dict[str, TagNode]] = {}
        self._own: list[TagNode] = []
        self.by_node_id: dict[ua.NodeId, TagNode] = {}

    def add_from_scan(self, tags: Mapping[str, Mapping[str, Tag]]) -> None:
        for owner, its_tags in tags.items():
            self._from_scan[owner] = {name: self._add(owner, tag) for name, tag in its_tags.items()}

    def declare_anew(self, owner: str, tags: Mapping[str, Tag]) -> None:
        """After an online change. A node whose tag is declared as it was stays as it is."""
        nodes = self._from_scan[owner]
        for name, node in list(nodes.items()):
            if name in tags and _declaration(tags[name]) == _declaration(node.tag):
                node.tag = tags[name]
            else:
                self._space.remove(node.node_id)
                del nodes[name], self.by_node_id[node.node_id]
        nodes |= {name: self._add(owner, tag) for name, tag in tags.items() if name not in nodes}

    def declared(self, owner: str) -> dict[str, Tag]:
        return {name: node.tag for name, node in self._from_scan[owner].items()}

    def add_own(self, owner: str, tags: Iterable[Tag]) -> None:
        """Tags whose values the server knows by itself."""
        self._own += [self._add(owner, tag) for tag in tags]

    def value(self, owner: str, name: str) -> Any:
        return self._from_scan[owner][name].value

    def value_if_any(self, owner: str, name: str) -> Any:
        node = self._from_scan[owner].get(name)
        return node and node.value

    async def update(self, values: Mapping[str, Mapping[str, Any]], qualities: Mapping[str, Mapping[str, str]]) -> None:
        """Each process builds a machine for itself, and a faulty one may have a tag in only one of them."""
        now = datetime.now(UTC)
        for owner, changed in qualities.items():
            for name, quality in changed.items():
                if node := self._from_scan[owner].get(name):
                    node.status = _STATUS[Quality(quality)]
        for owner, changed in values.items():
            for name, value in changed.items():
                if node := self._from_scan[owner].get(name):
                    await self._show(node, value, now)

    async def update_own(self) -> None:
        for node in self._own:
            if (value := node.tag.read()) != node.value:
                node.status = ua.StatusCodes.Good
                await self._show(node, value, datetime.now(UTC))

    async def lose_scan(self) -> None:
        now = datetime.now(UTC)
        for nodes in self._from_scan.values():
            for node in nodes.values():
                node.status = ua.StatusCodes.BadNoCommunication
                await self._show(node, None, now)

    async def _show(self, node: TagNode, value: Scalar | None, now: datetime) -> None:
        node.value = None if node.status >> 31 else value
        if node.has_history:
            self._on_change(node, now)
        await self._space.show(node.node_id, node.variant(node.value), node.status, now)

    def _add(self, owner: str, tag: Tag) -> TagNode:
        space, path = self._space, f"{owner}.{tag.name}"
        folder, _, leaf = path.rpartition(".")
        is_kept = self._keeps_history and has_history(tag)
        node = space.variable(
            own(path),
            own_name(leaf),
            self._folder(folder),
            standard(tag.type),
            kind=standard("AnalogItemType" if tag.range else "BaseAnalogType" if tag.unit else "BaseDataVariableType"),
            access=READ | (WRITE if tag.verb else 0) | (HISTORY if is_kept else 0),
            description=tag.description,
        )
        if tag.unit:
            space.property(node, "EngineeringUnits", "EUInformation", ua.Variant(unit_named(tag.unit)))
        if tag.range:
            space.property(node, "EURange", "Range", ua.Variant(ua.Range(*map(ua.Double, tag.range))))
        self.by_node_id[node] = TagNode(owner, tag, path, node, ua.VariantType[tag.type], is_kept)
        return self.by_node_id[node]

    def _folder(self, path: str) -> ua.NodeId:
        if not path:
            return standard("ObjectsFolder")
        if own(path) not in self._space.nodes:
            parent, _, leaf = path.rpartition(".")
            organised = self._folder(parent), standard("Organizes"), standard("FolderType")
            self._space.add(ua.NodeClass.Object, own(path), own_name(leaf), *organised)
        return own(path)

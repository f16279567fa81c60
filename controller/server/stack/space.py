"""Builds nodes straight into the address space: several times faster and smaller than through asyncua's services."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AddressSpace, AttributeValue, NodeData

from controller.server.names import OWN_INDEX
from controller.server.stack.application import status
from controller.server.stack.lean_nodes import NO_DIMENSIONS, constant, holding, localized, named

_Id, _Type, _Class = ua.AttributeIds, ua.VariantType, ua.NodeClass
READ, WRITE, HISTORY = 1, 2, 4
_SUBSCRIBE_AND_HISTORY = 5
_NO_TYPE = ua.ExpandedNodeId()
_UNITS = "http://www.opcfoundation.org/UA/units/un/cefact"


@cache
def standard(name: str) -> ua.NodeId:
    return ua.NodeId(getattr(ua.ObjectIds, name))


def own(path: str) -> ua.NodeId:
    return ua.NodeId(ua.String(path), ua.Int16(OWN_INDEX))


def own_name(name: str) -> ua.QualifiedName:
    return ua.QualifiedName(name, OWN_INDEX)


def unit_named(symbol: str) -> ua.EUInformation:
    return ua.EUInformation(_UNITS, ua.Int32(-1), ua.LocalizedText(symbol), ua.LocalizedText(symbol))


class Space:
    def __init__(self, nodes: AddressSpace) -> None:
        self.nodes = nodes
        self.types = Types(nodes)
        self._watchers: dict[ua.NodeId, dict[Callable[[], None], None]] = {}

    def add(
        self,
        node_class: ua.NodeClass,
        node: ua.NodeId,
        name: ua.QualifiedName,
        parent: ua.NodeId,
        reference: ua.NodeId,
        kind: ua.NodeId | None = None,
        description: str = "",
    ) -> ua.NodeId:
        """`kind` is the type definition of an object or a variable."""
        assert node not in self.nodes, f"{node} is there already"
        data = self.nodes[node] = NodeData(node)
        data.attributes = {
            _Id.NodeId: named(node),
            _Id.NodeClass: constant(node_class, _Type.Int32),
            _Id.BrowseName: named(name),
            _Id.DisplayName: localized(name.Name),
            _Id.Description: localized(description),
            _Id.WriteMask: constant(0, _Type.UInt32),
            _Id.UserWriteMask: constant(0, _Type.UInt32),
        }
        if node_class is _Class.Object:
            data.attributes[_Id.EventNotifier] = constant(0, _Type.Byte)
        elif node_class is _Class.Method:
            data.attributes |= dict.fromkeys((_Id.Executable, _Id.UserExecutable), constant(True, _Type.Boolean))
        elif node_class is not _Class.Variable:
            data.attributes[_Id.IsAbstract] = constant(False, _Type.Boolean)
        if kind:
            data.references.append(self._reference(standard("HasTypeDefinition"), kind, True))
        self.refer(parent, reference, node)
        return node

    def variable(
        self,
        node: ua.NodeId,
        name: ua.QualifiedName,
        parent: ua.NodeId,
        data_type: ua.NodeId,
        value: ua.Variant | None = None,
        *,
        reference: ua.NodeId | None = None,
        kind: ua.NodeId | None = None,
        dimensions: tuple[int, ...] = (),
        access: int = READ,
        description: str = "",
    ) -> ua.NodeId:
        """With no value, it says that it is waiting for one."""
        kind, reference = kind or standard("BaseDataVariableType"), reference or standard("HasComponent")
        self.add(_Class.Variable, node, name, parent, reference, kind, description)
        code = ua.StatusCodes.BadWaitingForInitialData if value is None else ua.StatusCodes.Good
        self.nodes[node].attributes |= {
            _Id.Value: AttributeValue(ua.DataValue(value, status(code))),
            _Id.DataType: constant(data_type, _Type.NodeId),
            _Id.ValueRank: constant(len(dimensions) or -1, _Type.Int32),
            _Id.ArrayDimensions: holding(list(dimensions), _Type.UInt32) if dimensions else NO_DIMENSIONS,
            _Id.AccessLevel: constant(access, _Type.Byte),
            _Id.UserAccessLevel: constant(access, _Type.Byte),
            _Id.MinimumSamplingInterval: constant(0.0, _Type.Double),
            _Id.Historizing: constant(bool(access & HISTORY), _Type.Boolean),
        }
        return node

    def property(self, parent: ua.NodeId, name: str, data_type: str, value: ua.Variant | None) -> ua.NodeId:
        """A standard property of one of our own nodes."""
        return self.variable(
            own(f"{parent.Identifier!s}.{name}"),
            ua.QualifiedName(name),
            parent,
            standard(data_type),
            value,
            reference=standard("HasProperty"),
            kind=standard("PropertyType"),
            dimensions=(len(value.Value),) if value and value.is_array else (),
        )

    def remove(self, node: ua.NodeId) -> None:
        """One of our own, with its components and properties. A client that monitors it is told that it has gone."""
        for child in self.children(node):
            if child.NodeId.NamespaceIndex == OWN_INDEX:
                self.remove(child.NodeId)
        for link in self.nodes[node].references:
            if not link.IsForward:
                holder = self.nodes[link.NodeId]
                holder.references = [each for each in holder.references if each.NodeId != node]
        del self.nodes[node]
        for tell in tuple(self._watchers.get(node, ())):
            tell()

    def set_attribute(self, node: ua.NodeId, attribute: ua.AttributeIds, value: Any, kind: ua.VariantType) -> None:
        self.nodes[node].attributes[attribute] = holding(value, kind)

    def make_notifier(self, node: ua.NodeId) -> None:
        self.set_attribute(node, _Id.EventNotifier, _SUBSCRIBE_AND_HISTORY, _Type.Byte)
        if node != standard("Server"):
            self.refer(standard("Server"), standard("HasNotifier"), node)

    def refer(self, source: ua.NodeId, reference: ua.NodeId, target: ua.NodeId, both_ways: bool = True) -> None:
        self.nodes[source].references.append(self._reference(reference, target, True))
        if reference == standard("HasSubtype"):
            self.types.forget()
        if both_ways:
            self.nodes[target].references.append(self._reference(reference, source, False))

    async def show(self, node: ua.NodeId, value: ua.Variant | None, code: int = 0, at: datetime | None = None) -> None:
        """A value of the wrong type would be dropped in silence by asyncua's own write."""
        now: Any = at or datetime.now(UTC)
        is_bad = code >> 31
        shown = ua.DataValue(None if is_bad else value, status(code), SourceTimestamp=now, ServerTimestamp=now)
        self.nodes[node].attributes[_Id.Value].value = shown
        for tell in tuple(self._watchers.get(node, ())):
            tell()

    def watch(self, node: ua.NodeId, tell: Callable[[], None]) -> None:
        """`tell` is called whenever the node is shown a value."""
        self._watchers.setdefault(node, {})[tell] = None

    def unwatch(self, node: ua.NodeId, tell: Callable[[], None]) -> None:
        self._watchers.get(node, {}).pop(tell, None)

    def read(self, node: ua.NodeId, attribute: ua.AttributeIds = _Id.Value) -> Any:
        variant = self.nodes.read_attribute_value(node, attribute).Value
        return variant and variant.Value

    def children(self, node: ua.NodeId) -> list[ua.ReferenceDescription]:
        """Its components and properties."""
        kinds = standard("HasComponent"), standard("HasProperty")
        return [link for link in self.nodes[node].references if link.IsForward and link.ReferenceTypeId in kinds]

    def _reference(self, reference: ua.NodeId, target: ua.NodeId, is_forward: bool) -> ua.ReferenceDescription:
        has_type, link = standard("HasTypeDefinition"), ua.ReferenceDescription(TypeDefinition=_NO_TYPE)
        kinds = (other.NodeId for other in self.nodes[target].references[:3] if other.ReferenceTypeId == has_type)
        link.ReferenceTypeId, link.IsForward = reference, is_forward
        link.NodeId, link.TypeDefinition = target, next(kinds, link.TypeDefinition)
        link.BrowseName, link.DisplayName = self.read(target, _Id.BrowseName), self.read(target, _Id.DisplayName)
        link.NodeClass = ua.NodeClass(self.read(target, _Id.NodeClass))
        return link


class Types:
    """The trees of types, each walked once."""

    def __init__(self, nodes: AddressSpace) -> None:
        self._nodes = nodes
        self._families: dict[ua.NodeId, frozenset[ua.NodeId]] = {}

    def family(self, kind: ua.NodeId) -> frozenset[ua.NodeId]:
        """A type with all of its subtypes. Empty for a node that does not exist."""
        if kind not in self._families:
            if kind not in self._nodes:
                return frozenset()
            links = (link for link in self._nodes[kind].references if link.ReferenceTypeId == standard("HasSubtype"))
            below = [self.family(link.NodeId) for link in links if link.IsForward]
            self._families[kind] = frozenset({kind}).union(*below)
        return self._families[kind]

    def forget(self) -> None:
        """A type has been added."""
        self._families.clear()

    def is_a(self, kind: ua.NodeId, standard_type: str) -> bool:
        return kind in self.family(standard(standard_type))

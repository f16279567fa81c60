"""Keeps the address space small. As asyncua builds it, each attribute of each node is five objects of its own."""

import gc
import sys
from functools import cache, lru_cache
from typing import Any

from asyncua import ua
from asyncua.server.address_space import AttributeValue, NodeData, NodeManagementService

_Id, _Type = ua.AttributeIds, ua.VariantType


class _Name:
    """Stands in for the `AttributeValue` of a NodeId or a BrowseName, which no two nodes share."""

    __slots__ = ("_name",)
    value_callback = None

    def __init__(self, name: ua.NodeId | ua.QualifiedName) -> None:
        self._name = name

    @property
    def value(self) -> ua.DataValue:
        kind = _Type.NodeId if isinstance(self._name, ua.NodeId) else _Type.QualifiedName
        return ua.DataValue(ua.Variant(self._name, kind))


def named(name: ua.NodeId | ua.QualifiedName) -> Any:
    return _Name(name)


def holding(value: Any, variant_type: ua.VariantType) -> AttributeValue:
    return AttributeValue(ua.DataValue(ua.Variant(value, variant_type)))


#: An attribute that never changes is shared by all nodes that have it.
constant = cache(holding)


@cache
def localized(text: str) -> AttributeValue:
    return holding(ua.LocalizedText(text), _Type.LocalizedText)


NO_DIMENSIONS = AttributeValue(ua.DataValue(ua.Variant(None, _Type.UInt32, is_array=True)))


@lru_cache(maxsize=None, typed=True)
def _shared(kind: ua.NodeId) -> Any:
    return kind


class LeanNodes(NodeManagementService):
    """The standard nodes share their constant attributes too, which saves memory and time."""

    def _add_node_attributes(self, nodedata: NodeData, item: ua.AddNodesItem, add_timestamps: bool) -> None:
        super()._add_node_attributes(nodedata, item, add_timestamps)
        nodedata.attributes[_Id.NodeId] = named(nodedata.nodeid)
        nodedata.attributes[_Id.BrowseName] = named(item.BrowseName)
        nodedata.attributes[_Id.NodeClass] = constant(item.NodeClass, _Type.Int32)

    def _add_unique_reference(self, nodedata: NodeData, desc: ua.ReferenceDescription) -> ua.StatusCode:
        desc.ReferenceTypeId, desc.TypeDefinition = _shared(desc.ReferenceTypeId), _shared(desc.TypeDefinition)
        return super()._add_unique_reference(nodedata, desc)

    def _add_node_attr(
        self,
        attributes: Any,
        nodedata: NodeData,
        name: str,
        vtype: ua.VariantType | None = None,
        add_timestamps: bool = False,
        is_array: bool = False,
    ) -> None:
        if attributes.SpecifiedAttributes & getattr(ua.NodeAttributesMask, name):
            value = getattr(attributes, name)
            if name != "Value" and isinstance(value, int | float | ua.NodeId):
                nodedata.attributes[_Id[name]] = constant(value, vtype)
            elif name != "Value" and isinstance(value, ua.LocalizedText):
                nodedata.attributes[_Id[name]] = localized(value.Text)
            elif name == "ArrayDimensions" and not value:
                nodedata.attributes[_Id[name]] = NO_DIMENSIONS
            else:
                super()._add_node_attr(attributes, nodedata, name, vtype, add_timestamps, is_array)


def forget_standard_nodes_code() -> None:
    """The function that makes the standard nodes takes 10 MB, and is not run again."""
    for name in [name for name in sys.modules if name.startswith("asyncua.server.standard_address_space")]:
        del sys.modules[name]
    vars(sys.modules["asyncua.server"]).pop("standard_address_space", None)
    gc.collect()

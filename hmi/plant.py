"""What a controller's address space says of its machines. It is learnt anew after a restart or an online change."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from asyncua import Client, ua

from hmi.manifest import manifest_in
from hmi.settings import no_translations

NAMESPACE = "urn:taktline"
SYSTEM = "System"
VERSIONS = f"{SYSTEM}.Versions"
_Id = ua.AttributeIds
_NOT_TAGS = ("Conditions", "Channels")
_DECLARATIONS = ("Manifest", "Display", "Translations")
_AT_ONCE = 1000


@dataclass
class Tag:
    type: ua.VariantType
    description: str
    is_writable: bool
    has_history: bool
    unit: str = ""
    range: tuple[float, float] | None = None


@dataclass
class Machine:
    """`key` tells it from one of the same name on another controller."""

    controller: "Controller"
    name: str
    key: str
    manifest: dict[str, Any]
    tags: dict[str, Tag]
    #: JSON, as the controller gave it. One of an older release gives none.
    display: str = ""
    translations: str = ""

    @property
    def declarations(self) -> tuple[object, ...]:
        return self.name, self.manifest, self.display, self.translations

    def tags_under(self, folder: str) -> dict[str, Tag]:
        return {name.partition(".")[2]: tag for name, tag in self.tags.items() if name.startswith(f"{folder}.")}


@dataclass(eq=False)
class Controller:
    url: str
    number: int
    translations_of_type: Callable[[str], str] = no_translations
    machines: list[Machine] = field(default_factory=list)
    namespace: int = 0
    #: Goes up when the machines, or what they declare, have changed.
    edition: int = 0
    #: The tag `System.Versions`, as it was when the machines were learnt.
    versions: str | None = None
    _started: datetime | None = None

    def node(self, path: str) -> ua.NodeId:
        return ua.NodeId(ua.String(path), ua.Int16(self.namespace))

    async def learn(self, client: Client) -> None:
        """Raises `ConnectionError` while the scan is down, because the manifests come from there."""
        started = await client.get_node(ua.ObjectIds.Server_ServerStatus_StartTime).read_value()
        if NAMESPACE not in (namespaces := await client.get_namespace_array()):
            raise ConnectionError("it is not a Taktline controller")
        self.namespace = namespaces.index(NAMESPACE)
        names, versions = await _read(client, [self.node(f"{SYSTEM}.Machines"), self.node(VERSIONS)], _Id.Value)
        if (started, versions) == (self._started, self.versions):
            return
        machines = [await self._machine(client, name) for name in _known(names).splitlines()]
        if [each.declarations for each in machines] != [each.declarations for each in self.machines]:
            self.machines, self.edition = machines, self.edition + 1
        self._started, self.versions = started, versions

    async def _machine(self, client: Client, name: str) -> Machine:
        manifest, display, translations = await _read(
            client, [self.node(f"{name}.{tag}") for tag in _DECLARATIONS], _Id.Value
        )
        nodes = await _variables(client, self.node(name))
        paths = [str(node.Identifier) for node in nodes]
        columns = [await _read(client, nodes, each) for each in (_Id.DataType, _Id.Description, _Id.AccessLevel)]
        for leaf in ("EngineeringUnits", "EURange"):
            columns.append(await _read(client, [self.node(f"{path}.{leaf}") for path in paths], _Id.Value))
        tags = {
            path.removeprefix(f"{name}."): Tag(
                ua.VariantType(kind.Identifier),
                text.Text or "",
                bool(access & 2),
                bool(access & 4),
                unit.DisplayName.Text if unit else "",
                span and (span.Low, span.High),
            )
            for path, kind, text, access, unit, span in zip(paths, *columns, strict=True)
        }
        key = name if self.number == 1 else f"{name}@{self.number}"
        declared = manifest_in(_known(manifest), name)
        if "Translations" not in tags:
            translations = await asyncio.to_thread(self.translations_of_type, declared["type"])
        return Machine(self, name, key, declared, tags, _text(display), _text(translations))


def _known(text: str | None) -> str:
    if text is None:
        raise ConnectionError("its scan is not running")
    return text


def _text(value: object) -> str:
    return value if isinstance(value, str) else ""


async def _read(client: Client, nodes: list[ua.NodeId], attribute: ua.AttributeIds) -> list[Any]:
    values = []
    for at in range(0, len(nodes), _AT_ONCE):
        values += await client.uaclient.read_attributes(nodes[at : at + _AT_ONCE], attribute)
    return [data.Value.Value if data.Value else None for data in values]


async def _variables(client: Client, root: ua.NodeId) -> list[ua.NodeId]:
    found: list[ua.NodeId] = []
    level, children = [root], ua.NodeId(ua.Int32(ua.ObjectIds.HierarchicalReferences))
    while level:
        wanted = [ua.BrowseDescription(node, ReferenceTypeId=children, IncludeSubtypes=True) for node in level]
        results = await client.uaclient.browse(ua.BrowseParameters(NodesToBrowse=wanted))
        links = [link for result in results for link in result.References if link.BrowseName.Name not in _NOT_TAGS]
        found += [link.NodeId for link in links if link.NodeClass == ua.NodeClass.Variable]
        level = [link.NodeId for link in links if link.NodeClass == ua.NodeClass.Object]
    return found

"""A small client for the plain tags, as the command line and the test bench use them."""

from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from asyncua import Client, ua

from controller.core.orders import Scalar
from controller.server.login import Login, TurnedAway, Unreachable, reaching, session_at
from controller.server.names import NAMESPACE

__all__ = ["Login", "NoSuchTag", "TagClient", "TurnedAway", "Unreachable", "WriteFailed", "connect"]


class NoSuchTag(Exception):
    pass


class WriteFailed(Exception):
    """The message is the controller's reason. `status` is the OPC UA status code's name."""

    def __init__(self, reason: str, status: str) -> None:
        super().__init__(reason)
        self.status = status


class TagClient:
    def __init__(self, client: Client, namespace: int, url: str) -> None:
        self._client = client
        self._namespace = namespace
        self._url = url

    async def read_data(
        self, tags: Sequence[str], attribute: ua.AttributeIds = ua.AttributeIds.Value
    ) -> list[ua.DataValue]:
        with reaching(self._url):
            values = await self._client.uaclient.read_attributes([self._id(tag) for tag in tags], attribute)
        for tag, value in zip(tags, values, strict=True):
            if value.StatusCode and value.StatusCode.value == ua.StatusCodes.BadNodeIdUnknown:
                raise NoSuchTag(tag)
        return values

    async def read(self, *tags: str) -> list[Any]:
        """None stands for a value whose quality is Bad."""
        return [data.Value.Value if data.Value else None for data in await self.read_data(tags)]

    async def type_of(self, tag: str) -> ua.VariantType:
        (data,) = await self.read_data([tag], ua.AttributeIds.DataType)
        if not (data.Value and data.Value.Value):
            raise NoSuchTag(tag)
        return ua.VariantType(data.Value.Value.Identifier)

    async def write(self, tag: str, value: Scalar) -> None:
        variant = ua.Variant(value, await self.type_of(tag))
        with reaching(self._url):
            (status,) = await self._client.uaclient.write_attributes([self._id(tag)], [ua.DataValue(variant)])
        if status.value in (ua.StatusCodes.BadInvalidState, ua.StatusCodes.BadOutOfRange):
            (reason,) = await self.read(f"{tag.partition('.')[0]}.Refusal")
            raise WriteFailed(reason or status.name, status.name)
        if not status.is_good():
            raise WriteFailed(_REASONS.get(status.value, status.name), status.name)

    async def call(self, method: str, *arguments: Any, within_s: float | None = None) -> list[Any]:
        """A method such as `System.Journal`. Returns its outputs. One that is slow needs `within_s`."""
        request = ua.CallMethodRequest(
            self._id(method.rpartition(".")[0]), self._id(method), list(map(ua.Variant, arguments))
        )
        with reaching(self._url):
            reply = await self._client.uaclient._send_request(
                ua.CallRequest(Parameters=ua.CallParameters([request])), within_s
            )
        response = ua.ua_binary.struct_from_binary(ua.CallResponse, reply)
        (result,) = response.Results
        if not (status := result.StatusCode).is_good():
            raise WriteFailed(_REASONS.get(status.value, status.name), status.name)
        return [output.Value for output in result.OutputArguments]

    async def children(self, folder: str) -> list[str]:
        with reaching(self._url):
            found = await self._client.get_node(self._id(folder)).get_children_descriptions()
        return [child.BrowseName.Name for child in found]

    async def machines(self) -> list[str]:
        """Found by browsing, so that it works while the scan is down."""
        with reaching(self._url):
            found = await self._client.nodes.objects.get_children_descriptions()
        names = [child.BrowseName.Name for child in found if child.NodeId.NamespaceIndex == self._namespace]
        return [name for name in names if name != "System"]

    def _id(self, tag: str) -> ua.NodeId:
        return ua.NodeId(ua.String(tag), ua.Int16(self._namespace))


_REASONS = {
    ua.StatusCodes.BadNoCommunication: "The scan process is not running",
    ua.StatusCodes.BadNotWritable: "That tag cannot be written",
    ua.StatusCodes.BadResourceUnavailable: "Data cannot be stored: see System.Storage.Trouble",
    ua.StatusCodes.BadUserAccessDenied: "This user's role does not allow it",
    ua.StatusCodes.BadTooManyOperations: "Too many orders in too short a time",
}


@asynccontextmanager
async def connect(url: str, login: Login | None = None, folder: Path | None = None) -> AsyncIterator[TagClient]:
    """`folder` holds the client's certificate. Default: the PC user's own."""
    async with session_at(url, login, folder) as client:
        with reaching(url):
            namespaces = await client.get_namespace_array()
        if NAMESPACE not in namespaces:
            raise Unreachable(f"The OPC UA server at {url} is not a Taktline controller")
        yield TagClient(client, namespaces.index(NAMESPACE), url)

"""The OPC UA client. It polls, because a subscription that has died looks like values that do not change."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import structlog
from asyncua import ua

from controller.links.opcua_polling import (
    READ,
    WRITE,
    all_written,
    numbers_read,
    read_parameters,
    write_parameters,
    write_target,
)
from controller.links.opcua_session import Session, decoded
from controller.links.transport import LinkError, Trouble
from controller.plant.links import OpcUaSettings

log = structlog.get_logger()

_Type = ua.VariantType
_WHOLE_NUMBERS = {
    _Type.SByte: range(-(2**7), 2**7),
    _Type.Byte: range(2**8),
    _Type.Int16: range(-(2**15), 2**15),
    _Type.UInt16: range(2**16),
    _Type.Int32: range(-(2**31), 2**31),
    _Type.UInt32: range(2**32),
    _Type.Int64: range(-(2**63), 2**63),
    _Type.UInt64: range(2**64),
}
_LARGEST = {_Type.Float: 3.4e38, _Type.Double: math.inf}
_BY_DATA_TYPE = {ua.NodeId(ua.Int32(kind.value)): kind for kind in (_Type.Boolean, *_WHOLE_NUMBERS, *_LARGEST)}

_LOGIN_REFUSED = "it does not accept this user and password, or wants one"
_CERTIFICATE_REFUSED = "it does not trust the controller's certificate, or is not the server in server_certificate"
_MEANINGS = {
    "BadUserAccessDenied": "this user may not do that, the password is wrong, or our certificate is not trusted",
    "BadIdentityTokenRejected": _LOGIN_REFUSED,
    "BadIdentityTokenInvalid": _LOGIN_REFUSED,
    "BadSecurityChecksFailed": _CERTIFICATE_REFUSED,
    "BadCertificateUntrusted": _CERTIFICATE_REFUSED,
    "BadSecurityPolicyRejected": "it does not offer this security policy",
    "BadNodeIdUnknown": "it has no such node",
    "BadNotWritable": "the node is read-only",
}


class OpcUa:
    def __init__(self, settings: OpcUaSettings) -> None:
        self._link = settings
        self._session: Session | None = None
        # All three are forgotten with the session: a restarted server may number its namespaces afresh.
        self._namespaces: list[str] = []
        self._reads: dict[tuple[str, ...], bytes] = {}
        self._targets: dict[str, tuple[bytes, ua.VariantType]] = {}
        self._bad: set[str] = set()

    async def read(self, nodes: Sequence[str]) -> Sequence[float | None]:
        if not (self._session and self._session.alive):
            await self._connect()
        if (parameters := self._reads.get(key := tuple(nodes))) is None:
            parameters = self._reads[key] = read_parameters([self._resolve(node) for node in nodes])
        reply = await self._ask(READ, parameters)
        if (numbers := numbers_read(reply, len(nodes))) is not None:
            return numbers
        results = self._results(reply, ua.ReadResponse, len(nodes))
        values = [number_in(result) for result in results]
        self._log_bad(
            (node, result) for node, result, value in zip(nodes, results, values, strict=True) if value is None
        )
        return values

    async def write(self, values: Mapping[str, float]) -> None:
        if not (self._session and self._session.alive):
            await self._connect()
        if unknown := [node for node in values if node not in self._targets]:
            await self._learn_types(unknown)
        reply = await self._ask(WRITE, write_parameters([self._fitted(*each) for each in values.items()]))
        if not all_written(reply, len(values)):
            for node, status in zip(values, self._results(reply, ua.WriteResponse, len(values)), strict=True):
                if not status.is_good():
                    raise self._refusal(f"the write to {node}", status.value)

    async def close(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()

    async def _connect(self) -> None:
        self._drop()
        self._reads, self._targets, self._bad = {}, {}, set()
        self._session = Session(self._link)
        try:
            await self._session.open()
        except BaseException as error:
            raise self._failure(error, "the login") from None
        array = ua.NodeId(ua.Int32(ua.ObjectIds.Server_NamespaceArray))
        (result,) = await self._read([ua.ReadValueId(NodeId=array, AttributeId=ua.AttributeIds.Value)])
        self._namespaces = result.Value.Value if result.Value and isinstance(result.Value.Value, list) else []

    def _drop(self) -> None:
        if self._session:
            self._session.drop()
            self._session = None

    async def _ask(self, kind: bytes, parameters: bytes) -> bytes:
        assert self._session
        try:
            return await self._session.ask(kind, parameters)
        except BaseException as error:
            raise self._failure(error, "the request") from None

    async def _read(self, wanted: list[ua.ReadValueId]) -> list[ua.DataValue]:
        return self._results(await self._ask(READ, read_parameters(wanted)), ua.ReadResponse, len(wanted))

    def _results(self, reply: bytes, kind: type[ua.ReadResponse | ua.WriteResponse], asked: int) -> list[Any]:
        try:
            results: list[Any] | None = decoded(reply, kind).Results
        except Exception as error:
            raise self._failure(error, "the request") from None
        if results is None or len(results) != asked:
            raise LinkError(Trouble.GARBLED, f"{self._link.url} gave {len(results or ())} results for {asked} nodes")
        return results

    def _resolve(self, node: str) -> ua.ReadValueId:
        name = node
        if node.startswith("nsu="):
            uri, _, identifier = node.removeprefix("nsu=").partition(";")
            if uri not in self._namespaces:
                message = f"{self._link.url} has no namespace {uri}. It has {', '.join(map(str, self._namespaces))}"
                # A server that is still starting adds its namespaces later.
                self._drop()
                raise LinkError(Trouble.REJECTED, message, ua.StatusCodes.BadNodeIdUnknown)
            name = f"ns={self._namespaces.index(uri)};{identifier}"
        try:
            node_id = ua.NodeId.from_string(name)
            node_id.to_binary()
        except (ua.UaError, ValueError, struct.error):
            message = f"{node!r} is not a node name: write nsu=URI;s=NAME or ns=2;i=7"
            raise LinkError(Trouble.REJECTED, message, ua.StatusCodes.BadNodeIdInvalid) from None
        return ua.ReadValueId(NodeId=node_id, AttributeId=ua.AttributeIds.Value)

    async def _learn_types(self, nodes: list[str]) -> None:
        values = [self._resolve(node) for node in nodes]
        types = [ua.ReadValueId(NodeId=value.NodeId, AttributeId=ua.AttributeIds.DataType) for value in values]
        results = await self._read(types + values)
        for node, value, declared, present in zip(nodes, values, results, results[len(nodes) :], strict=False):
            if declared.StatusCode and not declared.StatusCode.is_good():
                raise self._refusal(f"the write to {node}", declared.StatusCode.value)
            named = declared.Value.Value if declared.Value else None
            # A vendor's own subtype, such as a PLC's WORD, shows its encoding only in the value.
            kind = _BY_DATA_TYPE.get(named) if isinstance(named, ua.NodeId) else None
            kind = kind or (present.Value.VariantType if present.Value else None)
            if kind is None or kind not in _BY_DATA_TYPE.values():
                message = f"{node} is neither a number nor a Boolean"
                raise LinkError(Trouble.REJECTED, message, ua.StatusCodes.BadTypeMismatch)
            self._targets[node] = write_target(value.NodeId, kind), kind

    def _fitted(self, node: str, value: float) -> tuple[bytes, ua.VariantType, float]:
        target, kind = self._targets[node]
        if kind is _Type.Boolean:
            return target, kind, bool(value)
        if kind in _LARGEST and abs(value) < _LARGEST[kind]:
            return target, kind, float(value)
        if kind in _WHOLE_NUMBERS and math.isfinite(value) and round(value) in _WHOLE_NUMBERS[kind]:
            return target, kind, round(value)
        raise LinkError(Trouble.REJECTED, f"{value:g} does not fit {node}, a {kind.name}", ua.StatusCodes.BadOutOfRange)

    def _log_bad(self, results: Iterable[tuple[str, ua.DataValue]]) -> None:
        for node, result in results:
            if node not in self._bad:
                self._bad.add(node)
                status = result.StatusCode.name if result.StatusCode else "Good"
                log.warning("node has no usable value", server=self._link.url, node=node, status=status)

    def _refusal(self, what: str, code: int) -> LinkError:
        name = ua.StatusCode(ua.UInt32(code)).name
        meaning = f": {_MEANINGS[name]}" if name in _MEANINGS else ""
        return LinkError(Trouble.REJECTED, f"{self._link.url} refused {what} with {name}{meaning}", code)

    def _failure(self, error: BaseException, what: str) -> BaseException:
        """Ends the session, and gives what to raise. asyncua raises errors of every kind for bytes it cannot parse."""
        self._drop()
        link = self._link
        if isinstance(error, LinkError) or not isinstance(error, Exception):
            return error
        if isinstance(error, ua.UaStatusCodeError):
            return self._refusal(what, error.code)
        # A server that cannot decrypt the first message just hangs up, or says nothing.
        hint = f". Perhaps {_CERTIFICATE_REFUSED}" if what == "the login" and link.certificate else ""
        if isinstance(error, TimeoutError):
            return LinkError(Trouble.SILENT, f"{link.url} is silent: no reply to {what} in time{hint}")
        if isinstance(error, OSError):
            return LinkError(Trouble.UNREACHABLE, f"{link.url} closed the connection during {what}{hint}")
        if "No matching endpoints" in str(error):
            return self._refusal(what, ua.StatusCodes.BadSecurityPolicyRejected)
        return LinkError(Trouble.GARBLED, f"the reply of {link.url} to {what} makes no sense: {error!r:.200}{hint}")


def number_in(result: ua.DataValue) -> float | None:
    if result.Value is None or (result.StatusCode is not None and not result.StatusCode.is_good()):
        return None
    value = result.Value.Value
    return value if isinstance(value, int | float) and math.isfinite(value) else None

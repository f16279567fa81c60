"""OPC UA methods: each is declared with its role and its arguments, and is called only with both in order."""

from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import structlog
from asyncua import ua

from controller.server.commands.orders import Denied, OrderRouter, is_within_rate, require
from controller.server.commands.variants import as_journalled, as_meant, is_scalar_of, is_utf8
from controller.server.stack.application import Caller, status
from controller.server.stack.space import Space, own, own_name, standard
from controller.store.users import Role

log = structlog.get_logger()

_Codes, _Type = ua.StatusCodes, ua.VariantType
_MOST_JOURNALLED = 20
#: A method of such a name is carried out however late it comes.
HALTS = ("Stop", "Abort")


@dataclass(frozen=True)
class Argument:
    """`kind` is a built-in type, or the class of a structure, of which the argument is then an array.

    An output may be an array of a built-in type too.
    """

    name: str
    kind: ua.VariantType | type
    description: str = ""

    def takes(self, variant: ua.Variant) -> bool:
        if isinstance(self.kind, ua.VariantType):
            return is_scalar_of(self.kind, variant)
        if variant.Value is None:
            return True
        is_array = bool(variant.is_array) and variant.VariantType == _Type.ExtensionObject
        if not is_array or not all(isinstance(item, self.kind) for item in variant.Value):
            return False
        return all(is_utf8(getattr(item, "Name", "")) for item in variant.Value)

    def described(self) -> ua.Argument:
        described = ua.Argument(ua.String(self.name), Description=ua.LocalizedText(self.description))
        if isinstance(self.kind, ua.VariantType):
            described.DataType, described.ValueRank = standard(self.kind.name), ua.Int32(-1)
        else:
            described.DataType, described.ValueRank = vars(self.kind)["data_type"], ua.Int32(1)
            described.ArrayDimensions = [ua.UInt32(0)]
        return described


@dataclass(frozen=True)
class Method:
    """`run` is given the caller and the inputs' values. It returns the outputs' values, or raises `Denied`."""

    name: str
    role: Role
    run: Callable[..., Awaitable[Sequence[Any] | None]]
    inputs: Sequence[Argument] = ()
    outputs: Sequence[Argument] = ()
    machine: str = ""
    #: It gives an order, and the router then sees to the rate and the journal.
    orders: bool = False
    #: It may take seconds, and so is answered out of turn: a Stop must never wait behind it.
    is_slow: bool = False


class Methods:
    def __init__(self, space: Space, router: OrderRouter) -> None:
        self._space = space
        self._router = router
        self._bound: dict[tuple[ua.NodeId, ua.NodeId], Method] = {}
        self.roles: dict[ua.NodeId, Role] = {}
        self.slow: set[ua.NodeId] = set()

    def bind(self, owner: ua.NodeId, node: ua.NodeId, method: Method) -> None:
        """Make a method node that exists, such as one of a type, callable on an object."""
        self._bound[owner, node] = method
        self.roles[node] = method.role
        if method.is_slow:
            self.slow.add(node)

    def unbind(self, owners: Collection[ua.NodeId]) -> None:
        self._bound = {pair: method for pair, method in self._bound.items() if pair[0] not in owners}

    def is_free(self, owner: ua.NodeId, name: str) -> bool:
        return name not in HALTS and own(f"{owner.Identifier!s}.{name}") not in self._space.nodes

    def add(
        self, owner: ua.NodeId, method: Method, description: str = "", name: ua.QualifiedName | None = None
    ) -> None:
        node = own(f"{owner.Identifier!s}.{method.name}")
        name = name or own_name(method.name)
        self._space.add(ua.NodeClass.Method, node, name, owner, standard("HasComponent"), description=description)
        for title, arguments in (("InputArguments", method.inputs), ("OutputArguments", method.outputs)):
            if arguments:
                self._space.property(node, title, "Argument", ua.Variant([each.described() for each in arguments]))
        self.bind(owner, node, method)

    async def call(self, caller: Caller, request: ua.CallMethodRequest) -> ua.CallMethodResult:
        if (method := self._bound.get((request.ObjectId, request.MethodId))) is None:
            return ua.CallMethodResult(status(self._why_unbound(request)))
        given = request.InputArguments or []
        verdicts = [wanted.takes(variant) for wanted, variant in zip(method.inputs, given, strict=False)]
        try:
            self._check(caller, method, verdicts, given)
            outputs = await method.run(caller, *map(as_meant, given)) or ()
        except Denied as denied:
            results = [status(0 if suits else _Codes.BadTypeMismatch) for suits in verdicts]
            return ua.CallMethodResult(
                status(denied.code), [] if all(verdicts) or denied.code != _Codes.BadInvalidArgument else results
            )
        except Exception:
            # The other calls of its request are still carried out, and one of them may be a Stop.
            log.exception("a method failed", method=method.name, machine=method.machine)
            return ua.CallMethodResult(status(_Codes.BadInternalError))
        kinds = [each.kind for each in method.outputs if isinstance(each.kind, ua.VariantType)]
        return ua.CallMethodResult(OutputArguments=[ua.Variant(*pair) for pair in zip(outputs, kinds, strict=True)])

    def _why_unbound(self, request: ua.CallMethodRequest) -> int:
        space = self._space
        if request.ObjectId not in space.nodes:
            return _Codes.BadNodeIdUnknown
        if space.read(request.ObjectId, ua.AttributeIds.NodeClass) not in (
            ua.NodeClass.Object,
            ua.NodeClass.ObjectType,
        ):
            return _Codes.BadNodeIdInvalid
        its_own = (each.NodeId for each in space.children(request.ObjectId) if each.NodeClass == ua.NodeClass.Method)
        is_unserved = request.MethodId not in self.roles and request.MethodId in its_own
        return _Codes.BadNotImplemented if is_unserved else _Codes.BadMethodInvalid

    def _check(self, caller: Caller, method: Method, verdicts: list[bool], values: list[ua.Variant]) -> None:
        if not method.orders and not is_within_rate(caller):
            raise Denied(_Codes.BadTooManyOperations)
        try:
            require(caller, method.role)
            if len(values) != len(method.inputs):
                code = _Codes.BadArgumentsMissing if len(values) < len(method.inputs) else _Codes.BadTooManyArguments
                raise Denied(code, f"It takes {len(method.inputs)} arguments")
            if not all(verdicts):
                raise Denied(_Codes.BadInvalidArgument, "An argument is of the wrong type")
        except Denied as denied:
            if is_within_rate(caller):
                shown = [as_journalled(each) for each in values[:_MOST_JOURNALLED]]
                self._router.note_refusal(caller, method.machine, "call", method.name, shown, str(denied))
            raise

"""How a commissioning method is served. It gives JSON, and a refusal as `{"refusal": WHY, "invalid": BOOL}`."""

import json
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any

from asyncua import ua

from controller.core.orders import Invalid, Refused
from controller.server.commands.methods import Argument, Method, Methods
from controller.server.commands.orders import Denied
from controller.server.scan_link import ScanUnavailable
from controller.server.stack.application import Caller
from controller.server.stack.space import own
from controller.store.users import Role

TEXT, TRUTH, NUMBER = ua.VariantType.String, ua.VariantType.Boolean, ua.VariantType.UInt32
_RESULT = (Argument("Result", TEXT, "JSON"),)


def serve(
    methods: Methods,
    machine: str,
    name: str,
    description: str,
    role: Role,
    run: Callable[..., Awaitable[object]],
    inputs: Sequence[Argument] = (),
    is_slow: bool = True,
) -> None:
    """`run` is given the machine's name, the caller and the inputs' values."""
    method = Method(name, role, partial(_as_json, run, machine), inputs, _RESULT, machine, is_slow=is_slow)
    methods.add(own(f"{machine}.Commissioning"), method, description)


async def _as_json(run: Callable[..., Awaitable[object]], machine: str, caller: Caller, *values: Any) -> Sequence[str]:
    try:
        result = await run(machine, caller, *values)
    except Refused as refusal:
        result = {"refusal": str(refusal), "invalid": isinstance(refusal, Invalid)}
    except Denied as denied:
        if denied.code not in (ua.StatusCodes.BadInvalidState, ua.StatusCodes.BadOutOfRange):
            raise
        result = {"refusal": str(denied), "invalid": denied.code == ua.StatusCodes.BadOutOfRange}
    except ScanUnavailable:
        raise Denied(ua.StatusCodes.BadNoCommunication) from None
    return [json.dumps(result, ensure_ascii=False)]

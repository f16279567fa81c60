"""What the commissioning commands share: their way to a machine's methods."""

import json
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any

from taktline.terminal import FAILED, UNUSABLE, fail, login_of, require_machine

#: Calls one of `MACHINE.Commissioning`'s methods, and gives its result. Raises `Refusal`.
Ask = Callable[..., Awaitable[dict[str, Any]]]


class Refusal(Exception):
    def __init__(self, reason: str, is_invalid: bool = False) -> None:
        super().__init__(reason)
        self.status = UNUSABLE if is_invalid else FAILED


async def ask(client: Any, machine: str, method: str, *arguments: Any, within_s: float | None = None) -> dict[str, Any]:
    from controller.server.client import WriteFailed

    try:
        (text,) = await client.call(f"{machine}.Commissioning.{method}", *arguments, within_s=within_s)
    except WriteFailed as error:
        is_older = error.status == "BadNodeIdUnknown"
        raise Refusal("Its controller is of an older release" if is_older else str(error)) from None
    result: dict[str, Any] = json.loads(text)
    if "refusal" in result:
        raise Refusal(result["refusal"], result["invalid"])
    return result


@asynccontextmanager
async def asking(url: str, user: str | None, machine: str) -> AsyncIterator[Ask]:
    """A refusal ends the command."""
    from controller.server.client import connect

    async with connect(url, login_of(user)) as client:
        require_machine(machine, await client.machines())
        try:
            yield lambda *arguments, **options: ask(client, machine, *arguments, **options)
        except Refusal as refusal:
            fail(
                f"{machine} refused: {str(refusal).removesuffix('.')}{'.' * (not str(refusal).endswith('?'))}",
                refusal.status,
            )


def shown(value: object) -> str:
    if isinstance(value, bool):
        return "ON" if value else "off"
    return "no value" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)

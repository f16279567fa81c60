"""Runs an extension's methods. Whatever one of them does, its caller gets a status, and the server goes on."""

import asyncio
import inspect
import types
from collections.abc import Awaitable, Callable, Generator, Sequence
from contextvars import ContextVar
from typing import Any

import structlog
from asyncua import ua

from controller.core.boundary import described, run_program
from controller.core.commands import LONGEST_TEXT
from controller.core.plain import plain_text
from controller.extension import Busy, Extension, Invalid, Refused, Unavailable
from controller.extension.methods import Signature
from controller.runtime.stalls import StallWatch
from controller.server.commands.orders import Denied
from controller.server.extensions.arguments import given, taken
from controller.server.stack.application import Caller
from controller.server.stack.limits import LONGEST_RESPONSE

log = structlog.get_logger()

_Codes = ua.StatusCodes
_REFUSALS = {
    Invalid: _Codes.BadOutOfRange,
    Busy: _Codes.BadTooManyOperations,
    Unavailable: _Codes.BadResourceUnavailable,
}
MOST_RUNNING = 50
#: Between two awaits, no other client is served.
LONGEST_STEP_S = 3.0

#: The client whose call is running, as the journal names it.
calling: ContextVar[str] = ContextVar("calling", default="")


class Calls:
    """Those of one extension of one machine."""

    def __init__(self, machine: str, extension: Extension) -> None:
        self._machine, self._extension = machine, extension
        self._running: set[asyncio.Task[Sequence[Any] | Denied]] = set()

    async def call(self, signature: Signature, caller: Caller, values: Sequence[Any]) -> Sequence[Any]:
        """Raises `Denied`, with a reason if the extension refused."""
        if len(self._running) >= MOST_RUNNING:
            self._log(signature, f"{MOST_RUNNING} calls of its extension have not ended")
            raise Denied(_Codes.BadTooManyOperations)
        # In a task of its own, because it may ignore its cancellation.
        task = asyncio.create_task(self._outcome(signature, caller, values))
        self._running.add(task)
        task.add_done_callback(self._running.discard)
        try:
            await asyncio.wait([task], timeout=signature.within_s)
        finally:
            is_late = task.cancel()
        if is_late:
            self._log(signature, f"it did not return within {signature.within_s:g} s")
            raise Denied(_Codes.BadRequestTimeout)
        if task.cancelled():
            self._log(signature, "something that it waited for was cancelled")
            raise Denied(_Codes.BadInternalError)
        if isinstance(outcome := task.result(), Denied):
            raise outcome
        return outcome

    async def _outcome(self, signature: Signature, caller: Caller, values: Sequence[Any]) -> Sequence[Any] | Denied:
        calling.set(caller.client)
        try:
            outputs = await _watched(self._run(signature, values))
        except asyncio.CancelledError:
            raise
        except BaseException as error:
            # SystemExit too, which would leave a task by way of the event loop.
            self._log(signature, described(error), exc_info=True)
            return Denied(_Codes.BadInternalError)
        if isinstance(outputs, Denied) or sum(map(_size, outputs)) < LONGEST_RESPONSE:
            return outputs
        self._log(signature, f"its result is over {LONGEST_RESPONSE >> 20} MB")
        return Denied(_Codes.BadResponseTooLarge)

    async def _run(self, signature: Signature, values: Sequence[Any]) -> Sequence[Any] | Denied:
        try:
            result = getattr(self._extension, signature.attribute)(*map(taken, signature.inputs, values))
            return given(signature, await result if inspect.isawaitable(result) else result)
        except Refused as refusal:
            code = next((code for kind, code in _REFUSALS.items() if isinstance(refusal, kind)), _Codes.BadInvalidState)
            if isinstance(refusal, Unavailable):
                self._log(signature, plain_text(refusal, 500), exc_info=bool(refusal.__cause__))
            return Denied(code, plain_text(refusal, LONGEST_TEXT) or ua.StatusCode(ua.UInt32(code)).name)

    def _log(self, signature: Signature, why: str, exc_info: bool = False) -> None:
        log.error(
            "an extension's method failed", machine=self._machine, method=signature.name, why=why, exc_info=exc_info
        )


def _size(value: object) -> int:
    return len(value.encode()) if isinstance(value, str) else len(value) if isinstance(value, bytes) else 8


@types.coroutine
def _watched(work: Awaitable[Sequence[Any] | Denied]) -> Generator[Any, Any, Sequence[Any] | Denied]:
    """As `await work`, but a step that keeps the event loop for too long is interrupted."""
    steps = work.__await__()
    resume: Callable[[Any], Any] = steps.send
    value = None
    while True:
        with StallWatch(LONGEST_STEP_S).watching():
            try:
                awaited = run_program(resume, value)
            except StopIteration as end:
                outcome: Sequence[Any] | Denied = end.value
                return outcome
        try:
            resume, value = steps.send, (yield awaited)
        except BaseException as error:
            resume, value = steps.throw, error

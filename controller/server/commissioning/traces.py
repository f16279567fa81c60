"""The methods `StartTrace`, `ReadTrace` and `EndTrace`."""

import asyncio
import time
from dataclasses import dataclass
from itertools import count

from pydantic import ValidationError

from controller.commissioning.trace import Trace, TraceRequest
from controller.core.orders import Invalid, Refused
from controller.core.parameters import objection_of
from controller.server.commands.methods import Argument, Methods
from controller.server.commissioning.calls import NUMBER, TEXT, serve
from controller.server.commissioning.programs import Programs
from controller.server.plain_tags import PlainTags
from controller.server.scan_link import ScanLink, ScanUnavailable
from controller.server.stack.application import Caller
from controller.store.users import Role

MOST_TRACES = 4
#: A trace that nobody has read for this long is dropped.
UNREAD_S = 20.0
_VALUES_A_PAGE = 20_000


@dataclass
class _Running:
    machine: str
    user: str
    trace: Trace
    read_at: float
    sampling: asyncio.Task[None] | None = None
    #: Why it ended before its time.
    trouble: str = ""


class Traces:
    def __init__(self, programs: Programs, scan: ScanLink, tags: PlainTags) -> None:
        self._programs, self._scan, self._tags = programs, scan, tags
        self._running: dict[int, _Running] = {}
        # A client that has ridden out a restart of the server must not be given another's trace.
        self._numbers = count(int(time.time()) % 1_000_000 * 1000)

    def serve(self, methods: Methods, machine: str) -> None:
        request = Argument("Request", TEXT, "JSON: names, seconds, and any trigger and before_s")
        which, first = Argument("Trace", NUMBER), Argument("FirstRow", NUMBER)
        serve(methods, machine, "StartTrace", "Sample names at every scan", Role.VIEWER, self._start, [request])
        serve(methods, machine, "ReadTrace", "A trace's status and rows", Role.VIEWER, self._read, [which, first])
        serve(methods, machine, "EndTrace", "Drop a trace", Role.VIEWER, self._end, [which])

    def review(self, unread_s: float = UNREAD_S) -> None:
        for number in [n for n, each in self._running.items() if time.monotonic() - each.read_at >= unread_s]:
            self._drop(number)

    async def _start(self, machine: str, caller: Caller, text: str) -> object:
        try:
            request = TraceRequest.model_validate_json(text)
        except ValidationError as error:
            raise Invalid(objection_of(error)) from None
        tables = self._programs.described(machine)["tables"].values()
        steps = [f"{table['title']}: {step['name']}" for table in tables for step in table["steps"]]
        trace = Trace(request, self._tags.declared(machine), steps, self._programs.plant.scan_s_of(machine))
        if len(self._running) >= MOST_TRACES:
            raise Refused(f"The controller takes {MOST_TRACES} traces at a time, and has that many")
        if not self._scan.connected:
            raise ScanUnavailable
        number = next(self._numbers)
        running = self._running[number] = _Running(machine, caller.user.name, trace, time.monotonic())
        running.sampling = asyncio.create_task(self._sample(running))
        return {"trace": number, **trace.description()}

    async def _read(self, machine: str, caller: Caller, number: int, first: int) -> object:
        running = self._find(machine, caller, number)
        running.read_at, trace = time.monotonic(), running.trace
        rows = trace.page(max(first, 0), _VALUES_A_PAGE // len(trace.sampled))
        is_over = trace.status == "done" or bool(running.trouble)
        return {
            "status": "recording" if is_over and rows and first + len(rows) < len(trace.rows) else trace.status,
            "trouble": "" if rows else running.trouble,
            "lost": trace.lost,
            "overruns": trace.overruns,
            "rows": rows,
        }

    async def _end(self, machine: str, caller: Caller, number: int) -> object:
        self._find(machine, caller, number)
        self._drop(number)
        return {}

    async def _sample(self, running: _Running) -> None:
        try:
            with self._scan.job(running.machine, "trace", names=running.trace.sampled) as job:
                while running.trace.status != "done":
                    running.trace.add(await job.next_part())
        except (ScanUnavailable, Refused):
            running.trouble = "The scan was lost, and the trace ended there"

    def _find(self, machine: str, caller: Caller, number: int) -> _Running:
        running = self._running.get(number)
        if running is None or (running.machine, running.user) != (machine, caller.user.name):
            raise Refused(f"The trace has gone: nobody read it for {UNREAD_S:g} s, or the server was restarted")
        return running

    def _drop(self, number: int) -> None:
        if sampling := self._running.pop(number).sampling:
            sampling.cancel()

"""The methods of a shaker's stored analyses: search, correction and reports."""

import asyncio
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from subprocess import PIPE
from typing import Any

import structlog
from asyncua import ua
from pydantic import ValidationError

from controller.lab import report
from controller.lab import stored as analyses
from controller.plant import Plant
from controller.server.commands.methods import Argument, Method, Methods
from controller.server.commands.orders import Denied, OrderRouter
from controller.server.production.queries import ask
from controller.server.stack.application import Caller
from controller.server.stack.space import own
from controller.server.storage.database import Storage
from controller.store import journal
from controller.store.users import Role

log = structlog.get_logger()

_Codes, _Type = ua.StatusCodes, ua.VariantType
_MOST_WAITING_REPORTS = 8
_LONGEST_REPORT_S = 120


class Printer:
    """Makes reports one at a time, each in a process of its own, so that Matplotlib never enters the server."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def make(self, run: dict[str, Any], form: str) -> bytes:
        if self._waiting >= _MOST_WAITING_REPORTS:
            raise Denied(_Codes.BadTooManyOperations)
        self._waiting += 1
        try:
            async with self._turn, asyncio.timeout(_LONGEST_REPORT_S):
                return await self._in_a_process(run, form)
        except OSError as error:
            log.error("cannot make a report", why=str(error) or "it took too long")
            raise Denied(_Codes.BadResourceUnavailable) from None
        finally:
            self._waiting -= 1

    async def _in_a_process(self, run: dict[str, Any], form: str) -> bytes:
        command = sys.executable, "-P", "-m", report.__name__, form
        process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, stderr=PIPE)
        try:
            content, complaint = await process.communicate(json.dumps(run).encode())
        except asyncio.CancelledError:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()
            raise
        if process.returncode:
            raise ChildProcessError(complaint.decode(errors="replace")[-500:] or f"status {process.returncode}")
        return content


class Analyses:
    def __init__(self, machine: str, lab: str, router: OrderRouter, storage: Storage, printer: Printer) -> None:
        self._machine, self._router, self._storage, self._printer = machine, router, storage, printer
        self._lab = {"lab": lab} if lab else {}
        #: Of two corrections at once, the second must see the first.
        self._correcting = asyncio.Lock()

    async def search(self, caller: Caller, text: str | None) -> Sequence[Any]:
        try:
            search = analyses.Search.model_validate_json(text or "{}")
        except ValidationError:
            raise Denied(_Codes.BadOutOfRange) from None
        return [json.dumps(await self._find(search), ensure_ascii=False)]

    async def correct(self, caller: Caller, number: int, changes: str | None, reason: str | None) -> Sequence[Any]:
        async with self._correcting:
            run = await self._run(number)
            try:
                data = analyses.correction(run, analyses.Changes.model_validate_json(changes or ""), reason or "")
            except (ValidationError, analyses.Uncorrectable) as error:
                why = error.errors()[0]["msg"] if isinstance(error, ValidationError) else str(error)
                self._router.note_refusal(caller, self._machine, "call", "CorrectAnalysis", changes, why)
                raise Denied(_Codes.BadOutOfRange) from None
            if self._storage.trouble:
                raise Denied(_Codes.BadResourceUnavailable)
            event = journal.entry("record", analyses.CORRECTION, self._machine, client=caller.client, **data)
            self._storage.note(event)
            if not await self._storage.save():
                raise Denied(_Codes.BadResourceUnavailable)
            return [json.dumps(await self._run(number), ensure_ascii=False)]

    async def report(self, caller: Caller, number: int, form: str | None) -> Sequence[Any]:
        if (form := (form or "").lower()) not in report.FORMS:
            raise Denied(_Codes.BadOutOfRange)
        run = await self._run(number)
        return [await self._printer.make(run, form), report.file_name(run, form)]

    async def _find(self, search: analyses.Search) -> list[dict[str, Any]]:
        runs = await ask(self._storage, partial(analyses.find, machine=self._machine, search=search))
        return [run | self._lab for run in runs]

    async def _run(self, number: int) -> dict[str, Any]:
        if not (found := await self._find(analyses.Search(ids=[number]))):
            raise Denied(_Codes.BadOutOfRange)
        return found[0]


def add_analyses(methods: Methods, router: OrderRouter, storage: Storage, plant: Plant) -> None:
    def text(name: str, description: str = "JSON") -> Argument:
        return Argument(name, _Type.String, description)

    printer, number = Printer(), Argument("Id", _Type.UInt32, "As Analyses gives it")
    correction = number, text("Changes"), text("Reason", "Required")
    wanted = number, text("Format", ", ".join(report.FORMS))
    document = Argument("Content", _Type.ByteString), text("FileName", "")
    for name in (name for name, machine in plant.machines.items() if machine.type == "shaker"):
        runs = Analyses(name, plant.lab, router, storage, printer)
        method = Method("Analyses", Role.VIEWER, runs.search, [text("Search")], [text("Runs")], name)
        methods.add(own(name), method, "Search the stored sieve analyses, newest first")
        method = Method("CorrectAnalysis", Role.OPERATOR, runs.correct, correction, [text("Run")], name)
        methods.add(own(name), method, "Correct a stored analysis, which keeps its old values and is judged again")
        method = Method("AnalysisReport", Role.VIEWER, runs.report, wanted, document, name, is_slow=True)
        methods.add(own(name), method, "The report of a stored analysis")

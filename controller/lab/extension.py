"""The extension `sieve_lab`: search, correction and reports of a machine's stored analyses."""

import asyncio
from typing import Annotated, Any

from pydantic import Field

from controller.extension import Extension, File, Host, Invalid, RecordId, Role, method
from controller.lab import report, stored
from controller.lab.report_queue import LONGEST_REPORT_S, ReportQueue

_Id = Annotated[RecordId, Field(description="As Analyses gives it")]
#: A search for a text that no run has reads them all.
_LONGEST_SEARCH_S = 60


class SieveLab(Extension):
    PAGES = "sieve_lab"
    #: One for all machines, which share the PC.
    _reports = ReportQueue()

    def __init__(self, host: Host) -> None:
        super().__init__(host)
        #: Of two corrections at once, the second must see the first.
        self._correcting = asyncio.Lock()

    @method(
        "Search the stored sieve analyses, newest first", role=Role.VIEWER, returns="Runs", within_s=_LONGEST_SEARCH_S
    )
    async def analyses(self, search: stored.Search) -> list[dict[str, Any]]:
        lab = {"lab": self.plant.lab} if self.plant.lab else {}
        return [run | lab for run in await stored.find(self.records, self.machine, search)]

    @method(
        "Correct a stored analysis, which keeps its old values and is judged again",
        role=Role.OPERATOR,
        returns="Run",
        within_s=_LONGEST_SEARCH_S,
    )
    async def correct_analysis(
        self, id: _Id, changes: stored.Changes, reason: Annotated[str, Field(description="Required")]
    ) -> dict[str, Any]:
        async with self._correcting:
            await self.records.add(stored.CORRECTION, **stored.correction(await self._run(id), changes, reason))
            return await self._run(id)

    @method("The report of a stored analysis", role=Role.VIEWER, within_s=_LONGEST_SEARCH_S + LONGEST_REPORT_S)
    async def analysis_report(
        self, id: _Id, format: Annotated[str, Field(description=", ".join(report.FORMS))]
    ) -> File:
        if (form := format.lower()) not in report.FORMS:
            raise Invalid(f"A report is one of {', '.join(report.FORMS)}")
        run = await self._run(id)
        return File(await self._reports.make(run, form), report.file_name(run, form))

    async def _run(self, number: int) -> dict[str, Any]:
        if not (found := await self.analyses(stored.Search(ids=[number]))):
            raise Invalid(f"No run has the id {number}")
        return found[0]

"""Online change: check the files on the controller's disk, see what would differ, and put them in place."""

from functools import partial

from hmi.pages.commissioning.calls import Json, ask, said
from hmi.screen import Screen, View
from hmi.widgets import ask_first, box, button, cells, figure, grid, live, panel, text

_CHECK_WITHIN_S, _CHANGE_WITHIN_S = 200.0, 60.0
_HOW = (
    "Edit the machine's files on the controller's own PC. Nothing is sent over the network",
    "The check finds slips, and replays the last half minute through the new program",
    "The change keeps the step, the timers, the tracking and the counts",
    "A changed interlock needs a stopped machine, and changed wiring needs a restart",
)


def edited_files(screen: Screen, view: View) -> str:
    files = ", ".join((view["Commissioning.EditedFiles"] or "").splitlines())
    return screen.t(f"The files differ from what is running: {files}") if files else ""


class _Change:
    def __init__(self, screen: Screen, view: View) -> None:
        self._screen, self._view, t = screen, view, screen.t
        self._checked: Json = {}
        self._is_busy = False

        def files() -> str:
            return edited_files(screen, view) or t("The files are as what is running")

        with box("columns wide-first"):
            with panel(t("The check"), "scrolls"):
                self._report = box("report")
            with panel():
                figure(screen, view, "Running version", "Commissioning.Version")
                live(screen, view, "Commissioning.EditedFiles", files, "advice")
                button(screen, "Check the files", partial(self._check, False), self._why_not)
                button(screen, "Check the version before", partial(self._check, True), self._why_no_undo)
                button(screen, "Make the change", self._ask_first, self._why_no_change, "main")
                for rule in _HOW:
                    text(t(rule), "rule")
        self._say("Nothing has been checked yet")

    def _why_not(self) -> str:
        return self._view.hindrance("engineer") or "Wait for the controller's answer" * self._is_busy

    def _why_no_undo(self) -> str:
        return self._why_not() or "There is no online change to undo" * (not self._view["Commissioning.Undoable"])

    def _why_no_change(self) -> str:
        return self._why_not() or "Check a version first" * (not self._checked)

    def _say(self, *lines: str) -> None:
        self._report.clear()
        with self._report:
            for line in lines:
                text(self._screen.t(line), "advice")

    async def _check(self, is_undo: bool) -> None:
        self._checked, self._is_busy = {}, True
        self._say("Checking, which takes some seconds")
        try:
            report = await ask(self._view, "CheckChange", is_undo, within_s=_CHECK_WITHIN_S)
        finally:
            self._is_busy = False
            self._say()
        is_new = report["version"] not in (None, report["running"])
        self._checked = report if is_new and not report["hindrance"] else {}
        with self._report:
            self._tell(report, is_new)

    def _tell(self, report: Json, is_new: bool) -> None:
        screen, t, seconds = self._screen, self._screen.t, report["replayed_s"]
        for problem in report["problems"]:
            text(problem, "code problem")
        if report["hindrance"]:
            text(self._view.t(report["hindrance"]), "now medium")
        if not is_new:
            text(t("Nothing has changed"), "advice")
            return
        text(t(f"Version {report['version']} differs in {', '.join(report['files'])}"), "advice")
        for loss in report["losses"]:
            text(self._view.t(loss), "now low")
        if not report["differences"]:
            text(t(f"The last {seconds} s replay to the same outputs" if seconds else "Nothing could be replayed"))
            return
        text(t(f"In a replay of the last {seconds} s, these would have differed"))
        with grid(screen, ["What", "Running", "New", "First, seconds ago", "Times"]):
            for each in report["differences"]:
                with box(tag="tr"):
                    cells(each["name"], *(said(screen, each[key]) for key in ("running", "new", "ago_s", "times")))

    async def _ask_first(self) -> None:
        if self._checked["needs_confirming"]:
            ask_first(self._screen, "The machine will behave differently. Make the change?", "Change", self._make)
        else:
            await self._make()

    async def _make(self) -> None:
        version, self._checked, self._is_busy = self._checked.get("version", ""), {}, True
        try:
            made = await ask(self._view, "MakeChange", version, within_s=_CHANGE_WITHIN_S)
        finally:
            self._is_busy = False
        self._say(f"Version {made['version']} is running now", *made["losses"])


async def show(screen: Screen, view: View) -> None:
    _Change(screen, view)

"""Takes a trace, and shows it with zoom and two cursors."""

import json
from bisect import bisect_right
from contextlib import suppress
from operator import itemgetter
from typing import Any

from nicegui import ui
from nicegui.events import GenericEventArguments

from hmi.export import download_csv
from hmi.link import Refused, Unanswered
from hmi.pages.commissioning.calls import Json, ask, said
from hmi.pages.commissioning.trace_chart import height_of, marks_of, options_of
from hmi.screen import Screen, View
from hmi.widgets import box, button, cells, choice, field, grid, panel, text, typed_number

_MOST_NAMES, _LOOK_S = 64, 0.4
_STATUS = {
    "filling": "Filling the time before the trigger",
    "armed": "Waiting for the trigger",
    "recording": "Recording",
}


class _Trace:
    def __init__(self, screen: Screen, view: View) -> None:
        self._screen, self._view, t, machine = screen, view, screen.t, view.machine
        self._number: int | None = None
        self._columns: list[dict[str, str]] = []
        self._rows: list[list[Any]] = []
        self._overruns = 0
        self._cursors: dict[str, float] = {}
        offered = [*machine.tags_under("Signals"), *machine.tags_under("Values"), *machine.tags_under("Alarms")]
        offered = list(dict.fromkeys(["step", "state", *offered]))
        charted = ["step", *(name for name in machine.manifest["chart"] if name in offered)]
        with box("keys filters"):
            self._names = choice(t("Values"), offered, charted, multiple=True, with_input=True).classes("long names")
            self._names.props(f"max-values={_MOST_NAMES} use-chips")
            self._trigger = field(t("Trigger, as in level>80"))
            self._before, self._seconds = field(t("Before (s)"), 1, "short"), field(t("After (s)"), 5, "short")
            button(screen, "Record", self._start, lambda: view.hindrance("viewer"), "main")
            button(screen, "End", self._end, lambda: "No trace is being taken" * (self._number is None))
        with box("columns widest-first"):
            with panel(classes="scrolls"):
                self._chart = ui.echart({}).classes("trace")
            with panel(classes="scrolls readings-at"):
                self._status = text(t("Choose the values, and press Record"), "advice status")
                with box("keys even"):
                    button(screen, "Export CSV", self._export, self._why_nothing)
                    button(screen, "Export PNG", self._picture, self._why_nothing)
                self._apart = text(classes="name apart")
                with grid(screen, ["", "A", "B"], "dense") as self._table:
                    pass
        self._chart.on("pointerup", self._place, js_handler=f"(event) => takt.timeAt(emit, event, {self._chart.id})")
        screen.every(_LOOK_S, self._read)

    def _why_nothing(self) -> str:
        return "" if self._rows and self._number is None else "There is no trace yet"

    async def _start(self) -> None:
        if not self._names.value:
            raise Refused("Choose the values first")
        trigger = (self._trigger.value or "").strip()
        times = {"seconds": typed_number(self._seconds), "before_s": typed_number(self._before) if trigger else 0}
        await self._end()
        found = await ask(
            self._view, "StartTrace", json.dumps({"names": self._names.value, "trigger": trigger} | times)
        )
        self._number, self._columns, self._rows, self._cursors = found["trace"], found["columns"], [], {}
        self._status.text = self._screen.t(_STATUS["filling"])

    async def _end(self, why: str = "") -> None:
        number, self._number = self._number, None
        if number is not None:
            self._draw(why)
            with suppress(Refused):
                await ask(self._view, "EndTrace", number)

    async def _read(self) -> None:
        while (number := self._number) is not None:
            try:
                page = await ask(self._view, "ReadTrace", number, len(self._rows))
            except Unanswered:
                return
            except Refused as refusal:
                page = {"rows": [], "status": "", "trouble": str(refusal)}
            if number != self._number:
                return
            self._rows += page["rows"]
            self._overruns = page.get("overruns", self._overruns)
            if page["status"] == "done" or page["trouble"]:
                await self._end(page["trouble"])
                return
            self._status.text = self._screen.t(_STATUS[page["status"]])
            if len(page["rows"]) < 100:
                return

    def _draw(self, why: str) -> None:
        t, gaps = self._screen.t, sum(len(row) == 1 for row in self._rows)
        told = [t(f"{len(self._rows) - gaps} scans"), t(f"Samples were lost in {gaps} places") * bool(gaps), t(why)]
        told.append(t(f"The controller was too busy to make {self._overruns} more") * bool(self._overruns))
        if self._rows:
            told.append(t("Touch the chart to place a cursor, and drag the bar above it to zoom"))
            options = options_of(self._columns, self._rows)
            for series, marks in zip(options["series"], self._marks()["series"], strict=True):
                series |= marks
            self._chart.style(f"height: {height_of(self._columns)}px")
            self._chart.run_chart_method("setOption", options, True)
        self._status.text = ". ".join(filter(None, told))
        self._list_values()

    def _marks(self) -> Json:
        return marks_of(len(self._columns), self._rows, self._cursors, self._screen.t("Lost"))

    def _place(self, event: GenericEventArguments) -> None:
        """The cursors take turns."""
        if not self._why_nothing() and isinstance(event.args, int | float):
            name = "AB"[len(self._cursors)] if len(self._cursors) < 2 else next(iter(self._cursors))
            self._cursors.pop(name, None)
            self._cursors[name] = min((row[0] for row in self._rows), key=lambda at: abs(at - event.args))
            self._chart.run_chart_method("setOption", self._marks())
            self._list_values()

    def _list_values(self) -> None:
        cursors = [self._cursors.get(name) for name in "AB"]
        rows = [[] if at is None else self._rows[bisect_right(self._rows, at, key=itemgetter(0)) - 1] for at in cursors]
        self._apart.text = f"B − A = {self._cursors['B'] - self._cursors['A']:.3f} s" if all(rows) else ""
        self._table.clear()
        with self._table:
            for place, name in enumerate(["t (s)", *(column["name"] for column in self._columns)] * any(rows)):
                values = [row[place] if place < len(row) else None for row in rows]
                with box(tag="tr"):
                    cells(name, *(f"{v:.3f}" if not place and v is not None else said(self._screen, v) for v in values))

    def _export(self) -> None:
        rows = [[*row, *[None] * (1 + len(self._columns) - len(row))] for row in self._rows]
        download_csv(f"{self._view.machine.name}-trace", [["t_s", *(each["name"] for each in self._columns)], *rows])

    def _picture(self) -> None:
        ui.run_javascript(f"takt.savePicture({self._chart.id}, {json.dumps(f'{self._view.machine.name}-trace.png')})")


async def show(screen: Screen, view: View) -> None:
    _Trace(screen, view)

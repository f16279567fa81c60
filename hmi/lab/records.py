"""Stored sieve analyses: search, curves laid over each other, corrections and reports."""

import json
from functools import partial
from typing import Any

from nicegui import ui

from hmi.extension import (
    Refused,
    Screen,
    View,
    box,
    button,
    call,
    cell,
    cells,
    dialog,
    download,
    field,
    grid,
    link,
    moment,
    number,
    panel,
    path_of,
    text,
    typed_number,
)

_MOST_CURVES = 6
_LOOKS = (
    ("#27527a", "circle"),
    ("#8a4b12", "rect"),
    ("#2f6b3a", "triangle"),
    ("#6a3d8a", "diamond"),
    ("#444", "pin"),
    ("#0b7285", "arrow"),
)

Run = dict[str, Any]


class _Records:
    def __init__(self, screen: Screen, view: View) -> None:
        self._screen, self._view, t = screen, view, screen.t
        self._listed: list[Run] | None = None
        #: The last one chosen is the one that the report keys mean.
        self._chosen: dict[int, Run] = {}
        with box("keys filters"):
            self._text = field(t("Search")).props("debounce=400").on_value_change(lambda: screen.attempt(self._refresh))
            for kind in ("pdf", "csv", "xlsx", "json"):
                button(screen, kind.upper(), partial(self._report, kind), self._needs_a_run, "main" * (kind == "pdf"))
            button(screen, "Correct", self._correct, lambda: self._needs_a_run() or view.hindrance("operator"))
            link(t("Go to the sample"), path_of(view.machine, "lab"), "key")
        with box("columns wide-first"):
            with (
                panel(classes="scrolls"),
                grid(screen, ["", "Time", "Sample", "Material", "D50", "Verdict"]) as self._body,
            ):
                pass
            with panel(classes="picture"):
                self._facts = text(classes="caption")
                self._chart = ui.echart({}).classes("chart")
        screen.every(3, self._refresh)

    def _needs_a_run(self) -> str:
        return "" if self._chosen else "Choose a run first"

    @property
    def _current(self) -> Run:
        return next(reversed(self._chosen.values()))

    async def _refresh(self) -> None:
        (found,) = await call(self._view, "Analyses", {"text": self._text.value or "", "limit": 50})
        if (runs := json.loads(found)) != self._listed:
            self._listed, by_id = runs, {run["id"]: run for run in runs}
            self._chosen = {key: by_id.get(key, run) for key, run in self._chosen.items()} or dict(
                list(by_id.items())[:1]
            )
            self._draw()

    def _toggle(self, run: Run) -> None:
        if self._chosen.pop(run["id"], None) is None:
            self._chosen = dict([*self._chosen.items(), (run["id"], run)][-_MOST_CURVES:])
        self._draw()

    def _draw(self) -> None:
        t = self._screen.t
        self._body.clear()
        with self._body:
            for run in self._listed or ():
                with box("chosen" * bool(self._chosen and run["id"] == self._current["id"]), "tr"):
                    with cell():
                        ui.checkbox(value=run["id"] in self._chosen, on_change=partial(self._toggle, run)).props(
                            "size=lg color=blue-grey-8"
                        )
                    cells(moment(run["time"])[:16], run["sample"], run["material"], number(run.get("d50_um"), "µm"))
                    verdict = "abandoned" if run.get("abandoned") else "accepted" if run.get("accepted") else "rejected"
                    text(
                        t(verdict) + f" ({t('corrected')})" * bool(run.get("corrections")),
                        "medium" * (verdict == "rejected"),
                        "td",
                    )
        self._facts.text = self._summary(self._current) if self._chosen else ""
        series = [
            {
                "name": f"{run['sample']} (#{run['run']})",
                "type": "line",
                "color": colour,
                "symbol": symbol,
                "symbolSize": 9,
                "data": [[f["opening_um"], f["passing_percent"]] for f in run.get("fractions", ()) if f["opening_um"]],
            }
            for run, (colour, symbol) in zip(self._chosen.values(), _LOOKS, strict=False)
        ]
        axis = {"nameLocation": "middle", "nameGap": 30}
        self._chart.options.clear()
        self._chart.options.update(
            animation=False,
            legend={"top": 0},
            grid={"left": 50, "right": 20, "top": 50, "bottom": 45},
            xAxis={"type": "log", "name": f"{t('Opening')}, µm", "minorSplitLine": {"show": True}, **axis},
            yAxis={"min": 0, "max": 100, "name": f"{t('Passing')}, %", **axis},
            series=series,
        )
        self._chart.update()

    def _summary(self, run: Run) -> str:
        sizes = " · ".join(f"D{n} {number(run.get(f'd{n}_um'), 'µm')}" for n in (10, 50, 90))
        recovery = f"{self._screen.t('Recovery')} {number(run.get('recovery_percent'), '%')}"
        return f"{run['sample']}: {recovery} · {sizes}. {self._screen.t(run.get('rejection') or '')}"

    async def _report(self, kind: str) -> None:
        self._screen.tell("The report is being made")
        download(*await call(self._view, "AnalysisReport", self._current["id"], kind))

    def _correct(self) -> None:
        run, t = self._current, self._screen.t

        async def save() -> None:
            if not reason.value.strip():
                raise Refused("Give a reason. The old values are kept with it")
            changes: Run = {key: entry.value for key, entry in names.items() if entry.value != run[key]}
            changes |= {"charge_g": typed_number(charge)} if typed_number(charge) != run["charge_g"] else {}
            if masses_g := {
                key: typed_number(entry) for key, (entry, was) in masses.items() if typed_number(entry) != was
            }:
                changes["masses_g"] = masses_g
            await call(self._view, "CorrectAnalysis", run["id"], changes, reason.value)
            await self._refresh()

        with dialog(self._screen, f"{t('Correct')}: {run['sample']}", "Save", save):
            reason = field(t("Reason"))
            names = {key: field(t(key.capitalize()), run[key]) for key in ("sample", "material", "operator")}
            charge = field(f"{t('Charge')}, g", run["charge_g"])
            masses = {
                f"{f['opening_um']:g}": (
                    field(f"{f['opening_um']:g} µm, g" if f["opening_um"] else f"{t('Pan')}, g", f["retained_g"]),
                    f["retained_g"],
                )
                for f in run.get("fractions", ())
            }


async def show(screen: Screen, view: View) -> None:
    _Records(screen, view)

"""What maintenance is due, and signing it off."""

import json
from collections import Counter
from functools import partial
from typing import Any

from hmi.commands import STATES
from hmi.rows import live_rows
from hmi.screen import Action, Screen, View
from hmi.widgets import (
    bar,
    box,
    cell,
    cells,
    dialog,
    duration,
    field,
    figure,
    grid,
    moment,
    panel,
    rebuild_on,
    restyle,
    text,
)

_INTERVALS = {"days": "days", "running_h": "running hours", "cycles": "products"}


async def show(screen: Screen, view: View) -> None:
    t = screen.t

    def tasks() -> dict[str, dict[str, Any]]:
        found = sorted(json.loads(view["Maintenance"] or "[]"), key=lambda task: -task["share"])
        return {task["task"]: task for task in found}

    def row(name: str, _: object) -> None:
        task, declared = tasks()[name], view.machine.manifest["maintenance"][name]
        text(t("Due") if task["due"] else "", f"tight {'low' * task['due']}", "td")
        every = " / ".join(f"{declared[key]:.0f} {t(unit)}" for key, unit in _INTERVALS.items() if declared[key])
        cells(view.t(task["text"]), every)
        with cell("value"):
            text(f"{task['share']:.0%}")
            bar(task["share"])
        cells(f"{moment(task['signed_at'])[:16]}, {task['signed_by']}" if task["signed_by"] else t("Never"))

    def keys(name: str) -> dict[str, Action]:
        return {"Sign off": partial(_sign_off, screen, view, tasks()[name])}

    has_tasks, headings = bool(view.machine.manifest["maintenance"]), ["", "Task", "Every", "Used up", "Last done", ""]
    with box("columns widest-first"):
        if has_tasks:
            with panel(classes="scrolls"), grid(screen, headings, "roomy") as body:
                live_rows(screen, body, tasks, row, keys)
        with box("side"):
            with panel(), box("figures"):
                figure(screen, view, "Running hours", "RunningHours")
                if has_tasks:
                    figure(screen, view, "Tasks due", "MaintenanceDue")
                else:
                    text(t("This machine has no maintenance tasks"), "caption")
            with panel(t("Time in each state"), "scrolls fills"):
                _times(screen, view)


def _times(screen: Screen, view: View) -> None:
    def totals() -> list[tuple[int, int]]:
        by_state = Counter[int]()
        for _, state, seconds in json.loads(view["Times"] or "{}").get("totals", ()):
            by_state[state] += round(seconds)
        return [(state, seconds) for state, seconds in by_state.most_common() if seconds]

    def rows() -> None:
        for state, seconds in (found := totals()):
            with box("share"):
                text(view.t(STATES[state - 1], "state"))
                text(duration(seconds), "value tight")
                bar(seconds / found[0][1])

    shares = box()
    rebuild_on(screen, shares, totals, rows)
    screen.paint(lambda: restyle(shares, f"shares {view.quality('Times')}"))


def _sign_off(screen: Screen, view: View, task: dict[str, Any]) -> None:
    with dialog(screen, view.t(task["text"]), "Sign off", lambda: view.call("SignOff", task["task"], note.value)):
        note = field(screen.t("Note"))

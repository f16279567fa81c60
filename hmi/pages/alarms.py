"""The alarms that stand or wait to be acknowledged, and their history."""

from datetime import datetime
from functools import partial
from typing import Any

from asyncua import ua
from nicegui import ui

from hmi.frame import PRIORITIES
from hmi.language import Catalogue
from hmi.link import Refused
from hmi.pages.journal import Entry, Journal
from hmi.screen import Screen, View
from hmi.widgets import box, button, cell, choice, dialog, field, grid, link, marked, moment, panel, rebuild_on, text

_STATES = {
    "unacknowledged": "Active, not acknowledged",
    "acknowledged": "Active",
    "cleared_unacknowledged": "Gone, not acknowledged",
    "suppressed": "Follows from another",
    "shelved": "Shelved",
}
_SHELVING_S = {900: "15 min", 3600: "1 h", 4 * 3600: "4 h", 8 * 3600: "8 h"}


async def show(screen: Screen) -> None:
    t, is_history = screen.t, "history" in ui.context.client.request.query_params
    views = [screen.of(machine) for machine in screen.machines]

    async def acknowledge_all() -> None:
        for view in views:
            if view["Unacknowledged"]:
                await view.write("Acknowledge", "*")

    def row_of(entry: Entry, t: Catalogue) -> list[str]:
        data = entry["data"]
        comment = data["comment"] if data["change"] == "commented" else ""
        return [t(data["message"]), t(data["change"]), entry["user"], comment]

    with box("tabs", "nav"):
        link(t("Now"), "/alarms", "" if is_history else "here")
        link(t("History"), "/alarms?history", "here" if is_history else "")
        if not is_history:
            button(
                screen,
                "Acknowledge all",
                acknowledge_all,
                lambda: min((v.hindrance("operator") for v in views), default=""),
            )
    if not is_history:
        _standing(screen, views)
    Journal(screen, ["alarm"], ["Alarm", "Change", "User", "Comment"], row_of, "" if is_history else "Latest changes")


def _standing(screen: Screen, views: list[View]) -> None:
    def listed() -> list[tuple[Any, ...]]:
        found = []
        for view in views:
            for name in view.machine.manifest["alarms"]:
                if (state := view[f"Alarms.{name}"]) in _STATES:
                    fields = (_field(view, name, each) for each in ("Message", "Comment", "Time"))
                    found.append((view, name, state, view["FirstOut"] == name, *fields))
        return found

    def rows() -> None:
        def urgency(row: tuple[Any, ...]) -> tuple[int, ...]:
            view, name, state, is_first, *_ = row
            priority = PRIORITIES.index(view.machine.manifest["alarms"][name]["priority"])
            return state in ("unacknowledged", "acknowledged"), priority, is_first

        for view, name, state, is_first, *_ in sorted(listed(), key=urgency, reverse=True):
            _row(screen, view, name, state, is_first)
        if not listed():
            with box(tag="tr"):
                text(screen.t("No alarm is active"), tag="td").props("colspan=4")

    with panel(classes="scrolls upper"), grid(screen, ["Alarm", "State", "Cause and remedy", ""]) as body:
        rebuild_on(screen, body, listed, rows)


def _field(view: View, alarm: str, name: str) -> object:
    value = view.readings.value(f"{view.machine.name}.Conditions.{alarm}.{name}")
    return value.Text if isinstance(value, ua.LocalizedText) else value


def _row(screen: Screen, view: View, name: str, state: str, is_first: bool) -> None:
    t, alarm = screen.t, view.machine.manifest["alarms"][name]
    is_active, at = state in ("unacknowledged", "acknowledged"), _field(view, name, "Time")
    with marked(box(tag="tr"), "alarm", f"{view.machine.key}.{name}"):
        with cell("what"):
            text(
                f"{view.machine.key}: {view.t(str(_field(view, name, 'Message') or alarm['text']))}",
                f"now {alarm['priority'] * is_active}",
            )
            text(f"{t('Priority')}: {t(alarm['priority'])}" + f" · {t('First out')}" * is_first, "caption")
        with cell():
            text(t(_STATES[state]), "value")
            text(moment(at.timestamp()) if isinstance(at, datetime) else "", "caption tight")
        with cell():
            text(f"{view.t(alarm['cause'])} {view.t(alarm['consequence'])}")
            text(view.t(alarm["remedy"]), "advice")
            if comment := _field(view, name, "Comment"):
                text(str(comment), "comment")
        with cell(), box("keys"):
            if state.endswith("unacknowledged"):
                button(screen, "Acknowledge", partial(view.write, "Acknowledge", name), classes="main")
            button(screen, "Comment", partial(_comment, screen, view, name))
            if state == "shelved":
                button(screen, "Unshelve", partial(view.write, "Shelve", f"{name}=0"))
            else:
                button(screen, "Shelve", partial(_shelve, screen, view, name))


def _comment(screen: Screen, view: View, name: str) -> None:
    async def save() -> None:
        condition = f"{view.machine.name}.Conditions.{name}"
        (event,) = await view.link.read([f"{condition}.EventId"])
        await view.link.call(
            condition, ua.ObjectIds.ConditionType_AddComment, event.Value, ua.LocalizedText(entry.value)
        )

    with dialog(screen, view.t(view.machine.manifest["alarms"][name]["text"]), "Save", save):
        entry = field(screen.t("Comment")).props("autofocus")


def _shelve(screen: Screen, view: View, name: str) -> None:
    if reason := view.hindrance("engineer"):
        raise Refused(reason)
    title = view.t(view.machine.manifest["alarms"][name]["text"])
    with dialog(screen, title, "Shelve", lambda: view.write("Shelve", f"{name}={time.value}")):
        text(screen.t("Shelving hides the alarm. The machine still reacts to it"))
        time = choice(screen.t("For"), _SHELVING_S, next(iter(_SHELVING_S)))

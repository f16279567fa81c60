"""The alarms that stand or wait to be acknowledged, and their history."""

from datetime import datetime
from functools import partial

from asyncua import ua
from nicegui import ui

from hmi.frame import PRIORITIES
from hmi.language import Catalogue
from hmi.link import Refused
from hmi.pages.journal import Entry, Journal
from hmi.rows import live_rows
from hmi.screen import Action, Screen, View
from hmi.widgets import box, button, cell, choice, dialog, field, grid, link, marked, moment, panel, text

_STATES = {
    "unacknowledged": "Active, not acknowledged",
    "acknowledged": "Active",
    "cleared_unacknowledged": "Gone, not acknowledged",
    "suppressed": "Follows from another",
    "shelved": "Shelved",
}
_ACTIVE = ("unacknowledged", "acknowledged")
_SHELVING_S = {900: "15 min", 3600: "1 h", 4 * 3600: "4 h", 8 * 3600: "8 h"}

#: Its machine, and its name.
_Alarm = tuple[View, str]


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
    def urgency(alarm: _Alarm) -> tuple[int, ...]:
        view, name = alarm
        priority = PRIORITIES.index(view.machine.manifest["alarms"][name]["priority"])
        return view[f"Alarms.{name}"] in _ACTIVE, priority, view["FirstOut"] == name

    def gist(view: View, name: str) -> list[object]:
        fields = (_field(view, name, each) for each in ("Message", "Comment", "Time"))
        return [view[f"Alarms.{name}"], view["FirstOut"] == name, *fields]

    def listed() -> dict[_Alarm, object]:
        declared = ((view, name) for view in views for name in view.machine.manifest["alarms"])
        standing = [(view, name) for view, name in declared if view[f"Alarms.{name}"] in _STATES]
        none.set_visibility(not standing)
        return {alarm: gist(*alarm) for alarm in sorted(standing, key=urgency, reverse=True)}

    with panel(classes="scrolls upper"), grid(screen, ["Alarm", "State", "Cause and remedy", ""]) as body:
        with box(tag="tr") as none:
            text(screen.t("No alarm is active"), tag="td").props("colspan=4")
        live_rows(screen, body, listed, partial(_cells, screen), partial(_keys, screen), main="Acknowledge")


def _field(view: View, alarm: str, name: str) -> object:
    value = view.readings.value(f"{view.machine.name}.Conditions.{alarm}.{name}")
    return value.Text if isinstance(value, ua.LocalizedText) else value


def _cells(screen: Screen, standing: _Alarm, row: ui.element) -> None:
    view, name = standing
    t, alarm, state = screen.t, view.machine.manifest["alarms"][name], view[f"Alarms.{name}"]
    marked(row, "alarm", f"{view.machine.key}.{name}")
    with cell("what"):
        message = view.t(str(_field(view, name, "Message") or alarm["text"]))
        text(f"{view.machine.key}: {message}", f"now {alarm['priority'] * (state in _ACTIVE)}")
        first_out = f" · {t('First out')}" if view["FirstOut"] == name else ""
        text(f"{t('Priority')}: {t(alarm['priority'])}{first_out}", "caption")
    with cell():
        text(t(_STATES[state]), "value")
        text(moment(at.timestamp()) if isinstance(at := _field(view, name, "Time"), datetime) else "", "caption tight")
    with cell():
        text(f"{view.t(alarm['cause'])} {view.t(alarm['consequence'])}")
        text(view.t(alarm["remedy"]), "advice")
        if comment := _field(view, name, "Comment"):
            text(str(comment), "comment")


def _keys(screen: Screen, standing: _Alarm) -> dict[str, Action]:
    view, name = standing
    state, keys = view[f"Alarms.{name}"], dict[str, Action]()
    if state.endswith("unacknowledged"):
        keys["Acknowledge"] = partial(view.write, "Acknowledge", name)
    keys["Comment"] = partial(_comment, screen, view, name)
    if state == "shelved":
        keys["Unshelve"] = partial(view.write, "Shelve", f"{name}=0")
    else:
        keys["Shelve"] = partial(_shelve, screen, view, name)
    return keys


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

"""What is in view on every page: each machine's state, the top alarm, the user, and whether the values are live."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import quote

from nicegui import ui

from hmi.plant import Machine
from hmi.screen import Screen, View
from hmi.widgets import MODES, STATE_MARKS, box, link, live, rebuild_on, restyle, text

PAGES = {"/": "Overview", "/alarms": "Alarms", "/trends": "Trends", "/oee": "OEE", "/audit": "Audit"}
PRIORITIES = ("", "low", "medium", "high")


def top_priority(view: View) -> str:
    """That of the alarm which the machine shows."""
    message = view["Alarm"] or ""
    found = (
        alarm["priority"] for alarm in view.machine.manifest["alarms"].values() if message.startswith(alarm["text"])
    )
    return max(found, key=PRIORITIES.index, default="") if message else ""


def halted_by(view: View) -> dict[str, str] | None:
    """The alarm that halted the machine. It may have gone since, as a link does that comes back."""
    found: dict[str, str] | None = view.machine.manifest["alarms"].get(view["FirstOut"])
    return found


def trouble_of(screen: Screen, view: View) -> str:
    if view["Alarm"]:
        return view.t(view["Alarm"])
    return f"{screen.t('Halted by')}: {view.t(alarm['text'])}" if (alarm := halted_by(view)) else ""


def state_of(view: View) -> str:
    return view.t(view["StateName"] or "–", "state")


def path_of(machine: Machine, tab: str = "") -> str:
    return f"/machine/{machine.key}" + f"/{tab}" * bool(tab)


@contextmanager
def frame(screen: Screen, path: str) -> Iterator[None]:
    t = screen.t
    ui.context.client.storage["language"] = screen.language
    with box("top", "header"):
        with box("pages", "nav"):
            pages = PAGES | ({"/simulator": "Simulator"} if screen.sessions.settings.sim_url else {})
            for to, title in pages.items():
                link(t(title), to, "here" * (to == path))
        if screen.sessions.settings.sim_url:
            text(t("Simulated hardware"), "simulated")
        _health(screen)
        _languages(screen, path)
        _user(screen)
    with box("machines", "nav"):
        for machine in screen.machines:
            _chip(screen, machine, path)
    _banner(screen)
    with box("controls content", "fieldset"):
        yield


def _languages(screen: Screen, path: str) -> None:
    """A single other language is one touch away. Several are in a menu."""
    languages = screen.sessions.languages
    others = {code: name for code, name in languages.items() if code != screen.language}
    with box("languages", "details" if len(others) > 1 else "div"):
        if len(others) > 1:
            text(languages.get(screen.language, screen.language), "plain", "summary")
        with box():
            for code, name in others.items():
                link(name, f"/language/{code}?next={quote(path)}", "plain")


def _user(screen: Screen) -> None:
    role = screen.t(
        max((each.role for each in screen.session.links.values()), key=("viewer", "operator", "engineer").index)
    )
    text(f"{screen.session.user or screen.t('anonymous')} · {role}", "user")
    if screen.session.user:
        with ui.element("form").props("method=post action=/logout"):
            text(screen.t("Log out"), "plain", "button")
    else:
        link(screen.t("Log in"), "/login", "plain")


def _health(screen: Screen) -> None:
    health = text(classes="health")

    def paint() -> None:
        is_stale = any(each.is_stale for each in screen.readings.values())
        health.text = screen.t("No link" if is_stale else "Live")
        restyle(health, f"health {'lost' * is_stale}")

    screen.paint(paint)
    text(screen.t("No link"), "health lost when-cut-off")


def _chip(screen: Screen, machine: Machine, path: str) -> None:
    view = screen.of(machine)
    here = "here" if f"{path}/".startswith(f"{path_of(machine)}/") else ""

    def mode() -> str:
        return screen.t(MODES.get(view["Mode"], "")) + f" · {screen.t('Forced')}" * bool(view["Force"])

    with link("", path_of(machine)) as chip:
        text(machine.key, "name")
        live(screen, view, "StateName", lambda: state_of(view), "state")
        live(screen, view, "Mode", mode, "mode")
    screen.paint(
        lambda: restyle(chip, f"chip {here} {STATE_MARKS.get(view['StateName'], '')} {'forcing' * bool(view['Force'])}")
    )


def _banner(screen: Screen) -> None:
    t, views = screen.t, [screen.of(machine) for machine in screen.machines]
    text(
        t("Stale: this panel has lost the HMI server. Values are old. Stop the machine at its own buttons"),
        "banner lost when-cut-off",
    )

    def gist() -> object:
        return [(view["Alarm"], view["Unacknowledged"]) for view in views], [
            r.is_stale and (r.link.trouble or True) for r in screen.readings.values()
        ]

    def build() -> None:
        for controller, readings in screen.readings.items():
            if readings.is_stale:
                why = f" ({t(readings.link.trouble)})" if readings.link.turned_away else ""
                text(
                    t(f"Stale: {controller.url} is not answering. Values are old, and only Stop and Abort are sent")
                    + why,
                    "banner lost",
                )
        if all(readings.is_stale for readings in screen.readings.values()):
            return
        top = max(views, key=lambda view: PRIORITIES.index(top_priority(view)))
        waiting = sum(view["Unacknowledged"] or 0 for view in views)
        with link("", "/alarms", f"banner {top_priority(top)}"):
            text(f"{top.machine.key}: {top.t(top['Alarm'])}" if top["Alarm"] else t("No alarm is active"), "message")
            if waiting:
                text(t(f"{waiting} to acknowledge"), "count")

    rebuild_on(screen, box("banners"), gist, build)

"""One machine: its tabs."""

from collections.abc import Awaitable, Callable, Iterable
from functools import partial

import structlog
from nicegui import ui

from hmi.extension import Tab
from hmi.extension.containment import show_contained
from hmi.extension.installed import attached_to, learn_extensions
from hmi.frame import path_of
from hmi.pages import diagnostics, line, maintenance, manual, operate, recipes
from hmi.pages.commissioning import tab as commissioning
from hmi.screen import Screen, View
from hmi.widgets import box, link, restyle, text

log = structlog.get_logger()

_Tabs = dict[str, tuple[str, Callable[[Screen, View], Awaitable[None]]]]


def _tabs(added: Iterable[Tab]) -> _Tabs:
    tabs: _Tabs = {"": ("Operate", operate.show)}
    last: _Tabs = {
        "recipes": ("Recipes", recipes.show),
        "parameters": ("Parameters", recipes.show_parameters),
        "manual": ("Manual", manual.show),
        "diagnostics": ("Diagnostics", diagnostics.show),
        "maintenance": ("Maintenance", maintenance.show),
    }
    for tab in added:
        if tab.path in tabs | last:
            log.error("an extension's tab is not shown, because its path is taken", tab=tab.path)
        else:
            tabs[tab.path] = (tab.title, partial(show_contained, tab))
    return tabs | last


async def show(screen: Screen) -> None:
    wanted = ui.context.client.request.path_params
    machine = next((machine for machine in screen.machines if machine.key == wanted["key"]), None)
    if machine is None:
        text(screen.t("There is no such machine, or its controller is not answering"), "panel")
        return
    view = screen.of(machine)
    await learn_extensions(view)
    attached = attached_to(machine)

    def follow_restart() -> None:
        if view["Extensions"] not in (None, attached.described):
            ui.navigate.reload()

    screen.paint(follow_restart)
    tabs = _tabs(attached.tabs)
    if machine.manifest.get("line"):
        tabs = {"": ("Operate", line.show), **{tab: tabs[tab] for tab in ("recipes", "parameters")}}
    elif "Commissioning.Version" in machine.tags:
        tabs.setdefault(commissioning.PATH, ("Commissioning", commissioning.show))
    here = wanted.get("tab", "") if wanted.get("tab") in tabs else ""
    with box("tabs", "nav"):
        links = {
            tab: link(screen.t(title), path_of(machine, tab), "here" * (tab == here))
            for tab, (title, _) in tabs.items()
        }
        if due := links.get("maintenance"):
            screen.paint(
                lambda: restyle(due, f"{'here' * (here == 'maintenance')} {'low' * bool(view['MaintenanceDue'])}")
            )
        if here:
            # Whatever tab is open, the machine can be stopped.
            operate.command_key(screen, view, "Stop")
    await tabs[here][1](screen, view)

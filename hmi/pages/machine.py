"""One machine: its tabs."""

from collections.abc import Awaitable, Callable

from nicegui import ui

from hmi.frame import path_of
from hmi.lab import sample
from hmi.pages import diagnostics, maintenance, manual, operate, recipes
from hmi.screen import Screen, View
from hmi.widgets import box, link, restyle, text


async def show(screen: Screen) -> None:
    wanted = ui.context.client.request.path_params
    machine = next((machine for machine in screen.machines if machine.key == wanted["key"]), None)
    if machine is None:
        text(screen.t("There is no such machine, or its controller is not answering"), "panel")
        return
    tabs: dict[str, tuple[str, Callable[[Screen, View], Awaitable[None]]]] = {
        "": ("Operate", operate.show),
        **({"lab": ("Lab", sample.show)} if machine.manifest["type"] == "shaker" else {}),
        "recipes": ("Recipes", recipes.show),
        "parameters": ("Parameters", recipes.show_parameters),
        "manual": ("Manual", manual.show),
        "diagnostics": ("Diagnostics", diagnostics.show),
        "maintenance": ("Maintenance", maintenance.show),
    }
    view, here = screen.of(machine), wanted.get("tab", "") if wanted.get("tab") in tabs else ""
    with box("tabs", "nav"):
        links = {
            tab: link(screen.t(title), path_of(machine, tab), "here" * (tab == here))
            for tab, (title, _) in tabs.items()
        }
        screen.paint(
            lambda: restyle(
                links["maintenance"], f"{'here' * (here == 'maintenance')} {'low' * bool(view['MaintenanceDue'])}"
            )
        )
        if here:
            # Whatever tab is open, the machine can be stopped.
            operate.command_key(screen, view, "Stop")
    await tabs[here][1](screen, view)

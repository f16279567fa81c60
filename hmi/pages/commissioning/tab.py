"""The tab itself, which shows one of its four tools."""

from nicegui import ui

from hmi.frame import path_of
from hmi.pages.commissioning import change, checkout, sequence, trace
from hmi.screen import Screen, View
from hmi.widgets import box, link

PATH = "commissioning"
_TOOLS = {
    "": ("Sequence", sequence.show),
    "trace": ("Trace", trace.show),
    "change": ("Online change", change.show),
    "checkout": ("I/O checkout", checkout.show),
}


async def show(screen: Screen, view: View) -> None:
    wanted = ui.context.client.request.path_params.get("tool", "")
    here = wanted if wanted in _TOOLS else ""
    with box("tools", "nav"):
        for tool, (title, _) in _TOOLS.items():
            link(screen.t(title), path_of(view.machine, PATH) + f"/{tool}" * bool(tool), "here" * (tool == here))
    await _TOOLS[here][1](screen, view)

"""The tab from which a line is run: its machines and buffers, its OEE, and which machine has cost it what."""

import time
from typing import Any

from hmi.commands import COMMANDS
from hmi.display.picture import picture
from hmi.frame import path_of, state_of, top_priority, trouble_of
from hmi.pages.actions import action_keys
from hmi.pages.oee import production_of, ratios
from hmi.pages.operate import command_key, standing
from hmi.pages.overview import doing, rate
from hmi.screen import Screen, View
from hmi.widgets import box, cells, duration, figure, grid, link, live, marked, number, panel, restyle, set_width, text

_SHIFT_S, _FIGURES_EVERY_S = 8 * 3600, 5
#: A machine that stands for one of these is only waiting, unless it is at that end of the line.
_WAITS = {"starved": 0, "blocked": -1}


async def show(screen: Screen, view: View) -> None:
    beside = {machine.name: machine for machine in view.machine.controller.machines}
    members = [screen.of(beside[name]) for name in view.machine.manifest["line"]["machines"] if name in beside]
    with box("line-page"):
        with box("flow-of-line"):
            for member in members:
                _buffer(screen, view, member.machine.name)
                _member(screen, view, member)
        standing(screen, view)
        with panel():
            with box("figures"):
                rate(screen, view)
            with box("figures"):
                figure(screen, view, "Good", "Counts.Good")
                figure(screen, view, "Defective", "Counts.Defective")
                figure(screen, view, "Order", "Values.order_made", lambda: _order(screen, view))
                figure(screen, view, "Recipe", "Recipe")
            action_keys(screen, view)
        _losses(screen, view, members)
        with box("keys commands"):
            for name in COMMANDS:
                command_key(screen, view, name)


def _order(screen: Screen, view: View) -> str:
    made, size = view["Values.order_made"], view["Values.order_size"]
    return f"{made} / {size}" if size else screen.t("none")


def _buffer(screen: Screen, view: View, before: str) -> None:
    name = f"Buffers.{before}"
    if (tag := view.machine.tags.get(name)) is None or not tag.range:
        return
    capacity = max(tag.range[1], 1)
    with box("buffer"):
        text(screen.t("Buffer"), "caption")
        with box() as bar:
            filled = box("fill")
        live(screen, view, name, lambda: f"{number(view[name])} / {capacity:.0f}")

    def paint() -> None:
        restyle(bar, f"bar value {view.quality(name)}")
        set_width(filled, (view[name] or 0) / capacity)

    screen.paint(paint)


def _member(screen: Screen, line: View, view: View) -> None:
    def now() -> str:
        wait = (
            next((tag for tag in ("Blocked", "Starved") if view[tag]), "") if view["StateName"] == "Suspended" else ""
        )
        return trouble_of(screen, view) or screen.t(wait) or doing(view)

    with link("", path_of(view.machine)) as card:
        with box("heading"):
            text(view.machine.key, tag="h2")
            live(screen, view, "Speed.Actual", lambda: f"{number(view['Speed.Actual'])} /min", "caption")
            live(screen, view, "StateName", lambda: state_of(view), "state")
        picture(screen, view)
        with box() as doing_now:
            live(screen, view, "Alarm", now)

    def paint() -> None:
        restyle(card, f"panel member {'charged' * (line['Values.charged_machine'] == view.machine.name)}")
        restyle(doing_now, f"now {top_priority(view)}")

    screen.paint(paint)


def _losses(screen: Screen, view: View, members: list[View]) -> None:
    def own_stops_s(member: View, found: dict[str, Any]) -> float:
        causes = found["downtime_s"].items()
        return float(
            sum(seconds for cause, seconds in causes if cause not in _WAITS or members[_WAITS[cause]] is member)
        )

    async def refresh() -> None:
        now = time.time()
        whole, *each = [await production_of(unit, now - _SHIFT_S, now) for unit in (view, *members)]
        shown.clear()
        with shown:
            ratios(screen, whole)
            with grid(screen, ["Last 8 hours", "Own stops", "Cost the line", "Defective"], "dense"):
                for member, found in zip(members, each, strict=True):
                    lost_s = whole["downtime_s"].get(member.machine.name, 0)
                    with marked(box("value", "tr"), "losses", member.machine.name):
                        cells(
                            member.machine.key,
                            duration(own_stops_s(member, found)),
                            duration(lost_s),
                            str(found["defective"]),
                        )

    shown = box(tag="section")
    screen.paint(lambda: restyle(shown, f"panel {'stale' * view.readings.is_stale}"))
    screen.every(_FIGURES_EVERY_S, refresh)

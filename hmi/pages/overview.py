"""Every machine at a glance."""

import time
from html import escape

from nicegui import ui

from hmi.display.picture import picture
from hmi.frame import path_of, state_of, top_priority, trouble_of
from hmi.screen import Screen, View
from hmi.widgets import STATE_MARKS, box, figure, link, live, number, restyle, set_width, text

_TIMELINE_S = 3600
#: Where the target stands on the rate's bar.
_TARGET_AT = 0.8
#: Up to this many machines leave room for their pictures.
_MOST_PICTURES = 2


async def show(screen: Screen) -> None:
    with box("cards"):
        for machine in screen.machines:
            _card(screen, screen.of(machine))
    with box("legend"):
        for mark, meaning in (
            ("running", "Execute"),
            ("", "Stopped"),
            ("low", "Suspended"),
            ("medium", "Held"),
            ("high", "Aborted"),
            ("gap", "No data"),
        ):
            text(screen.t(meaning, "state"), f"swatch {mark}")


def doing(view: View) -> str:
    step, waiting = view["Step"], view["WaitingFor"]
    return " — ".join(filter(None, (step and view.t(step), waiting and view.t(f"waiting for {waiting}"))))


def rate(screen: Screen, view: View) -> None:
    """A slow machine's is given by the hour."""

    def say() -> str:
        actual, target = view["Speed.Actual"], view["Speed.Target"]
        factor, unit = (60, "/h") if target and target < 1 else (1, "/min")
        return f"{number(actual and actual * factor)} / {number(target * factor if target else None)} {unit}"

    with box("figure wide"):
        text(screen.t("Rate against target"), "caption")
        live(screen, view, "Speed.Actual", say)
        with box() as bar:
            filled = box("fill")
            box("target")

    def paint() -> None:
        restyle(bar, f"bar value {view.quality('Speed.Actual')}")
        share = (view["Speed.Actual"] or 0) / view["Speed.Target"] if view["Speed.Target"] else 0
        set_width(filled, _TARGET_AT * share)

    screen.paint(paint)


def _card(screen: Screen, view: View) -> None:
    t, machine = screen.t, view.machine
    with link("", path_of(machine), "panel card"):
        with box("heading"):
            text(machine.key, tag="h2")
            live(screen, view, "Recipe", lambda: f"{t('Recipe')} {view['Recipe'] or ''}", "caption")
            live(screen, view, "StateName", lambda: state_of(view), "state")
        if len(screen.machines) <= _MOST_PICTURES:
            picture(screen, view)
        with box("figures"):
            rate(screen, view)
            figure(screen, view, "Good", "Counts.Good")
            figure(screen, view, "Defective", "Counts.Defective")
        with box("now") as now:
            live(screen, view, "Alarm", lambda: trouble_of(screen, view) or doing(view))
        screen.paint(lambda: restyle(now, f"now {top_priority(view)}"))
        _timeline(screen, view)


def _timeline(screen: Screen, view: View) -> None:
    strip = ui.html(sanitize=False)
    screen.paint(lambda: restyle(strip, f"timeline value {'stale' * view.readings.is_stale}"))
    with box("axis"):
        text(screen.t("An hour ago"))
        text(screen.t("Now"))

    async def refresh() -> None:
        now = time.time()
        samples = await view.history("StateName", now - _TIMELINE_S, now)
        spans = []
        for (begins, state), (ends, _) in zip(samples, [*samples[1:], (now, None)], strict=False):
            if state and state not in ("Resetting", "Clearing"):
                mark = STATE_MARKS.get(state, "running" if state in ("Starting", "Execute", "Completing") else "")
                place = f"left:{1 - (now - begins) / _TIMELINE_S:.2%};width:{(ends - begins) / _TIMELINE_S:.2%}"
                spans.append(f'<i class="{mark}" style="{place}" title="{escape(view.t(state, "state"))}"></i>')
        strip.content = "".join(spans[-500:])

    screen.every(10, refresh)

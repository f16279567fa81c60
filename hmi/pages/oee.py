"""Availability, performance and quality of each machine, and where its time was lost."""

import json
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

from hmi.export import download_csv, exported_time
from hmi.pages.period import Period
from hmi.screen import Screen, View
from hmi.widgets import bar, box, button, duration, moment, restyle, text

_RATIOS = {"oee": "OEE", "availability": "Availability", "performance": "Performance", "quality": "Quality"}
#: A card has room for this many causes of downtime, or for more if it has the page's whole height.
_CAUSES_SHOWN, _CAUSES_IN_A_TALL_CARD = 3, 9
#: The period is also shown in this many equal stretches, which are asked for less often.
_STRETCHES, _STRETCHES_EVERY_S = 8, 60


async def show(screen: Screen) -> None:
    t, figures = screen.t, dict[str, dict[str, Any]]()
    #: By machine, the period that its figures are of.
    spans: dict[str, list[str]] = {}

    #: By machine: the period as it was then, and the good count of each stretch.
    stretches: dict[str, tuple[float, float, list[int]]] = {}

    async def refresh() -> None:
        begins, ends = period.span()
        for view, card in cards.items():
            if not view.readings.is_stale:
                key = view.machine.key
                figures[key] = found = await production_of(view, begins, ends)
                spans[key] = [exported_time(begins), exported_time(ends)]
                was = stretches.get(key)
                if not was or max(abs(begins - was[0]), abs(ends - was[1])) > _STRETCHES_EVERY_S:
                    marks = (begins + (ends - begins) * n / _STRETCHES for n in range(_STRETCHES + 1))
                    stretches[key] = (
                        begins,
                        ends,
                        [(await production_of(view, *each))["good"] for each in pairwise(marks)],
                    )
                card.clear()
                with card:
                    _figures(screen, view, found)
                    with box("lower"):
                        _stretches(screen, *stretches[key])
                        _downtime(screen, view, found["downtime_s"])

    def export() -> None:
        rows: list[list[Any]] = [[t(heading) for heading in ("Machine", "From", "To", "What", "Value")]]
        for key, found in figures.items():
            flat = {**found, **{f"downtime_s.{cause}": seconds for cause, seconds in found["downtime_s"].items()}}
            rows += [[key, *spans[key], name, value] for name, value in flat.items() if name != "downtime_s"]
        download_csv("oee", rows)

    with box("keys filters"):
        period = Period(screen, 8 * 3600, lambda: screen.attempt(refresh))
        button(screen, "Export CSV", export)
    with box("cards"):
        cards = {screen.of(machine): box("panel card") for machine in screen.machines}

    def mark_stale() -> None:
        for view, card in cards.items():
            restyle(card, f"panel card {'stale' * view.readings.is_stale}")

    screen.paint(mark_stale)
    screen.every(10, refresh)


async def production_of(view: View, begins: float, ends: float) -> dict[str, Any]:
    span = (datetime.fromtimestamp(seconds, UTC) for seconds in (begins, ends))
    found: dict[str, Any] = json.loads((await view.call("Production", *span))[-1])
    return found


def _figures(screen: Screen, view: View, found: dict[str, Any]) -> None:
    t = screen.t
    with box("heading"):
        text(view.machine.key, tag="h2")
        counts = f"{t('Good')} {found['good']} · {t('Defective')} {found['defective']}"
        text(f"{counts} · {t('Running')} {duration(found['running_s'])}", "caption value")
    ratios(screen, found)


def ratios(screen: Screen, found: dict[str, Any]) -> None:
    with box("figures ratios"):
        for key, title in _RATIOS.items():
            with box("figure"):
                text(screen.t(title), "caption")
                text("–" if found[key] is None else f"{found[key]:.1%}", "value")
                bar(found[key] or 0)


def _stretches(screen: Screen, begins: float, ends: float, counts: list[int]) -> None:
    with box():
        text(screen.t("Good products over the period"), "caption")
        with box("stretches"):
            for count in counts:
                with box():
                    text(str(count), "value")
                    box("column").style(f"height: calc((100% - 1.2rem) * {count / max(*counts, 1):.3f})")
        with box("axis"):
            text(moment(begins)[5:16])
            text(moment(ends)[5:16])


def _downtime(screen: Screen, view: View, downtime_s: dict[str, float]) -> None:
    alarms, shown = (
        view.machine.manifest["alarms"],
        _CAUSES_SHOWN if len(screen.machines) > 2 else _CAUSES_IN_A_TALL_CARD,
    )
    causes = list(downtime_s.items())
    if len(causes) > shown + 1:
        causes[shown:] = [("other causes", sum(seconds for _, seconds in causes[shown:]))]
    with box():
        text(screen.t("Downtime by cause" if causes else "No downtime"), "caption")
        with box("shares"):
            for cause, seconds in causes:
                with box("share"):
                    text(view.t(alarms[cause]["text"] if cause in alarms else cause))
                    text(duration(seconds), "value tight")
                    bar(seconds / max(seconds for _, seconds in causes) if seconds else 0)

"""Trends, live and from history. Where a value was not known, the line has a gap."""

import time
from itertools import groupby
from typing import Any

from nicegui import ui

from hmi.export import download_csv, exported_time
from hmi.pages.period import Period
from hmi.screen import Screen, View
from hmi.widgets import box, button, choice, panel, restyle

_MOST_LANES, _BUCKETS = 5, 500

Samples = list[tuple[float, Any]]


def thinned(samples: Samples, begins: float, ends: float) -> Samples:
    """Few enough to draw, with every peak, and every gap, that the eye could tell apart."""
    kept: Samples = []
    for _, group in groupby(samples, lambda sample: int((sample[0] - begins) * _BUCKETS / (ends - begins))):
        bucket = list(group)
        known = [sample for sample in bucket if sample[1] is not None]
        extremes = [pick(known, key=lambda sample: sample[1]) for pick in (min, max) if known]
        gap = [sample for sample in bucket if sample[1] is None][:1]
        kept += sorted({*extremes, *gap, bucket[-1]}, key=lambda sample: sample[0])
    return kept


class _Trends:
    def __init__(self, screen: Screen) -> None:
        self._screen, t = screen, screen.t
        self._views = {machine.key: screen.of(machine) for machine in screen.machines}
        self._samples: dict[str, Samples] = {}
        self._loading = 0
        with box("keys filters"):
            self._machine = choice(t("Machine"), list(self._views), next(iter(self._views)), self._offer_tags).classes(
                "short"
            )
            self._tags = (
                choice(t("Values"), [], [], self._reload, multiple=True)
                .props(f"max-values={_MOST_LANES}")
                .classes("long")
            )
            self._period = Period(screen, 300, self._reload)
            button(screen, "Export CSV", self._export)
        with panel(classes="picture"):
            self._chart = ui.echart({"animation": False})
        self._offer_tags()
        screen.paint(lambda: restyle(self._chart, f"chart value {'stale' * self._view.readings.is_stale}"))
        screen.every(1, self._advance)

    @property
    def _view(self) -> View:
        return self._views[self._machine.value]

    def _offer_tags(self) -> None:
        machine = self._view.machine
        offered = {
            name: name.removeprefix("Values.").removeprefix("Signals.")
            for name, tag in machine.tags.items()
            if tag.has_history and tag.type.name != "String"
        }
        charted = [f"{folder}.{name}" for name in machine.manifest["chart"] for folder in ("Values", "Signals")]
        numbers = [name for name in charted if name in offered and machine.tags[name].type.name == "Double"]
        self._tags.set_options(offered, value=[name for name in (*numbers[:3], "Speed.Actual") if name in offered])

    async def _reload(self) -> None:
        self._loading += 1
        this_load, view, (begins, ends) = self._loading, self._view, self._period.span()

        async def load() -> None:
            samples = {tag: await view.history(tag, begins, ends) for tag in self._tags.value}
            if this_load == self._loading:
                self._samples = samples
                self._draw()

        self._samples = {}
        await self._screen.attempt(load)

    async def _advance(self) -> None:
        if self._tags.value and not self._samples and not self._view.readings.is_stale and not self._loading:
            await self._reload()
        if not self._period.is_live:
            return
        view, (begins, now) = self._view, self._period.span()
        for tag, samples in self._samples.items():
            value = view[tag]
            if value is not None or view.readings.is_stale:
                samples.append((now, None if view.quality(tag) == "stale" else value))
            while len(samples) > 1 and samples[1][0] < begins:
                del samples[0]
        # A long period moves by less than a pixel in a second.
        if int(now) % max(1, int((now - begins) / _BUCKETS / 2)) == 0:
            self._draw()

    def _draw(self) -> None:
        (begins, ends), tags, lanes = self._period.span(), self._view.machine.tags, len(self._samples)
        options: dict[str, Any] = {key: [] for key in ("title", "grid", "xAxis", "yAxis", "series")}
        for n, (name, samples) in enumerate(self._samples.items()):
            top, tag = 96 * n / lanes, tags[name]
            title = f"{self._view.t(tag.description)} ({tag.unit})" if tag.unit else self._view.t(tag.description)
            points = thinned([*samples, *((min(ends, time.time()), value) for _, value in samples[-1:])], begins, ends)
            options["title"].append(
                {"text": title, "top": f"{top}%", "left": 56, "padding": 3, "textStyle": {"fontSize": 13}}
            )
            options["grid"].append({"top": f"{top + 5.5}%", "height": f"{96 / lanes - 7.5}%", "left": 60, "right": 24})
            time_axis = {
                "type": "time",
                "min": begins * 1000,
                "max": ends * 1000,
                "axisLabel": {"show": n == lanes - 1, "hideOverlap": True},
            }
            options["xAxis"].append({"gridIndex": n, **time_axis})
            options["yAxis"].append({"gridIndex": n, "scale": True, "splitNumber": 2})
            data = [[round(at * 1000), None if value is None else round(float(value), 4)] for at, value in points]
            line = {"type": "line", "step": "end", "showSymbol": False, "color": "#27527a", "lineStyle": {"width": 1.5}}
            options["series"].append({"name": name, "xAxisIndex": n, "yAxisIndex": n, "data": data, **line})
        self._chart.options.clear()
        self._chart.options.update(options | {"animation": False, "tooltip": {"trigger": "axis"}})
        self._chart.props["data-lanes"] = lanes
        self._chart.update()

    def _export(self) -> None:
        """A gap is a row with no value."""
        tags = self._view.machine.tags
        rows = sorted(
            ((at, name, value) for name, samples in self._samples.items() for at, value in samples),
            key=lambda row: row[0],
        )
        download_csv(
            f"{self._view.machine.name}-trends",
            [
                [self._screen.t(heading) for heading in ("Time", "Tag", "Value", "Unit")],
                *(
                    [
                        exported_time(at),
                        name,
                        value if value is None else value + 0,
                        tags[name].unit,
                    ]
                    for at, name, value in rows
                ),
            ],
        )


async def show(screen: Screen) -> None:
    if screen.machines:
        _Trends(screen)

"""A timing chart: one lane a signal, under the PackML state, the current step and each branch."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controller.core.logic import Logic
from controller.core.signals import Output, Quality
from controller.recorder.replay import Replay
from controller.runtime.tags import TYPE_OF_KIND, DataType, Tag, logic_tags

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = (".png", ".svg", ".pdf")
_INPUT, _OUTPUT, _VALUE, _ALARM = "#1f5fa8", "#b3570f", "#3d3d3d", "#c4161c"
_STATE_COLOURS = {"Execute": "#b9dcb9", "Aborted": "#f0b0b0", "Held": "#f6dd9c", "Suspended": "#f6dd9c"}
_WIDTH_IN, _ROW_IN, _CHARACTER_IN = 14.0, 0.36, 0.068


@dataclass
class Lane:
    label: str
    tag: Tag
    colour: str = _VALUE
    is_branch: bool = False
    times: list[float] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)

    @property
    def height(self) -> float:
        if self.is_branch:
            return 1.5
        return 1 if self.tag.type is DataType.BOOLEAN or self.label == "state" else 2.4


class Chart:
    """Call `sample` after each scan that is to be shown."""

    def __init__(self, logic: type[Logic] | None, tags: Mapping[str, Tag], now: Callable[[], float]) -> None:
        """The logic chooses the lanes. Without one, each tag has its own."""
        self._now = now
        self._ends_s = 0.0
        self._steps = tags.get("Steps") if logic else None
        self._branches: dict[str, Lane] = {}
        self._branch_steps: dict[str, str] = {}
        self._above_branches = ""
        if logic is None:
            self.lanes = [Lane(name, tag) for name, tag in tags.items()]
            return
        self.lanes = [
            Lane(label, tags[name]) for label, name in (("state", "StateName"), ("step", "Step")) if name in tags
        ]
        self._step_lanes = len(self.lanes)
        signals = logic.declaration("io")().by_name
        for name in logic.CHART or signals:
            if tag := tags.get(f"Signals.{name}"):
                self.lanes.append(Lane(name, tag, _OUTPUT if isinstance(signals[name], Output) else _INPUT))
            elif tag := tags.get(f"Values.{name}"):
                self.lanes.append(Lane(name, tag))

    def sample(self) -> None:
        now = self._ends_s = self._now()
        self._follow_branches()
        for lane in self.lanes:
            tag = lane.tag
            value = tag.read() if not tag.quality or tag.quality() in (Quality.GOOD, Quality.FORCED) else None
            if tag.name == "Step" and self._above_branches:
                value = self._above_branches
            if not lane.values or value != lane.values[-1]:
                lane.times.append(now)
                lane.values.append(value)

    def _follow_branches(self) -> None:
        """A branch gets its lane when it is first seen. The step's lane then shows only the steps above them."""
        active = json.loads(str(self._steps.read())) if self._steps else []
        self._branch_steps.clear()
        for each in active:
            name = each["sequence"].lower()
            while name in self._branch_steps:
                name += "'"
            self._branch_steps[name] = each["step"]
            if each["depth"] and name not in self._branches:
                read = partial(self._step_of, name)
                self._branches[name] = Lane(name, Tag(name, DataType.STRING, "", read), is_branch=True)
                self.lanes.insert(self._step_lanes + len(self._branches) - 1, self._branches[name])
        above = [each["step"] for each in active if not each["depth"]]
        self._above_branches = "; ".join(above) if len(above) < len(active) else ""

    def _step_of(self, branch: str) -> str:
        return self._branch_steps.get(branch, "")

    def draw(self, path: Path, title: str, marks: Sequence[tuple[float, str]], zero_s: float = 0.0) -> None:
        """A gap in a lane is a signal that had no good value. `zero_s` is where the time axis has its zero."""
        from matplotlib.figure import Figure  # slow to import, and most runs draw nothing

        heights = [lane.height for lane in self.lanes]
        figure = Figure(figsize=(_WIDTH_IN, 1.3 + _ROW_IN * sum(heights)), layout="constrained")
        figure.suptitle(title, x=0.01, ha="left", fontsize=12, parse_math=False)
        all_axes = figure.subplots(len(self.lanes), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
        begins_s, ends_s = self.lanes[0].times[0] - zero_s, self._ends_s - zero_s
        alarms = [(t_s - zero_s, name) for t_s, name in marks if begins_s <= t_s - zero_s <= ends_s]
        for axes, lane in zip(all_axes, self.lanes, strict=True):
            _draw_lane(axes, lane, [t - zero_s for t in lane.times] + [ends_s], ends_s - begins_s)
            for at_s, _ in alarms:
                axes.axvline(at_s, color=_ALARM, linewidth=1, linestyle="--")
        for row, (at_s, name) in enumerate(alarms):
            place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
            all_axes[0].annotate(name, (at_s, 1), (2, 3 + 10 * (row % 2)), color=_ALARM, fontsize=9, **place)
        all_axes[-1].set_xlim(begins_s, max(ends_s, begins_s + 0.01))
        colours = "   (blue: inputs; orange: outputs; grey: the logic's own values)"
        all_axes[-1].set_xlabel("seconds" + colours * any(lane.colour != _VALUE for lane in self.lanes))
        figure.savefig(path, dpi=110)


def chart_of_replay(replay: Replay, logic: type[Logic]) -> Chart:
    """State and signals are drawn as they were recorded. The step and the logic's own values come from the replay."""

    def quality(name: str) -> Quality:
        return replay.qualities.get(name, Quality.GOOD)

    def value(name: str) -> Any:
        return replay.values.get(name)

    tags = {tag.name: tag for tag in logic_tags(replay.unit)} if replay.unit else {}
    tags["StateName"] = Tag("StateName", DataType.STRING, "", lambda: replay.state)
    for name, signal in logic.declaration("io")().by_name.items():
        if name in replay.header.inputs or name in replay.header.outputs:
            read, its_quality = partial(value, name), partial(quality, name)
            tags[f"Signals.{name}"] = Tag(
                name, TYPE_OF_KIND[signal.kind], "", read, unit=signal.unit, quality=its_quality
            )
    return Chart(logic, tags, lambda: replay.now)


def chart_of_trace(columns: Sequence[Mapping[str, str]], rows: Sequence[Sequence[Any]]) -> Chart:
    """Each row is a time, and then a value or None for each column."""
    types, row = {"digital": DataType.BOOLEAN, "number": DataType.DOUBLE, "text": DataType.STRING}, list(rows[0])
    tags = {
        each["name"]: Tag(each["name"], types[each["kind"]], "", partial(row.__getitem__, place), unit=each["unit"])
        for place, each in enumerate(columns, 1)
    }
    chart = Chart(None, tags, lambda: row[0])
    for row[:] in rows:
        chart.sample()
    return chart


def _label(axes: "Axes", text: str, at_s: float, room_in: float, height: float) -> None:
    """Along the lane if it fits, else across it, else not at all."""
    length_in = _CHARACTER_IN * len(text)
    if room_in > length_in or (room_in > 0.11 and height * _ROW_IN > length_in):
        turned = 0 if room_in > length_in else 90
        axes.text(at_s, 0.5, text, ha="center", va="center", fontsize=8, rotation=turned, parse_math=False)


def _draw_lane(axes: "Axes", lane: Lane, times: list[float], span_s: float) -> None:
    label = f"{lane.label}\n({lane.tag.unit})" if lane.tag.unit else lane.label
    axes.set_ylabel(label, rotation=0, ha="right", va="center", fontsize=9, color=lane.colour)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color("#d0d0d0")
    axes.grid(axis="x", color="#e6e6e6")
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8, length=0)
    if lane.tag.type is DataType.STRING:
        axes.set(yticks=[], ylim=(0, 1))
        for n, (text, begins, ends) in enumerate(zip(lane.values, times, times[1:], strict=False)):
            if text:
                axes.axvspan(begins, ends, color=_STATE_COLOURS.get(text, ("#dfe3e8", "#eef0f3")[n % 2]), linewidth=0)
                _label(axes, text, (begins + ends) / 2, (ends - begins) / span_s * _WIDTH_IN, lane.height)
        return
    levels = [float("nan") if value is None else float(value) for value in [*lane.values, lane.values[-1]]]
    axes.step(times, levels, where="post", color=lane.colour, linewidth=1)
    if lane.tag.type is DataType.BOOLEAN:
        axes.set(yticks=[], ylim=(-0.15, 1.2))
        axes.fill_between(times, levels, step="post", color=lane.colour, alpha=0.18, linewidth=0)
    else:
        axes.ticklabel_format(axis="y", useOffset=False, style="plain")

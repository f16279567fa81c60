"""The histogram and the cumulative curves of a report."""

import math
from collections.abc import Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from controller.lab.canvas import BLUE, GREY, INK, PALE, RED
from controller.lab.series import size_in
from controller.lab.wording import Run, unit_of

_MOST_LABELS = 20
#: Told apart by their markers too, as on a black-and-white print.
_COLORS, _MARKERS = (BLUE, "#c2570c", "#1d7a3e", "#7a3e9d", "#0b7285", "#8a6d00", INK), "os^Dv"
MOST_NAMED_CURVES = 15


def histogram(axes: Axes, run: Run) -> None:
    """One bar a class, the finest on the left as on the curve."""
    rows, unit = run["fractions"][::-1], unit_of(run)
    colors = [BLUE if row["within_limits"] else RED for row in rows]
    axes.bar(range(len(rows)), [row["retained_percent"] for row in rows], 0.85, color=colors)
    if limited := [(place, *row["limits_percent"]) for place, row in enumerate(rows) if row["limits_percent"]]:
        places, least, most = zip(*limited, strict=True)
        axes.vlines(places, least, most, color=INK, linewidth=0.7)
        axes.plot(places * 2, least + most, "_", color=INK, markersize=4)
    named = range(0, len(rows), math.ceil(len(rows) / _MOST_LABELS))
    labels = [size_in(unit, rows[place]["opening_um"]) if place else "pan" for place in named]
    axes.set_xticks(named, labels, rotation=90 if len(rows) * max(map(len, labels)) > 36 else 0)
    axes.set_ylim(bottom=0)
    _dress(axes, "Retained, %" + (", and its limits" if limited else ""), f"On the opening, {unit}")
    axes.grid(False, axis="x")


def curve(axes: Axes, run: Run) -> None:
    sieves = run["fractions"][-2::-1]
    openings = [row["opening_um"] for row in sieves]
    axes.semilogx(openings, [row["passing_percent"] for row in sieves], "o-", color=BLUE, lw=1.1, ms=2.5)
    if fit := run["rosin_rammler"]:
        sizes = [openings[0] * (openings[-1] / openings[0]) ** (step / 100) for step in range(101)]
        # Capped where the curve has long been at 100 %, lest a steep one overflow.
        powers = [min(fit["exponent"] * math.log(size / max(fit["size_um"], 0.1)), 10) for size in sizes]
        passing = [100 - 100 * math.exp(-math.exp(power)) for power in powers]
        axes.plot(sizes, passing, "--", color=GREY, linewidth=0.8, label="Rosin-Rammler")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0, frameon=False, fontsize=7)
    _dress_curves(axes, openings[0], openings[-1], unit_of(run))


def curves(axes: Axes, runs: Sequence[Run], names: Sequence[str]) -> None:
    """Laid over each other. Without `names`, those of rejected samples stand out."""
    points = [[(row["opening_um"], row["passing_percent"]) for row in run["fractions"][:-1]] for run in runs]
    axes.set_xscale("log")
    if names:
        looks = zip(points, cycle(_COLORS), cycle(_MARKERS))
        lines = [
            axes.plot(*zip(*each, strict=True), color=color, marker=marker, lw=1, ms=3)[0]
            for each, color, marker in looks
        ]
        legend = axes.legend(lines, names, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=7)
        for text in legend.get_texts():
            text.set_parse_math(False)
    else:
        for is_accepted, color in ((True, BLUE), (False, RED)):
            chosen = [each for each, run in zip(points, runs, strict=True) if run["accepted"] is is_accepted]
            axes.add_collection(
                LineCollection(chosen, colors=color, linewidths=0.5, alpha=max(0.1, min(0.7, 30 / (1 + len(chosen)))))
            )
    openings = [opening_um for each in points for opening_um, _ in each]
    _dress_curves(axes, min(openings), max(openings), unit_of(*runs))


def _dress_curves(axes: Axes, finest_um: float, coarsest_um: float, unit: str) -> None:
    axes.set(xlim=(finest_um / 1.6, coarsest_um * 1.6), ylim=(-2, 102))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if coarsest_um / finest_um < 100 else (1,)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda size_um, _: size_in(unit, round(size_um, 6))))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _dress(axes, "Passing, %", f"Opening, {unit}")


def _dress(axes: Axes, title: str, below: str) -> None:
    axes.set_title(title, loc="left", size=8, weight="bold", color=INK)
    axes.set_xlabel(below, size=7)
    axes.tick_params(labelsize=7)
    axes.set_axisbelow(True)
    axes.grid(which="both", color=PALE, linewidth=0.4)
    axes.spines[["top", "right"]].set_visible(False)

"""The pages that compare several samples: their curves laid over each other, and a row of figures for each."""

from collections.abc import Iterator

from controller.lab import charts, form, page, wording
from controller.lab.canvas import GREY, INK, RED, Canvas
from controller.lab.form import BOTTOM, LEFT, NOTE_LINE, RIGHT
from controller.lab.wording import Run

#: Up to so many samples also get a page each.
MOST_OWN_PAGES = 30
_PITCH, _CHART, _LEGEND, _NOTES, _NAME = 12.0, 250.0, 110.0, 100.0, 110.0
_TITLE = "Sieve analyses"


def lay_out(report: Run) -> Iterator[Canvas]:
    """A page is made only when the last is done with."""
    samples, canvas = report["samples"], Canvas()
    shared = {key: value for key, value in report.items() if key != "samples"}
    verdict = wording.verdicts(samples.values())
    color = GREY if all(run["accepted"] for run in samples.values()) else RED
    top = form.head(canvas, shared, _TITLE, verdict, color)
    own_pages = samples if len(samples) <= MOST_OWN_PAGES else {}
    lines = form.note_lines(canvas, _notes(report, bool(own_pages)), _NOTES)
    bottom = BOTTOM - NOTE_LINE * (len(lines) + 1)
    form.notes(canvas, bottom, lines)
    is_named = len(samples) <= charts.MOST_NAMED_CURVES
    axes = canvas.axes(LEFT + 20, top + 24, RIGHT - _LEGEND * is_named, top + _CHART - 36)
    charts.curves(
        axes, list(samples.values()), [canvas.fit(name, _LEGEND - 32, 7) for name in samples] if is_named else []
    )

    headings, *rows = wording.comparison(samples)
    rows = [(canvas.fit(name, _NAME, 7), *figures, judged.partition(":")[0]) for name, *figures, judged in rows]
    first, later = int((bottom - top - _CHART) / _PITCH) - 1, int((BOTTOM - top) / _PITCH) - 2
    parts = [rows[:first], *(rows[place : place + later] for place in range(first, len(rows), later))]
    count = len(parts) + len(own_pages)
    for number, part in enumerate(parts, 1):
        if number > 1:
            form.head(canvas := Canvas(), shared, _TITLE, verdict, color)
        colors = [RED if row[-1] == "Rejected" else INK for row in part]
        form.table(canvas, [headings, *part], colors, (top + (_CHART if number == 1 else 6), RIGHT, _PITCH), texts=1)
        form.foot(canvas, f"Page {number} of {count}")
        yield canvas
    for number, (name, run) in enumerate(own_pages.items(), len(parts) + 1):
        yield page.lay_out({**shared, **run, "sample": name}, f"Page {number} of {count}")


def _notes(report: Run, has_own_pages: bool) -> dict[str, list[str]]:
    samples = report["samples"]
    key = "Cu is D60/D10, Cc the coefficient of curvature, and FM the fineness modulus."
    red = " Rejected samples' curves are red." * (len(samples) > charts.MOST_NAMED_CURVES)
    notes = {"Method": [*dict.fromkeys(run["method"] for run in samples.values()), key + red]}
    rejected = [
        f"{name}: {wording.verdict(run).partition(': ')[2]}" for name, run in samples.items() if not run["accepted"]
    ]
    if rejected and not has_own_pages:
        notes["Rejected"] = rejected
    return notes | wording.notes(report)

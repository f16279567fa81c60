"""A run's report on one page."""

from controller.lab import charts, form, wording
from controller.lab.analysis import frame_name
from controller.lab.canvas import GREEN, GREY, INK, RED, Canvas
from controller.lab.form import BOTTOM, LEFT, NOTE_LINE, RIGHT
from controller.lab.wording import Run

#: A longer table stands beside the charts, and not above them.
_MOST_ROWS_ABOVE = 17
_LEAST_MIDDLE, _LEAST_ROW = 330, 7.0


def lay_out(run: Run, page: str = "Page 1 of 1") -> Canvas:
    canvas = Canvas()
    verdict, _, why = wording.verdict(run).partition(": ")
    color = {"Accepted": GREEN, "Not judged": GREY}.get(verdict, RED)
    top = form.head(canvas, run, "Sieve analysis", verdict + ", corrected" * bool(run.get("corrections")), color, why)
    form.foot(canvas, page)
    if "fractions" not in run:
        weighed = [f"{frame_name(float(key))}: {mass_g:g} g" for key, mass_g in run["masses_g"].items()]
        form.notes(canvas, top, form.note_lines(canvas, {"Weighed": weighed} | wording.notes(run), BOTTOM - top))
        return canvas
    top, rows = _figures(canvas, run, top), wording.classes(run)
    colors = [RED if "✗" in row[-1] else INK if row[1] or row[0] == "Total" else GREY for row in rows[1:]]
    lines = form.note_lines(canvas, wording.notes(run), BOTTOM - top - max(_LEAST_MIDDLE, _LEAST_ROW * (len(rows) + 2)))
    bottom = BOTTOM - NOTE_LINE * (len(lines) + 1)
    if len(rows) <= _MOST_ROWS_ABOVE:
        top = form.table(canvas, rows, colors, (top, RIGHT, min(15, (bottom - top - 170) / len(rows))), texts=2) + 30
        bottom, middle = min(bottom, top + 260), (LEFT + RIGHT) / 2
        charts.histogram(canvas.axes(LEFT + 20, top, middle - 12, bottom - 46), run)
        charts.curve(canvas.axes(middle + 28, top, RIGHT, bottom - 46), run)
    else:
        form.table(canvas, rows, colors, (top, RIGHT - 215, min(15, (bottom - top - 8) / len(rows))), texts=2)
        middle = (top + bottom) / 2
        charts.histogram(canvas.axes(RIGHT - 180, top + 18, RIGHT, middle - 48), run)
        charts.curve(canvas.axes(RIGHT - 180, middle + 24, RIGHT, bottom - 36), run)
    form.notes(canvas, bottom, lines)
    return canvas


def _figures(canvas: Canvas, run: Run, top: float) -> float:
    figures = wording.figures(run)

    def widths(size: float) -> list[float]:
        return [max(canvas.width(title, 7), canvas.width(text, size, bold=True)) for title, text in figures]

    size = next((size for size in (10, 9, 8, 7) if sum(widths(size)) + 8 * len(figures) < RIGHT - LEFT), 6)
    x, gap = LEFT, (RIGHT - LEFT - sum(widths(size))) / (len(figures) - 1)
    for (title, text), width in zip(figures, widths(size), strict=True):
        canvas.write(x, top + 14, title, 7, GREY)
        canvas.write(x, top + 27, text, size, weight="bold")
        x += width + gap
    canvas.write(LEFT, top + 41, wording.fit(run), 7.5, GREY)
    if any(text == wording.NO_FIGURE for _, text in figures):
        canvas.write(RIGHT, top + 41, f"{wording.NO_FIGURE} cannot be told from these weighings", 7.5, GREY, ha="right")
    return top + 50

"""The parts that every page of a report has: the letterhead, a table, notes, and the lines to sign on."""

from collections.abc import Sequence

from controller.lab import wording
from controller.lab.canvas import GREY, HEIGHT, INK, RED, WIDTH, Canvas
from controller.lab.wording import Run

LEFT, RIGHT, TOP = 42.0, WIDTH - 36, 46.0
#: Where the text after a title begins, and where a page's content ends, above its signatures.
INDENT, BOTTOM = LEFT + 62, HEIGHT - 68
NOTE_LINE = 9.0
_NOTE_SIZE = 7


def head(canvas: Canvas, run: Run, title: str, verdict: str, color: str, why: str = "") -> float:
    """Returns where it ends."""
    canvas.write(LEFT, TOP, title, 18, weight="bold")
    room = RIGHT - LEFT - canvas.width(title, 18, bold=True) - 12
    canvas.write(RIGHT, TOP, verdict, min(13, room / canvas.width(verdict, 1)), color, ha="right")
    issue = f"Report no. {canvas.fit(run['report_number'], 130, 8)}, issued {run['issued']}"
    canvas.write(RIGHT, TOP + 15, issue, 8, ha="right")
    room, lab = RIGHT - LEFT - canvas.width(issue, 8) - 12, run.get("lab", "")
    lines = canvas.wrap(lab, room, size := 10 if canvas.width(lab, 10, bold=True) <= room else 7, 2, bold=True)
    for number, line in enumerate(lines):
        canvas.write(LEFT, TOP + 15 + 9 * number, line, size, weight="bold")
    y = TOP + 13 + 9 * max(1, len(lines))
    canvas.rule(LEFT, RIGHT, y, INK)
    names = {key.title(): run.get(key) for key in ("sample", "material", "operator")} | {"Rejected": why}
    if not any(names.values()) and not wording.facts(run):
        return y
    return _facts(canvas, run, _names(canvas, names, y + 3) + 3)


def _names(canvas: Canvas, names: dict[str, str | None], y: float) -> float:
    for title, text in names.items():
        size = 9 if len(text or "") < 80 else 7
        for number, line in enumerate(canvas.wrap(text or "", RIGHT - INDENT, size, most_lines=3)):
            y += 12 if number == 0 else size + 2
            canvas.write(LEFT, y, "" if number else title, 7.5, GREY)
            canvas.write(INDENT, y, line, size, RED if title == "Rejected" else INK)
    return y


def _facts(canvas: Canvas, run: Run, y: float) -> float:
    for number, (title, text) in enumerate(wording.facts(run)):
        column = number % 3
        y += 0 if column else 12
        x = (INDENT, 278, 450)[column]
        canvas.write(x - 42 if column else LEFT, y, title, 7.5, GREY)
        canvas.write(x, y, canvas.fit(text, 108 if column == 2 else 126, 8), 8)
    canvas.rule(LEFT, RIGHT, y + 8)
    return y + 8


def foot(canvas: Canvas, page: str) -> None:
    x, y = LEFT, HEIGHT - 40
    for title, width in (("Tested by (signature)", 150), ("Approved by (signature)", 150), ("Date", 90)):
        canvas.rule(x, x + width, y, INK)
        canvas.write(x, y + 9, title, 7, GREY)
        x += width + 16
    canvas.write(RIGHT, y + 9, page, 7, GREY, ha="right")


def table(
    canvas: Canvas, rows: Sequence[Sequence[str]], colors: Sequence[str], box: tuple[float, float, float], texts: int
) -> float:
    """`box` is its top, its right edge and its rows' pitch. The first columns are `texts`, and the rest numbers.

    The type is as large as the pitch and the widest cells allow.
    """
    (top, right, pitch), columns = box, list(zip(*rows, strict=True))
    widths = [max(canvas.width(cell, 1) for cell in column) for column in columns]
    size = min(8.5, pitch * 0.8, (right - LEFT) / (sum(widths) + len(widths) - 1))
    gap, x = (right - LEFT - size * sum(widths)) / (len(widths) - 1), LEFT
    for place, (column, width) in enumerate(zip(columns, widths, strict=True)):
        anchor, side = (x, "left") if place < texts else (x + size * width, "right")
        for number, (cell, color) in enumerate(zip(column, (GREY, *colors), strict=True)):
            canvas.write(anchor, top + (number + 0.5) * pitch + 0.36 * size, cell, size, color, ha=side)
        x += size * width + gap
    for number in range(1, len(rows)):
        is_strong = number == 1 or rows[number][:2] == ("Total", "")
        canvas.rule(LEFT, right, top + number * pitch, *[INK] * is_strong)
    return top + len(rows) * pitch


def note_lines(canvas: Canvas, notes: dict[str, list[str]], room: float) -> list[tuple[str, str]]:
    """If they do not all fit, the longest lists give way, and say how much is left out."""
    wrapped = {
        title: [canvas.wrap(note, RIGHT - INDENT, _NOTE_SIZE, most_lines=6) for note in each or ["None"]]
        for title, each in notes.items()
    }
    shown = {title: len(each) for title, each in wrapped.items()}

    def lines(title: str) -> list[str]:
        left_out = len(wrapped[title]) - shown[title]
        more = [f"{left_out} {'more ' * bool(shown[title])}in the CSV, XLSX and JSON reports"] if left_out else []
        return [line for note in wrapped[title][: shown[title]] for line in note] + more

    while sum(len(lines(title)) for title in notes) + 1 > room / NOTE_LINE:
        if not (shortenable := [title for title in notes if shown[title] and title != "Method"]):
            break
        shown[max(shortenable, key=lambda title: len(lines(title)))] -= 1
    return [("" if number else title, line) for title in notes for number, line in enumerate(lines(title))]


def notes(canvas: Canvas, top: float, lines: list[tuple[str, str]]) -> None:
    canvas.rule(LEFT, RIGHT, top)
    for number, (title, line) in enumerate(lines):
        y = top + (number + 1.5) * NOTE_LINE
        canvas.write(LEFT, y, title, 7.5, GREY)
        canvas.write(INDENT, y, line, _NOTE_SIZE)

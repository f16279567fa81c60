"""The record of a checkout, as a PDF to sign."""

import io
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_pdf import PdfPages

from controller.commissioning.checkout.points import FAILURES, PASSED
from controller.lab.canvas import FONT, GREEN, GREY, HEIGHT, INK, RED, WIDTH, Canvas

_LEFT, _RIGHT, _TOP, _BOTTOM = 42.0, WIDTH - 42, 56.0, HEIGHT - 56
_SIZE, _LINE = 7.5, 9.5
#: Each with the place at which it begins.
_COLUMNS = {"Point": _LEFT, "Terminal": 132.0, "Meaning": 228.0, "Result": 368.0, "By": 482.0}
_SIGNATURES_HEIGHT = 120.0


def as_pdf(record: Mapping[str, Any]) -> bytes:
    """`record` is the walk's JSON, with `plant`, `machine` and `version`."""
    content, about = io.BytesIO(), {"Title": "I/O checkout", "Creator": "Taktline"}
    style = {"font.family": FONT, "pdf.fonttype": 42}
    with matplotlib.style.context(["default", style]), PdfPages(content, metadata=about) as file:
        pages = list(_pages(record))
        for number, page in enumerate(pages, 1):
            footer = f"I/O checkout of {record['machine']}, page {number} of {len(pages)}"
            page.write(_RIGHT, HEIGHT - 32, footer, _SIZE, GREY, ha="right")
            page.figure.savefig(file, format="pdf")
    return content.getvalue()


def _pages(record: Mapping[str, Any]) -> Iterator[Canvas]:
    page = Canvas()
    y = _headings(page, _summary(page, record))
    rooms = [right - left - 6 for left, right in zip(_COLUMNS.values(), [*_COLUMNS.values(), _RIGHT][1:], strict=True)]
    for point in record["points"]:
        cells = [
            [line for text in texts for line in page.wrap(text, room, _SIZE, most_lines=8)]
            for texts, room in zip(_cells(point), rooms, strict=True)
        ]
        if y + (height := _LINE * max(map(len, cells)) + 4) > _BOTTOM:
            yield page
            y = _headings(page := Canvas(), _TOP)
        verdict = point.get("verdict")
        for (heading, x), lines in zip(_COLUMNS.items(), cells, strict=True):
            colour = (
                INK if heading != "Result" else RED if verdict in FAILURES else GREEN if verdict == PASSED else GREY
            )
            for n, line in enumerate(lines):
                page.write(x, y + _LINE * (n + 1), line, _SIZE, colour)
        page.rule(_LEFT, _RIGHT, y := y + height)
    if y + _SIGNATURES_HEIGHT > _BOTTOM:
        yield page
        page, y = Canvas(), _TOP
    _signatures(page, y)
    yield page


def _summary(page: Canvas, record: Mapping[str, Any]) -> float:
    verdicts = Counter(point.get("verdict", "not checked") for point in record["points"])
    if record["failed"] or record["left"]:
        outcome, colour = "FAILED" if record["failed"] else "NOT FINISHED", RED
    else:
        outcome, colour = ("PASSED", GREEN) if set(verdicts) == {PASSED} else ("PASSED, WITH GAPS", INK)
    page.write(_LEFT, _TOP, page.fit(f"I/O checkout: {record['machine']}", 340, 16), 16)
    page.write(_RIGHT, _TOP, outcome, 12, colour, ha="right", weight="bold")
    lines = [
        f"Plant: {record['plant']}. Program version: {record['version'] or 'unknown'}. Issued {_time(None)}.",
        f"{len(record['points'])} points: {', '.join(f'{count} {verdict}' for verdict, count in verdicts.items())}.",
        "It rests on what the person at the machine answered. It is no test of the safety circuit.",
    ]
    for n, line in enumerate(lines):
        page.write(_LEFT, _TOP + 20 + 13 * n, page.fit(line, _RIGHT - _LEFT, 8.5), 8.5, GREY if n == 2 else INK)
    return _TOP + 62


def _headings(page: Canvas, y: float) -> float:
    for heading, x in _COLUMNS.items():
        page.write(x, y + _LINE, heading, _SIZE, weight="bold")
    page.rule(_LEFT, _RIGHT, y + _LINE + 4, INK)
    return y + _LINE + 4


def _cells(point: Mapping[str, Any]) -> list[list[str]]:
    found = [point.get("verdict", "not checked"), point.get("detail", ""), point.get("mend", "")]
    by = [point["user"], _time(point["time"])] if "verdict" in point else []
    return [[point["point"]], [point["terminal"]], [point["description"]], found, by]


def _signatures(page: Canvas, y: float) -> None:
    for row, role in enumerate(("Checked by", "Accepted by")):
        base = y + 50 * (row + 1)
        for left, right, label in ((_LEFT, 230, role), (245, 440, "Signature"), (455, _RIGHT, "Date")):
            page.rule(left, right, base, INK)
            page.write(left, base + 10, label, _SIZE, GREY)


def _time(seconds: float | None) -> str:
    return f"{datetime.now() if seconds is None else datetime.fromtimestamp(seconds):%Y-%m-%d %H:%M}"

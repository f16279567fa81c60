"""The only writer of a drawing's markup. It is given numbers, looks from a fixed list, and text, which it escapes."""

import math
from collections.abc import Iterable
from html import escape

LOOKS = ("part", "on", "track", "band", "product", "liquid", "card", "warning", "line", "thick", "flow", "limit")
_LONGEST_TEXT = 200
_UNFILLED = ' style="fill:none"'

Point = tuple[float, float]


def sheet(width: float, height: float, shapes: Iterable[str]) -> str:
    return f'<svg viewBox="0 0 {width:.0f} {height:.0f}" role="img">{"".join(shapes)}</svg>'


def group(x: float, y: float, turn: float, inside: str) -> str:
    if not (inside and (x or y or turn)):
        return inside
    return f'<g transform="translate({x:.1f} {y:.1f}){f" rotate({turn:.2f})" * bool(turn)}">{inside}</g>'


def box(x: float, y: float, width: float, height: float, look: str, corner: float = 2) -> str:
    size = f'width="{max(width, 0):.1f}" height="{max(height, 0):.1f}"'
    return f'<rect x="{x:.1f}" y="{y:.1f}" {size} rx="{max(corner, 0):.0f}" class="{look}"/>'


def circle(x: float, y: float, radius: float, look: str) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="{max(radius, 0):.1f}" class="{look}"/>'


def line(points: Iterable[Point], look: str, is_closed: bool = False) -> str:
    steps = "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points) + "z" * is_closed
    return f'<path d="{steps}" class="{look}"{"" if is_closed else _UNFILLED}/>'


def arc(x: float, y: float, radius: float, begins: float, ends: float, look: str) -> str:
    radius, sweep = max(radius, 0), min(max(ends - begins, 0), 359.9)
    start, end = (
        f"{x + radius * math.cos(angle):.1f} {y + radius * math.sin(angle):.1f}"
        for angle in (math.radians(begins), math.radians(begins + sweep))
    )
    return f'<path d="M{start}A{radius:.1f} {radius:.1f} 0 {sweep > 180:d} 1 {end}" class="{look}"{_UNFILLED}/>'


def label(x: float, y: float, text: str, look: str) -> str:
    shown = escape(text[:_LONGEST_TEXT].encode(errors="replace").decode())
    return f'<text x="{x:.1f}" y="{y:.1f}" class="{look}">{shown}</text>' if text else ""

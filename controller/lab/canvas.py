"""An A4 page on which text is measured before it is set. Lengths are in points, from the top left corner."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D

WIDTH, HEIGHT = 595.0, 842.0
INK, GREY, PALE, BLUE, GREEN, RED = "#1b1f24", "#5b6470", "#d9dde2", "#1f5f99", "#1d7a3e", "#b3261e"
#: Matplotlib ships it, so a report looks the same on every PC.
FONT = "DejaVu Sans"


class Canvas:
    def __init__(self) -> None:
        self.figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
        self._widths: dict[tuple[str, bool], float] = {}

    def write(self, x: float, y: float, text: str, size: float, color: str = INK, **style: Any) -> None:
        """`y` is the baseline. A dollar sign does not begin mathematics."""
        if text:
            self.figure.text(x / WIDTH, 1 - y / HEIGHT, text, size=size, color=color, parse_math=False, **style)

    def rule(self, left: float, right: float, y: float, color: str = PALE) -> None:
        self.figure.add_artist(Line2D([left / WIDTH, right / WIDTH], [1 - y / HEIGHT] * 2, color=color, linewidth=0.5))

    def axes(self, left: float, top: float, right: float, bottom: float) -> Axes:
        box = left / WIDTH, 1 - bottom / HEIGHT, (right - left) / WIDTH, (bottom - top) / HEIGHT
        return self.figure.add_axes(box)

    def width(self, text: str, size: float, bold: bool = False) -> float:
        for letter in set(text):
            if (letter, bold) not in self._widths:
                font = _font(bold)
                font.set_size(100, 72)
                self._widths[letter, bold] = font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100
        return size * sum(self._widths[letter, bold] for letter in text)

    def fit(self, text: str, room: float, size: float) -> str:
        return "".join(self.wrap(text, room, size, most_lines=1))

    def wrap(self, text: str, room: float, size: float, most_lines: int = 99, bold: bool = False) -> list[str]:
        """A letter that the font lacks is spelt as its code point. What is cut off leaves an ellipsis."""
        font = _font(bold)
        text = " ".join(text.split())
        rest = "".join(each if font.get_char_index(ord(each)) else f"[U+{ord(each):04X}]" for each in text)
        lines: list[str] = []
        while rest:
            fits, used = 0, 0.0
            while fits < len(rest) and (used := used + self.width(rest[fits], size, bold)) <= room:
                fits += 1
            if fits < len(rest):
                if len(lines) + 1 >= most_lines:
                    return [*lines, rest[: fits - 2].rstrip() + "…"]
                fits = space if (space := rest.rfind(" ", 0, fits + 1)) > fits / 2 else max(fits, 1)
            lines.append(rest[:fits])
            rest = rest[fits:].lstrip()
        return lines


def _font(bold: bool) -> FT2Font:
    return get_font(findfont(FontProperties(family=[FONT], weight="bold" if bold else "normal")))

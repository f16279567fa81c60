"""A whole display, and what the server publishes of it."""

import json
from dataclasses import dataclass, field

from controller.core.display.binding import Binding, Element, Mistake, TooLarge, Written
from controller.core.display.names import sources_of
from controller.core.display.shapes import Elements
from controller.core.logic import Logic

FORMAT = 1
#: Of its JSON, which is one tag.
LONGEST = 250_000
SMALLEST_SIDE, LARGEST_SIDE = 100, 4000


class Display(Written):
    """A machine's picture. Later elements cover earlier ones, and the sheet is scaled to fit the screen."""

    def __init__(self, *elements: Elements, width: float = 800, height: float = 440) -> None:
        self.elements, self.width, self.height = elements, width, height


@dataclass(frozen=True)
class Bound:
    """`json` is empty if the machine is to get the default display. `texts` are those to translate."""

    json: str = ""
    mistakes: list[Mistake] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)


def bound_display(logic: Logic) -> Bound:
    display = getattr(type(logic), "DISPLAY", None)
    if not isinstance(display, Display):
        # An older program may have a DISPLAY of its own, which means something else.
        first = display[0] if isinstance(display, list | tuple) and display else display
        if isinstance(first, Element):
            return Bound("", [Mistake(*first.written_at, "DISPLAY is not a Display", "Write Display(...) round it.")])
        return Bound()
    bind, sides = Binding(sources_of(logic)), {"width": display.width, "height": display.height}
    try:
        if not all(isinstance(side, int | float) and SMALLEST_SIDE <= side <= LARGEST_SIDE for side in sides.values()):
            raise TooLarge(f"has a side that is not from {SMALLEST_SIDE} to {LARGEST_SIDE}")
        shapes = bind.shapes(display.elements)
        text = json.dumps({"format": FORMAT, **sides, "shapes": shapes}, ensure_ascii=False, separators=(",", ":"))
        if len(text) > LONGEST:
            raise TooLarge(f"takes over {LONGEST} characters of JSON")
    except TooLarge as limit:
        remedy = "Keep it within that. Until then, the HMI shows gauges and lamps."
        return Bound("", [Mistake(*display.written_at, f"The display {limit}", remedy)])
    bind.place_mistakes(display)
    return Bound(text if shapes else "", list(dict.fromkeys(bind.mistakes)), list(bind.texts))


def display_mistakes(logic: Logic) -> list[Mistake]:
    """What is wrong in the display of a logic that has been built. The picture is drawn without those elements."""
    return bound_display(logic).mistakes

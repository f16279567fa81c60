"""A machine's live picture: the display that it declares, or else gauges and lamps."""

import json
from functools import lru_cache
from typing import Any

from asyncua import ua
from nicegui import ui

from hmi.display.drawing import Drawing, drawing_of
from hmi.display.formulas import TooMuch, as_number
from hmi.display.groups import Instrument, groups_of
from hmi.screen import Screen, View
from hmi.widgets import box, live, panel, restyle, set_width, text

#: A group of more instruments than this takes twice the width.
_FEW = 5

_parsed = lru_cache(maxsize=16)(json.loads)


def picture(screen: Screen, view: View) -> None:
    with panel(classes="picture"):
        if drawing := drawing_of(view.machine.display):
            _drawing(screen, view, drawing)
            return
        with box("parts"):
            for title, instruments in groups_of(view.machine, view.t, screen.t).items():
                with box(f"part-group {'many' * (len(instruments) > _FEW)}", "section"):
                    text(title, tag="h2")
                    with box("instruments"):
                        for instrument in instruments:
                            _instrument(screen, view, instrument)


def _drawing(screen: Screen, view: View, drawing: Drawing) -> None:
    sheet, trouble, last = ui.html(sanitize=False), text(classes="advice gone"), list[object]()

    def paint() -> None:
        quality = view.quality("Signals.estop_ok")
        restyle(sheet, f"drawing value {quality}")
        # A picture that is stale as a whole is faded, and keeps its last values.
        values = {tag: _value(view, tag, may_be_old=quality == "stale") for tag in drawing.tags}
        forced = [tag for tag in drawing.tags if tag in view.machine.tags and view.quality(tag) == "forced"]
        if last == [values, forced] or trouble.text:
            return
        last[:] = values, forced
        try:
            sheet.content = drawing.svg(values, forced, view.t)
        except TooMuch:
            sheet.content, trouble.text = "", screen.t("This machine's display is too large to draw")
            restyle(trouble, "advice")

    screen.paint(paint)


def _value(view: View, tag: str, may_be_old: bool) -> Any:
    if tag.startswith("Recipe."):
        return recipe_in_use(view).get(tag.removeprefix("Recipe."))
    return view[tag] if tag in view.machine.tags and (may_be_old or view.quality(tag) != "stale") else None


def recipe_in_use(view: View) -> dict[str, Any]:
    name, book = view["Recipe"], view["RecipeBook"]
    try:
        values = _parsed(book)[name]["values"]
    except (ValueError, TypeError, LookupError, RecursionError):
        return {}
    return values if isinstance(values, dict) else {}


def _instrument(screen: Screen, view: View, instrument: Instrument) -> None:
    name, tag = instrument.tag, view.machine.tags[instrument.tag]
    with box("instrument"):
        if tag.type is ua.VariantType.Boolean:
            lamp = box("lamp")
            screen.paint(lambda: restyle(lamp, f"lamp {'on' * bool(view[name])} {view.quality(name)}"))
        text(instrument.title, "name")
        live(screen, view, name)
        low, high = map(as_number, tag.range or ((0, 100) if tag.unit == "%" else (0, 0)))
        if tag.unit and low is not None and high is not None and low != high:
            _bar(screen, view, name, low, high)
        if instrument.caption:
            text(instrument.caption, "caption")


def _bar(screen: Screen, view: View, name: str, low: float, high: float) -> None:
    with box() as bar:
        filled = box("fill")
    with box("axis"):
        text(f"{low:g}")
        text(f"{high:g}")

    def paint() -> None:
        level = as_number(view[name])
        restyle(bar, f"bar value {view.quality(name).replace('forced', '')}")
        set_width(filled, 0 if level is None else (level - low) / (high - low))

    screen.paint(paint)

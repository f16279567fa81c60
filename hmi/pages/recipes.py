"""Recipes and parameters, with their units and bounds, and whether each is the plant file's or an edit."""

import json
from functools import partial
from typing import Any

from hmi.display.picture import recipe_in_use
from hmi.link import Refused
from hmi.numbers import UnclearNumber, in_full, read_json
from hmi.pages.actions import edit
from hmi.screen import Screen, View
from hmi.widgets import (
    Field,
    ask_first,
    bar,
    box,
    button,
    cell,
    cells,
    dialog,
    field,
    grid,
    live,
    panel,
    rebuild_on,
    restyle,
    text,
    typed_number,
)

_SOURCES = {"file": "Plant file", "edit": "Edited"}


def _plain(value: Any) -> str:
    return (
        in_full(value)
        if type(value) is float
        else value
        if isinstance(value, str)
        else json.dumps(value).replace(".0,", ",").replace(".0]", "]")
    )


async def show(screen: Screen, view: View) -> None:
    t, declared = screen.t, view.machine.manifest["recipe"]

    def book() -> dict[str, Any]:
        found: dict[str, Any] = json.loads(view["RecipeBook"] or "{}")
        return found

    def rows() -> None:
        for name, recipe in book().items():
            in_use = name == view["Recipe"]
            with box("chosen" * in_use, "tr"):
                text(name, "name", "td")
                for key in declared:
                    text(_plain(recipe["values"].get(key)), "value", "td")
                cells(t(_SOURCES[recipe["source"]]))
                with cell(), box("keys"):
                    if in_use:
                        text(t("In use"), "in-use")
                    else:
                        select = partial(view.write, "Recipe", name)
                        button(
                            screen, "Select", partial(ask_first, screen, f"Change over to {name}?", "Select", select)
                        )
                    button(screen, "Edit", partial(_edit_recipe, screen, view, name, recipe["values"], book))
                    if not in_use:
                        delete = partial(view.write, "RecipeBook", json.dumps({name: None}))
                        button(screen, "Delete", partial(ask_first, screen, f"Delete {name}?", "Delete", delete))

    def new() -> None:
        _edit_recipe(screen, view, "", recipe_in_use(view), book)

    with box("keys"):
        live(screen, view, "Recipe", lambda: f"{t('In use')}: {view['Recipe'] or ''}", "instruction long")
        button(screen, "New recipe", new, partial(view.hindrance, "engineer"))
    with panel(classes="scrolls upper"), grid(screen, ["Recipe", *declared, "Source", ""]) as body:
        rebuild_on(screen, body, lambda: (view["RecipeBook"], view["Recipe"]), rows)
    values = box()
    rebuild_on(screen, values, lambda: recipe_in_use(view), partial(_values_in_use, screen, view))
    screen.paint(lambda: restyle(values, f"settings {view.quality('RecipeBook')}"))


def _values_in_use(screen: Screen, view: View) -> None:
    declared, values = view.machine.manifest["recipe"], recipe_in_use(view)
    for name, schema in declared.items():
        low, value, high = schema.get("minimum"), values.get(name), schema.get("maximum")
        with box("setting"):
            text(name, "name")
            text(_plain(value), "value")
            if isinstance(value, int | float) and None not in (low, high) and low < high:
                bar((value - low) / (high - low))
                with box("axis"):
                    text(_plain(low))
                    text(_plain(high))
            text(view.t(schema.get("description", "")), "caption")
    if not declared:
        text(screen.t("This machine's recipes have no values"), "caption")


def _edit_recipe(screen: Screen, view: View, name: str, values: dict[str, Any], book: Any) -> None:
    if reason := view.hindrance("engineer"):
        raise Refused(reason)

    async def save() -> None:
        chosen = name or title.value.strip()
        if not name and chosen in book():
            raise Refused("There is a recipe of that name already")
        await view.write(
            "RecipeBook", json.dumps({chosen: {key: _typed(entry, declared[key]) for key, entry in entries.items()}})
        )
        screen.tell("Saved")

    declared, entries = view.machine.manifest["recipe"], {}
    with dialog(screen, name or screen.t("New recipe"), "Save", save):
        if not name:
            title = field(screen.t("Name"))
        for key, schema in declared.items():
            low, high = schema.get("minimum"), schema.get("maximum")
            bounds = "" if None in (low, high) else f" ({low:g} … {high:g})"
            entries[key] = field(key + bounds, _plain(values.get(key)))
            entries[key].props["hint"] = view.t(schema.get("description", ""))


def _typed(entry: Field, schema: dict[str, Any]) -> Any:
    if schema.get("type") in ("number", "integer"):
        return typed_number(entry)
    try:
        return entry.value if schema.get("type") == "string" else read_json(entry.value, entry.point_may_group)
    except UnclearNumber as unclear:
        raise Refused(str(unclear)) from None
    except (ValueError, RecursionError):
        raise Refused(f"{entry.label} is written as JSON, such as [850, 425], true or null") from None


async def show_parameters(screen: Screen, view: View) -> None:
    t, from_file = screen.t, view.machine.manifest["file_parameters"]

    def source(name: str) -> str:
        is_edited = name in (view["Edited"] or "").splitlines()
        return t(f"Edited; the file has {_plain(from_file[name])}") if is_edited else t("Plant file")

    with (
        panel(classes="scrolls fills"),
        grid(screen, ["Parameter", "Meaning", "Value", "Bounds", "Source", ""], "roomy"),
    ):
        for name, tag in view.machine.tags_under("Parameters").items():
            path = f"Parameters.{name}"
            with box(tag="tr"):
                text(name, "name", "td")
                cells(view.t(tag.description))
                with cell("tight"):
                    exact = (
                        None
                        if isinstance(from_file[name], bool)
                        else partial(lambda p, unit: f"{_plain(view[p])} {unit}", path, tag.unit)
                    )
                    live(screen, view, path, exact)
                text(f"{tag.range[0]:g} … {tag.range[1]:g}" if tag.range else "", "tight", "td")
                with cell():
                    live(screen, view, "Edited", partial(source, name))
                with cell():
                    if tag.is_writable:
                        opens = partial(lambda p, title: edit(screen, view, p, title, view[p]), path, name)
                        button(screen, "Edit", opens, partial(view.hindrance, "engineer"))

"""A machine's own orders, as it declares them."""

from functools import partial

from asyncua import ua

from hmi.extension.installed import attached_to
from hmi.frame import path_of
from hmi.screen import Screen, View
from hmi.widgets import ask_first, box, button, dialog, field, link, text, title_of, typed_number


def action_keys(screen: Screen, view: View) -> None:
    if tab := next((tab for tab in attached_to(view.machine).tabs if tab.replaces_actions), None):
        link(screen.t(tab.replaces_actions), path_of(view.machine, tab.path), "key")
        return
    with box("keys"):
        for name in view.machine.tags_under("Actions"):
            button(
                screen, view.t(title_of(name)), partial(_ask, screen, view, name), partial(view.hindrance, "operator")
            )


def _ask(screen: Screen, view: View, name: str) -> None:
    path = f"Actions.{name}"
    tag = view.machine.tags[path]
    if name in view.machine.manifest["buttons"]:
        ask_first(screen, view.t(tag.description), "Confirm", partial(view.write, path, True))
    else:
        edit(screen, view, path, title_of(name), "")


def edit(screen: Screen, view: View, path: str, title: str, value: object) -> None:
    """A dialogue that writes one tag."""
    tag = view.machine.tags[path]
    if tag.type is ua.VariantType.Boolean:
        ask_first(
            screen,
            view.t(tag.description),
            "Switch off" if value else "Switch on",
            partial(view.write, path, not value),
        )
        return

    async def save() -> None:
        await view.write(path, entry.value if tag.type is ua.VariantType.String else typed_number(entry))
        screen.tell("Saved")

    with dialog(screen, view.t(title), "Save", save):
        text(view.t(tag.description))
        bounds = f"{tag.range[0]:g} … {tag.range[1]:g}" if tag.range else screen.t("Value")
        entry = field(f"{bounds} {tag.unit}".strip(), value).props("autofocus")

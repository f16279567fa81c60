"""The parts that pages are made of. Whatever they are given to show is shown as text, never as markup."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from hmi.catalogues import ENGLISH
from hmi.link import Refused
from hmi.numbers import UnclearNumber, read_number
from hmi.screen import Action, Screen, View

E = TypeVar("E", bound=ui.element)

MODES = {1: "Production", 2: "Maintenance", 3: "Manual"}
#: How each abnormal state is marked. Colour is never alone: the style sheet gives each a shape as well.
STATE_MARKS = {"Aborted": "high", "Aborting": "high", "Held": "medium", "Holding": "medium", "Suspended": "low"}


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


def text(content: str = "", classes: str = "", tag: str = "div") -> TextElement:
    return TextElement(tag=tag, text=content).classes(classes)


@contextmanager
def panel(title: str = "", classes: str = "") -> Iterator[ui.element]:
    with box(f"panel {classes}", "section") as section:
        if title:
            text(title, tag="h2")
        yield section


def restyle(element: ui.element, classes: str) -> None:
    if list(element.classes) != classes.split():
        element.classes(replace=classes)


def set_prop(element: ui.element, name: str, value: object) -> None:
    if element.props.get(name) != value:
        element.props[name] = value


def marked(element: E, kind: str, name: str) -> E:
    """So that a script can find it. A name is never given to `props`, which would parse it."""
    element.props[f"data-{kind}"] = name
    return element


def set_width(fill: ui.element, share: float) -> None:
    """Of the filled part of a bar."""
    if fill.style.get("width") != (width := f"{min(max(100 * share, 0), 100):.0f}%"):
        fill.style(f"width: {width}")


def bar(share: float) -> None:
    with box("bar value"):
        set_width(box("fill"), share)


def title_of(name: str) -> str:
    return name.replace("_", " ").capitalize()


def number(value: float | None, unit: str = "") -> str:
    if value is None or not math.isfinite(value):
        return "–"
    digits = 0 if isinstance(value, int) or abs(value) >= 1000 else 1 if abs(value) >= 10 else 2
    return f"{round(value, digits) + 0:.{digits}f} {unit}".rstrip()


def duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60} h {minutes % 60:02} min" if minutes >= 60 else f"{minutes} min {second:02} s"


def moment(seconds: float) -> str:
    return datetime.fromtimestamp(seconds).strftime("%Y-%m-%d %H:%M:%S")


class Field(ui.input):
    def __init__(self, label: str, shown: str) -> None:
        super().__init__(label, value=shown)
        self._shown = shown

    @property
    def point_may_group(self) -> bool:
        """Many languages put a point between thousands. The pages never do, so what they filled in is clear."""
        language: str = self.client.storage.get("language", ENGLISH)
        return language.partition("_")[0] != ENGLISH and self.value != self._shown


def typed_number(field: Field) -> float:
    """With a decimal point or a decimal comma."""
    try:
        return read_number(str(field.value), field.point_may_group)
    except UnclearNumber as unclear:
        raise Refused(str(unclear)) from None


def field(label: str, value: object = "", classes: str = "") -> Field:
    return Field(label, str(value)).props("outlined stack-label maxlength=200").classes(classes)


def choice(
    label: str, options: Any, value: Any = None, on_change: Callable[[], Any] | None = None, **more: Any
) -> ui.select:
    return ui.select(options, label=label, value=value, on_change=on_change, **more).props("outlined stack-label")


def shown(screen: Screen, view: View, tag: str) -> str:
    value = view[tag]
    if isinstance(value, bool):
        return screen.t("On" if value else "Off")
    return value if isinstance(value, str) else number(value, view.machine.tags[tag].unit)


def live(screen: Screen, view: View, tag: str, say: Callable[[], str] | None = None, classes: str = "") -> TextElement:
    """A value that looks different when it is stale or forced."""
    label = marked(text(tag="span"), "tag", f"{view.machine.key}.{tag}")

    def paint() -> None:
        label.text = say() if say else shown(screen, view, tag)
        restyle(label, f"value {view.quality(tag)} {classes}")

    screen.paint(paint)
    return label


def figure(screen: Screen, view: View, title: str, tag: str, say: Callable[[], str] | None = None) -> None:
    with box("figure"):
        text(screen.t(title), "caption")
        live(screen, view, tag, say)


def button(
    screen: Screen,
    title: str,
    action: Action,
    why_not: Callable[[], str] | None = None,
    classes: str = "",
    context: str = "",
) -> ui.element:
    """One that cannot be used looks so, and says why when it is pressed."""
    key = text(screen.t(title, context), f"key {classes}", "button").props("type=button")

    def pressed() -> Any:
        if why_not and (reason := why_not()):
            raise Refused(reason)
        return action()

    screen.on_press(key, pressed)
    if why_not:
        screen.paint(lambda: set_prop(key, "aria-disabled", "true" if why_not() else "false"))
    return key


def link(title: str, to: str, classes: str = "") -> ui.element:
    anchor = text(title, classes, "a")
    anchor.props["href"] = to
    return anchor


@contextmanager
def dialog(screen: Screen, title: str, confirm: str, action: Action) -> Iterator[None]:
    """It stays open if the action is refused."""

    async def confirmed() -> None:
        if await screen.attempt(action):
            window.close()

    with ui.context.client.content, ui.dialog(value=True) as window, box("dialog controls", "fieldset"):
        text(title, tag="h2")
        with box("fields"):
            yield
        with box("keys"):
            text(screen.t("Cancel"), "key", "button").on("click", window.close)
            button(screen, confirm, confirmed, classes="main")
    window.on("hide", window.delete)


def ask_first(screen: Screen, question: str, confirm: str, action: Action) -> None:
    with dialog(screen, screen.t(question), confirm, action):
        pass


@contextmanager
def grid(screen: Screen, headings: Sequence[str], classes: str = "") -> Iterator[ui.element]:
    """Gives the table's body."""
    with box(f"grid {classes}", "table"):
        with box(tag="thead"), box(tag="tr"):
            for heading in headings:
                text(screen.t(heading), tag="th")
        with box(tag="tbody") as body:
            yield body


def cell(classes: str = "") -> ui.element:
    return box(classes, "td")


def cells(*contents: str) -> None:
    for content in contents:
        text(content, tag="td")


def rebuild_on(screen: Screen, container: ui.element, gist: Callable[[], object], build: Callable[[], None]) -> None:
    """Fills the container anew whenever the gist changes. What `build` makes must not paint by itself."""
    last: list[object] = []

    def paint() -> None:
        if last != [now := gist()]:
            last[:] = [now]
            container.clear()
            with container:
                build()

    screen.paint(paint)

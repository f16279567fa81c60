"""A table whose rows follow live values, and whose keys stay: a press on a key that has been built anew is lost."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from nicegui import ui

from hmi.screen import Action, Screen
from hmi.widgets import box, button, cell

K = TypeVar("K", bound=Hashable)


@dataclass
class _Row:
    element: ui.element
    last_cell: ui.element
    keys: ui.element
    gist: list[object] = field(default_factory=list)
    buttons: dict[str, ui.element] = field(default_factory=dict)

    def refill(self, cells: Callable[[ui.element], None]) -> None:
        for old in [each for each in self.element if each is not self.last_cell]:
            old.delete()
        with self.element:
            cells(self.element)
        self.last_cell.move()

    def offer(self, screen: Screen, actions: Mapping[str, Action], main: str) -> None:
        for title in self.buttons.keys() - actions.keys():
            self.buttons.pop(title).delete()
        for place, (title, action) in enumerate(actions.items()):
            if title not in self.buttons:
                with self.keys:
                    self.buttons[title] = button(screen, title, action, classes="main" * (title == main))
                self.buttons[title].move(target_index=place)


def live_rows(
    screen: Screen,
    body: ui.element,
    listed: Callable[[], Mapping[K, object]],
    cells: Callable[[K, ui.element], None],
    keys: Callable[[K], Mapping[str, Action]],
    main: str = "",
) -> None:
    """`listed` gives each row's gist, from the top down. When that changes, the row gets its `cells` and `keys` again.

    `keys` are by title, and a title must keep its meaning. The one titled `main` stands out.
    """
    rows: dict[K, _Row] = {}

    def paint() -> None:
        wanted = listed()
        for gone in rows.keys() - wanted.keys():
            rows.pop(gone).element.delete()
        for place, (name, gist) in enumerate(wanted.items()):
            if name not in rows:
                with body, box(tag="tr") as element, cell() as last_cell:
                    rows[name] = _Row(element, last_cell, box("keys"))
            row = rows[name]
            if body.default_slot.children[place] is not row.element:
                row.element.move(target_index=place)
            if row.gist != [gist]:
                row.gist = [gist]
                row.refill(partial(cells, name))
                row.offer(screen, keys(name), main)

    screen.paint(paint)

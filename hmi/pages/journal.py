"""A searchable page of the journal, from all controllers: the alarm history and the audit trail are both this."""

import asyncio
import json
from collections.abc import Callable, Sequence
from typing import Any

from hmi.export import download_csv, exported_time
from hmi.language import Catalogue
from hmi.link import Link, Refused
from hmi.plant import SYSTEM
from hmi.screen import Screen
from hmi.widgets import box, button, cells, choice, field, grid, moment, panel, text

_PAGE, _MOST_EXPORTED = 50, 20_000

Entry = dict[str, Any]
#: It is given the catalogue of the entry's machine.
RowOf = Callable[[Entry, Catalogue], list[str]]


class Journal:
    def __init__(
        self, screen: Screen, kinds: list[str], headings: Sequence[str], row_of: RowOf, latest_only: str = ""
    ) -> None:
        """With `latest_only` as its title, it has no filters and no further pages."""
        t, self._screen, self._kinds, self._row_of = screen.t, screen, kinds, row_of
        self._headings = ["Time", "Machine", *headings]
        #: Where each page after the first begins, up to the one that is shown.
        self._marks: list[tuple[float, int]] = []
        self._shown: list[Entry] | None = None
        with box("keys filters") as filters:
            self._text = field(t("Search")).props("debounce=400")
            self._machine = choice(t("Machine"), {"": t("All"), **{m.key: m.key for m in screen.machines}}, "")
            for each in (self._text, self._machine):
                each.on_value_change(lambda: screen.attempt(self._first_page))
            button(screen, "Newer", self._newer, lambda: "" if self._marks else "These are the newest")
            button(
                screen, "Older", self._older, lambda: "" if len(self._shown or ()) == _PAGE else "These are the oldest"
            )
            button(screen, "Export CSV", self._export)
        filters.set_visibility(not latest_only)
        with panel(t(latest_only), "scrolls fills"), grid(screen, self._headings, "dense") as self._body:
            pass
        screen.every(2, self._refresh)

    async def _find(self, after: tuple[float, int] | None, limit: int) -> list[Entry]:
        chosen = next((m for m in self._screen.machines if m.key == self._machine.value), None)
        search = {"kinds": self._kinds, "text": self._text.value or "", "after": after, "limit": limit}

        async def of(link: Link) -> list[Entry]:
            keys = {machine.name: machine.key for machine in link.controller.machines}
            (found,) = await link.call(
                SYSTEM, "Journal", json.dumps(search | {"machine": chosen.name if chosen else ""})
            )
            return [entry | {"machine": keys.get(entry["machine"], entry["machine"])} for entry in json.loads(found)]

        live = [
            r.link
            for c, r in self._screen.readings.items()
            if not r.is_stale and (not chosen or chosen.controller is c)
        ]
        if not live:
            raise Refused("The controller is not answering")
        entries = [entry for found in await asyncio.gather(*map(of, live)) for entry in found]
        return sorted(entries, key=lambda entry: (entry["time"], entry["id"]), reverse=True)[:limit]

    def _row(self, entry: Entry) -> list[str]:
        machine = next((each for each in self._screen.machines if each.key == entry["machine"]), None)
        return [entry["machine"], *self._row_of(entry, self._screen.of(machine).t if machine else self._screen.t)]

    async def _refresh(self) -> None:
        entries = await self._find(self._marks[-1] if self._marks else None, _PAGE)
        if repr(entries) != repr(self._shown):
            self._shown = entries
            self._body.clear()
            with self._body:
                for entry in entries:
                    with box(tag="tr"):
                        text(moment(entry["time"]), "tight", "td")
                        cells(*self._row(entry))

    async def _first_page(self) -> None:
        self._marks.clear()
        await self._refresh()

    async def _newer(self) -> None:
        self._marks.pop()
        await self._refresh()

    async def _older(self) -> None:
        self._marks += [(entry["time"], entry["id"]) for entry in (self._shown or [])[-1:]]
        await self._refresh()

    async def _export(self) -> None:
        entries: list[Entry] = []
        while page := await self._find((entries[-1]["time"], entries[-1]["id"]) if entries else None, 1000):
            entries += page
            if len(entries) >= _MOST_EXPORTED:
                self._screen.warn(f"Only the latest {len(entries)} are exported")
                break
        rows = ([exported_time(entry["time"]), *self._row(entry)] for entry in entries)
        download_csv("-".join(self._kinds), [list(map(self._screen.t, self._headings)), *rows])

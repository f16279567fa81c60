"""Which tabs a machine's extensions add. A controller gives only the name of their pages, which is never imported."""

import asyncio
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib.metadata import entry_points
from pkgutil import resolve_name
from weakref import WeakKeyDictionary

import structlog
from nicegui import background_tasks

from hmi.extension import methods_tab
from hmi.extension.tabs import Pages, Tab
from hmi.link import Refused
from hmi.plant import Controller, Machine
from hmi.screen import View

log = structlog.get_logger()

_GROUP = "taktline.pages"
_SHIPPED = {"sieve_lab": "hmi.lab:SieveLab"}
#: A controller that is older than extensions names no pages. It has those whose method it has.
_BY_METHOD = {"Analyses": "sieve_lab"}
_PATIENCE_S = 2.0


@dataclass(frozen=True)
class Attached:
    #: The tag `Extensions`, as it was when the tabs were chosen.
    described: str | None = None
    tabs: tuple[Tab, ...] = ()


_attached: WeakKeyDictionary[Controller, dict[str, Attached]] = WeakKeyDictionary()


def attached_to(machine: Machine) -> Attached:
    """As last learnt, so that a page keeps its tabs while its controller does not answer."""
    return _attached.get(machine.controller, {}).get(machine.name, Attached())


async def learn_extensions(view: View) -> None:
    await asyncio.wait([background_tasks.create(_learn(view))], timeout=_PATIENCE_S)


async def _learn(view: View) -> None:
    paths = ["Extensions", *(f"{method}.InputArguments" for method in _BY_METHOD)]
    with suppress(Refused):
        found = await view.link.read([f"{view.machine.name}.{path}" for path in paths])
        described, *arguments = (data.Value.Value if data.Value else None for data in found)
        if described is None:
            names = (name for name, is_there in zip(_BY_METHOD.values(), arguments, strict=True) if is_there)
            tabs = tuple(tab for name in names for tab in _tabs_of(name))
        else:
            tabs = _tabs_for(described)
        _attached.setdefault(view.machine.controller, {})[view.machine.name] = Attached(described, tabs)


def _tabs_for(described: str) -> tuple[Tab, ...]:
    tabs: list[Tab] = []
    methods: list[methods_tab.Described] = []
    for extension in json.loads(described):
        if its_own := _tabs_of(extension["pages"]):
            tabs += its_own
        else:
            methods += extension["methods"]
    return (*tabs, Tab("methods", "Methods", partial(methods_tab.show, methods))) if methods else tuple(tabs)


@cache
def _tabs_of(name: str) -> tuple[Tab, ...]:
    known = {entry.name: entry.value for entry in entry_points(group=_GROUP)} | _SHIPPED
    if name not in known:
        if name:
            log.warning("an extension's pages are not installed", pages=name[:100])
        return ()
    try:
        pages = resolve_name(known[name])
        if not (issubclass(pages, Pages) and all(isinstance(tab, Tab) for tab in pages.TABS)):
            raise TypeError(f"{known[name]} must derive from Pages, and have only Tabs in its TABS")
        return tuple(pages.TABS)
    except (Exception, SystemExit):
        log.exception("an extension's pages cannot be loaded", pages=name)
        return ()

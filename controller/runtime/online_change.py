"""Builds a machine's new program beside the running one, a little after each scan, and swaps them between two."""

import gc
import sys
import threading
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, TypeVar

from controller.core.boundary import located, run_program
from controller.core.orders import Event, Refused
from controller.core.unit import Unit
from controller.plant.modules import Modules
from controller.plant.versions import Version
from controller.runtime.scan import Scan
from controller.runtime.succession import MustBeginAfresh, Succession, begin_afresh, hand_over
from controller.runtime.tags import Tag, machine_tags

T = TypeVar("T")


@dataclass(frozen=True)
class Change:
    """A version that has been checked, with all that can be made ready for it outside the scan."""

    version: Version
    digest: str
    #: The digest of the version that it was checked against.
    replaces: str
    #: As `Modules` has them.
    compiled: dict[str, bytes]
    libraries: list[str]
    #: The values of the tags that are slow to make.
    declarations: dict[str, str]
    changed_interlocks: list[str]
    #: Alarms whose `when` it no longer calls. Nothing else would end one that stands.
    silenced_alarms: list[str]


def make_change(
    scan: Scan, change: Change, client: str, is_undo: bool = False
) -> Generator[None, None, tuple[Succession, dict[str, Tag]]]:
    """Each `yield` waits for the end of the next scan. Gives the new tags. After `Refused`, nothing has changed."""
    name, modules = change.version.machine, Modules(change.version.sources, change.compiled)

    def piece(work: Callable[..., T], *arguments: Any) -> Generator[None, None, T]:
        yield
        try:
            with modules.installed():
                return run_program(work, *arguments)
        except (Refused, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise Refused(f"The new program has failed: {located(error)}") from None

    # Left to itself, the collector lets a dozen replaced programs pile up, and then stalls the scan over them all.
    gc.collect()
    yield from _import_libraries(change.libraries)
    for module in change.compiled:
        yield from piece(import_module, module)
    machine = yield from piece(change.version.load, modules)
    why_afresh = ""
    while True:
        unit = yield from piece(Unit, machine.logic, machine.setup)
        wired = yield from piece(scan.wire_up, machine, unit)
        tags = yield from piece(machine_tags, unit, machine, scan.accounts[name])
        scan.tag_wires.check(name, tags)
        assert wired.recorder
        old, new = scan.recorders[name].snapshots, wired.recorder.snapshots
        try:
            if why_afresh:
                succession = yield from piece(begin_afresh, old.unit, unit, why_afresh)
            else:
                succession = yield from piece(hand_over, old, new, change.changed_interlocks)
            break
        except MustBeginAfresh as why:
            why_afresh = str(why)
    if scan.versions.get(name) != change.replaces or scan.closing:
        raise Refused("The machine's program has changed since this one was checked. Reload again")
    scan.swap(wired, tags, change.digest, keeps_inputs=not succession.is_afresh)
    for alarm in unit.logic.alarms:
        if alarm.name in change.silenced_alarms:
            alarm.when(False)
    data = {"name": "", "value": change.digest, "was": change.replaces, "client": client, "refusal": ""}
    scan.note(name, Event(unit.boundary.now, "order", "undo" if is_undo else "reload", data))
    return succession, tags | {tag: replace(tags[tag], read=text.__str__) for tag, text in change.declarations.items()}


def _import_libraries(names: list[str]) -> Generator[None, None, None]:
    """On a thread, because they come from the disk. One that fails here does so again where it is imported."""

    def import_all() -> None:
        for name in missing:
            with suppress(Exception):
                import_module(name)

    if missing := [name for name in names if name not in sys.modules]:
        (thread := threading.Thread(target=import_all, daemon=True)).start()
        while thread.is_alive():
            yield

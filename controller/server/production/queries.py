"""Methods that answer questions: production figures, the journal, and who is asking."""

import json
import math
import sqlite3
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any, Literal, TypeVar

from asyncua import ua
from pydantic import Field, ValidationError

from controller.core.parameters import Settings
from controller.core.signals import COUNTER_RANGE
from controller.runtime.system_tags import SYSTEM
from controller.server.commands.methods import Argument, Method, Methods
from controller.server.commands.orders import Denied
from controller.server.stack.application import Caller
from controller.server.stack.space import own
from controller.server.storage.database import Storage, StorageFailed
from controller.store import journal, production
from controller.store.users import Role

T = TypeVar("T")

_Codes, _Type = ua.StatusCodes, ua.VariantType
_RATIOS = ("availability", "performance", "quality", "oee")
_FIGURES = (
    *(Argument(name.capitalize(), _Type.Double, "From 0 to 1, or NaN where it has no meaning") for name in _RATIOS),
    Argument("Good", _Type.UInt32),
    Argument("Defective", _Type.UInt32),
    Argument("Details", _Type.String, "JSON: all of these, with planned_s, running_s, and downtime_s by cause"),
)


class JournalSearch(Settings):
    kinds: list[Literal["state", "alarm", "order", "access", "record"]] = Field([], description="Default: all")
    machine: str = Field("", max_length=40, description="Default: all")
    name: str = Field("", max_length=100, description="Of the alarm, state, order or record")
    text: str = Field("", max_length=200, description="Found anywhere in an entry, in either case")
    begins: float = Field(0, description="Seconds since 1970")
    ends: float | None = Field(None, description="Likewise. Default: a minute from now")
    newest_first: bool = Field(True, description="The order of the entries")
    after: tuple[float, int] | None = Field(None, description="For the next page: the last entry's `time` and `id`")
    limit: int = Field(100, ge=1, le=1000, description="Entries in the page")


async def _ask(storage: Storage, work: Callable[[sqlite3.Connection], T]) -> T:
    try:
        return await storage.read_latest(work)
    except StorageFailed:
        raise Denied(_Codes.BadResourceUnavailable) from None
    except OverflowError:
        raise Denied(_Codes.BadOutOfRange) from None


def add_queries(methods: Methods, storage: Storage, machines: Iterable[str]) -> None:
    async def figures(machine: str, caller: Caller, begins: datetime, ends: datetime) -> Sequence[Any]:
        if not (begins and ends and begins < ends):
            raise Denied(_Codes.BadOutOfRange)
        found = await _ask(
            storage, partial(production.figures, machine=machine, begins=begins.timestamp(), ends=ends.timestamp())
        )
        ratios = [math.nan if found[name] is None else float(found[name]) for name in _RATIOS]
        counts = [min(max(found[name], 0), COUNTER_RANGE - 1) for name in ("good", "defective")]
        return [*ratios, *counts, json.dumps(found)]

    async def entries(caller: Caller, text: str | None) -> Sequence[Any]:
        try:
            wanted = JournalSearch.model_validate_json(text or "{}")
        except ValidationError:
            raise Denied(_Codes.BadOutOfRange) from None
        search = journal.Search(**dict(wanted))
        if wanted.ends is None:
            search = replace(search, ends=journal.latest_time())
        return [json.dumps(await _ask(storage, partial(journal.find, search=search)), ensure_ascii=False)]

    async def who(caller: Caller) -> Sequence[Any]:
        return [caller.user.name, caller.user.role.title]

    span = Argument("From", _Type.DateTime), Argument("To", _Type.DateTime)
    for machine in machines:
        method = Method("Production", Role.VIEWER, partial(figures, machine), span, _FIGURES, machine)
        methods.add(own(machine), method, "Availability, performance, quality and downtime over a period")
    as_json = [Argument("Search", _Type.String, "JSON")], [Argument("Entries", _Type.String, "JSON")]
    methods.add(
        own(SYSTEM), Method("Journal", Role.VIEWER, entries, *as_json), "Search the journal and the audit trail"
    )
    identity = Argument("User", _Type.String), Argument("Role", _Type.String)
    methods.add(own(SYSTEM), Method("WhoAmI", Role.VIEWER, who, (), identity), "The user and role of this session")

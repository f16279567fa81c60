"""Which maintenance tasks are due. A sign-off is a record in the journal, with the hours and the count at that time."""

import json
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from asyncua import ua

from controller.core.commands import LONGEST_TEXT
from controller.core.plain import plain_text
from controller.plant import Machine
from controller.runtime.tags import DataType, Tag
from controller.server.commands.methods import Argument, Method
from controller.server.commands.orders import Denied
from controller.server.plain_tags import PlainTags
from controller.server.stack.application import Caller
from controller.server.storage.database import Storage
from controller.store import journal
from controller.store.users import Role

_RECORD = "maintenance"
_Codes = ua.StatusCodes


def _is_a_sign_off(data: dict[str, Any]) -> bool:
    """A machine's own record may have the same name."""
    shape: dict[str, Any] = {"task": str, "client": str, "running_h": int | float, "cycles": int}
    return all(isinstance(data.get(key), kind) for key, kind in shape.items())


class Maintenance:
    def __init__(self, machine: Machine, tags: PlainTags, storage: Storage) -> None:
        self._machine = machine.name
        self.tasks = machine.logic.MAINTENANCE
        self._tags = tags
        self._storage = storage
        self._signed: dict[str, dict[str, Any]] = {}
        self._standing: list[dict[str, Any]] = []

    def own_tags(self) -> Iterator[Tag]:
        every = "JSON: each task, the share of its interval that has passed, and who last signed it off"
        yield Tag("Maintenance", DataType.STRING, every, lambda: json.dumps(self._standing, ensure_ascii=False))
        yield Tag("MaintenanceDue", DataType.UINT32, "How many are due", lambda: sum(t["due"] for t in self._standing))

    def method(self) -> Method:
        inputs = Argument("Task", ua.VariantType.String), Argument("Note", ua.VariantType.String, "What was found")
        return Method("SignOff", Role.OPERATOR, self._sign_off, inputs, machine=self._machine)

    async def load(self) -> None:
        search = journal.Search(["record"], self._machine, _RECORD, newest_first=False, limit=1_000_000)
        # By id, not by time: the clock may have been set back between two.
        rows = sorted(await self._storage.read(partial(journal.find, search=search)), key=lambda row: row["id"])
        self._signed = {row["data"]["task"]: row for row in rows if _is_a_sign_off(row["data"])}

    def review(self) -> None:
        """A task that is seen for the first time begins its interval now."""
        if (wear := self._wear()) is None:
            return
        standing = []
        for name, task in self.tasks.items():
            signed = self._signed.get(name) or self._record(name, wear, client="", note="its interval begins")
            signer = signed["data"].get("signed_by") or journal.user_of(signed["data"]["client"])
            if signed["time"] > journal.latest_time():
                then = {key: signed["data"][key] for key in wear} | {"signed_by": signer}
                signed = self._record(name, then, client="", note="the clock was set back, and its days count from now")
            days = (time.time() - signed["time"]) / 86_400
            passed = (days, wear["running_h"] - signed["data"]["running_h"], wear["cycles"] - signed["data"]["cycles"])
            intervals = (task.days, task.running_h, task.cycles)
            share = max(gone / interval for gone, interval in zip(passed, intervals, strict=True) if interval)
            facts = {"signed_at": signed["time"], "signed_by": signer}
            standing.append(
                {"task": name, "text": plain_text(task.text), "share": round(share, 3), "due": share >= 1, **facts}
            )
        self._standing = standing

    async def _sign_off(self, caller: Caller, name: str, note: str | None) -> None:
        if name not in self.tasks or len(note or "") > LONGEST_TEXT:
            raise Denied(_Codes.BadOutOfRange)
        if (wear := self._wear()) is None:
            raise Denied(_Codes.BadNoCommunication)
        if self._storage.trouble:
            raise Denied(_Codes.BadResourceUnavailable)
        self._record(name, wear, caller.client, note or "")
        self.review()
        await self._tags.update_own()
        if not await self._storage.save():
            raise Denied(_Codes.BadResourceUnavailable)

    def _wear(self) -> dict[str, float] | None:
        hours, good, defective = (
            self._tags.value(self._machine, n) for n in ("RunningHours", "Counts.Good", "Counts.Defective")
        )
        return None if None in (hours, good, defective) else {"running_h": hours, "cycles": good + defective}

    def _record(self, name: str, wear: dict[str, Any], client: str, note: str) -> dict[str, Any]:
        self._signed[name] = journal.entry(
            "record", _RECORD, self._machine, task=name, client=client, note=note, **wear
        )
        self._storage.note(self._signed[name])
        return self._signed[name]

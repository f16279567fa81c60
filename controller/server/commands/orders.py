"""Where a caller's order is checked against its rights, passed to the scan, and stored before it is confirmed."""

import time
from collections import defaultdict

from asyncua import ua

from controller.core.commands import LONGEST_TEXT
from controller.core.orders import Order, Verb
from controller.core.repeats import Repeats, Report
from controller.server.scan_link import ScanLink, ScanUnavailable
from controller.server.stack.application import Caller
from controller.server.storage.database import Storage
from controller.store.journal import entry
from controller.store.users import Role

_Codes = ua.StatusCodes
_FOR_ENGINEERS = frozenset({Verb.PARAMETER, Verb.PARAMETERS, Verb.RECIPES, Verb.FORCE, Verb.SHELVE})
_FOR_ENGINEERS |= {Verb.SINGLE_STEP, Verb.NEXT_STEP, Verb.CHECKOUT}
_EDITS = frozenset({Verb.PARAMETER, Verb.PARAMETERS, Verb.RECIPE, Verb.RECIPES})
_STORED = _EDITS | {Verb.ACTION}
#: These too are on the disk before they are confirmed, but a disk that fails does not stand in their way.
_STORED_IF_POSSIBLE = frozenset({Verb.ACKNOWLEDGE, Verb.COMMENT, Verb.SHELVE})
#: One session's writes and calls: how many at once, and how many a second after that.
MOST_AT_ONCE, MOST_A_SECOND = 1000, 100


class Denied(Exception):
    def __init__(self, code: int, reason: str = "") -> None:
        super().__init__(reason)
        self.code = code


def role_for(verb: Verb) -> Role:
    return Role.ENGINEER if verb in _FOR_ENGINEERS else Role.OPERATOR


def is_within_rate(caller: Caller) -> bool:
    now = time.monotonic()
    left, then = caller.allowance or (MOST_AT_ONCE, now)
    left = min(left + (now - then) * MOST_A_SECOND, MOST_AT_ONCE)
    caller.allowance = [max(left - 1, 0), now]
    return left >= 1


class OrderRouter:
    def __init__(self, scan: ScanLink, storage: Storage) -> None:
        self._scan = scan
        self._storage = storage
        self._repeats: defaultdict[str, Repeats] = defaultdict(Repeats)

    async def order(self, caller: Caller, machine: str, order: Order) -> None:
        """Raises `Denied`. The scan journals what reaches it, and what does not is journalled here."""
        if not is_within_rate(caller) and not order.halts:
            raise Denied(_Codes.BadTooManyOperations)
        try:
            require(caller, role_for(order.verb))
            if order.verb in _EDITS and self._storage.trouble:
                raise Denied(_Codes.BadResourceUnavailable, f"It could not be stored: {self._storage.trouble}")
            try:
                answer = await self._scan.order(machine, order)
            except ScanUnavailable:
                raise Denied(_Codes.BadNoCommunication, "The scan did not answer") from None
        except Denied as denied:
            self.note_refusal(caller, machine, order.verb.value, order.name, order.value, str(denied))
            raise
        if not answer.accepted:
            raise Denied(_Codes.BadOutOfRange if answer.invalid else _Codes.BadInvalidState, answer.refusal)
        if order.verb in _STORED and (self._storage.trouble or not await self._storage.save()):
            raise Denied(_Codes.BadResourceUnavailable, "It is in force, but not stored yet")
        if order.verb in _STORED_IF_POSSIBLE and not self._storage.trouble:
            await self._storage.save()

    def note_refusal(self, caller: Caller, machine: str, verb: str, name: str, value: object, reason: str) -> None:
        shown = value if isinstance(value, bool | int | float) else str(value)[:LONGEST_TEXT]
        data = {"value": shown, "client": caller.client, "refusal": reason, "name": name}
        self._journal(machine, self._repeats[machine].entries_for(time.monotonic(), verb, data))

    def review(self) -> None:
        for machine, repeats in self._repeats.items():
            self._journal(machine, repeats.due(time.monotonic()))

    def _journal(self, machine: str, reports: list[Report]) -> None:
        for verb, data in reports:
            self._storage.note(entry("order", verb, machine) | {"data": data})


def require(caller: Caller, role: Role) -> None:
    if caller.user.role < role:
        raise Denied(_Codes.BadUserAccessDenied, f"This needs the role {role.title}, not {caller.user.role.title}")

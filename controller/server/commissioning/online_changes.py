"""The methods `CheckChange` and `MakeChange`. No code comes over the network: a client only names what was checked."""

import time
from dataclasses import dataclass

from asyncua import ua

from controller.commissioning.checked_change import Asked, Checked
from controller.core.orders import Refused
from controller.runtime.jobs import as_text
from controller.runtime.online_change import Change
from controller.runtime.stalls import longest_call_s
from controller.runtime.subprocess_call import NoResult, call_apart
from controller.server.commands.methods import Argument, Methods
from controller.server.commands.orders import Denied, OrderRouter
from controller.server.commissioning.calls import TEXT, TRUTH, serve
from controller.server.commissioning.programs import Programs
from controller.server.plain_tags import PlainTags
from controller.server.scan_link import ScanLink
from controller.server.stack.application import Caller
from controller.server.storage.database import Storage
from controller.store.users import Role

LONGEST_CHECK_S, CHECK_HOLDS_S = 150.0, 600.0


@dataclass(frozen=True)
class _Candidate:
    change: Change
    is_undo: bool
    checked_at: float


class OnlineChanges:
    def __init__(
        self, programs: Programs, scan: ScanLink, tags: PlainTags, router: OrderRouter, storage: Storage, slips_in: str
    ) -> None:
        self._programs, self._scan, self._tags = programs, scan, tags
        self._router, self._storage, self._slips_in = router, storage, slips_in
        self._candidates: dict[str, _Candidate] = {}
        self._busy: set[str] = set()

    def serve(self, methods: Methods, machine: str) -> None:
        checks = "Check the machine's files, and replay the last half minute through them"
        undo = Argument("Undo", TRUTH, "Check the version before the last change, and not the files")
        serve(methods, machine, "CheckChange", checks, Role.ENGINEER, self._check, [undo])
        version = Argument("Version", TEXT, "As CheckChange gave it")
        serve(methods, machine, "MakeChange", "Put a checked version in place", Role.ENGINEER, self._make, [version])

    async def _check(self, machine: str, caller: Caller, is_undo: bool) -> object:
        programs, digests = self._programs, self._programs.accepted.digests.get(machine, [])
        if not digests:
            raise Refused("This controller keeps no versions of its programs")
        if is_undo and len(digests) < 2:
            raise Refused("There is no online change to undo")
        self._claim(machine)
        try:
            self._candidates.pop(machine, None)
            recordings: dict[int, list[str]] = {}
            for number, lines in await self._scan.result_of(machine, "recent"):
                recordings.setdefault(number, []).extend(lines)
            earlier = programs.accepted.version(machine, digests[-2]) if is_undo else None
            plant, running = programs.plant, programs.versions[machine]
            asked = Asked(plant.path, running, earlier, [*recordings.values()], longest_call_s(plant), self._slips_in)
            checked: Checked = await call_apart(
                "controller.commissioning.change_check:check_change", asked, LONGEST_CHECK_S
            )
        except NoResult as why:
            raise Refused(f"The new program could not be checked: {why}") from None
        finally:
            self._busy.discard(machine)
        if checked.change:
            self._candidates[machine] = _Candidate(checked.change, is_undo, time.monotonic())
        if cause := checked.refusal or next(iter(checked.problems), ""):
            self._note_refusal(machine, caller, is_undo, checked.change.digest if checked.change else "", cause)
        return checked.report(running.digest)

    async def _make(self, machine: str, caller: Caller, digest: str) -> object:
        programs, found = self._programs, self._candidates.get(machine)
        if not found or found.change.digest != digest or time.monotonic() - found.checked_at > CHECK_HOLDS_S:
            raise Refused(f"This version has not been checked in the last {CHECK_HOLDS_S / 60:g} minutes. Reload again")
        if self._storage.trouble:
            raise Denied(ua.StatusCodes.BadResourceUnavailable)
        self._claim(machine)
        try:
            del self._candidates[machine]
            programs.undoing[machine] = digest * found.is_undo
            try:
                programs.accepted.keep(found.change.version)
            except OSError as error:
                raise Refused(f"The new version cannot be kept for a restart of the scan: {error.strerror}") from None
            arguments = {"change": as_text(found.change), "client": caller.client, "is_undo": found.is_undo}
            (succession,) = await self._scan.result_of(machine, "change", **arguments)
        except Refused as refusal:
            self._note_refusal(machine, caller, found.is_undo, digest, str(refusal))
            raise
        finally:
            self._busy.discard(machine)
        await programs.look_at_files()
        await self._tags.update_own()
        await self._storage.save()
        return {"version": digest, "was": found.change.replaces, **succession}

    def _claim(self, machine: str) -> None:
        if machine in self._busy:
            raise Refused("Another online change of this machine is under way")
        self._busy.add(machine)

    def _note_refusal(self, machine: str, caller: Caller, is_undo: bool, digest: str, why: str) -> None:
        self._router.note_refusal(caller, machine, "undo" if is_undo else "reload", "", digest, why.partition("\n")[0])

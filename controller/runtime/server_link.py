"""The scan's end of the socket to the server. Nothing here waits for the server, which may be slow or dead.

Each message is a line of JSON. The scan sends `values` and `qualities` that have changed (by machine, then tag),
`retained` data, `events` and `answers`. Its first message has a `greeting` too, with the condition of every alarm.
The server sends an order, the number of the last event that it has `stored`, whether its `storage_failed`, or the
tags on demand that are being `watched`. It may also begin a `job`, or `end` one. A job's `parts` come under its
number, until it has `ended`. The greeting, and the first message after an online change, give the `versions`.
"""

import asyncio
import json
import time
import uuid
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import islice, takewhile
from operator import itemgetter
from typing import Any

import structlog

from controller.core.boundary import located
from controller.core.orders import Answer, Event, Order, Refused, Verb
from controller.core.plain import plain_data
from controller.core.unit import Unit
from controller.runtime.accounting import Account
from controller.runtime.backlog import ENTRIES_LOST, Backlog, size_of
from controller.runtime.changes import Changes
from controller.runtime.jobs import Job, Jobs
from controller.runtime.retained import retained_of
from controller.runtime.scan import Scan
from controller.runtime.tags import Tag

log = structlog.get_logger()

MOST_WAITING_EVENTS = 10_000
#: Each tag, event and machine's retained data has a bound of its own. A server cannot go on after a longer line.
LONGEST_MESSAGE = 1 << 30
_LONGEST_RETAINED = 4_000_000
PUBLISH_S = 0.04
#: How often a tag on demand is read while nobody is watching it, which serves the history.
UNWATCHED_S = 1.0
_RETAIN_S = 0.28
_TOGETHER = 5
_LAST_WORDS_S = 1.0
_MOST_UNSENT_BYTES = 1 << 20
_EVENTS_A_MESSAGE, _EVENT_BYTES_A_MESSAGE = 100, 100_000
#: An order that lay this long in the socket, behind a stalled scan, is no longer what its sender wants.
ORDER_LIFE_S = 1.0

_as_json = json.JSONEncoder(default=str, check_circular=False, separators=(",", ":")).encode


def _backlog() -> Backlog:
    return Backlog(MOST_WAITING_EVENTS, itemgetter("number"))


def _retained_text(unit: Unit, account: Account, version: str) -> str:
    if (
        len(text := json.dumps(retained_of(unit, account) | ({"version": version} if version else {})))
        > _LONGEST_RETAINED
    ):
        raise ValueError(f"Its parameters, recipes and retained data take more than {_LONGEST_RETAINED // 10**6} MB")
    return text


class ServerLink:
    def __init__(self, scan: Scan, tags: Mapping[str, Mapping[str, Tag]]) -> None:
        self._scan = scan
        self._changes = {owner: Changes(owner, its_tags) for owner, its_tags in tags.items()}
        self._tags = dict(tags)
        self._offered = Jobs(scan, self._tags, self._follow_change)
        self._jobs: dict[int, tuple[str, Job]] = {}
        self._server: asyncio.StreamWriter | None = None
        self._sent_retained: dict[str, str] = {}
        self._answers: list[tuple[str, int, Answer]] = []
        self._unsent = _backlog()
        #: The server has these, but may die before it has stored them.
        self._unconfirmed = _backlog()
        self._events = 0
        #: With an event's number, this tells one that is sent again from a new one.
        self._life = uuid.uuid4().hex
        self._alarm_times: dict[tuple[str, str], float] = {}
        # Machines take turns, so that no one scan bears the cost of them all. A few together cost less than apart.
        scans_a_round = max(1, round(PUBLISH_S / scan.plant.scan_s))
        self._turns: list[list[tuple[int, str]]] = [[] for _ in range(scans_a_round)]
        for number, owner in enumerate(tags):
            self._turns[number // _TOGETHER % scans_a_round].append((number, owner))
        round_s = scans_a_round * scan.plant.scan_s
        self._rounds_unwatched, self._rounds_retained = round(UNWATCHED_S / round_s), round(_RETAIN_S / round_s)

    def note(self, machine: str, event: Event) -> None:
        self._events += 1
        # Events get their date here, outside the logic, which knows only the scan's own time.
        now = time.time()
        self._unsent.add({"number": self._events, "time": now, "machine": machine, **vars(event)})
        if event.kind == "alarm":
            self._alarm_times[machine, event.name] = now

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.hang_up()
        self._server = writer
        self._sent_retained = {}
        for changes in self._changes.values():
            changes.forget()
        self._send_again()
        self._send({"greeting": self._greeting(), "versions": self._scan.versions})
        self.publish(everything=True)
        try:
            while (line := await reader.readline()).endswith(b"\n"):
                self._receive(json.loads(line))
        except ConnectionError:
            pass
        if self._server is writer:
            self.hang_up()

    async def close(self) -> None:
        """Send the last values, and give the server a moment to take them."""
        self.publish(everything=True)
        while self._unsent and self._is_heard():
            self.publish()
        if self._unsent:
            log.error("ending with events that the server never got", events=len(self._unsent))
        if server := self._server:
            self.hang_up()
            with suppress(OSError):
                await asyncio.wait_for(server.wait_closed(), _LAST_WORDS_S)
            await asyncio.sleep(0)

    def hang_up(self) -> None:
        if self._server:
            self._server.close()
            self._server = None
            self._answers.clear()
            while self._jobs:
                self._jobs.popitem()[1][1].close()
            for machine in self._scan.units:
                self._scan.submit(machine, Order(Verb.JOG, ""), lambda answer: None)

    def publish(self, everything: bool = False) -> None:
        """Call after every scan. An answer goes with its machine's values, so a client never sees it before them."""
        if not self._is_heard():
            return
        message: dict[str, Any] = {}
        if self._jobs:
            self._work(message)
        if everything or self._answers:
            for name in self._changes if everything else {machine for machine, _, _ in self._answers}:
                self._add_changes(name, message, unwatched_too=True)
                self._add_retained(name, message)
        rounds, turn = divmod(self._scan.cycles, len(self._turns))
        for number, name in self._turns[turn]:
            self._add_changes(name, message, unwatched_too=(rounds + number) % self._rounds_unwatched == 0)
            if (rounds + number) % self._rounds_retained == 0:
                self._add_retained(name, message)
        if self._answers:
            message["answers"] = [(number, answer.refusal, answer.invalid) for _, number, answer in self._answers]
            self._answers.clear()
        if self._unsent:
            message["events"] = self._next_events()
        self._send(message)

    def _work(self, message: dict[str, Any]) -> None:
        for number, (machine, job) in list(self._jobs.items()):
            refusal = ""
            try:
                if (part := next(job)) is not None:
                    message.setdefault("parts", []).append((number, part))
                continue
            except StopIteration:
                pass
            except Refused as error:
                refusal = str(error)
            except Exception as error:
                log.exception("a job failed", machine=machine)
                refusal = f"The scan has failed at this: {located(error)}"
            del self._jobs[number]
            message.setdefault("ended", []).append((number, refusal))

    def _follow_change(self, machine: str, tags: dict[str, Tag]) -> None:
        self._tags[machine], self._changes[machine] = tags, Changes(machine, tags)
        alarms = self._scan.units[machine].attempt(self._conditions, machine) or {}
        message = {
            "versions": {machine: self._scan.versions[machine]},
            "standing": {"events": self._events, "alarms": {machine: alarms}},
        }
        self._add_retained(machine, message)
        self._send(message)

    def _send(self, message: dict[str, Any]) -> None:
        if message and self._server:
            self._server.write(_as_json(message).encode() + b"\n")

    def _is_heard(self) -> bool:
        return self._server is not None and self._server.transport.get_write_buffer_size() <= _MOST_UNSENT_BYTES

    def _next_events(self) -> list[dict[str, Any]]:
        events, size = [], 0
        for event in islice(self._unsent, _EVENTS_A_MESSAGE):
            events.append(event)
            self._unconfirmed.add(event)
            if (size := size + size_of(event)) > _EVENT_BYTES_A_MESSAGE:
                break
        self._unsent.remove(events)
        if not self._unsent:
            self._report_losses(self._unsent, "the server was away, or could not keep up")
        return events

    def _send_again(self) -> None:
        """To a new server, what the last one did not confirm."""
        self._unconfirmed, unconfirmed = _backlog(), self._unconfirmed
        self._unsent.put_back(unconfirmed)
        self._report_losses(unconfirmed, "a server that could not store them may have ended")

    def _report_losses(self, backlog: Backlog, why: str) -> None:
        for machine, loss in backlog.take_losses().items():
            log.error("entries were lost", machine=machine, why=why, **loss)
            self.note(machine, Event(0.0, "record", ENTRIES_LOST, {"why": why, **loss}))

    def _greeting(self) -> dict[str, Any]:
        alarms = {name: unit.attempt(self._conditions, name) or {} for name, unit in self._scan.units.items()}
        return {"life": self._life, "events": self._events, "alarms": alarms}

    def _conditions(self, machine: str) -> Any:
        conditions = {
            alarm.name: {"time": self._alarm_times.get((machine, alarm.name)), **alarm.condition()}
            for alarm in self._scan.units[machine].logic.alarms
        }
        return plain_data(conditions, _MOST_UNSENT_BYTES)[0]

    def _add_changes(self, name: str, message: dict[str, Any], unwatched_too: bool) -> None:
        values, qualities = self._changes[name].take(unwatched_too)
        # A machine that has been answered may have its turn in the same message.
        if values:
            message.setdefault("values", {}).setdefault(name, {}).update(values)
        if qualities:
            message.setdefault("qualities", {}).setdefault(name, {}).update(qualities)

    def _add_retained(self, name: str, message: dict[str, Any]) -> None:
        if (unit := self._scan.units.get(name)) is None:
            return
        text = unit.attempt(_retained_text, unit, self._scan.accounts[name], self._scan.versions.get(name, ""))
        if text and text != self._sent_retained.get(name):
            message.setdefault("retained", {})[name] = self._sent_retained[name] = text

    def _receive(self, message: dict[str, Any]) -> None:
        if "stored" in message:
            self._unconfirmed.remove(takewhile(lambda event: event["number"] <= message["stored"], self._unconfirmed))
            # What a server has stored is not lost, though we had no room for a copy.
            self._unconfirmed.take_losses()
            return
        if "storage_failed" in message:
            for unit in self._scan.units.values():
                unit.storage_failed = message["storage_failed"]
            return
        if "watched" in message:
            self._watch(message["watched"], message["number"])
            return
        if "job" in message:
            begin = getattr(self._offered, message["job"])
            self._jobs[message["number"]] = message["machine"], begin(message["machine"], **message["arguments"])
            return
        if "end" in message:
            if ended := self._jobs.pop(message["end"], None):
                ended[1].close()
            return
        machine, fields = message["machine"], message["order"]
        order, reply = (
            Order(**fields | {"verb": Verb(fields["verb"])}),
            partial(self._answer, machine, message["number"]),
        )
        if time.monotonic() - message["sent_at"] > ORDER_LIFE_S and not order.halts:
            reply(Answer("The scan was too busy to take this in time: try again"))
        else:
            self._scan.submit(machine, order, reply)

    def _watch(self, watched: Mapping[str, list[str]], number: int) -> None:
        """A client is waiting to read them, so this is answered without waiting for the next scan."""
        message: dict[str, Any] = {"answers": [(number, "", False)]}
        for owner, changes in self._changes.items():
            if changes.watch(watched.get(owner, ())):
                self._add_changes(owner, message, unwatched_too=False)
        self._send(message)

    def _answer(self, machine: str, number: int, answer: Answer) -> None:
        self._answers.append((machine, number, answer))

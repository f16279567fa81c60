"""The scan's end of the socket to the server. Nothing here waits for the server, which may be slow or dead.

Each message is a line of JSON. The scan sends `values` and `qualities` that have changed (by machine, then tag),
`retained` data, `events` and `answers`. Its first message has a `greeting` too, with the condition of every alarm.
The server sends an order, the number of the last event that it has `stored`, or whether its `storage_failed`.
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

from controller.core.boundary import Withheld, located
from controller.core.orders import Answer, Event, Order, Verb
from controller.core.plain import plain_data
from controller.core.signals import Quality
from controller.core.unit import Unit
from controller.runtime.accounting import Account
from controller.runtime.backlog import ENTRIES_LOST, Backlog, size_of
from controller.runtime.retained import retained_of
from controller.runtime.scan import Scan
from controller.runtime.tags import Tag

log = structlog.get_logger()

MOST_WAITING_EVENTS = 10_000
#: Each tag, event and machine's retained data has a bound of its own. A server cannot go on after a longer line.
LONGEST_MESSAGE = 1 << 30
_LONGEST_RETAINED = 4_000_000
PUBLISH_S = 0.04
_RETAIN_S = 0.25
_LAST_WORDS_S = 1.0
_MOST_UNSENT_BYTES = 1 << 20
_EVENTS_A_MESSAGE, _EVENT_BYTES_A_MESSAGE = 100, 100_000
#: An order that lay this long in the socket, behind a stalled scan, is no longer what its sender wants.
ORDER_LIFE_S = 1.0


def _backlog() -> Backlog:
    return Backlog(MOST_WAITING_EVENTS, itemgetter("number"))


def _retained_text(unit: Unit, account: Account) -> str:
    if len(text := json.dumps(retained_of(unit, account))) > _LONGEST_RETAINED:
        raise ValueError(f"Its parameters, recipes and retained data take more than {_LONGEST_RETAINED // 10**6} MB")
    return text


class ServerLink:
    def __init__(self, scan: Scan, tags: Mapping[str, Mapping[str, Tag]]) -> None:
        self._scan = scan
        self._tags = tags
        self._changing = {owner: [tag for tag in its.values() if not tag.fixed] for owner, its in tags.items()}
        self._server: asyncio.StreamWriter | None = None
        self._sent: dict[str, dict[str, Any]] = {}
        self._sent_qualities: dict[str, dict[str, Quality]] = {}
        self._sent_retained: dict[str, str] = {}
        self._answers: list[tuple[str, int, Answer]] = []
        self._unsent = _backlog()
        #: The server has these, but may die before it has stored them.
        self._unconfirmed = _backlog()
        self._failed_tags: set[tuple[str, str]] = set()
        self._events = 0
        #: With an event's number, this tells one that is sent again from a new one.
        self._life = uuid.uuid4().hex
        self._alarm_times: dict[tuple[str, str], float] = {}
        # Machines take turns, so that no one scan bears the cost of them all.
        self._scans_a_round = max(1, round(PUBLISH_S / scan.plant.scan_s))
        self._retained_at = dict.fromkeys(scan.units, 0.0)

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
        self._sent, self._sent_qualities, self._sent_retained = {}, {}, {}
        self._send_again()
        writer.write(json.dumps({"greeting": self._greeting()}).encode() + b"\n")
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
            for machine in self._scan.units:
                self._scan.submit(machine, Order(Verb.JOG, ""), lambda answer: None)

    def publish(self, everything: bool = False) -> None:
        """Call after every scan. An answer goes with its machine's values, so a client never sees it before them."""
        if self._server is None or not self._is_heard():
            return
        message: dict[str, Any] = {"values": {}, "qualities": {}, "retained": {}}
        answered = {machine for machine, _, _ in self._answers}
        for turn, name in enumerate(self._tags):
            urgent = everything or name in answered
            if urgent or (self._scan.cycles + turn) % self._scans_a_round == 0:
                self._add_changes(name, message)
                if name in self._scan.units and (urgent or time.monotonic() - self._retained_at[name] > _RETAIN_S):
                    self._add_retained(name, message)
        message["answers"] = [(number, answer.refusal, answer.invalid) for _, number, answer in self._answers]
        message["events"] = self._next_events() if self._unsent else []
        self._answers.clear()
        if parts := {key: part for key, part in message.items() if part}:
            self._server.write(json.dumps(parts, default=str).encode() + b"\n")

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

    def _add_changes(self, name: str, message: dict[str, Any]) -> None:
        sent, sent_qualities = self._sent.setdefault(name, {}), self._sent_qualities.setdefault(name, {})
        values, qualities = {}, {}
        for tag in self._changing[name] if sent else self._tags[name].values():
            before = sent.get(tag.name)
            try:
                value: Any = tag.read()
                if before is None or type(value) is not type(before) or value != before:
                    value = tag.type.convert(value)
                quality = tag.quality() if tag.quality else Quality.GOOD
            except Exception as error:
                # A readout is the machine author's code, and must not take the scan down with it.
                value, quality = None, Quality.BAD
                self._log_once(name, tag, error)
            if quality is not sent_qualities.get(tag.name):
                qualities[tag.name] = sent_qualities[tag.name] = quality
            elif value is before or value == before:
                continue
            values[tag.name] = sent[tag.name] = value
        if values:
            message["values"][name] = values
        if qualities:
            message["qualities"][name] = qualities

    def _log_once(self, owner: str, tag: Tag, error: Exception) -> None:
        if (owner, tag.name) not in self._failed_tags and not isinstance(error, Withheld):
            self._failed_tags.add((owner, tag.name))
            log.warning("a tag has no usable value", machine=owner, tag=tag.name, why=located(error))

    def _add_retained(self, name: str, message: dict[str, Any]) -> None:
        self._retained_at[name] = time.monotonic()
        unit = self._scan.units[name]
        text = unit.attempt(_retained_text, unit, self._scan.accounts[name])
        if text and text != self._sent_retained.get(name):
            message["retained"][name] = self._sent_retained[name] = text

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
        machine, fields = message["machine"], message["order"]
        order, reply = (
            Order(**fields | {"verb": Verb(fields["verb"])}),
            partial(self._answer, machine, message["number"]),
        )
        if time.monotonic() - message["sent_at"] > ORDER_LIFE_S and not order.halts:
            reply(Answer("The scan was too busy to take this in time: try again"))
        else:
            self._scan.submit(machine, order, reply)

    def _answer(self, machine: str, number: int, answer: Answer) -> None:
        self._answers.append((machine, number, answer))

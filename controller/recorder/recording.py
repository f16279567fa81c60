"""Keeps a machine's recent scans in memory, and turns them into a recording when it aborts."""

import json
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from controller.core.encoding import NotPlainData
from controller.core.orders import Event, Order, Verb
from controller.core.packml import Command, State
from controller.core.signals import Input, Output, Quality, Signal
from controller.core.unit import Unit
from controller.plant import Machine
from controller.recorder.snapshot import Snapshots

KIND, FORMAT = "taktline-recording", 1
BEFORE_S, AFTER_S = 30.0, 2.0
#: A recording begins at a snapshot, so it holds up to this much more than it must.
SNAPSHOT_EVERY_S = 10.0


class _Scan(NamedTuple):
    now: float = 0.0
    ages: Sequence[float] | None = None
    late: bool = False
    unstored: bool = False
    inputs: Sequence[float] | None = None
    #: Of the inputs, and then of the outputs.
    qualities: Sequence[Quality] | None = None
    orders: Sequence[Order] = ()
    outputs: Sequence[float] | None = None
    state: State | None = None
    events: Sequence[Event] = ()


@dataclass
class _Segment:
    begins_s: float
    state: dict[str, Any]
    scans: list[_Scan] = field(default_factory=list)


@dataclass(frozen=True)
class Recording:
    machine: str
    cause: str
    #: JSON, made only as it is asked for, so that no one scan need pay for it all.
    lines: Iterator[str]


class Recorder:
    def __init__(self, machine: Machine, unit: Unit, scan_s: float, stagger_s: float = 0.0) -> None:
        """`unit` must be just as it was built. `stagger_s` keeps the machines' snapshots out of each other's scans."""
        self._machine = machine
        self._unit = unit
        self._scan_s = scan_s
        self._snapshots = Snapshots(unit)
        self._inputs = [signal for signal in unit.logic.io if isinstance(signal, Input) and signal.wired]
        self._outputs = [signal for signal in unit.logic.io if isinstance(signal, Output) and signal.wired]
        self._signals = [*self._inputs, *self._outputs]
        self._ages = list({id(signal.freshness): signal.freshness for signal in self._signals}.values())
        self._segments: deque[_Segment] = deque()
        self._stagger_s = stagger_s
        self._last = _Scan()
        #: When, and the cause if that is known yet.
        self._aborted: tuple[float, str] | None = None
        self.finished: deque[Recording] = deque(maxlen=2)
        #: Why the machine's state cannot be recorded, if it cannot.
        self.trouble = ""

    def between_scans(self, now: float) -> None:
        """Call before the first scan, and after each."""
        segments = self._segments
        if not segments or now - segments[-1].begins_s >= SNAPSHOT_EVERY_S + self._stagger_s:
            self._stagger_s *= not segments
            try:
                state = self._snapshots.take()
            except NotPlainData as error:
                state, self.trouble = {}, str(error)
            segments.append(_Segment(now, state))
            while len(segments) > 1 and segments[1].begins_s <= (self._aborted or (now,))[0] - BEFORE_S:
                segments.popleft()
        if self._aborted and now >= self._aborted[0] + AFTER_S:
            self.finish()

    def note(self, now: float, orders: Sequence[Order], events: Sequence[Event]) -> None:
        """Call after each step. A list that is as it was in the last scan is shared with it."""
        unit, last = self._unit, self._last
        inputs = [signal.value for signal in self._inputs]
        qualities = [signal.quality for signal in self._signals]
        outputs = [signal.value for signal in self._outputs]
        self._last = _Scan(
            now,
            [freshness.age_s for freshness in self._ages],
            unit.running_late,
            unit.storage_failed,
            last.inputs if inputs == last.inputs else inputs,
            last.qualities if qualities == last.qualities else qualities,
            orders,
            last.outputs if outputs == last.outputs else outputs,
            unit.logic.state,
            tuple(events),
        )
        self._segments[-1].scans.append(self._last)
        if events and not self._aborted and any(e.kind == "state" and e.name == State.ABORTING.title for e in events):
            by_command = not unit.logic.alarms.first_out and any(map(_is_an_accepted_abort, events))
            self._aborted = (now, "command" if by_command else "")
        # The relay's contact aborts the machine, and the contact that tells why may be read a few scans later.
        if self._aborted and not self._aborted[1] and (first_out := unit.logic.alarms.first_out):
            self._aborted = (self._aborted[0], first_out.name)

    def finish(self) -> None:
        """Make a recording of an abort now, without waiting for what follows it."""
        if self._aborted:
            (at_s, cause), self._aborted = self._aborted, None
            # Only a relay that opens too briefly for its alarm aborts a machine with neither alarm nor command.
            cause = cause or "safety_relay_open"
            scans = [scan for segment in self._segments for scan in segment.scans]
            header = self._header(at_s, cause, len(scans), self._segments[0].state)
            self.finished.append(Recording(self._machine.name, cause, self._lines(header, scans)))

    def _header(self, at_s: float, cause: str, scans: int, state: dict[str, Any]) -> dict[str, Any]:
        machine, setup = self._machine, self._machine.setup
        return {
            "kind": KIND,
            "format": FORMAT,
            "machine": machine.name,
            "type": machine.type,
            "cause": cause,
            "aborted_at_s": at_s,
            "scan_s": self._scan_s,
            "scans": scans,
            "parameters": setup.parameters.model_dump(mode="json"),
            "recipes": {name: recipe.model_dump(mode="json") for name, recipe in setup.recipes.items()},
            "recipe": setup.recipe,
            "devices": list(dict.fromkeys(signal.freshness.device for signal in self._inputs)),
            "inputs": {signal.name: signal.freshness.device for signal in self._inputs},
            "outputs": [signal.name for signal in self._outputs],
            "outputs_on": {signal.name: signal.freshness.device for signal in self._outputs},
            "revision": len(machine.logic.RENAMED),
            "state": None if self.trouble else state,
        }

    def _lines(self, header: dict[str, Any], scans: list[_Scan]) -> Iterator[str]:
        yield json.dumps(header)
        before = _Scan()
        for scan in scans:
            line = {
                "t": scan.now,
                "ages": scan.ages != before.ages and scan.ages,
                "late": scan.late,
                "unstored": scan.unstored,
                "in": _changes(self._inputs, scan.inputs, before.inputs),
                "quality": _changes(self._signals, scan.qualities, before.qualities),
                "orders": [[order.verb, order.value, order.name, order.client] for order in scan.orders],
                "out": _changes(self._outputs, scan.outputs, before.outputs),
                "state": scan.state is not before.state and scan.state and scan.state.title,
                "alarms": [e.name for e in scan.events if e.kind == "alarm" and e.data["change"] == "raised"],
            }
            yield json.dumps({key: part for key, part in line.items() if part or key == "t"}, separators=(",", ":"))
            before = scan


def _is_an_accepted_abort(event: Event) -> bool:
    is_command = event.kind == "order" and event.name == Verb.COMMAND
    return is_command and event.data["value"] == Command.ABORT and not event.data["refusal"]


def _changes(signals: Sequence[Signal], values: Sequence[Any] | None, before: Sequence[Any] | None) -> dict[str, Any]:
    if values is None or values is before:
        return {}
    return {signals[n].name: value for n, value in enumerate(values) if before is None or value != before[n]}

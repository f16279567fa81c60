"""Keeps a machine's recent scans in memory, and turns them into a recording when it aborts."""

import json
from array import array
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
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
_MOST_EARLIER = 5


class _Circumstances(NamedTuple):
    """What is the same from one scan to the next, as a rule."""

    late: bool = False
    unstored: bool = False
    #: Of the inputs, and then of the outputs.
    qualities: Sequence[Quality] | None = None
    state: State | None = None
    orders: Sequence[Order] = ()
    events: Sequence[Event] = ()


class _Scan(NamedTuple):
    now: float = 0.0
    ages: Sequence[float] | None = None
    inputs: Sequence[float] | None = None
    outputs: Sequence[float] | None = None
    circumstances: _Circumstances = _Circumstances()


@dataclass
class _Segment:
    """Its scans stand in columns. An object for each would be walked by every full garbage collection."""

    begins_s: float
    state: dict[str, Any]
    #: For each scan: its time, and then the ages.
    times: "array[float]" = field(default_factory=lambda: array("d"))
    inputs: list[tuple[float, ...]] = field(default_factory=list)
    outputs: list[tuple[float, ...]] = field(default_factory=list)
    circumstances: list[_Circumstances] = field(default_factory=list)

    def scans(self, count: int, ages: int) -> Iterator[_Scan]:
        for n in range(count):
            now, *its_ages = self.times[n * (1 + ages) : (n + 1) * (1 + ages)]
            yield _Scan(now, its_ages, self.inputs[n], self.outputs[n], self.circumstances[n])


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
        self.snapshots = Snapshots(unit)
        self._inputs = [signal for signal in unit.logic.io if isinstance(signal, Input) and signal.wired]
        self._outputs = [signal for signal in unit.logic.io if isinstance(signal, Output) and signal.wired]
        self._signals = [*self._inputs, *self._outputs]
        self._ages = list({id(signal.freshness): signal.freshness for signal in self._signals}.values())
        self._segments: deque[_Segment] = deque()
        self._stagger_s = stagger_s
        self._last_inputs: tuple[float, ...] = ()
        self._last_outputs: tuple[float, ...] = ()
        self._circumstances = _Circumstances()
        #: What the last circumstances were made from, unless they had orders or events.
        self._usual: tuple[object, ...] | None = None
        #: When, and the cause if that is known yet.
        self._aborted: tuple[float, str] | None = None
        self.finished: deque[Recording] = deque(maxlen=2)
        #: Why the machine's state cannot be recorded, if it cannot.
        self.trouble = ""
        #: Those of the programs that the machine had before an online change, each with when that was.
        self._earlier: deque[tuple[float, Recorder]] = deque()

    def succeed(self, earlier: "Recorder", now: float) -> None:
        """A recording is replayed through one program, so none spans an online change."""
        earlier.finish()
        # Only its scans are needed from now on, and every full garbage collection would walk its unit.
        del earlier._unit, earlier.snapshots
        self.finished = earlier.finished
        self._earlier, earlier._earlier = earlier._earlier, deque()
        self._earlier.append((now, earlier))
        while self._earlier and (self._earlier[0][0] < now - BEFORE_S or len(self._earlier) > _MOST_EARLIER):
            self._earlier.popleft()
        self.between_scans(now)

    def recent(self) -> list[Iterator[str]]:
        """The lines of the last half minute at least, as one recording for each program that has run in it."""
        recorders = [each for each in (*(earlier for _, earlier in self._earlier), self) if each._segments]
        return [each._recording(0.0, "") for each in recorders if each._segments[0].inputs]

    def between_scans(self, now: float) -> None:
        """Call before the first scan, and after each."""
        segments = self._segments
        if not segments or now - segments[-1].begins_s >= SNAPSHOT_EVERY_S + self._stagger_s:
            self._stagger_s *= not segments
            try:
                state = self.snapshots.take()
            except NotPlainData as error:
                state, self.trouble = {}, str(error)
            segments.append(_Segment(now, state))
            while len(segments) > 1 and segments[1].begins_s <= (self._aborted or (now,))[0] - BEFORE_S:
                segments.popleft()
            while self._earlier and self._earlier[0][0] < now - BEFORE_S:
                self._earlier.popleft()
        if self._aborted and now >= self._aborted[0] + AFTER_S:
            self.finish()

    def note(self, now: float, orders: Sequence[Order], events: Sequence[Event]) -> None:
        """Call after each step. What is as it was in the last scan is shared with it."""
        unit, segment = self._unit, self._segments[-1]
        times = array("d", [now, *[freshness.age_s for freshness in self._ages]])
        if (inputs := tuple([signal.value for signal in self._inputs])) != self._last_inputs:
            self._last_inputs = inputs
        if (outputs := tuple([signal.value for signal in self._outputs])) != self._last_outputs:
            self._last_outputs = outputs
        usual = (unit.running_late, unit.storage_failed, unit.qualities.changes, unit.logic.state)
        if usual != self._usual or orders or events:
            self._usual = None if orders or events else usual
            qualities = [signal.quality for signal in self._signals]
            self._circumstances = _Circumstances(*usual[:2], qualities, unit.logic.state, orders, tuple(events))
        segment.times += times
        segment.inputs.append(self._last_inputs)
        segment.outputs.append(self._last_outputs)
        segment.circumstances.append(self._circumstances)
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
            self.finished.append(Recording(self._machine.name, cause, self._recording(at_s, cause)))

    def _recording(self, at_s: float, cause: str) -> Iterator[str]:
        scans = chain(*(segment.scans(len(segment.inputs), len(self._ages)) for segment in self._segments))
        count = sum(len(segment.inputs) for segment in self._segments)
        return self._lines(self._header(at_s, cause, count, self._segments[0].state), scans)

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

    def _lines(self, header: dict[str, Any], scans: Iterator[_Scan]) -> Iterator[str]:
        yield json.dumps(header)
        before = _Scan()
        for scan in scans:
            then, earlier = scan.circumstances, before.circumstances
            line = {
                "t": scan.now,
                "ages": scan.ages != before.ages and scan.ages,
                "late": then.late,
                "unstored": then.unstored,
                "in": _changes(self._inputs, scan.inputs, before.inputs),
                "quality": _changes(self._signals, then.qualities, earlier.qualities),
                "orders": [[order.verb, order.value, order.name, order.client] for order in then.orders],
                "out": _changes(self._outputs, scan.outputs, before.outputs),
                "state": then.state is not earlier.state and then.state and then.state.title,
                "alarms": [e.name for e in then.events if e.kind == "alarm" and e.data["change"] == "raised"],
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

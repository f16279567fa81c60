"""What the stories have seen of a machine, and what they have tried in each of its situations."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from itertools import pairwise
from typing import Self

from controller.core.machine_alarms import MachineAlarms
from controller.core.packml import COMMANDS, WHEN_DONE, State
from controller.core.sequence import Sequence, watch
from sim_hardware.bench.virtual_rig import VirtualRig

KINDS = ("states", "state changes", "steps", "transitions", "alarms", "faults")


@dataclass
class Coverage:
    """Plain data. A situation is a PackML state together with the step that was last entered."""

    #: Each as `KIND: NAME`.
    seen: set[str] = field(default_factory=set)
    #: How often each situation has been acted in, each verb has been tried in one, and each fault has been injected.
    tried: Counter[str] = field(default_factory=Counter)
    #: How long each situation lasted when it was last left alone.
    lasts_s: dict[str, float] = field(default_factory=dict)

    def add(self, other: Self) -> None:
        self.seen |= other.seen
        self.tried.update(other.tried)
        self.lasts_s |= other.lasts_s


def _top_sequences(rig: VirtualRig) -> Iterator[tuple[str, Sequence]]:
    for prefix, part in rig.parts.items():
        yield from ((prefix + place, sequence) for place, sequence in part.unit.sequences.by_place().items())


def _sequences(rig: VirtualRig) -> Iterator[tuple[str, Sequence]]:
    for place, sequence in _top_sequences(rig):
        yield place, sequence
        yield from ((f"{place}/{branch.title}", branch) for branch in sequence.branches())


def all_there_is(rig: VirtualRig, faults: list[str]) -> list[str]:
    """As `Coverage.seen` names it. Of the alarms, only the machine's own."""
    changes = [(source, target) for sources, target in COMMANDS.values() for source in sorted(sources)]
    steps = [(place, step) for place, sequence in _sequences(rig) for step in sequence.steps.values()]
    things = [
        *(f"states: {state.title}" for state in State),
        *(f"state changes: {one.title} > {two.title}" for one, two in (*changes, *WHEN_DONE.items())),
        *(f"steps: {place}: {step.name.name}" for place, step in steps),
        *(f"transitions: {place}: {step.name.name} > {to.name}" for place, step in steps for _, to in step.exits()),
        *(
            f"alarms: {prefix}{name}"
            for prefix, each in ({"": rig} | rig.parts).items()
            for name in each.logic.alarms.by_name
            if not hasattr(MachineAlarms, name)
        ),
        *(f"faults: {name}" for name in faults),
    ]
    return list(dict.fromkeys(things))


class Observer:
    """Watches one story. Call `attach` again after the controller has restarted."""

    def __init__(self, rig: VirtualRig) -> None:
        self._rig = rig
        self.coverage = Coverage()
        self._step = ""
        self._read_up_to_s = -1.0
        self._states = [State.CLEARING.title]
        self.attach()

    @property
    def situation(self) -> str:
        return f"{self._rig.logic.state.title}, {self._step}"

    def attach(self) -> None:
        self._step = ""
        for place, sequence in _sequences(self._rig):
            watch(sequence, partial(self._entered, place))
        for place, sequence in _top_sequences(self._rig):
            self.coverage.seen.add(f"steps: {place}: {sequence.state.name}")

    def read_events(self) -> None:
        new = [event for event in self._rig.history() if event.t_s > self._read_up_to_s]
        self._read_up_to_s = self._rig.now
        self._states = [self._states[-1], *(event.name for event in new if event.kind == "state")]
        self.coverage.seen.update(
            (f"states: {state}" for state in self._states),
            (f"state changes: {one} > {two}" for one, two in pairwise(self._states)),
            (f"alarms: {event.name}" for event in new if event.kind == "alarm"),
        )

    def _entered(self, place: str, source: Enum | None, target: Enum) -> None:
        self._step = f"{place}: {target.name}"
        self.coverage.seen.add(f"steps: {self._step}")
        if source is not None:
            self.coverage.seen.add(f"transitions: {place}: {source.name} > {target.name}")

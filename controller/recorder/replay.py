"""Runs a recording's inputs and orders through the logic again, and compares what comes out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import ValidationError

from controller.core.logic import Logic, Setup
from controller.core.orders import Event, Order, Scalar
from controller.core.signals import Freshness, Input, Output, Quality
from controller.core.unit import Unit
from controller.recorder.files import Frame, Header
from controller.recorder.snapshot import Snapshots, Unrestorable

Direction = TypeVar("Direction", Input, Output)


@dataclass(frozen=True)
class Difference:
    """`t_s` counts from the abort."""

    t_s: float
    name: str
    recorded: Scalar
    replayed: Scalar


def _signal(unit: Unit, name: str, direction: type[Direction]) -> Direction:
    if not isinstance(signal := unit.logic.io.by_name[name], direction):
        raise KeyError(name)
    return signal


class Replay:
    """What was recorded can be played even when the logic cannot be resumed. `unit` is then None, and `trouble` why."""

    def __init__(self, header: Header, frames: Sequence[Frame], logic: type[Logic], setup: Setup | None = None) -> None:
        """`setup` takes the place of the recording's own."""
        self.header = header
        self._frames = frames
        self._read = {device: Freshness(device) for device in header.devices}
        self._written = {device: Freshness(device) for device in header.outputs_on.values()}
        self._ages = [*self._read.values(), *self._written.values()]
        self.now = frames[0].t
        #: As recorded, at the scan that is being played.
        self.values: dict[str, Any] = {}
        self.qualities: dict[str, Quality] = {}
        self.state = ""
        self.unit: Unit | None = None
        self.snapshots: Snapshots | None = None
        self.trouble = ""
        try:
            if header.state is None:
                raise Unrestorable("the machine's state was too large or not plain data, and could not be recorded")
            snapshots = self.built(logic, setup)
            snapshots.restore(header.state, header.revision)
            self.snapshots, self.unit = snapshots, snapshots.unit
        except Unrestorable as error:
            self.trouble = str(error)

    def play(self, each_scan: Callable[[], None] = lambda: None) -> Difference | None:
        """To the end. Returns the first difference."""
        first = None
        for frame in self.scans():
            if self.unit:
                self.step(self.unit, frame)
                first = first or self._compare(self.unit)
            each_scan()
        return first

    def scans(self) -> Iterator[Frame]:
        for frame in self._frames:
            self.now, self.state = frame.t, frame.state or self.state
            self.values |= frame.inputs | frame.out
            self.qualities |= frame.quality
            yield frame

    def built(self, logic: type[Logic], setup: Setup | None = None) -> Snapshots:
        """A new unit, wired to the recording. Raises `Unrestorable`."""
        header = self.header
        try:
            if setup is None:
                parameters = logic.declaration("parameters").model_validate(header.parameters)
                recipes = {name: logic.declaration("recipe").model_validate(r) for name, r in header.recipes.items()}
                setup = Setup(parameters, recipes, header.recipe, frozenset([*header.inputs, *header.outputs]))
            unit = Unit(logic, setup)
            for name in header.outputs:
                output = _signal(unit, name, Output)
                if device := header.outputs_on.get(name):
                    output.freshness = self._written[device]
                    output.invalidate(Quality.STALE)
            for name, device in header.inputs.items():
                signal = _signal(unit, name, Input)
                signal.freshness = self._read[device]
                signal.invalidate(Quality.STALE)
        except ValidationError as error:
            raise Unrestorable(f"its settings are not this program's: {error.errors()[0]['msg']}") from None
        except KeyError as error:
            raise Unrestorable(f"this program knows nothing named {error}") from None
        return Snapshots(unit)

    def step(self, unit: Unit, frame: Frame) -> list[Event]:
        """`frame` is the scan that is being played."""
        for freshness, age_s in zip(self._ages, frame.ages or (), strict=False):
            freshness.age_s = age_s
        for name in (frame.inputs.keys() | frame.quality.keys()) & self.header.inputs.keys():
            signal, quality = _signal(unit, name, Input), self.qualities.get(name, Quality.STALE)
            signal.update(self.values.get(name, 0))
            if quality is not Quality.GOOD:
                signal.invalidate(quality)
        for name in frame.quality.keys() & self.header.outputs:
            output = _signal(unit, name, Output)
            output.validate()
            if frame.quality[name] is not Quality.GOOD:
                output.invalidate(frame.quality[name])
        unit.running_late, unit.storage_failed = frame.late, frame.unstored
        unit.step(frame.t, [Order(*fields) for fields in frame.orders])
        return unit.take_events()

    def _compare(self, unit: Unit) -> Difference | None:
        t_s = round(self.now - self.header.aborted_at_s, 3)
        if unit.logic.state.title != self.state:
            return Difference(t_s, "state", self.state, unit.logic.state.title)
        for name in self.header.outputs:
            if (replayed := unit.logic.io.by_name[name].value) != self.values.get(name):
                return Difference(t_s, name, self.values.get(name, ""), replayed)
        return None

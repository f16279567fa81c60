"""A device that is described wholly in the plant file, whatever its protocol."""

from collections.abc import Iterator
from typing import Any, Generic, Self, TypeVar

from pydantic import Field, model_validator

from controller.core.parameters import Settings
from controller.plant.channels import Channel, ProvedSettings
from controller.plant.points import Place, Point, Preset, Scaling, Timeout
from controller.plant.problems import Mistake, Where, refuse
from controller.plant.schema import Name

MOST_POINTS = 1000

ItsPoint = TypeVar("ItsPoint", bound=Point, covariant=True)
ItsTimeout = TypeVar("ItsTimeout", bound=Timeout, covariant=True)
ItsPreset = TypeVar("ItsPreset", bound=Preset, covariant=True)
ItsChannel = TypeVar("ItsChannel", bound=Scaling, covariant=True)


class WatchdogSettings(Settings, Generic[ItsPoint, ItsTimeout, ItsPreset]):
    timeout: ItsTimeout | None = Field(
        None, description="The point that `watchdog_ms` is written to and read back from"
    )
    arm: tuple[ItsPreset, ...] = Field(
        (), max_length=16, description="Points written in this order at each connection, to start it or clear a trip"
    )
    status: ItsPreset | None = Field(None, description="A point that has its `value` while all is well")
    heartbeat: ItsPoint | None = Field(
        None, description="A point that is changed to feed it. Without one, writing an output must feed it"
    )


ItsWatchdog = TypeVar("ItsWatchdog", bound=WatchdogSettings[Point, Timeout, Preset], covariant=True)


class GenericSettings(ProvedSettings, Generic[ItsPoint, ItsChannel, ItsWatchdog]):
    watchdog_ms: int = Field(
        0, ge=0, le=30_000, multiple_of=100, description="The time of the device's `watchdog`. 0 is for none"
    )
    watchdog: ItsWatchdog | None = Field(None, description="How its watchdog is armed, read back and fed")
    life_sign: ItsPoint | None = Field(
        None, description="A point that the device keeps changing. It is lost when this stands still for `stale_ms`"
    )
    inputs: dict[Name, ItsChannel] = Field({}, max_length=MOST_POINTS, description="Points to read, by channel name")
    outputs: dict[Name, ItsChannel] = Field({}, max_length=MOST_POINTS, description="Points to write, by channel name")

    def place(self, point: Any) -> Place:
        """Raises `Mistake`, but never for a point of a device that has been validated."""
        raise NotImplementedError

    def channels(self) -> dict[str, Channel]:
        return {
            name: point.channel(self.place(point), output)
            for points, output in ((self.inputs, False), (self.outputs, True))
            for name, point in points.items()
        }

    def set_by_hand(self) -> str:
        timeout = self.watchdog and self.watchdog.timeout
        if timeout and not timeout.write_only:
            return ""
        return f"{'See that its timeout is' if timeout else 'Set its timeout to'} {self.watchdog_ms} ms."

    def points(self) -> Iterator[tuple[Where, Point, bool]]:
        """Each with its keys in the file, and whether the controller writes it."""
        yield from ((("inputs", name), point, False) for name, point in self.inputs.items())
        yield from ((("outputs", name), point, True) for name, point in self.outputs.items())
        if self.life_sign:
            yield ("life_sign",), self.life_sign, False
        if watchdog := self.watchdog:
            yield from ((("watchdog", "arm", n), point, True) for n, point in enumerate(watchdog.arm))
            for key in ("timeout", "status", "heartbeat"):
                if point := getattr(watchdog, key):
                    yield ("watchdog", key), point, key != "status"

    def _protocol_mistakes(self, places: dict[Where, Place], written: list[Where]) -> Iterator[tuple[Where, Mistake]]:
        raise NotImplementedError

    @model_validator(mode="after")
    def _workable(self) -> Self:
        refuse(self._mistakes())
        return self

    def _mistakes(self) -> Iterator[tuple[Where, Mistake]]:
        places: dict[Where, Place] = {}
        written = []
        for where, point, is_written in self.points():
            try:
                places[where] = self.place(point)
            except Mistake as mistake:
                yield where, mistake
            else:
                yield from ((where, mistake) for mistake in point.mistakes(places[where]))
                written += [where] * is_written
                if point.write_only and not is_written:
                    yield where, Mistake("write_only", "this point is read, and never written", "Remove it.")
        yield from self._protocol_mistakes(places, written)
        yield from _collisions({where: places[where] for where in written})
        yield from self._watchdog_mistakes(places)
        yield from self._on_change_mistakes(places)
        if not self.inputs and not self.outputs:
            yield (), Mistake("inputs", "the device has no channels", "Add `inputs` or `outputs`.")
        for name, output in self.outputs.items():
            where = ("outputs", name)
            if name in self.inputs:
                yield ("outputs",), Mistake(name, "an input has this name too", "Rename one of the two.")
            if output.counter:
                yield where, Mistake("counter", "only an input can be a counter", "Remove it.")
            if output.among:
                yield where, Mistake("in", "only an input is compared with a list", "Remove it.")
            if where in places and not output.span and abs(output.gain) >= 1e-12:
                low, high = output.valid or places[where].limits
                if not low <= -output.offset / output.gain <= high:
                    remedy = "Let its range take in zero, which is written whenever the machine stops."
                    yield where, Mistake("valid" if output.valid else "offset", "it could never be set to zero", remedy)

    def _on_change_mistakes(self, places: dict[Where, Place]) -> Iterator[tuple[Where, Mistake]]:
        for name, point in self.inputs.items():
            if point.on_change:
                yield ("inputs", name), Mistake("on_change", "only an output is written", "Remove it.")
        spared = {("outputs", name) for name, point in self.outputs.items() if point.on_change} & places.keys()
        refreshed = {
            (place.area, place.cells)
            for where, place in places.items()
            if where not in spared and (where[0] == "outputs" or where == ("watchdog", "heartbeat"))
        }
        for where in sorted(spared):
            if (places[where].area, places[where].cells) in refreshed:
                cause = "another bit of its word is refreshed, and the word is written whole"
                yield where, Mistake("on_change", cause, "Give every output in that word `on_change`, or none.")
        if spared and self.watchdog and not refreshed:
            remedy = "Add a `heartbeat`, or leave one output without `on_change`."
            yield (), Mistake("watchdog", "nothing would be written to feed it", remedy)

    def _watchdog_mistakes(self, places: dict[Where, Place]) -> Iterator[tuple[Where, Mistake]]:
        watchdog, where = self.watchdog, ("watchdog", "timeout")
        if watchdog is None:
            if self.watchdog_ms:
                remedy = "Describe it under `watchdog`. For one that is set on the device itself, write `watchdog: {}`."
                yield (), Mistake("watchdog_ms", "nothing says how this device's watchdog works", remedy)
            return
        if not self.watchdog_ms:
            yield (), Mistake("watchdog", "it has no time", "Add `watchdog_ms` beside it.")
        if any(not point.write_only for point in watchdog.arm) and not (watchdog.timeout or watchdog.status):
            remedy = "Add `status` or `timeout`, so that a power cut is noticed. If none can be read, add `write_only`."
            yield ("watchdog",), Mistake("arm", "nothing is read back", remedy)
        if watchdog.timeout and where in places:
            step_ms, most = watchdog.timeout.step_ms, places[where].limits[1]
            if not places[where].holds(self.watchdog_ms / step_ms):
                cause = f"{self.watchdog_ms} ms is not a whole number of {step_ms} ms steps, up to {most}"
                yield where, Mistake("step_ms", cause, "Change `watchdog_ms`, or check `step_ms` and `type`.")


def _collisions(written: dict[Where, Place]) -> Iterator[tuple[Where, Mistake]]:
    """The outputs and the heartbeat are written together. The watchdog's other points are written as whole words."""
    users: dict[tuple[str, int], list[Where]] = {}
    for where, place in written.items():
        alone = where[:2] in (("watchdog", "arm"), ("watchdog", "timeout"))
        neighbours = [other for cell in place.cells for other in users.get((place.area, cell), [])]
        if first := next((other for other in neighbours if alone or place.collides_with(written[other])), None):
            cause = f"writing it would overwrite {'.'.join(map(str, first))}"
            remedy = "Give each a place of its own. A 32-bit value takes two registers."
            yield where[:-1], Mistake(str(where[-1]), cause, remedy)
        elif where[0] == "outputs":
            for cell in place.cells:
                users.setdefault((place.area, cell), []).append(where)

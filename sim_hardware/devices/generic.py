"""A device built to its description in the plant file: terminals, their converters, and a watchdog."""

import math
from itertools import count
from random import Random

from controller.plant.generic import GenericSettings, WatchdogSettings
from controller.plant.points import Place, Point, Preset, Scaling, Timeout
from sim_hardware.devices.emulator import Emulator

LIFE_TICK_S = 0.01


class GenericEmulator(Emulator):
    """A subclass keeps what is written to it, and serves that with `shown` laid over it.

    The watchdog runs once its timeout and its last arming point have been written, or from the first write if it has
    neither. A trip drops the outputs, and lasts until it is armed again or, with nothing to arm, until it is fed.
    A power cycle forgets everything.
    """

    def __init__(
        self, settings: GenericSettings[Point, Scaling, WatchdogSettings[Point, Timeout, Preset]], random: Random
    ) -> None:
        super().__init__(settings, random)
        place, channels = settings.place, settings.channels()
        self._watchdog = watchdog = settings.watchdog or WatchdogSettings[Point, Timeout, Preset]()
        self._set_time_s = settings.watchdog_s
        self._sensed = [(name, point, place(point), channels[name].span) for name, point in settings.inputs.items()]
        self._driven = [(name, point, place(point), channels[name].span) for name, point in settings.outputs.items()]
        self._life_sign, self._timeout, self._status, self._heartbeat = (
            place(point) if point else None
            for point in (settings.life_sign, watchdog.timeout, watchdog.status, watchdog.heartbeat)
        )
        self._arm = place(watchdog.arm[-1]) if watchdog.arm else None
        self.places = [(place(point), written) for _, point, written in settings.points()]
        self._output_cells = {(at.area, cell) for _, _, at, _ in self._driven for cell in at.cells}
        #: What has been written to it, by table or node and address.
        self.memory: dict[tuple[str, int], float] = {}
        self.power_cycle()

    def kept(self, place: Place) -> float:
        """The whole number or float that `memory` has at a place."""
        raise NotImplementedError

    def power_cycle(self) -> None:
        self._armed = self.tripped = False
        self._up_s = self._unfed_s = 0.0
        self._beat = 0.0
        self.memory.clear()
        self.outputs.update(dict.fromkeys(self.outputs, 0))

    def advance(self, dt: float) -> None:
        self._up_s += dt
        self._unfed_s += dt
        if self._armed and not self.tripped and 0 < self._time_s() <= self._unfed_s + 1e-9:
            self.tripped = True
            self.memory = {cell: kept for cell, kept in self.memory.items() if cell not in self._output_cells}
            self.outputs.update(dict.fromkeys(self.outputs, 0))

    def shown(self, area: str) -> list[tuple[Place, float]]:
        """The numbers that the device itself provides in a table or a node. That of a bit is 0 or 1."""
        numbers = [
            (at, _digitised(self.inputs[name], point, at, span))
            for name, point, at, span in self._sensed
            if at.area == area
        ]
        if self._life_sign and self._life_sign.area == area:
            # A bit changes slowly, so that a reader with a steady pace cannot keep seeing the same level.
            ticks = int(self._up_s / LIFE_TICK_S)
            numbers.append((self._life_sign, ticks // 7 % 2 if self._life_sign.digital else ticks % 127))
        if self._status and self._status.area == area and self._watchdog.status:
            # A status that is zero while all is well is a trip flag, which a power cycle clears too.
            running, value = self._armed and self._time_s() > 0 and not self.tripped, self._watchdog.status.value
            numbers.append((self._status, value * running if value else self.tripped))
        return numbers

    def take(self, cells: dict[tuple[str, int], float]) -> None:
        self.memory |= cells
        if self._heartbeat:
            before, self._beat = self._beat, self._level(self._heartbeat)
            fed = self._beat != before
        else:
            fed = not self._output_cells.isdisjoint(cells)
        if self._arm:
            if (self._arm.area, self._arm.cells[0]) in cells and self._level(self._arm) == self._watchdog.arm[-1].value:
                self._armed, self.tripped, fed = True, False, True
        else:
            fed = fed or bool(self._timeout and (self._timeout.area, self._timeout.cells[0]) in cells)
            self._armed, self.tripped = True, self.tripped and not fed
        if fed:
            self._unfed_s = 0.0
        for name, point, at, span in self._driven:
            live = not self.tripped and (at.area, at.cells[0]) in self.memory
            self.outputs[name] = _produced(self._level(at), point, span) if live else 0

    def _level(self, place: Place) -> float:
        number = self.kept(place)
        if place.bit is not None:
            return int(number) >> place.bit & 1
        return bool(number) if place.type == "bool" else number

    def _time_s(self) -> float:
        if self._timeout and self._watchdog.timeout:
            return self.kept(self._timeout) * self._watchdog.timeout.step_ms / 1000
        return self._set_time_s


def _digitised(level: float, point: Scaling, place: Place, span: tuple[float, float] | None) -> float:
    if place.digital:
        return bool(level)
    if point.among:
        return point.among[0] if level else next(n for n in count() if n not in point.among)
    least, most = place.limits
    if point.counter:
        return (int(level) - least) % (most - least + 1) + least
    if span and point.raw:
        number = point.raw[0] + (level - span[0]) / (span[1] - span[0]) * (point.raw[1] - point.raw[0])
    else:
        number = (level - point.offset) / point.gain
    if math.isnan(number):
        return most if place.whole else number
    number = min(max(number, least), most)
    return round(number) if place.whole else number


def _produced(number: float, point: Scaling, span: tuple[float, float] | None) -> float:
    if span and point.raw:
        share = min((number - point.raw[0]) / (point.raw[1] - point.raw[0]), 1)
        return span[0] + max(share, 0) * (span[1] - span[0]) if share > 0 or span[0] < 0 else 0
    return number if (point.gain, point.offset) == (1, 0) else number * point.gain + point.offset

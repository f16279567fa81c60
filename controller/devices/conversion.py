"""Between a generic device's own numbers and its channels' values."""

import math

from controller.devices.registers import clamped
from controller.plant.channels import SPANS
from controller.plant.points import Place, Scaling

#: Outside these, a 4-20 mA loop is broken or shorted, or its transmitter is signalling a failure.
LIVE_LOOP_MA = (3.6, 21.0)
_COUNTER_RANGE = 1 << 32


def picked(place: Place, number: float | None) -> float | None:
    """What a point makes of the number at its place: the number, one bit of it, or nothing usable."""
    if number is None or not math.isfinite(number):
        return None
    if place.bit is not None:
        return None if number % 1 else int(number) >> place.bit & 1
    return number != 0 if place.digital else number


class WrappingCount:
    """Machines expect a count to wrap at 32 bits. A narrower one is taken to have moved the shorter way round."""

    def __init__(self, width_bits: int) -> None:
        self._size = 1 << width_bits
        self._count: int | None = None

    def extended(self, number: int) -> int:
        size, before = self._size, number if self._count is None else self._count
        self._count = (before + (number - before + size // 2) % size - size // 2) % _COUNTER_RANGE
        return self._count


class Conversion:
    def __init__(self, point: Scaling, place: Place) -> None:
        self._point, self._place = point, place
        self._gain, self._offset = point.gain, point.offset
        self._low, self._high = point.valid or place.limits
        if point.span and point.raw:
            (low, high), _ = SPANS[point.span]
            self._gain = (high - low) / (point.raw[1] - point.raw[0])
            self._offset = low - point.raw[0] * self._gain
        self._count = WrappingCount(place.width_bits)

    def value_of(self, number: float | None) -> float | None:
        number = picked(self._place, number)
        if number is None or self._place.digital:
            return number
        if self._point.among:
            return number in self._point.among
        if not self._low <= number <= self._high:
            return None
        if self._point.counter:
            return self._count.extended(int(number))
        value = number * self._gain + self._offset
        if self._point.span == "4-20mA" and not LIVE_LOOP_MA[0] < round(value, 6) < LIVE_LOOP_MA[1]:
            return None
        return value if math.isfinite(value) else None

    def number_for(self, value: float) -> float:
        """The nearest that the device can take, so that nothing wraps round."""
        if self._place.digital:
            return bool(value) and not math.isnan(value)
        number = ((0 if math.isnan(value) else value) - self._offset) / self._gain
        if self._point.raw:
            number = clamped(number, *self._point.raw)
        number = clamped(number, self._low, self._high)
        return round(number) if self._place.whole else number

    def as_sent(self, value: float) -> float:
        number = self.number_for(value)
        return number if self._place.digital else number * self._gain + self._offset

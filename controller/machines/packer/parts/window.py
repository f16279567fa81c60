"""The stretch of the chain's travel over which a sensor is on. It gives the reference, and then checks the encoder."""

import math

from controller.core import Clock, DigitalInput, Edge
from controller.core.parts.axis import Axis

#: An edge is a reference only if the samples on its two sides are this close together.
SHARP_EDGE_MM = 0.65
#: At creep, a contact's chatter lasts for less travel than this.
_GLITCH_MM = 1.0
#: An edge may seem this far from its place, by the size of a count, and by this share of a scan's travel more.
_SLACK_MM, _LATE_SHARE = 0.45, 0.4
#: Four counts' worth at the drive's frequency. Slip at creep makes that two at least.
_LONGEST_UNCOUNTED_MM = 1.3
_LONGEST_CREDIT_S = 0.06


class Crossing:
    """Measures a window by creeping over both of its edges. Its middle does not depend on its width."""

    def __init__(self) -> None:
        self.begin()

    def begin(self) -> None:
        self.from_mm: float | None = None
        self._to_mm: float | None = None
        self._seen_off = False
        #: It was entered or left at a late scan, or the creep began inside it.
        self.blurred = False
        self.is_whole = False

    def follow(self, on: bool, position_mm: float, moved_mm: float) -> None:
        edge_mm = position_mm - moved_mm / 2
        if on:
            if self.from_mm is None:
                self.from_mm, self.blurred = edge_mm, moved_mm > SHARP_EDGE_MM or not self._seen_off
            self._to_mm = None
        elif self.from_mm is None:
            self._seen_off = True
        elif self._to_mm is None:
            self._to_mm, self.blurred = edge_mm, self.blurred or moved_mm > SHARP_EDGE_MM
        elif position_mm - self._to_mm > _GLITCH_MM:
            self.is_whole = self._to_mm - self.from_mm > _GLITCH_MM
            if not self.is_whole:
                self.begin()
                self._seen_off = True

    @property
    def middle_and_half_mm(self) -> tuple[float, float]:
        assert self.from_mm is not None
        assert self._to_mm is not None
        return (self.from_mm + self._to_mm) / 2, (self._to_mm - self.from_mm) / 2


class Arrival:
    """The in-position sensor is on further out than a stroke can bear, so its level proves too little.

    Its edge must come where homing found it, and from there to the stop the counts must come without a gap.
    """

    def __init__(self, clock: Clock, sensor: DigitalInput, axis: Axis, mm_s_per_hz: float) -> None:
        self._clock = clock
        self._sensor = sensor
        self._axis = axis
        self._mm_s_per_hz = mm_s_per_hz
        self._edge = Edge()
        self._direction = 1.0
        self._half_mm = self._uncounted_mm = self._sampled_at = 0.0
        self._arriving = False
        self.agrees = True

    def learn(self, half_mm: float) -> None:
        self._half_mm, self.agrees = half_mm, True

    def sense(self, offset_mm: float) -> None:
        sensor, drive, moved_mm = self._sensor, self._axis.drive.io, self._axis.moved_mm
        if moved_mm:
            self._direction, self._uncounted_mm = math.copysign(1, moved_mm), 0.0
        if self._edge.rose(not sensor.off) and sensor.on and self._half_mm and (moved_mm or drive.hz.value):
            to_go_mm, slack_mm = -offset_mm * self._direction, _SLACK_MM + _LATE_SHARE * abs(moved_mm)
            self.agrees = to_go_mm - slack_mm <= self._half_mm <= to_go_mm + abs(moved_mm) + slack_mm
            self._arriving, self._sampled_at = True, self._clock.now
        if self._arriving:
            self._arriving = sensor.on and drive.hz.value * self._direction > 0
            before, self._sampled_at = self._sampled_at, self._clock.now - sensor.age_s
            passed_s = 0.0 if moved_mm else min(max(self._sampled_at - before, 0), _LONGEST_CREDIT_S)
            self._uncounted_mm += abs(drive.actual_hz.value) * self._mm_s_per_hz * passed_s
            self.agrees &= self._uncounted_mm < _LONGEST_UNCOUNTED_MM

"""An indexing axis: an induction motor on a drive, brought to absolute targets by an encoder."""

import math

from pydantic import Field

from controller.core.parameters import Parameters
from controller.core.parts.drive import Drive
from controller.core.signals import CounterInput
from controller.core.timers import Clock

#: An encoder at rest on the edge of a line can flicker by this much.
_DITHER_COUNTS = 1
_STILL_S = 0.04
_STILL_HZ = 0.5
#: A longer gap between samples counts as no more than this towards a stall: the command may have gone out late.
_LONGEST_CREDIT_S = 0.06
_LONGEST_SCAN_S = 0.03


class AxisParameters(Parameters):
    cruise_hz: float = Field(66, ge=30, le=66, description="Frequency for the body of a move")
    creep_hz: float = Field(5, ge=4, le=8, description="Frequency for the end of a move; well above the motor's slip")
    creep_mm: float = Field(0.5, ge=0, le=20, description="Distance to be covered at creep")
    braking_hz_s: float = Field(105, ge=20, le=600, description="Slope of the braking curve; less than the drive's own")
    link_delay_s: float = Field(0.015, ge=0, le=0.2, description="From a command to the motor's answer, less the scan")
    stop_window_mm: float = Field(0.7, ge=0.4, le=1, description="A stop further from its target is corrected")
    stall_s: float = Field(0.25, ge=0.2, le=0.3, description="Longest that the motor is driven without counts")


class Axis:
    """`position_mm` is worked out from a whole number of counts, so it neither drifts nor wraps."""

    def __init__(
        self, clock: Clock, drive: Drive, encoder: CounterInput, *, count_mm: float, mm_s_per_hz: float
    ) -> None:
        self.drive = drive
        self._clock = clock
        self._encoder = encoder
        self._count_mm = count_mm
        self._mm_s_per_hz = mm_s_per_hz
        self._reading: float | None = None
        self._counts = self._stalled_at = self._resting_at = 0
        self._origin_mm = 0.0
        self._sampled_at = 0.0
        self._resting_s = 0.0
        self._was_turning = False
        self._scan_s = 0.01
        self.position_mm = 0.0
        #: Signed travel between the last two readings.
        self.moved_mm = 0.0
        #: How long the motor has been driven without the encoder counting that way.
        self.stalled_s = 0.0

    def sense(self) -> None:
        """Call on every scan. Times are those of the samples, so a repeated one shows neither a stop nor a stall."""
        encoder, io = self._encoder, self.drive.io
        if not encoder.good:
            self.moved_mm = self._resting_s = self.stalled_s = 0.0
            return
        counts = 0 if self._reading is None else encoder.since(self._reading)
        self._reading = encoder.value
        self._counts += counts
        self.moved_mm = counts * self._count_mm
        self.position_mm = self._origin_mm + self._counts * self._count_mm
        self._scan_s += 0.1 * (min(self._clock.dt, _LONGEST_SCAN_S) - self._scan_s)
        sampled_at = self._clock.now - max(encoder.age_s, io.actual_hz.age_s)
        passed_s, self._sampled_at = sampled_at - self._sampled_at, sampled_at
        driven = io.hz.value and io.run.value and not io.running.off
        direction = math.copysign(1, io.actual_hz.value or io.hz.value)
        if not driven or (self._counts - self._stalled_at) * direction > _DITHER_COUNTS:
            self._stalled_at, self.stalled_s = self._counts, 0.0
        else:
            self.stalled_s += min(passed_s, _LONGEST_CREDIT_S)
        turning = bool(io.hz.value) or not io.actual_hz.good or abs(io.actual_hz.value) > _STILL_HZ
        # Rest counts from the first sample that shows it: the motor may have turned for most of the gap before.
        if turning or self._was_turning or abs(self._counts - self._resting_at) > _DITHER_COUNTS:
            self._resting_at, self._resting_s = self._counts, 0.0
        else:
            self._resting_s += passed_s
        self._was_turning = turning

    @property
    def is_still(self) -> bool:
        return self._resting_s >= _STILL_S and not self.drive.io.hz.value

    def shift_origin(self, by_mm: float) -> None:
        self._origin_mm += by_mm
        self.position_mm += by_mm

    def braking_mm(self, tuning: AxisParameters) -> float:
        """How far it would go if it began to brake now."""
        hz = abs(self.drive.io.actual_hz.value)
        return self._mm_s_per_hz * hz * (hz / (2 * tuning.braking_hz_s) + self._delay_s(tuning)) + tuning.creep_mm

    def is_at(self, target_mm: float, tuning: AxisParameters) -> bool:
        return abs(target_mm - self.position_mm) <= tuning.stop_window_mm and self.is_still

    def move_to(self, target_mm: float, tuning: AxisParameters, top_hz: float | None = None) -> None:
        """Call on every scan until `is_at`. An overshoot is simply a target that lies behind."""
        io, gap_mm = self.drive.io, target_mm - self.position_mm
        direction = 1 if gap_mm > 0 else -1
        closing_mm_s = max(0.0, direction * io.actual_hz.value * self._mm_s_per_hz)
        left_mm = abs(gap_mm) - closing_mm_s * self._delay_s(tuning)
        if left_mm <= self._count_mm / 2 or (abs(gap_mm) <= tuning.stop_window_mm and not io.hz.demand):
            self.drive.turn(0)
            return
        curve_hz = math.sqrt(2 * tuning.braking_hz_s * max(0.0, left_mm - tuning.creep_mm) / self._mm_s_per_hz)
        self.drive.turn(direction * min(top_hz or tuning.cruise_hz, max(tuning.creep_hz, curve_hz)))

    def _delay_s(self, tuning: AxisParameters) -> float:
        return self._encoder.age_s + self._scan_s + tuning.link_delay_s

"""The hydraulic lift that sets the carousel to the bottle's height."""

import math

from controller.core import Timer

from ..alarms import RinserAlarms
from ..parameters import HIGHEST_MM, LOWEST_MM, RinserContext
from ..signals import RinserSignals
from .readings import Readings

_AVERAGE_S = 0.5
_OVERTRAVEL_MM = 5
#: A lift that is driven this far must be seen to make a third of it.
_CHECKED_MM = 12
#: With the lift set to within a millimetre by one sensor, this keeps it clear of the 3 mm at which bottles crush.
_APART_MM = 1.8
_ASTRAY_MM, _ASTRAY_S = 2.5, 0.04


class Lift:
    """One reading is too noisy to set a millimetre by, so readings are averaged and the known motion is added.

    A reading that stands at the right height says nothing once the lift has been driven: the sensor may have frozen
    there. So every move, however short and whoever asks for it, takes `proved` away, and only a Start gives it back.
    """

    def __init__(self, context: RinserContext, io: RinserSignals, alarms: RinserAlarms) -> None:
        self._context = context
        self.readings = Readings(context.clock)
        self._io = io
        self._alarms = alarms
        self.height_mm = 0.0
        self.proved = True
        self._read_for_s = 0.0
        self._driven_mm = self._driven_from_mm = 0.0
        self._speed_mm_s = self._apart_mm = 0.0
        self._astray = Timer(self.readings)

    @property
    def would_stop_at_mm(self) -> float:
        return self.height_mm + self._speed_mm_s * self._context.parameters.lift_lag_s

    @property
    def known(self) -> bool:
        return self._read_for_s >= _AVERAGE_S

    def reads_within(self, tolerance_mm: float, of_mm: float) -> bool:
        return self.known and abs(self.height_mm - of_mm) <= tolerance_mm

    def within(self, tolerance_mm: float, of_mm: float) -> bool:
        return self.proved and self.reads_within(tolerance_mm, of_mm)

    def suits(self, bottle_mm: float) -> bool:
        """Bottles of this height may be admitted and carried."""
        return self.within(self._context.parameters.height_limit_mm, bottle_mm) and abs(self._apart_mm) <= _APART_MM

    def sense(self) -> None:
        io, readings = self._io, self.readings
        if io.lift_up.on or io.lift_down.on:
            self.proved = False
        readings.follow(io.lift_mm.age_s)
        if readings.broken or not self._reading_is_possible():
            self._read_for_s = self._driven_mm = 0.0
            return
        if not (dt := readings.dt):
            return
        parameters = self._context.parameters
        driven_mm = (io.lift_up.on - io.lift_down.on) * parameters.lift_mm_s * dt
        if driven_mm * self._driven_mm <= 0:
            self._driven_mm, self._driven_from_mm = 0.0, io.lift_mm.value
        self._driven_mm += driven_mm
        self._read_for_s = min(self._read_for_s + dt, _AVERAGE_S + dt)
        # What it lacks of its speed at the start, it makes up by coasting.
        gained_mm_s = (driven_mm / dt - self._speed_mm_s) * -math.expm1(-dt / parameters.lift_lag_s)
        self._speed_mm_s += gained_mm_s
        self.height_mm += driven_mm - gained_mm_s * parameters.lift_lag_s
        if io.lift_check_mm.good:
            self._apart_mm += (io.lift_check_mm.value - io.lift_mm.value - self._apart_mm) * dt / self._read_for_s
        self.height_mm += (io.lift_mm.value - self.height_mm) * dt / self._read_for_s

    def supervise(self, bottles_mm: float, turning: bool) -> None:
        """`bottles_mm` is the height of the bottles that are aboard or about to come, and zero if there are none."""
        alarms, reading_mm = self._alarms, self._io.lift_mm.value
        alarms.lift_sensor_fault.when(not self._reading_is_possible(), on_s=0.1, off_s=1)
        # Until the height has been proved, a Start may yet find which of them does not follow the lift.
        disagree = self.known and abs(self._apart_mm) > _APART_MM and (self.proved or bool(bottles_mm))
        alarms.lift_sensors_disagree.when(disagree, off_s=1)
        if self._astray.held(turning and bool(bottles_mm) and self._both_show_it_off(bottles_mm), _ASTRAY_S):
            alarms.lift_astray.trip()
        strayed = bool(bottles_mm) and self.known and not (disagree or self.suits(bottles_mm))
        alarms.height_wrong.when(strayed, on_s=0.3, off_s=1)
        if abs(self._driven_mm) >= _CHECKED_MM:
            at_an_end = not LOWEST_MM + 2 < reading_mm < HIGHEST_MM - 2 and self._pushing_outwards()
            if abs(reading_mm - self._driven_from_mm) < _CHECKED_MM / 3 and not at_an_end:
                alarms.lift_stuck.trip(f"it stays at {reading_mm:.0f} mm")
            self._driven_mm = 0.0

    def move(self, direction: int) -> None:
        """Up for 1, down for -1, and held for 0."""
        self._io.lift_up.set(direction > 0)
        self._io.lift_down.set(direction < 0)

    def _both_show_it_off(self, bottles_mm: float) -> bool:
        """By single readings, which need no time to average because two sensors must agree."""
        one, two, low_mm, high_mm = (
            self._io.lift_mm,
            self._io.lift_check_mm,
            bottles_mm - _ASTRAY_MM,
            bottles_mm + _ASTRAY_MM,
        )
        return (one.below(low_mm) and two.below(low_mm)) or (one.above(high_mm) and two.above(high_mm))

    def _pushing_outwards(self) -> bool:
        return self._io.lift_up.on == (self.height_mm > (LOWEST_MM + HIGHEST_MM) / 2)

    def _reading_is_possible(self) -> bool:
        position = self._io.lift_mm
        return position.above(LOWEST_MM - _OVERTRAVEL_MM) and position.below(HIGHEST_MM + _OVERTRAVEL_MM)

"""The accelerometer, and the checks that the bowl answers its drive."""

import math

from controller.core import Timer

from ..alarms import FeederAlarms
from ..parameters import FeederContext
from ..signals import FeederSignals
from .analog import at_full_scale, lagged

GRAVITY_MM_S2 = 9810.0
#: A reading below this is the transmitter's noise.
NOISE_G = 0.15
#: No bowl gives more than this at full pull: empty, at resonance and on high mains.
_MOST_MM = 1.6
_RUNAWAY_MARGIN_MM = 0.05
#: Any bowl that is pulled this hard shows above the noise.
_AUDIBLE_PULL = 0.08
#: Well over the time in which a bowl rings down.
_RING_DOWN_S = 0.3
#: After too large a swing the drive stays off for this long, so that its contactor cannot chatter.
_LOCKOUT_S = 2.0


class Vibration:
    """Pull is the magnets' force as a share of the most: the square of the drive level."""

    def __init__(self, context: FeederContext, io: FeederSignals, alarms: FeederAlarms) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self.hz = context.parameters.working_hz
        self._ringing_pull = 0.0
        self._locked_out_s = 0.0
        self._silent = Timer(context.clock)
        self._unexplained = Timer(context.clock)

    @property
    def amplitude_mm(self) -> float:
        return self._io.vibration_g.value * GRAVITY_MM_S2 / (math.tau * self.hz) ** 2

    @property
    def heard(self) -> bool:
        return self._io.vibration_g.above(NOISE_G)

    @property
    def locked_out(self) -> bool:
        return self._locked_out_s > 0

    def sense(self) -> None:
        """A bowl that is ringing down keeps the frequency at which it was last driven."""
        output, parameters = self._io.drive_hz, self._context.parameters
        self.hz = (output.value or self.hz) if output.wired else parameters.working_hz
        if self._io.vibration_g.good and self.amplitude_mm > parameters.amplitude_trip_mm:
            self._locked_out_s = _LOCKOUT_S
        elif self.locked_out:
            self._locked_out_s -= self._context.clock.dt

    def supervise(self) -> None:
        io, alarms, reading = self._io, self._alarms, self._io.vibration_g
        level, driving = io.drive_level_percent, io.drive_enable.on and io.drive_ready.on
        pull = (level.value / 100) ** 2 if driving else 0.0
        # An interlock takes a high level away as soon as the reading is lost, which must not excuse the silence.
        wanted_pull = max(pull, (level.demand / 100) ** 2) if driving else 0.0
        self._ringing_pull = max(pull, lagged(self._ringing_pull, pull, self._context.clock.dt, _RING_DOWN_S))
        amplitude_mm, heard = self.amplitude_mm, self.heard
        unexplained = self._unexplained.held(amplitude_mm > self._ringing_pull * _MOST_MM + _RUNAWAY_MARGIN_MM, 0.2)
        too_far = amplitude_mm > self._context.parameters.amplitude_trip_mm

        if self._silent.held(wanted_pull > _AUDIBLE_PULL and not heard, 0.3):
            alarms.accelerometer_fault.trip("it shows no vibration")
        elif too_far and at_full_scale(reading):
            # A bowl would have passed the trip limit on its way there.
            alarms.accelerometer_fault.trip("it reads full scale")
        elif too_far or unexplained:
            if io.mains_contactor.on:
                alarms.drive_runaway.trip(f"{amplitude_mm:.2f} mm at {level.value:.0f} % drive")
            elif self._unexplained.elapsed_s > 1:
                alarms.accelerometer_fault.trip("it shows vibration with the mains off")

"""The carrier that swings the stack, with its motor and the tapper."""

from controller.core import Timer
from controller.core.parts.drive import Drive

from ..alarms import ShakerAlarms
from ..parameters import ShakerContext
from ..signals import ShakerSignals
from .pulses import PulseRate

#: A coasting carrier's last whole turn takes less than this.
_LAST_TURN_S = 1.2


class Carrier:
    def __init__(self, context: ShakerContext, io: ShakerSignals, alarms: ShakerAlarms) -> None:
        self._context, self._io, self._alarms = context, io, alarms
        clock = context.clock
        self.motor = Drive(clock, io.motor, alarms.drive_trip)
        self.turns = PulseRate(clock, io.turns)
        self.taps = PulseRate(clock, io.taps)
        self.driven = Timer(clock)
        self._unpowered = Timer(clock)
        self._tapping = Timer(clock)
        self._running_on = Timer(clock)
        self.at_rest = False
        #: This scan brought a new mean speed.
        self.speed_measured = False

    @property
    def stays_at_rest(self) -> bool:
        """It is at rest, and neither the motor nor the tapper has power."""
        return self.at_rest and not self._io.motor.run.on and not self._io.tapper_run.on

    def sense(self) -> None:
        io, motor = self._io, self._io.motor
        self.speed_measured = self.turns.sense()
        if io.taps.wired:
            self.taps.sense()
            self._tapping.held(io.tapper_run.on, 0)
        self.driven.held(motor.run.on, 0)
        # One pulse a turn cannot prove rest, and a dead sensor would claim it. So the coasting time must pass too,
        # and a silent drive may be running until its watchdog stops it.
        unpowered = not motor.run.on and not motor.running.on and motor.tripped.good
        coasted = self._unpowered.held(unpowered, self._context.parameters.coast_s)
        self.at_rest = coasted and self.turns.silent_s >= _LAST_TURN_S

    def supervise(self) -> None:
        motor, alarms, parameters = self._io.motor, self._alarms, self._context.parameters
        self.motor.supervise(self._context.state)
        if self.driven.elapsed_s > parameters.stall_s and self.turns.silent_s > parameters.stall_s:
            alarms.carrier_stalled.trip()
        if self._tapping.elapsed_s > parameters.stall_s and self.taps.silent_s > parameters.stall_s:
            alarms.tapper_stalled.trip()
        turning = motor.running.on or (self.turns.silent_s < _LAST_TURN_S and self.turns.per_min > 0)
        alarms.carrier_runs_on.when(self._running_on.held(turning and not motor.run.on, 2 * parameters.coast_s))

    def shake(self) -> None:
        self.motor.turn(self._context.parameters.drive_hz)

    def tap(self) -> None:
        self._io.tapper_run.set(self._io.tapper_run.wired)

    def stop(self) -> None:
        self.motor.coast()
        self._io.tapper_run.set(False)

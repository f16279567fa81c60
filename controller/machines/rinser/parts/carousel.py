"""The carousel's speed, and its place within a head's pitch."""

import math
from collections import deque

from controller.core import DigitalInput, Edge, Timer
from controller.core.parts.drive import Drive
from controller.core.parts.pi import PI

from ..alarms import RinserAlarms
from ..parameters import RinserContext
from ..signals import RinserSignals
from .readings import Readings

HEADS = 15
PITCH_DEG = 360 / HEADS

#: Further than the carousel can run on and coast while its coupler is silent. Such a count has been reset.
_LONGEST_JUMP_DEG = 90
#: A scan that covers more than this can miss a whole head pulse.
_WATCHED_DEG = 10
_PULSE_TOLERANCE_DEG, _RHYTHM_DEG = 3, 1
_SPEED_FILTER_S = 0.2
#: A jam stops the encoder too, and must have time to show in the current first.
_JAM_S, _UNCOUNTED_S = 0.04, 0.25
_STANDING_S = 0.15
#: A switch that was read this much earlier than the encoder says nothing of the present place.
_BEHIND_S = 0.1
#: A finer setpoint would be written to the drive on every scan, for nothing.
_HZ_STEP = 0.05


class Carousel:
    """The encoder measures travel. The head pulse says where a pitch begins, and each checks the other."""

    def __init__(self, context: RinserContext, io: RinserSignals, alarms: RinserAlarms) -> None:
        self._context = context
        self._clock = clock = context.clock
        self._io = io
        self._alarms = alarms
        #: Of the encoder, and of the encoder and the drive together.
        self.readings, self._drive_readings = Readings(clock), Readings(clock)
        self.drive = Drive(self._drive_readings, io.carousel, alarms.drive_trip)
        self._slip = PI(clock)
        self.setpoint_rpm = self.rpm = 0.0
        self._steady_s = 0.0
        #: Travel in the last scan, and how many pitches began in it.
        self.moved_deg = 0.0
        self.pitches = 0
        #: How far into a pitch the heads are. Once `homed`, it may lag the truth by `_slack_deg`, and never leads it.
        self.phase_deg = 0.0
        self.homed = False
        self._slack_deg = 0.0
        self._unconfirmed_deg = 0.0
        self._count: float | None = None
        self._pulse = Edge()
        #: While it is not homed: how far it has turned, and how far it had at each of the last pulses.
        self._travelled_deg = 0.0
        self._pulses_at: deque[float] = deque(maxlen=12)
        self._unmoved = Timer(self.readings)
        self._uncounted = Timer(self._drive_readings)
        self._straining = Timer(clock)
        self._started = Timer(clock)
        self.standing = False

    def sense(self) -> None:
        io, readings = self._io, self.readings
        age_s, counted_at = io.encoder.age_s, readings.now
        readings.follow(age_s)
        self._drive_readings.follow(max(age_s, io.carousel.actual_hz.age_s))
        moved = 0.0
        if io.encoder.good:
            if self._count is not None:
                moved = io.encoder.since(self._count) * 360 / self._context.parameters.encoder_counts
            self._count = io.encoder.value
        if not -_PULSE_TOLERANCE_DEG < moved < _LONGEST_JUMP_DEG:
            moved, self.homed = 0.0, False
        self.moved_deg = moved
        self.phase_deg += moved
        if not self.homed:
            self._travelled_deg += moved
        watched = moved < _WATCHED_DEG and self.in_step(io.head_pulse)
        if watched:
            self._unconfirmed_deg += moved
        elif readings.broken or moved < _WATCHED_DEG:
            self._unconfirmed_deg = 0.0
        if readings.dt and moved < _WATCHED_DEG:
            dt = readings.now - counted_at
            self.rpm += (moved / dt / 6 - self.rpm) * -math.expm1(-dt / _SPEED_FILTER_S)
        if self._pulse.rose(not io.head_pulse.off) and io.head_pulse.on and watched:
            self._take_pulse()
        self.pitches = max(int(self.phase_deg // PITCH_DEG), 0)
        self.phase_deg -= self.pitches * PITCH_DEG
        self.standing = self._unmoved.held(not moved, _STANDING_S)
        if not io.carousel.run.on:
            self.setpoint_rpm = 0.0

    def in_step(self, switch: DigitalInput) -> bool:
        """Whether it was read at about the same place as the encoder. It may be on another device."""
        return switch.freshness.age_s < self._io.encoder.freshness.age_s + _BEHIND_S

    def _take_pulse(self) -> None:
        """The pitch began somewhere in the last scan's travel."""
        if not self.homed:
            if self.setpoint_rpm and self._is_in_rhythm():
                self.homed, self.phase_deg, self._slack_deg, self._unconfirmed_deg = True, PITCH_DEG, self.moved_deg, 0
                self._pulses_at.clear()
            return
        past_deg = (self.phase_deg + PITCH_DEG / 2) % PITCH_DEG - PITCH_DEG / 2
        if -self._slack_deg - _PULSE_TOLERANCE_DEG <= past_deg <= self.moved_deg + _PULSE_TOLERANCE_DEG:
            self._unconfirmed_deg = 0.0
            lag_deg = min(max(-past_deg, 0), self._slack_deg)
            self.phase_deg += lag_deg
            self._slack_deg = min(self._slack_deg - lag_deg, max(self.moved_deg - past_deg - lag_deg, 0))

    def _is_in_rhythm(self) -> bool:
        """Whether there was a pulse one pitch ago, and another before that. A switch that chatters gives odd ones."""
        earlier, room_deg = self._pulses_at, _RHYTHM_DEG + self.moved_deg
        gaps = [self._travelled_deg - each for each in earlier]
        in_rhythm = [any(abs(gap - pitches * PITCH_DEG) <= room_deg for gap in gaps) for pitches in (1, 2)]
        earlier.append(self._travelled_deg)
        if in_rhythm[0] or not gaps:
            self._unconfirmed_deg = 0.0
        return all(in_rhythm)

    def supervise(self) -> None:
        io, alarms, parameters = self._io, self._alarms, self._context.parameters
        self.drive.supervise(self._context.state)
        is_loaded = io.carousel.current_a.above(parameters.jam_a)
        is_started = self._started.held(io.carousel.hz.value > 0, parameters.starting_s)
        if self._straining.held(is_loaded and is_started, _JAM_S):
            alarms.jam.trip(f"{io.carousel.current_a.value:.1f} A")
        driven = self.setpoint_rpm > 0.5 and io.carousel.actual_hz.above(parameters.hz_for_one_rpm / 2)
        if self._uncounted.held(driven and self.moved_deg <= 0, _UNCOUNTED_S) and not is_loaded:
            alarms.encoder_fault.trip()
            self.homed = False
        if self._unconfirmed_deg > 2.5 * PITCH_DEG:
            alarms.head_pulse_fault.trip()
            self.homed, self._unconfirmed_deg = False, 0.0
            self._pulses_at.clear()
        alarms.speed_not_held.when(self._slip.saturated and self.setpoint_rpm > 0, on_s=5, off_s=2)

    def turn(self, rpm: float) -> None:
        """Ramp towards `rpm`, once the drive has answered."""
        drive, dt, parameters = self._io.carousel, self._clock.dt, self._context.parameters
        step = self._context.recipe.top_rpm / parameters.ramp_s * dt if drive.run.on and not drive.running.off else 0.0
        gap = rpm - self.setpoint_rpm
        self.setpoint_rpm = rpm if abs(gap) <= step else self.setpoint_rpm + math.copysign(step, gap)
        self._steady_s = self._steady_s + dt if abs(gap) < 0.2 and self.moved_deg else 0.0
        slip = self._slip.step(
            1 - self.rpm / self.setpoint_rpm if self.setpoint_rpm else 0.0,
            kp=0,
            ki=parameters.speed_integral_per_s,
            low=-0.02,
            high=0.08,
            integrate=self._steady_s > 3 * _SPEED_FILTER_S,
        )
        hz = self.setpoint_rpm * parameters.hz_for_one_rpm * (1 + slip)
        self.drive.turn(round(hz / _HZ_STEP) * _HZ_STEP)

    def brake(self) -> None:
        """Ramp to rest. A motor that has no power is given none."""
        if self._io.carousel.run.on:
            self.turn(0)
        else:
            self.drive.coast()

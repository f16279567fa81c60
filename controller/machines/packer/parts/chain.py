"""The chain: where its pockets are, how that is found, and the sensors that check the encoder."""

from enum import Enum, auto

from controller.core import Alarm, Sequence, Step
from controller.core.parts.axis import Axis
from controller.core.parts.drive import Drive

from ..alarms import PackerAlarms
from ..parameters import PackerContext
from ..signals import PackerSignals
from .mismatch import Mismatch
from .pockets import Pockets
from .window import SHARP_EDGE_MM, Arrival, Crossing

#: Sensors are not judged this close to where they switch.
_EDGE_MARGIN_MM = 10.0
#: The creep begins this far before a flag's edge, or before the middle of the in-position sensor's window.
_BEFORE_FLAG_MM, _BEFORE_WINDOW_MM = 4.0, 8.0
#: Further than the chain can go unseen, between a link's loss and the drive's watchdog.
_JUMP_POCKETS = 4


class Homing(Enum):
    UNKNOWN = auto()
    FIND_GAP = auto()
    FIND_FLAG = auto()
    CROSS_FLAG = auto()
    CREEP_TO_EDGE = auto()
    HOMED = auto()


class Chain:
    """Positions count pockets: at `pocket` n with no `offset_mm`, the pockets stand exactly under the heads."""

    def __init__(
        self, context: PackerContext, io: PackerSignals, alarms: PackerAlarms, pockets: Pockets, steps: tuple[Step, ...]
    ) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self._pockets = pockets
        build = context.parameters
        self._pitch_mm = build.pocket_pitch_mm
        self._half_flag_mm = build.phase_flag_mm / 2
        self.drive = Drive(context.clock, io.chain, alarms.drive_trip)
        self.axis = Axis(
            context.clock,
            self.drive,
            io.encoder,
            count_mm=build.encoder_count_mm,
            mm_s_per_hz=build.speed_at_60_hz_mm_s / 60,
        )
        self._crossing = Crossing()
        self._arrival = Arrival(context.clock, io.in_position, self.axis, build.speed_at_60_hz_mm_s / 60)
        self.homing = Sequence(context, steps, self)
        self.homed = False
        self.pocket = 0
        self.offset_mm = 0.0
        self._jumped = False
        self._homing_began_at = 0.0
        self._flag_begins_mm = 0.0
        self._flag_missing, self._flag_stuck, self._in_position_stuck = Mismatch(), Mismatch(), Mismatch()

    def sense(self) -> None:
        axis = self.axis
        axis.sense()
        if axis.moved_mm:
            if abs(axis.moved_mm) > _JUMP_POCKETS * self._pitch_mm:
                axis.shift_origin(-axis.moved_mm)
                self._jumped = self.homed
            self._locate()
        if self.homed:
            self._arrival.sense(self.offset_mm)
        elif not self.drive.io.run.on:
            self.break_off_homing()

    def supervise(self) -> None:
        alarms, parameters = self._alarms, self._context.parameters
        self.drive.supervise(self._context.state)
        if self.axis.stalled_s > parameters.stall_s:
            if self._io.chain.current_a.above(parameters.jam_current_a):
                alarms.chain_jam.trip()
            else:
                self.lose_position(alarms.encoder_dead)
        elif self._jumped:
            self.lose_position(alarms.position_lost, "the count has jumped")
        elif self.homed and self.axis.moved_mm and (sensor := self._contradicting_sensor()):
            self.lose_position(alarms.position_lost, sensor)

    def lose_position(self, alarm: Alarm, detail: str = "") -> None:
        alarm.trip(detail)
        self.homed = self._jumped = False
        self._flag_missing, self._flag_stuck, self._in_position_stuck = Mismatch(), Mismatch(), Mismatch()
        self.break_off_homing()
        self._pockets.reject_all()

    @property
    def stands_at_heads(self) -> bool:
        """By the encoder, and by the in-position sensor too where there is one: either alone may have failed."""
        io = self._io
        if not self.homed or abs(self.offset_mm) > self._context.parameters.stop_window_mm + SHARP_EDGE_MM / 2:
            return False
        return ((io.in_position.on and self._arrival.agrees) or not io.in_position.wired) and self.axis.is_still

    def move_to(self, pocket: int, top_hz: float | None = None) -> None:
        self.axis.move_to(pocket * self._pitch_mm, self._context.parameters, top_hz)

    def is_at(self, pocket: int) -> bool:
        return self.axis.is_at(pocket * self._pitch_mm, self._context.parameters)

    def first_pocket_to_stop_at(self) -> int:
        parameters = self._context.parameters
        earliest_mm = self.axis.position_mm + self.axis.braking_mm(parameters) - parameters.creep_mm
        return int((earliest_mm - parameters.stop_window_mm) // self._pitch_mm) + 1

    def home(self) -> bool:
        """Call on every scan until true. The chain moves forwards only."""
        now = self._context.clock.now
        if self.homing.state is Homing.UNKNOWN:
            self._homing_began_at = now
            self.homing.begin(Homing.FIND_GAP)
        self.homing.run()
        if not self.homed and now - self._homing_began_at > self._context.parameters.homing_timeout_s:
            self._alarms.homing_failed.trip()
        return self.homed

    def break_off_homing(self) -> None:
        if not self.homed and self.homing.state is not Homing.UNKNOWN:
            self.homing.begin(Homing.UNKNOWN)

    def _locate(self) -> None:
        self.pocket = round(self.axis.position_mm / self._pitch_mm)
        self.offset_mm = self.axis.position_mm - self.pocket * self._pitch_mm

    def _contradicting_sensor(self) -> str | None:
        io, moved_mm, off_centre_mm = self._io, self.axis.moved_mm, abs(self.offset_mm)
        if off_centre_mm < self._half_flag_mm - _EDGE_MARGIN_MM:
            if self._flag_missing.lasts(io.pocket_phase.off, moved_mm):
                return io.pocket_phase.name
        elif off_centre_mm > self._half_flag_mm + _EDGE_MARGIN_MM:
            if self._flag_stuck.lasts(io.pocket_phase.on, moved_mm):
                return io.pocket_phase.name
            if self._in_position_stuck.lasts(io.in_position.on, moved_mm):
                return io.in_position.name
        return None

    # Homing steps

    def search(self) -> None:
        self.drive.turn(self._context.parameters.homing_hz)

    def in_gap(self) -> bool:
        return self._io.pocket_phase.off

    def on_flag(self) -> bool:
        return self._io.pocket_phase.on

    def note_flag(self) -> None:
        # The sample before this one: after a late scan, that errs towards creeping too soon.
        self._flag_begins_mm = self.axis.position_mm - self.axis.moved_mm

    def slow_for_edge(self) -> None:
        parameters = self._context.parameters
        self.axis.move_to(self._creep_from_mm() + 1, parameters, parameters.homing_hz)

    def near_edge(self) -> bool:
        return self.axis.position_mm >= self._creep_from_mm()

    def begin_crossing(self) -> None:
        self._crossing.begin()

    def creep(self) -> None:
        """Over the in-position sensor's window, or else over a whole flag."""
        io, axis = self._io, self.axis
        self.drive.turn(self._context.parameters.creep_hz)
        sensor = io.in_position if io.in_position.wired else io.pocket_phase
        if sensor.good:
            self._crossing.follow(sensor.on, axis.position_mm, axis.moved_mm)

    def edge_blurred(self) -> bool:
        """Or they are not where the flag said."""
        span_mm = 2 * _BEFORE_WINDOW_MM if self._io.in_position.wired else 2 * (self._half_flag_mm + _EDGE_MARGIN_MM)
        return self._crossing.blurred or self.axis.position_mm > self._creep_from_mm() + span_mm

    def both_edges_seen(self) -> bool:
        return self._crossing.is_whole

    def take_reference(self) -> None:
        middle_mm, half_mm = self._crossing.middle_and_half_mm
        pocket = round(middle_mm / self._pitch_mm)
        self.axis.shift_origin(pocket * self._pitch_mm - middle_mm)
        self._arrival.learn(half_mm)
        self.drive.turn(0)
        self._locate()
        self.homed = True
        self._pockets.count_from(pocket)

    def _creep_from_mm(self) -> float:
        if self._io.in_position.wired:
            return self._flag_begins_mm + self._half_flag_mm - _BEFORE_WINDOW_MM
        return self._flag_begins_mm + self._pitch_mm - _BEFORE_FLAG_MM

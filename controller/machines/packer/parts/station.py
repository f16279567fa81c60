"""The packing station, whose stroke draws the linings open and pushes the lamps into them."""

from enum import Enum, auto

from controller.core import Alarm, Sequence, Step
from controller.core.parts.cylinder import Cylinder, CylinderSignals, StrokeTimes
from controller.core.parts.vacuum import Vacuum

from ..alarms import PackerAlarms
from ..parameters import PackerContext
from ..signals import PackerSignals
from .pockets import Pockets


class Stroke(Enum):
    HOME = auto()
    RAISE = auto()
    GRIP = auto()
    DRAW = auto()
    RELEASE = auto()
    PROVE_OPEN = auto()
    PUSH = auto()
    RETURN = auto()
    PACKED = auto()
    MISSED = auto()
    LOWER_EMPTY = auto()
    NO_GRIP = auto()
    DROPPED = auto()
    NOT_OPEN = auto()
    VACUUM_STUCK = auto()
    CHECK_STUCK = auto()


class Station:
    """Linings are marked as drawn before they are, and lamps as pushed after: a stroke cut short leaves rejects.

    The mark is made at the grip. A bar that loses its power then sinks on the last of the air, and takes them with it.
    """

    def __init__(
        self, context: PackerContext, io: PackerSignals, alarms: PackerAlarms, pockets: Pockets, steps: tuple[Step, ...]
    ) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self._pockets = pockets
        build = context.parameters

        def cylinder(signals: CylinderSignals, name: str, usual: StrokeTimes, stuck: Alarm) -> Cylinder:
            return Cylinder(context.clock, signals, name, usual, stuck=stuck, contradiction=alarms.end_sensors_disagree)

        opener = StrokeTimes(build.opener_up_s, build.opener_down_s)
        pusher = StrokeTimes(build.pusher_out_s, build.pusher_home_s)
        self.opener_a = cylinder(io.opener_a, "opener A", opener, alarms.opener_stuck)
        self.opener_b = cylinder(io.opener_b, "opener B", opener, alarms.opener_stuck)
        self.pusher = cylinder(io.pusher, "pusher", pusher, alarms.pusher_stuck)
        self.cylinders = (self.opener_a, self.opener_b, self.pusher)
        self.vacuum = Vacuum(context.clock, io.vacuum)
        self.sequence = Sequence(context, steps, self)
        self.strokes = 0
        self.missed_grips = 0
        self._attempts = 0
        self._reviewed_strokes = 0

    def sense(self) -> None:
        has_air = self._io.air_supply.on
        for cylinder in self.cylinders:
            cylinder.sense(has_air)
        self.vacuum.sense()

    def supervise(self) -> None:
        parameters = self._context.parameters
        for cylinder in self.cylinders:
            cylinder.supervise(parameters.stroke_timeout_s)
        if self.strokes != self._reviewed_strokes:
            self._reviewed_strokes = self.strokes
            slow = [each.name for each in self.cylinders if each.slowing_percent > parameters.slow_stroke_percent]
            self._alarms.stroke_slow.when(bool(slow), detail=", ".join(slow))

    def begin(self) -> None:
        self._attempts = 0
        self.sequence.begin(Stroke.RAISE)

    def all_home(self) -> bool:
        return self.pusher.is_home and self.bar_is_down()

    def strayed(self) -> list[str]:
        return [cylinder.name for cylinder in self.cylinders if cylinder.strayed]

    def drive_bar(self, up: bool) -> None:
        self.opener_a.drive(up)
        self.opener_b.drive(up)

    # The stroke

    def go_home(self) -> None:
        self.drive_bar(up=False)
        self.pusher.drive(out=False)
        self.vacuum.shut()

    def raise_bar(self) -> None:
        self.drive_bar(up=True)

    def bar_is_up(self) -> bool:
        return self.opener_a.is_out and self.opener_b.is_out

    def grip(self) -> None:
        self._attempts += 1
        self.vacuum.grip()
        self._mark_linings(True)

    def linings_gripped(self) -> bool:
        return self.vacuum.holds(self._context.parameters.grip_kpa)

    def draw(self) -> None:
        self.drive_bar(up=False)

    def bar_is_down(self) -> bool:
        return self.opener_a.is_home and self.opener_b.is_home

    def release(self) -> None:
        self.vacuum.release()

    def cups_let_go(self) -> bool:
        return self.vacuum.has_let_go(self._context.parameters.blow_off_s)

    def linings_open(self) -> bool:
        return self._io.linings_open.on

    def push(self) -> None:
        self.vacuum.shut()
        self.pusher.drive(out=True)
        for pocket in self._pockets.at_heads():
            pocket.opened = True

    def pusher_is_out(self) -> bool:
        return self.pusher.is_out

    def mark_packed(self) -> None:
        self.strokes += 1
        for pocket in self._pockets.at_heads():
            pocket.pushed = True

    # What can go wrong

    def vacuum_before_grip(self) -> bool:
        return self.bar_is_up() and not self.vacuum.at_atmosphere

    def open_before_draw(self) -> bool:
        return self.bar_is_up() and self.linings_open()

    def grip_lost(self) -> bool:
        return not self.vacuum.holds(self._context.parameters.hold_kpa)

    def linings_not_open(self) -> bool:
        return not self.linings_open()

    def let_go_after_miss(self) -> None:
        self.missed_grips += 1
        self.vacuum.release()

    def lower_empty(self) -> None:
        self._mark_linings(False)
        self.go_home()

    def attempts_used(self) -> bool:
        return self._attempts >= self._context.parameters.grip_attempts

    def report_no_grip(self) -> None:
        self._give_up(self._alarms.magazine_empty if self._io.magazine_low.on else self._alarms.vacuum_low)

    def report_dropped(self) -> None:
        self._give_up(self._alarms.vacuum_low, "the grip was lost on the way down")

    def report_not_open(self) -> None:
        self._give_up(self._alarms.lining_not_open)

    def report_vacuum_stuck(self) -> None:
        self._give_up(self._alarms.vacuum_stuck)

    def report_check_stuck(self) -> None:
        # Linings may really be there, and then no second try could get past them.
        for pocket in self._pockets.at_heads():
            pocket.doubtful = True
        self._give_up(self._alarms.linings_check_stuck)

    def _mark_linings(self, drawn: bool) -> None:
        for pocket in self._pockets.at_heads():
            pocket.lining = drawn

    def _give_up(self, alarm: Alarm, detail: str = "") -> None:
        self.go_home()
        alarm.trip(detail)

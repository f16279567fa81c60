"""The rinser's cycle: what is done in each of its steps, and what ends each."""

from enum import Enum, auto

from controller.core import Sequence, State, Step

from ..alarms import RinserAlarms
from ..parameters import HIGHEST_MM, LOWEST_MM, RinserContext
from ..signals import RinserSignals
from .carousel import HEADS, Carousel
from .chlorine import Chlorine
from .heads import GRIP, RINSE, Heads
from .lift import Lift
from .line import Line
from .water import Water

#: The water is opened two pitches before the first bottle reaches the arc.
_NEEDS_WATER = range(GRIP + 1, RINSE.stop)
_LIFT_MOVES = 5
#: The height is proved by a reading that comes to it from this far off. A lift that is nearer backs off first.
_APPROACH_MM, _BACK_OFF_MM = 8, 12


class CYCLE(Enum):
    REST = auto()
    PROVE_SUPPLY = auto()
    CLEAR_HEADS = auto()
    STAND = auto()
    BACK_OFF = auto()
    MOVE_LIFT = auto()
    MEASURE_HEIGHT = auto()
    HEIGHT_PROVED = auto()
    LIFT_FAILED = auto()
    PROVE_FLOW = auto()
    FLOW_FAILED = auto()
    RAMP_UP = auto()
    RINSE = auto()
    RUN_OUT = auto()
    WAIT_FOR_FILLER = auto()
    SOUND_HORN = auto()
    RAMP_DOWN = auto()


_RINSING = frozenset({CYCLE.RAMP_UP, CYCLE.RINSE, CYCLE.RUN_OUT})
_LIFTING = frozenset({CYCLE.BACK_OFF, CYCLE.MOVE_LIFT})


class Cycle:
    def __init__(
        self,
        context: RinserContext,
        steps: tuple[Step, ...],
        io: RinserSignals,
        alarms: RinserAlarms,
        *,
        carousel: Carousel,
        heads: Heads,
        water: Water,
        chlorine: Chlorine,
        lift: Lift,
        line: Line,
    ) -> None:
        self._context, self._io, self._alarms = context, io, alarms
        self._carousel, self._heads, self._water, self._lift, self._line = carousel, heads, water, lift, line
        self._chlorine = chlorine
        self.sequence = Sequence(context, steps, self)
        self._lift_direction = self._lift_moves = 0
        #: In this Start, the lift has set out for its height from far enough off to prove it.
        self._approached = False

    def start(self) -> None:
        self._lift_moves, self._approached = 0, False
        self.sequence.begin(CYCLE.PROVE_SUPPLY)

    def run(self) -> Enum:
        """Take the steps that are due, then set every output as the step reached wants it."""
        io, step = self._io, self.sequence.run()
        self._drive_carousel(step)
        self._drive_water(step)
        self._lift.move(self._lift_direction if step in _LIFTING else 0)
        io.infeed.set(step is CYCLE.RINSE)
        # Every bottle is offered to the filler, and the interlock turns the doubtful ones away.
        io.accept_gate.set(bool(io.carousel.run.demand) and self._heads.at_gate)
        return step

    def _drive_carousel(self, step: Enum) -> None:
        carousel = self._carousel
        if step in _RINSING:
            ready = self._water.primed or carousel.setpoint_rpm > 0
            carousel.turn(self._line.wanted_rpm() if ready else 0)
        elif step is CYCLE.CLEAR_HEADS:
            carousel.turn(self._context.recipe.low_rpm)
        elif step is CYCLE.REST or self.at_rest():
            carousel.drive.coast()
        else:
            carousel.brake()

    def _drive_water(self, step: Enum) -> None:
        rpm = self._carousel.setpoint_rpm
        if step is CYCLE.PROVE_FLOW:
            self._water.supply(self._flow_l_min(self._line.wanted_rpm()), spray=True)
        elif step in _RINSING or (rpm > 0 and self._io.pump.on):
            self._water.supply(self._flow_l_min(rpm), spray=rpm > 0 and self._heads.any_bottle(_NEEDS_WATER))
        else:
            self._water.shut()

    def _flow_l_min(self, rpm: float) -> float:
        """The lower of a bottle's two doses counts, so that one too must be enough."""
        dose_ml = max(self._context.recipe.dose_ml, self._heads.least_aim_ml / self._water.credited_share)
        return HEADS * rpm * dose_ml / 1000

    @property
    def _bottle_mm(self) -> float:
        return self._context.recipe.height_mm

    # What is done on entering a step

    def aim_away(self) -> None:
        """Towards the middle of the travel, where there is room."""
        self._aim(up=self._bottle_mm < (LOWEST_MM + HIGHEST_MM) / 2)

    def aim_lift(self) -> None:
        self._approached = True
        self._aim(up=self._bottle_mm > self._lift.height_mm)

    def _aim(self, up: bool) -> None:
        self._lift_direction = 1 if up else -1
        if self._lift_moves >= _LIFT_MOVES:
            self.report_wrong_height()

    def count_move(self) -> None:
        self._lift_moves += 1

    def trust_height(self) -> None:
        self._lift.proved = True

    def report_wrong_height(self) -> None:
        self._alarms.lift_stuck.trip(f"it does not come to {self._bottle_mm:g} mm")

    def report_no_flow(self) -> None:
        self._alarms.pump_failed.trip("the flow did not reach its setpoint")

    # What ends a step

    def supply_good(self) -> bool:
        read = self._lift.known and not self.flow_unread()
        return read and self._io.tank_low.off and self._chlorine.in_range

    def flow_unread(self) -> bool:
        return self._water.readings.broken

    def height_unread(self) -> bool:
        return self._lift.readings.broken

    def height_to_be_set(self) -> bool:
        parameters = self._context.parameters
        in_production = self._heads.loaded_mm == self._bottle_mm
        tolerance_mm = parameters.height_limit_mm if in_production else parameters.lift_tolerance_mm
        return self.supply_good() and not self._lift.within(tolerance_mm, self._bottle_mm)

    def heads_empty(self) -> bool:
        return self._heads.empty

    def at_rest(self) -> bool:
        return self._carousel.standing and not self._carousel.setpoint_rpm

    def too_near_to_prove(self) -> bool:
        is_near = abs(self._lift.height_mm - self._bottle_mm) < _APPROACH_MM
        return self.at_rest() and is_near and not self._approached

    def backed_off(self) -> bool:
        """By the reading alone: the averaged height also moves with the valves."""
        return (self._io.lift_mm.value - self._bottle_mm) * self._lift_direction >= _BACK_OFF_MM

    def came_to_height(self) -> bool:
        parameters = self._context.parameters
        settled = self._approached and self.sequence.elapsed_s >= parameters.lift_settle_s
        return settled and self._lift.reads_within(parameters.lift_tolerance_mm, self._bottle_mm)

    def at_height(self) -> bool:
        """The lift runs for whole scans, so it stops when one more would leave it further off."""
        to_go_mm = (self._bottle_mm - self._lift.would_stop_at_mm) * self._lift_direction
        a_scan_mm = self._context.parameters.lift_mm_s * self._context.clock.dt
        return self.sequence.elapsed_s > 0 and to_go_mm <= a_scan_mm / 2

    def resuming(self) -> bool:
        """Water at a standstill would flood the bottles that were left in the arc."""
        return self._context.state is not State.STARTING or self._heads.any_bottle(RINSE)

    def flow_proved(self) -> bool:
        return self._water.proved

    def at_speed(self) -> bool:
        carousel = self._carousel
        return carousel.setpoint_rpm >= 0.98 * self._line.wanted_rpm() and carousel.homed

    def blocked(self) -> bool:
        return self._line.blocked

    def filler_has_room(self) -> bool:
        return self.at_rest() and not self._line.blocked

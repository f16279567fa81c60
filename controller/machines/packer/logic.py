"""The packer: its parts, and what they do in each PackML state."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

from controller.core import STILL, Refused, Sequence, Setup, State, Timer

from .controls import PackerControls
from .display import DISPLAY
from .maintenance import TASKS
from .parameters import PackerContext
from .parts.chain import Chain
from .parts.gates import Gates
from .parts.indexer import Cycle, Indexer
from .parts.pace import Pace
from .parts.pockets import Pocket, Pockets
from .parts.station import Station, Stroke
from .steps import CYCLE_STEPS, HOMING_STEPS, STROKE_STEPS

_AIR_DIP_S = 0.2
_SENSOR_STEADY_S = 0.3
#: Time for the air to fill the valves, and for the drive to take its run command.
_POWER_UP_S = 0.4


class Packer(PackerControls):
    CHART = (
        "index_position_mm",
        "chain_actual_hz",
        "gate",
        "opener_a_valve",
        "vacuum_kpa",
        "linings_open",
        "pusher_valve",
        "accept_gate",
    )
    DISPLAY = DISPLAY
    MAINTENANCE = TASKS
    RENAMED = (
        {
            "_queue_low": "indexer._queue_low",
            "_stop_at": "indexer._stop_at",
            "_supplied": "indexer._supplied",
            "_stroke_began_at": "pace._stroke_began_at",
            "_cycle_s": "pace.cycle_s",
        },
        {"gates._accepting": "gates._reject_gate._expected"},
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        context, io, alarms = PackerContext(self), self.io, self.alarms
        self.pockets = Pockets(self.parameters, self.counts)
        self.chain = Chain(context, io, alarms, self.pockets, HOMING_STEPS)
        self.station = Station(context, io, alarms, self.pockets, STROKE_STEPS)
        self.gates = Gates(context, io, alarms, self.chain, self.pockets)
        self.pace = Pace(context)
        self.indexer = Indexer(context, io, alarms, self.chain, self.station, self.gates, self.pockets, self.pace)
        self.cycle = Sequence(context, CYCLE_STEPS, self.indexer)
        self._powered = Timer(self.clock)

    def sense(self) -> None:
        self.chain.sense()
        self.gates.sense()
        self.station.sense()

    def supervise(self) -> None:
        io, alarms, parameters = self.io, self.alarms, self.parameters
        alarms.air_low.when(io.air_bar.below(parameters.min_air_bar), on_s=_AIR_DIP_S, off_s=_SENSOR_STEADY_S)
        alarms.magazine_low.when(io.magazine_low.on, on_s=_SENSOR_STEADY_S, off_s=_SENSOR_STEADY_S)
        self.chain.supervise()
        self.station.supervise()
        self.gates.supervise()
        self.indexer.supervise()
        self.starved, self.blocked = self.indexer.starved, self.indexer.blocked

    def enter(self, state: State) -> None:
        if state is not State.EXECUTE:
            self.pace.note_pause()
        if state in STILL:
            self.cycle.begin(Cycle.READY)
            self.station.sequence.begin(Stroke.HOME)
            self._powered.reset()
            self.wants_horn = False
        elif self.cycle.state is Cycle.INDEX and not self.indexer.working:
            self.indexer.cut_index_short()

    def run_up(self) -> bool:
        self.io.infeed.set(True)
        return self._make_ready()

    def produce(self) -> bool:
        self._run_cycle()
        return False

    def halt(self) -> bool:
        """An index ends at the next pocket that it can. A stroke is finished, which saves its lamps."""
        self.chain.break_off_homing()
        if self.cycle.state is not Cycle.READY and self._run_cycle() is not Cycle.READY:
            return False
        if self.io.chain.run.on and not self.chain.axis.is_still:
            self.chain.drive.turn(0)
            return False
        self.chain.drive.coast()
        self.io.air_supply.set(False)
        self._powered.reset()
        if self.state is not State.SUSPENDING:
            # Suspended keeps the belt running, or a starved queue could never fill.
            self.io.infeed.set(False)
        return True

    def run_out(self) -> bool:
        """Strokes that already have lamps on the chain get the rest of theirs, and no new one is begun."""
        self.io.infeed.set(self.pockets.lamps_owed)
        if self.cycle.state is Cycle.READY and not self._make_ready():
            return False
        return self._run_cycle() is Cycle.READY and self.pockets.empty

    def clear(self) -> bool:
        return self.chain.drive.clear()

    def check_start(self) -> None:
        if strayed := self.station.strayed():
            raise Refused(f"Check the valve of {strayed[0]}, and push its rod home by hand")

    def recipe_changed(self) -> None:
        self.pace.per_min = None

    def ideal_per_min(self) -> float:
        return self.pace.ideal_per_min

    def target_per_min(self) -> float:
        return self.pace.target_per_min

    def request_speed(self, per_min: float) -> None:
        self.pace.request(per_min)

    def doing(self) -> tuple[str, str]:
        if self.cycle.state is Cycle.STROKE:
            return self.station.sequence.doing()
        if self.state in (State.HELD, State.SUSPENDED):
            return "Ready", "room at the discharge" if self.blocked else "lamps in the queue" if self.starved else ""
        if self.cycle.state is Cycle.READY and not self.station.all_home():
            return "Air on", "the cylinders to come home"
        if self.cycle.state is Cycle.READY and self.indexer.working and not self.pace.index_due:
            return "Ready", "the next index at the requested speed"
        return self.cycle.doing() if self.chain.homed else self.chain.homing.doing()

    def retained(self) -> dict[str, Any]:
        return {
            "occupied": [place for place, pocket in enumerate(self.pockets.register) if pocket.occupied],
            "strayed": self.station.strayed(),
        }

    def restore(self, retained: Mapping[str, Any]) -> None:
        """The chain may have been moved while the power was off, so what was on it comes back as reject."""
        register = self.pockets.register
        for place in range(len(register)):
            if place in retained.get("occupied", ()):
                register[place] = Pocket(fed=True, doubtful=True)
        for cylinder in self.station.cylinders:
            cylinder.strayed = cylinder.name in retained.get("strayed", ())

    def _make_ready(self) -> bool:
        self.io.air_supply.set(True)
        self.chain.drive.turn(0)
        return self._powered.held(True, _POWER_UP_S) and self.station.all_home() and self.chain.home()

    def _run_cycle(self) -> Enum:
        step = self.cycle.run()
        self.wants_horn = step is Cycle.SOUND_HORN
        return step

"""The packer's cycle: wait for lamps, index, and make a stroke if there is anything to pack."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

from controller.core.alarms import Reaction
from controller.core.logic import Setup, readout
from controller.core.orders import Refused
from controller.core.packml import STILL, State
from controller.core.sequence import Sequence, Step
from controller.core.timers import Timer
from controller.machines.packer.chain import Chain
from controller.machines.packer.controls import PackerControls
from controller.machines.packer.display import DISPLAY
from controller.machines.packer.gates import Gates
from controller.machines.packer.maintenance import TASKS
from controller.machines.packer.pace import Pace, ideal_per_min
from controller.machines.packer.pockets import Pocket, Pockets
from controller.machines.packer.stroke import Station, Stroke

_AIR_DIP_S = 0.2
_SENSOR_STEADY_S = 0.3
#: Time for the air to fill the valves, and for the drive to take its run command.
_POWER_UP_S = 0.4
_WORKING = (State.EXECUTE, State.COMPLETING)


class Cycle(Enum):
    READY = auto()
    INDEX = auto()
    PROVE_POSITION = auto()
    STROKE = auto()
    WAIT_FOR_ROOM = auto()
    SOUND_HORN = auto()
    INDEX_LATE = auto()
    OFF_POSITION = auto()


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

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.pockets = Pockets(self.parameters, self.counts)
        self.chain = Chain(self)
        self.station = Station(self)
        self.gates = Gates(self)
        self.pace = Pace(self.clock)
        self.cycle = Sequence(self, CYCLE_STEPS)
        self._queue_low = Timer(self.clock)
        self._powered = Timer(self.clock)
        #: The pocket that the chain is making for: the station, unless a halt has cut the index short.
        self._stop_at = 0
        #: The queue held enough lamps for this index when it began.
        self._supplied = False
        self._stroke_began_at: float | None = None
        self._cycle_s = 0.0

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
        self.starved = self._queue_low.held(io.queue_low.on and io.infeed.on, parameters.starved_after_s)
        self.blocked = io.discharge_full.on

    def enter(self, state: State) -> None:
        if state is not State.EXECUTE:
            self._stroke_began_at = None
        if state in STILL:
            self.cycle.begin(Cycle.READY)
            self.station.sequence.begin(Stroke.HOME)
            self._powered.reset()
        elif self.cycle.state is Cycle.INDEX and state not in _WORKING:
            self._stop_at = min(self._stop_at, self.chain.first_pocket_to_stop_at())

    def run_up(self) -> bool:
        self.io.infeed.set(True)
        return self._make_ready()

    def produce(self) -> bool:
        self.cycle.run()
        return False

    def halt(self) -> bool:
        """An index ends at the next pocket that it can. A stroke is finished, which saves its lamps."""
        self.chain.break_off_homing()
        if self.cycle.state is not Cycle.READY and self.cycle.run() is not Cycle.READY:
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
        return self.cycle.run() is Cycle.READY and self.pockets.empty

    def clear(self) -> bool:
        return self.chain.drive.clear()

    def check_start(self) -> None:
        if strayed := self.station.strayed():
            raise Refused(f"Check the valve of {strayed[0]}, and push its rod home by hand")

    def recipe_changed(self) -> None:
        self.pace.per_min = None

    def ideal_per_min(self) -> float:
        return ideal_per_min(self.parameters)

    def target_per_min(self) -> float:
        return min(self.pace.per_min or math.inf, self.ideal_per_min())

    def request_speed(self, per_min: float) -> None:
        self.pace.request(per_min, self.parameters)

    def doing(self) -> tuple[str, str]:
        if self.cycle.state is Cycle.STROKE:
            return self.station.sequence.doing()
        if self.state in (State.HELD, State.SUSPENDED):
            return "Ready", "room at the discharge" if self.blocked else "lamps in the queue" if self.starved else ""
        if self.cycle.state is Cycle.READY and not self.station.all_home():
            return "Air on", "the cylinders to come home"
        if self.cycle.state is Cycle.READY and self.state in _WORKING and not self.pace.index_due(self.parameters):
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

    @readout("Time from the start of one stroke to the start of the next")
    def cycle_s(self) -> float:
        return self._cycle_s

    @readout("Packs an hour, at the pace of the last cycle")
    def rate_per_h(self) -> float:
        return 3600 * self.parameters.heads / self._cycle_s if self._cycle_s and self.state in _WORKING else 0.0

    def _make_ready(self) -> bool:
        self.io.air_supply.set(True)
        self.chain.drive.turn(0)
        return self._powered.held(True, _POWER_UP_S) and self.station.all_home() and self.chain.home()

    def _may_begin(self) -> bool:
        return self.state in _WORKING and self.alarms.reaction < Reaction.HOLD

    # The cycle

    def stand_ready(self) -> None:
        self.gates.shut()
        self.wants_horn = False

    def run_out_blocked(self) -> bool:
        return self.blocked and self.state is State.COMPLETING and not self.pockets.empty

    def room_again(self) -> bool:
        return not self.blocked

    def sound_horn(self) -> None:
        self.wants_horn = True

    def halting(self) -> bool:
        return self.state not in _WORKING

    def lamps_at_heads(self) -> bool:
        return self._may_begin() and self.chain.is_at(self.pockets.station) and self.pockets.stroke_due

    def lamps_and_room(self) -> bool:
        supplied = self.io.queue_low.off
        if self.state is State.COMPLETING:
            supplied = not self.pockets.empty and (supplied or self.starved or not self.pockets.lamps_owed)
        return supplied and not self.blocked and self._may_begin() and self.pace.index_due(self.parameters)

    def aim(self) -> None:
        self.pace.note_index()
        self.pockets.choose_station()
        self._stop_at = self.pockets.station
        self._supplied = self.io.queue_low.off

    def travel(self) -> None:
        may_feed = self._supplied and self.pockets.reached < self._stop_at
        self.gates.switch(may_feed, running_out=self.state is State.COMPLETING)
        self.chain.move_to(self._stop_at)

    def chain_arrived(self) -> bool:
        return self.chain.is_at(self._stop_at)

    def position_proven(self) -> bool:
        return self.chain.stands_at_heads

    def position_not_proven(self) -> bool:
        return not self.chain.stands_at_heads

    def begin_stroke(self) -> None:
        if self._stroke_began_at is not None:
            self._cycle_s = self.clock.now - self._stroke_began_at
        self._stroke_began_at = self.clock.now
        self.station.begin()

    def stroke_done(self) -> bool:
        return self.station.sequence.run() is Stroke.HOME

    def report_index_late(self) -> None:
        self.chain.drive.coast()
        self.alarms.index_timeout.trip()

    def report_off_position(self) -> None:
        self.chain.lose_position(self.alarms.position_lost, "in_position does not show the pockets at the heads")


CYCLE_STEPS = (
    Step(
        Cycle.READY,
        "lamps in the queue, and room at the discharge",
        do=Packer.stand_ready,
        branches=((Packer.lamps_at_heads, Cycle.STROKE), (Packer.run_out_blocked, Cycle.WAIT_FOR_ROOM)),
        until=Packer.lamps_and_room,
        then=Cycle.INDEX,
    ),
    Step(
        Cycle.INDEX,
        "the chain to reach its target",
        do=Packer.aim,
        during=Packer.travel,
        until=Packer.chain_arrived,
        then=Cycle.PROVE_POSITION,
        timeout="index_timeout_s",
        otherwise=Cycle.INDEX_LATE,
    ),
    Step(
        Cycle.PROVE_POSITION,
        "the in-position sensor",
        until=Packer.position_proven,
        then=Cycle.READY,
        timeout="proof_timeout_s",
        otherwise=Cycle.OFF_POSITION,
    ),
    Step(
        Cycle.STROKE,
        "the stroke to end",
        do=Packer.begin_stroke,
        branches=((Packer.position_not_proven, Cycle.OFF_POSITION),),
        until=Packer.stroke_done,
        then=Cycle.READY,
    ),
    Step(
        Cycle.WAIT_FOR_ROOM,
        "room at the discharge",
        branches=((Packer.halting, Cycle.READY),),
        until=Packer.room_again,
        then=Cycle.SOUND_HORN,
    ),
    Step(
        Cycle.SOUND_HORN,
        "the horn",
        do=Packer.sound_horn,
        branches=((Packer.halting, Cycle.READY),),
        timeout="horn_s",
        otherwise=Cycle.READY,
    ),
    Step(Cycle.INDEX_LATE, do=Packer.report_index_late),
    Step(Cycle.OFF_POSITION, do=Packer.report_off_position),
)

"""The packer's main cycle: wait for lamps, index, and make a stroke if there is anything to pack."""

from enum import Enum, auto

from controller.core import Reaction, State, Timer

from ..alarms import PackerAlarms
from ..parameters import PackerContext
from ..signals import PackerSignals
from .chain import Chain
from .gates import Gates
from .pace import Pace
from .pockets import Pockets
from .station import Station, Stroke


class Cycle(Enum):
    READY = auto()
    INDEX = auto()
    PROVE_POSITION = auto()
    STROKE = auto()
    WAIT_FOR_ROOM = auto()
    SOUND_HORN = auto()
    INDEX_LATE = auto()
    OFF_POSITION = auto()


class Indexer:
    """Lets the chain and the station take turns, for as long as the line has lamps to give and room for packs."""

    def __init__(
        self,
        context: PackerContext,
        io: PackerSignals,
        alarms: PackerAlarms,
        chain: Chain,
        station: Station,
        gates: Gates,
        pockets: Pockets,
        pace: Pace,
    ) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self._chain = chain
        self._station = station
        self._gates = gates
        self._pockets = pockets
        self._pace = pace
        self.starved = self.blocked = False
        self._queue_low = Timer(context.clock)
        #: The pocket that the chain is making for: the station, unless a halt has cut the index short.
        self._stop_at = 0
        #: The queue held enough lamps for this index when it began.
        self._supplied = False

    @property
    def working(self) -> bool:
        return self._context.state in (State.EXECUTE, State.COMPLETING)

    def supervise(self) -> None:
        io = self._io
        self.starved = self._queue_low.held(io.queue_low.on and io.infeed.on, self._context.parameters.starved_after_s)
        self.blocked = io.discharge_full.on

    def cut_index_short(self) -> None:
        self._stop_at = min(self._stop_at, self._chain.first_pocket_to_stop_at())

    # The cycle

    def stand_ready(self) -> None:
        self._gates.shut()

    def lamps_at_heads(self) -> bool:
        return self._may_begin and self._chain.is_at(self._pockets.station) and self._pockets.stroke_due

    def lamps_and_room(self) -> bool:
        supplied = self._io.queue_low.off
        if self._running_out:
            supplied = not self._pockets.empty and (supplied or self.starved or not self._pockets.lamps_owed)
        return supplied and not self.blocked and self._may_begin and self._pace.index_due

    def aim(self) -> None:
        self._pace.note_index()
        self._pockets.choose_station()
        self._stop_at = self._pockets.station
        self._supplied = self._io.queue_low.off

    def travel(self) -> None:
        may_feed = self._supplied and self._pockets.reached < self._stop_at
        self._gates.switch(may_feed, self._running_out)
        self._chain.move_to(self._stop_at)

    def chain_arrived(self) -> bool:
        return self._chain.is_at(self._stop_at)

    def position_proven(self) -> bool:
        return self._chain.stands_at_heads

    def begin_stroke(self) -> None:
        self._pace.note_stroke()
        self._station.begin()

    def stroke_done(self) -> bool:
        return self._station.sequence.run() is Stroke.HOME

    # What can go wrong

    def run_out_blocked(self) -> bool:
        return self.blocked and self._running_out and not self._pockets.empty

    def room_again(self) -> bool:
        return not self.blocked

    def halting(self) -> bool:
        return not self.working

    def position_not_proven(self) -> bool:
        return not self._chain.stands_at_heads

    def report_index_late(self) -> None:
        self._chain.drive.coast()
        self._alarms.index_timeout.trip()

    def report_off_position(self) -> None:
        self._chain.lose_position(self._alarms.position_lost, "in_position does not show the pockets at the heads")

    @property
    def _running_out(self) -> bool:
        return self._context.state is State.COMPLETING

    @property
    def _may_begin(self) -> bool:
        return self.working and self._alarms.reaction < Reaction.HOLD

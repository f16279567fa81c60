"""The two ends of the chain: the gate and the eye at the discs, and the reject gate at the discharge."""

from controller.core import Delayed
from controller.core.parts.diverter import Diverter

from ..alarms import PackerAlarms
from ..parameters import PackerContext
from ..signals import PackerSignals
from .chain import Chain
from .mismatch import Mismatch
from .pockets import Pocket, Pockets

#: A gate begins to move about this long after its valve loses power. The doubt errs towards "fed", which the
#: eye then settles. Nothing settles it at the discharge, so there the time is the valve's own, less the scan.
_FEEDS_ON_S, _ACCEPTS_ON_S = 0.04, 0.025
#: The safety relay has cut the valves this long before its contact is read.
_RELAY_SEEN_LATE_S = 0.01
# In pitches from a pocket's centre. Lamps drop and packs leave at 0.5, so the gates move well clear of that.
_SWITCH_FROM, _SWITCH_TO = -0.3, 0.1
_EYE_ON_LAMP = 0.25
_EYE_BETWEEN_LAMPS = 0.38
#: A lamp that nobody asked for must be seen for this far, which chatter never lasts.
_STRAY_LAMP = 0.15
#: One may follow a lost link, which left the gate open for a while.
_MOST_STRAYS = 1


class Gates:
    def __init__(
        self, context: PackerContext, io: PackerSignals, alarms: PackerAlarms, chain: Chain, pockets: Pockets
    ) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self._chain = chain
        self._pockets = pockets
        self._pitch_mm = context.parameters.pocket_pitch_mm
        self._feeding = Delayed(context.clock)
        self._reject_gate = Diverter(context.clock, io.accept_gate, io.accepting, io.rejecting, stuck=alarms.gate_stuck)
        self._unasked_mm, self._strays = 0.0, 0
        self._eye_stuck = Mismatch()

    def sense(self) -> None:
        """Move the register with the chain, by what the gates really got."""
        io, chain, pockets = self._io, self._chain, self._pockets
        if not io.encoder.good:
            return
        # After a lost link these are still the last states seen: the devices kept them for about one more pocket.
        fed, accepted = self._feeding.on, self._reject_gate.accepts
        while pockets.reached < chain.pocket:
            pockets.advance(fed, accepted)
            fed, accepted, self._unasked_mm = False, False, 0.0
        half_travel_s = self._context.parameters.gate_travel_s / 2
        self._feeding.follow(io.gate.on, 0, _FEEDS_ON_S + half_travel_s)
        shuts_s = _ACCEPTS_ON_S + half_travel_s - _RELAY_SEEN_LATE_S * io.safety_ok.off
        self._reject_gate.sense(half_travel_s, shuts_s, has_air=io.air_supply.on)
        on_lamp = chain.pocket == pockets.reached and abs(chain.offset_mm) < _EYE_ON_LAMP * self._pitch_mm
        if on_lamp and io.lamp_eye.on:
            self._note_lamp(pockets.register[0])

    def _note_lamp(self, pocket: Pocket) -> None:
        if pocket.fed:
            pocket.lamp_seen = True
        elif self._chain.homed and not self._eye_stuck.travel_mm:
            self._unasked_mm += min(abs(self._chain.axis.moved_mm), _STRAY_LAMP * self._pitch_mm / 2)
            if self._unasked_mm > _STRAY_LAMP * self._pitch_mm:
                pocket.fed = pocket.doubtful = True
                self._strays += 1

    def supervise(self) -> None:
        chain, pockets = self._chain, self._pockets
        if pockets.missing_in_a_row >= self._context.parameters.missing_lamps:
            pockets.missing_in_a_row = 0
            self._alarms.lamps_missing.trip()
        if self._strays > _MOST_STRAYS:
            self._strays = 0
            self._alarms.lamps_astray.trip()
        self._reject_gate.supervise(self._context.parameters.gate_timeout_s)
        between = chain.homed and chain.axis.moved_mm and abs(chain.offset_mm) > _EYE_BETWEEN_LAMPS * self._pitch_mm
        if between and self._eye_stuck.lasts(self._io.lamp_eye.on, chain.axis.moved_mm):
            self._alarms.lamp_eye_stuck.trip()

    def switch(self, may_feed: bool, running_out: bool) -> None:
        """Set both gates for the pocket that comes next."""
        io, chain, pockets = self._io, self._chain, self._pockets
        if _SWITCH_FROM < chain.offset_mm / self._pitch_mm < _SWITCH_TO or chain.axis.is_still:
            io.gate.set(may_feed and pockets.next_wants_lamp(running_out))
            io.accept_gate.set(pockets.register[-1].good)

    def shut(self) -> None:
        self._strays = 0
        self._io.gate.set(False)
        self._io.accept_gate.set(False)

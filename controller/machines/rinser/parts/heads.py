"""What each head carries, how much water it has had, and whether it may go to the filler."""

from dataclasses import dataclass
from enum import StrEnum

from controller.core import Counts
from controller.core.parts.diverter import Diverter
from controller.core.parts.register import Register

from ..alarms import RinserAlarms
from ..parameters import RinserContext
from ..signals import RinserSignals
from .carousel import HEADS, PITCH_DEG, Carousel
from .screw import READ_FROM_DEG, READ_TO_DEG, Screw

# Places in the register, one pitch each. A bottle spends two in the screw and the star, ahead of its gripper at 0°.
SCREW, GRIP, RELEASE = 0, 2, HEADS - 1
RINSE = range(5, 9)

#: The gate waits this long after a reject, to be sure that it has gone.
_GATE_DELAY_DEG = 1.5
#: If the link fails, the gate stays as it is until the coupler's watchdog runs out, and two more bottles can pass.
_GATE_LOOKS_AHEAD = (RELEASE - 1, RELEASE - 2)
_CLEARING_DEG = 360 + PITCH_DEG
_SHORT_IN_A_ROW = 10


class Content(StrEnum):
    EMPTY = "empty"
    BOTTLE = "bottle"
    UNKNOWN = "unknown"


@dataclass
class Slot:
    content: Content = Content.UNKNOWN
    #: The dose by the flow meter, and by the nozzle pressure. The lower one counts.
    metered_ml: float = 0.0
    sprayed_ml: float = 0.0
    doubted: bool = False

    @property
    def dose_ml(self) -> float:
        return min(self.metered_ml, self.sprayed_ml)


class Heads:
    def __init__(
        self, context: RinserContext, io: RinserSignals, alarms: RinserAlarms, carousel: Carousel, counts: Counts
    ) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self._carousel = carousel
        self._counts = counts
        self._screw = Screw(context, io, alarms, carousel)
        self._gate = Diverter(context.clock, io.accept_gate, io.accepting, io.rejecting, stuck=alarms.gate_stuck)
        self.slots = Register([Slot() for _ in range(HEADS)])
        #: What each bottle in the arc has had in this pitch. It is added to their slots when they move on.
        self._pitch = Slot()
        self._pass_ml = 0.0
        self.last_dose_ml = 0.0
        #: Travel until the carousel is surely empty. It trusts neither the eye nor anything kept across a restart.
        self.to_clear_deg = _CLEARING_DEG
        #: The height of the bottles that were admitted and have not been run out. Zero if there are none.
        self.loaded_mm = 0.0
        self.passed_since_full = 0
        #: A bottle is the next to be released, and the reject before it, if any, has gone.
        self.at_gate = False
        self._last_passed = self._bottle_next = self._next_may_pass = False
        self._was_homed = False
        self._short = 0
        #: `slots.shifts` when head 1 last came to the screw, and whether that was a turn after the time before.
        self._index_at: int | None = None
        self._index_agrees = True
        self._unindexed = 0
        self._index_read = False

    def sense(self, metered_ml: float, sprayed_ml: float) -> None:
        """Follow the last scan's travel, in which each live nozzle gave this much water."""
        io, carousel, recipe = self._io, self._carousel, self._context.recipe
        pass_ml = recipe.low_dose_ml * (1 + self._context.parameters.dose_margin_percent / 100)
        if pass_ml != self._pass_ml:
            self._pass_ml = pass_ml
            self._look_ahead()
        if self._was_homed and not carousel.homed:
            self._lose_track()
        self._was_homed = carousel.homed
        half_travel_s = self._context.parameters.gate_travel_s / 2
        self._gate.sense(half_travel_s, half_travel_s)
        if carousel.pitches:
            share = min(carousel.phase_deg / carousel.moved_deg, 1) if carousel.moved_deg > 0 else 0.0
            if carousel.pitches == 1:
                self._credit(metered_ml * (1 - share), sprayed_ml * (1 - share))
            for _ in range(carousel.pitches):
                self._shift()
            metered_ml, sprayed_ml = metered_ml * share, sprayed_ml * share
        if metered_ml:
            self._credit(metered_ml, sprayed_ml)
        self._screw.sense()
        if carousel.homed and READ_FROM_DEG <= carousel.phase_deg <= READ_TO_DEG:
            self._read_screw()
        self.at_gate = self._bottle_next and (self._last_passed or carousel.phase_deg >= _GATE_DELAY_DEG)
        if io.discharge_full.off:
            self.passed_since_full = 0
        if io.infeed.on or (self._screw.has_stray and not carousel.standing):
            self.to_clear_deg, self.loaded_mm = _CLEARING_DEG, recipe.height_mm
        elif self.to_clear_deg > 0:
            # A count that jumps may include travel from before the stop closed.
            self.to_clear_deg -= min(carousel.moved_deg, PITCH_DEG / 2)
            if self.to_clear_deg <= 0:
                self.loaded_mm = 0.0

    def supervise(self, height_suits: bool) -> None:
        alarms = self._alarms
        self._gate.supervise(self._context.parameters.gate_timeout_s)
        if self._screw.supervise(height_suits):
            for place in range(GRIP + 1):
                self.slots[place].doubted = True
        alarms.index_fault.when(self._io.index.wired and (self._unindexed > HEADS or not self._index_agrees))
        alarms.doses_short.when(self._short >= _SHORT_IN_A_ROW)

    @property
    def empty(self) -> bool:
        return self.to_clear_deg <= 0 and self.slots[SCREW].content is not Content.BOTTLE

    @property
    def aboard(self) -> int:
        return sum(slot.content is Content.BOTTLE for slot in self.slots)

    def any_bottle(self, places: range) -> bool:
        for place in places:  # noqa: SIM110 - it runs on every scan, and a generator is slower
            if self.slots[place].content is Content.BOTTLE:
                return True
        return False

    @property
    def least_aim_ml(self) -> float:
        """A dose that passes with room for the ramps: halfway from the pass mark to the recipe's aim."""
        return (self._pass_ml + self._context.recipe.dose_ml) / 2

    def dose_at(self, place: int) -> float:
        return self.slots[place].dose_ml + (self._pitch.dose_ml if place in RINSE else 0.0)

    def rinsed(self, slot: Slot) -> bool:
        return slot.content is Content.BOTTLE and not slot.doubted and slot.dose_ml >= self._pass_ml

    @property
    def may_pass(self) -> bool:
        """The gate may stand open to the filler."""
        carousel = self._carousel
        return self.at_gate and self._next_may_pass and carousel.homed and not carousel.readings.broken

    def _look_ahead(self) -> None:
        """The bottles near the gate are past the water, so this need not be asked on every scan."""
        behind = [self.slots[place] for place in _GATE_LOOKS_AHEAD]
        sound = all(self.rinsed(slot) or slot.content is Content.EMPTY for slot in behind)
        self._bottle_next = self.slots[RELEASE].content is Content.BOTTLE
        self._next_may_pass = sound and self.rinsed(self.slots[RELEASE])

    def doubt_rinse(self) -> None:
        """Trouble with the water shows a moment late, so the bottle that has just left the arc is doubted too."""
        for place in range(RINSE.start, RINSE.stop + 1):
            self.slots[place].doubted = True

    def doubt_chlorine(self, shows_late: bool) -> None:
        """One drop taints a bottle, even as it enters the arc. The gate is already set for the last one aboard."""
        for place in range(RINSE.start - 1, RELEASE if shows_late else RINSE.stop + 1):
            self.slots[place].doubted = True

    def number_at(self, place: int) -> int:
        """The number of the head at a place, or 0 while the index has not shown it."""
        if self._index_at is None or self._alarms.index_fault.active:
            return 0
        return (self.slots.shifts - place - self._index_at) % HEADS + 1

    def unload(self) -> None:
        """The bottles are said to be out. The carousel still has to turn once before it counts as empty."""
        self._counts.defective += self.aboard
        self._screw.forget()
        self.slots = Register([Slot() for _ in range(HEADS)])
        self.loaded_mm, self._index_at, self.passed_since_full = 0.0, None, 0
        self._look_ahead()

    def _credit(self, metered_ml: float, sprayed_ml: float) -> None:
        self._pitch.metered_ml += metered_ml
        self._pitch.sprayed_ml += sprayed_ml

    def _shift(self) -> None:
        if self.slots[SCREW].content is Content.BOTTLE:
            self.to_clear_deg = max(self.to_clear_deg, 360 - PITCH_DEG / 2)
        for place in RINSE:
            self.slots[place].metered_ml += self._pitch.metered_ml
            self.slots[place].sprayed_ml += self._pitch.sprayed_ml
        self._pitch = Slot()
        self._screw.next_pitch()
        # The index may have come in a pitch that nobody saw.
        self._unindexed, self._index_read = self._unindexed + 1 if self._index_read else 0, False
        leaving = self.slots.shift(Slot())
        self._look_ahead()
        self._last_passed = self._gate.accepts and self.rinsed(leaving)
        if leaving.content is not Content.BOTTLE:
            return
        self.last_dose_ml = leaving.dose_ml
        self._short = self._short + 1 if leaving.dose_ml < self._pass_ml else 0
        if self._last_passed:
            self._counts.good += 1
            self.passed_since_full += 1
        else:
            self._counts.defective += 1

    def _read_screw(self) -> None:
        io, slot, shifts = self._io, self.slots[SCREW], self.slots.shifts
        if self._carousel.in_step(io.index):
            self._index_read = True
            if io.index.on and shifts != self._index_at:
                self._index_agrees = self._index_at is None or (shifts - self._index_at) % HEADS == 0
                self._index_at, self._unindexed = shifts, 0
        if (has_bottle := self._screw.has_bottle) is not None:
            slot.content = Content.BOTTLE if has_bottle else Content.EMPTY

    def _lose_track(self) -> None:
        for slot in self.slots:
            slot.doubted = True
        self._index_at, self._unindexed = None, 0
        self._look_ahead()

"""How fast the packer can go, and how it goes slower: by waiting before each index."""

import math

from controller.core import Invalid

from ..parameters import PackerContext

#: What the motor's slip, the creep, settling and the grip add to a cycle at best. No parameter gives these.
_UNTIMED_S = 0.4
_SLOWEST_SHARE = 0.2


class Pace:
    def __init__(self, context: PackerContext) -> None:
        self._context = context
        #: What the operator has asked for. Without a request, each index follows its stroke at once.
        self.per_min: float | None = None
        #: From the start of one stroke to the start of the next.
        self.cycle_s = 0.0
        self._indexed_at: float | None = None
        self._stroke_began_at: float | None = None

    @property
    def ideal_per_min(self) -> float:
        parameters = self._context.parameters
        cruise_mm_s = parameters.speed_at_60_hz_mm_s * parameters.cruise_hz / 60
        ramps_s = parameters.cruise_hz / parameters.braking_hz_s
        index_s = parameters.heads * parameters.pocket_pitch_mm / cruise_mm_s + ramps_s
        opening_s = parameters.opener_up_s + parameters.opener_down_s + parameters.blow_off_s
        pushing_s = parameters.pusher_out_s + parameters.pusher_home_s
        return 60 * parameters.heads / (index_s + opening_s + pushing_s + _UNTIMED_S)

    @property
    def target_per_min(self) -> float:
        return min(self.per_min or math.inf, self.ideal_per_min)

    @property
    def index_due(self) -> bool:
        if self.per_min is None or self._indexed_at is None:
            return True
        return self._context.clock.now - self._indexed_at >= 60 * self._context.parameters.heads / self.per_min

    def request(self, per_min: float) -> None:
        ideal = self.ideal_per_min
        slowest, fastest = math.ceil(_SLOWEST_SHARE * ideal), math.ceil(10 * ideal) / 10
        if not slowest <= per_min <= fastest:
            raise Invalid(f"The packer makes {slowest} to {fastest:g} packs a minute, not {per_min:g}")
        self.per_min = per_min

    def note_index(self) -> None:
        self._indexed_at = self._context.clock.now

    def note_stroke(self) -> None:
        now = self._context.clock.now
        if self._stroke_began_at is not None:
            self.cycle_s = now - self._stroke_began_at
        self._stroke_began_at = now

    def note_pause(self) -> None:
        """The time to the next stroke will be no cycle time."""
        self._stroke_began_at = None

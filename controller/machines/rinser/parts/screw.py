"""The bottle eye at the screw: whether each pitch brings a bottle, and its checks against the bottle stop."""

from ..alarms import RinserAlarms
from ..parameters import RinserContext
from ..signals import RinserSignals
from .carousel import PITCH_DEG, Carousel

#: Where in a pitch the eye and the index are read: well inside both, even if the phase lags.
READ_FROM_DEG, READ_TO_DEG = 6, 17
#: A scan that covers more than this can miss the gap between two bottles.
_GAP_DEG = 6
#: A carousel that stands still goes by about this many of the last readings.
_MOST_READINGS = 40


class Screw:
    """The eye is read on every scan of its window and the majority decides, so that chatter makes no bottle."""

    def __init__(self, context: RinserContext, io: RinserSignals, alarms: RinserAlarms, carousel: Carousel) -> None:
        self._context = context
        self._io = io
        self._alarms = alarms
        self._carousel = carousel
        self._seen = self._unseen = 0.0
        self._eye_on_deg = self._shut_for_deg = 0.0
        self._fed = self._was_shut = False
        self._missing = 0
        #: This pitch has brought a bottle, though the stop was closed well before it began.
        self.has_stray = False

    @property
    def has_bottle(self) -> bool | None:
        """None until the eye has been read in this pitch."""
        return self._seen >= self._unseen if self._seen or self._unseen else None

    def next_pitch(self) -> None:
        if self.has_bottle is not None:
            self._missing = self._missing + 1 if self._fed and not self.has_bottle else 0
        self._fed, self._was_shut = self._io.infeed.on, self._shut_for_deg > PITCH_DEG / 2
        self.forget()

    def forget(self) -> None:
        self._seen = self._unseen = 0.0

    def sense(self) -> None:
        eye, carousel = self._io.bottle_eye, self._carousel
        in_step = carousel.in_step(eye)
        if carousel.homed and READ_FROM_DEG <= carousel.phase_deg <= READ_TO_DEG and in_step:
            kept = 1 - (self._seen + self._unseen >= _MOST_READINGS) / _MOST_READINGS
            self._seen, self._unseen = self._seen * kept + eye.on, self._unseen * kept + eye.off
        if self._was_shut and (carousel.phase_deg > READ_TO_DEG or (carousel.standing and self.has_bottle)):
            self._was_shut, self.has_stray = False, bool(self.has_bottle)
        if not (eye.on and in_step):
            self._eye_on_deg = 0.0
        elif carousel.moved_deg < _GAP_DEG:
            self._eye_on_deg += carousel.moved_deg
        # A count that jumps may include travel from before the stop closed.
        is_shut = not (self._io.infeed.on or carousel.readings.broken)
        self._shut_for_deg = min(self._shut_for_deg + carousel.moved_deg, PITCH_DEG) if is_shut else 0.0

    def supervise(self, height_suits: bool) -> bool:
        """Returns whether the eye has just been found stuck on, so that what it has shown is in doubt."""
        alarms = self._alarms
        if self._missing >= self._context.parameters.empty_heads:
            self._missing = 0
            alarms.bottle_eye_fault.trip("it stays off")
        if self.has_stray:
            self.has_stray = False
            if height_suits or self._carousel.standing:
                alarms.bottle_eye_fault.trip("it sees a bottle, and the stop is closed")
            else:
                # The ramp would carry it into a gripper.
                alarms.bottle_astray.trip()
        if is_stuck := self._eye_on_deg > 2 * PITCH_DEG:
            self._eye_on_deg = 0.0
            alarms.bottle_eye_fault.trip("it stays on")
        return is_stuck

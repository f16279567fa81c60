"""A gate that is switched while product is moving, with an optional sensor at each position."""

from controller.core.alarms import Alarm
from controller.core.signals import DigitalInput, DigitalOutput
from controller.core.timers import Clock, Delayed

#: Two sensors that overlap, and a contact that chatters, do so for less than this.
_GLITCH_S = 0.1
#: A late scan counts as no more than this, and an older reading not at all: the command may not have gone out yet.
_LONGEST_CREDIT_S = 0.06


class Diverter:
    """Without power it rejects. Product does not wait for it, so a gate that is not in place must stop the machine.

    `stuck` trips, and stays present for as long as the gate is seen elsewhere, which bars a restart.
    """

    def __init__(
        self, clock: Clock, valve: DigitalOutput, accepting: DigitalInput, rejecting: DigitalInput, *, stuck: Alarm
    ) -> None:
        self._clock = clock
        self._valve, self._accepting, self._rejecting = valve, accepting, rejecting
        self._stuck = stuck
        self._expected = Delayed(clock)
        self._driven = self._arrived = False
        self._away_s = 0.0
        #: Product that passes now is accepted.
        self.accepts = False

    def sense(self, opens_s: float, shuts_s: float, has_air: bool = True) -> None:
        """Call on every scan. The times are from the valve's switching until the gate takes effect.

        They decide `accepts` unless both sensors agree on a position, so one failed sensor miscounts nothing.
        """
        if (driven := self._valve.on and has_air) != self._driven:
            self._driven, self._arrived, self._away_s = driven, False, 0.0
        accepting, rejecting = self._accepting, self._rejecting
        expected = self._expected.follow(driven, opens_s, shuts_s)
        self.accepts = not (rejecting.on and accepting.off) if expected else accepting.on and rejecting.off

    def supervise(self, timeout_s: float) -> None:
        there, not_there = (self._accepting, self._rejecting) if self._driven else (self._rejecting, self._accepting)
        if not (there.off or not_there.on):
            self._arrived, self._away_s = True, 0.0
        elif max(there.age_s, not_there.age_s) <= _LONGEST_CREDIT_S:
            self._away_s += min(self._clock.dt, _LONGEST_CREDIT_S)
        if is_astray := self._away_s > (_GLITCH_S if self._arrived else timeout_s):
            self._stuck.trip(f"it is not at {'accept' if self._driven else 'reject'}")
        self._stuck.when(is_astray)

"""The balance: it gives a mass only from a settled reading that was made after the mass was asked for."""

from controller.core import Alarm, Refused, Timer

from ..alarms import ShakerAlarms
from ..parameters import ShakerContext
from ..signals import BalanceSignals

#: A balance takes a moment to notice a new load, and until then calls the old one stable.
_NOTICE_S = 0.3
_TARE_PULSE_S = 0.5
#: Noise takes an empty dish this far below zero. Any further is a wrong tare.
_ZERO_NOISE_G = 0.03
TARE_FIRST = "The balance may have lost its zero: tare it with the empty dish"


class Balance:
    def __init__(self, context: ShakerContext, io: BalanceSignals, alarms: ShakerAlarms) -> None:
        self._context = context
        self._clock = context.clock
        self._io = io
        self._alarms = alarms
        self._unsettled = Timer(context.clock)
        self._asked_at: float | None = None
        self._tare_until = 0.0
        self._answering = self._tared = False
        #: A balance that was silent may have been switched off, and then took whatever was on its pan for zero.
        self.tare_due = False
        self.wired = io.mass_g.wired and io.stable.wired

    @property
    def asked(self) -> bool:
        return self._asked_at is not None

    @property
    def trouble(self) -> Alarm | None:
        alarms = self._alarms
        kinds = (alarms.balance_silent, alarms.balance_wrong_unit, alarms.balance_out_of_range, alarms.balance_unstable)
        return next((alarm for alarm in kinds if alarm.active), None)

    def supervise(self, wanted: bool) -> None:
        """Only while a mass is `wanted` must it settle: it may share a bench with the shaker."""
        if not self.wired:
            return
        io, alarms, timeout_s = self._io, self._alarms, self._context.parameters.settle_timeout_s
        io.tare.set(self._clock.now < self._tare_until)
        self._watch_zero()
        named = io.wrong_unit.on or io.out_of_range.on
        alarms.balance_wrong_unit.when(io.wrong_unit.on)
        alarms.balance_out_of_range.when(io.out_of_range.on, on_s=0.5)
        alarms.balance_silent.when(not io.stable.good and not named, on_s=1.0)
        alarms.balance_unstable.when(self._unsettled.held(wanted and io.stable.off and not named, timeout_s))

    def _watch_zero(self) -> None:
        io = self._io
        if self._answering and not io.stable.good and io.tare.wired:
            self.tare_due, self._tared = True, False
            self.cancel()
        elif self._tared and io.stable.on and abs(io.mass_g.value) <= _ZERO_NOISE_G:
            self.tare_due = False
        self._answering = io.stable.good

    def ask(self) -> None:
        self._check_usable()
        if self.tare_due:
            raise Refused(TARE_FIRST)
        if self._io.stable.on and self._io.mass_g.below(-_ZERO_NOISE_G):
            raise Refused("The balance reads below zero: tare it with the empty dish")
        if self._asked_at is None:
            self._asked_at = self._clock.now

    def cancel(self) -> None:
        self._asked_at = None

    def settled_g(self) -> float | None:
        """The mass that was asked for, once. A request lapses, lest it be answered later by some other load."""
        if self._asked_at is None:
            return None
        mass, waited_s = self._io.mass_g, self._clock.now - self._asked_at
        if waited_s > self._context.parameters.settle_timeout_s:
            self.cancel()
        elif self._io.stable.on and mass.above(-_ZERO_NOISE_G - 1e-6) and waited_s - mass.age_s >= _NOTICE_S:
            self.cancel()
            return max(0.0, mass.value)
        return None

    def tare(self) -> None:
        self._check_usable()
        if not self._io.tare.wired:
            raise Refused("balance_tare is not wired: use the balance's own key")
        self.cancel()
        self._tared, self._tare_until = True, self._clock.now + _TARE_PULSE_S

    def _check_usable(self) -> None:
        if not self.wired:
            raise Refused("No balance is wired: type the mass in")
        if (alarm := self.trouble) and alarm is not self._alarms.balance_unstable:
            raise Refused(f"{alarm.message}. {alarm.remedy}")

"""Accounts for a machine's time: how long in each mode and state, what it made meanwhile, and why it stood."""

from collections import defaultdict, deque
from collections.abc import Callable

from controller.core.logic import Logic
from controller.core.orders import Event
from controller.core.packml import RUNNING, Mode, State
from controller.line.logic import Line

_HELD = frozenset({State.HOLDING, State.HELD, State.UNHOLDING})
_SUSPENDED = frozenset({State.SUSPENDING, State.SUSPENDED, State.UNSUSPENDING})
_ABORTED = frozenset({State.ABORTING, State.ABORTED})
LONGEST_PERIOD_S = 5.0
_RATE_OVER_S = 60.0


class Account:
    def __init__(self, logic: Logic, ideal_per_min: Callable[[], float] | None = None) -> None:
        """`ideal_per_min` asks the logic for that, and never fails."""
        self._logic = logic
        self._ideal_per_min = ideal_per_min or logic.ideal_per_min
        #: By mode and state, up to the beginning of the open period.
        self.totals_s: defaultdict[tuple[Mode, State], float] = defaultdict(float)
        self.mode_since_s = self.state_since_s = 0.0
        self._begun_at: float | None = None
        self._mode, self._state, self._cause = logic.mode, logic.state, ""
        self._good = self._defective = 0
        self._made: deque[tuple[float, int]] = deque()

    def follow(self, logic: Logic, ideal_per_min: Callable[[], float]) -> None:
        """After an online change."""
        self._logic, self._ideal_per_min = logic, ideal_per_min

    def note(self) -> Event | None:
        """Call after every scan. Returns a period that has ended."""
        logic, counts = self._logic, self._logic.counts
        now = logic.clock.now
        if self._begun_at is None:
            self._begun_at = self.mode_since_s = self.state_since_s = now
            self._good, self._defective = counts.good, counts.defective
        if (not self._made or self._made[-1][1] != counts.good + counts.defective) and logic.state is State.EXECUTE:
            self._made.append((now, counts.good + counts.defective))
            while len(self._made) > 2 and self._made[0][0] < now - _RATE_OVER_S:
                self._made.popleft()
        if logic.state is self._state and logic.mode is self._mode and now - self._begun_at < LONGEST_PERIOD_S:
            return None
        return self.close()

    def close(self) -> Event:
        """End the open period."""
        seconds, ideal_per_min = self._open_s, self._ideal_per_min()
        logic, counts, now = self._logic, self._logic.counts, self._logic.clock.now
        good, defective = counts.good - self._good, counts.defective - self._defective
        if self._cause == "aborted":
            # The contact that tells why may be read a few scans after the relay's.
            first_out = logic.alarms.first_out
            self._cause = first_out.name if first_out else "" if self._state is State.ABORTING else self._cause
        period = {
            "seconds": seconds,
            "mode": self._mode.value,
            "state": self._state.value,
            "cause": self._cause,
            "good": good,
            "defective": defective,
            "ideal_s": 60 * (good + defective) / ideal_per_min if ideal_per_min else 0.0,
        }
        self.totals_s[self._mode, self._state] += seconds
        if logic.mode is not self._mode:
            self.mode_since_s = self.state_since_s = now
        if logic.state is not self._state:
            self.state_since_s = now
            self._made.clear()
        self._cause = self._why_it_stands()
        self._begun_at, self._mode, self._state = now, logic.mode, logic.state
        self._good, self._defective = counts.good, counts.defective
        return Event(now, "period", "", period)

    def seconds(self) -> dict[tuple[Mode, State], int]:
        totals = self.totals_s.copy()
        totals[self._mode, self._state] += self._open_s
        return {key: int(seconds) for key, seconds in totals.items()}

    def running_h(self) -> float:
        return sum(seconds for (_, state), seconds in self.seconds().items() if state in RUNNING) / 3600

    def per_min(self) -> float:
        """From the last minute's products. It sinks while the next one is overdue."""
        if len(self._made) < 2:
            return 0.0
        (first_at, first), (last_at, last) = self._made[0], self._made[-1]
        usual_gap_s = (last_at - first_at) / (len(self._made) - 1)
        over_s = max(last_at, self._logic.clock.now - usual_gap_s) - first_at
        return round(60 * (last - first) / max(over_s, _RATE_OVER_S / 6), 2)

    @property
    def _open_s(self) -> float:
        return 0.0 if self._begun_at is None else self._logic.clock.now - self._begun_at

    def _why_it_stands(self) -> str:
        """Nothing for a machine that is running, or that was stopped by choice."""
        logic, state = self._logic, self._logic.state
        if state in RUNNING:
            return ""
        if first_out := logic.alarms.first_out:
            return first_out.name
        for states, by_command in ((_HELD, "held"), (_SUSPENDED, "suspended"), (_ABORTED, "aborted")):
            if state in states:
                if self._state in states and self._cause:
                    return self._cause
                by_neighbour = "starved" if logic.starved else "blocked" if logic.blocked else ""
                return by_neighbour if states is _SUSPENDED and by_neighbour else by_command
        return ""


class LineAccount(Account):
    """A line that is in Execute stands for as long as a machine is charged with that, and the cause is its name."""

    _logic: Line

    def note(self) -> Event | None:
        period = super().note()
        return period or (self.close() if self._state in RUNNING and self._logic.charged_to != self._cause else None)

    def _why_it_stands(self) -> str:
        return self._logic.charged_to or super()._why_it_stands()

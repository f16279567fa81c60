"""A rate from slow pulses, such as one a turn."""

from controller.core import Clock, CounterInput

#: A pulse is timed only to the nearest scan. Over six turns at 280 rpm, 10 ms is under 1 %.
_WINDOW = 6
#: A gap this long is a slowing down, not a late scan.
_SLOWING_S = 0.7
#: After a gap this long, the pulses before it say nothing of the rate.
_FORGET_S = 2.0


class PulseRate:
    def __init__(self, clock: Clock, counter: CounterInput) -> None:
        self._clock = clock
        self._counter = counter
        self._reading: float | None = None
        self._total = 0
        #: When each of the latest pulses was read, and the total then.
        self._pulses: list[tuple[float, int]] = []
        #: Time for which the counter has been seen to stand still.
        self.silent_s = 0.0

    def sense(self) -> bool:
        """Call on every scan. True when a new pulse has given a mean over a whole window."""
        counter, pulses = self._counter, self._pulses
        if counter.good and counter.value == self._reading:
            self.silent_s += self._clock.dt
            return False
        counted = counter.since(self._reading) if counter.good and self._reading is not None else 0
        self._reading = counter.value if counter.good else None
        if counted <= 0 or self.silent_s > _FORGET_S:
            pulses.clear()
        self.silent_s = 0.0
        if counted <= 0:
            return False
        self._total += counted
        pulses.append((self._clock.now - counter.age_s, self._total))
        del pulses[: -_WINDOW - 1]
        return len(pulses) > _WINDOW

    @property
    def window(self) -> tuple[float, float]:
        """The times between which `per_min` is the mean."""
        return self._pulses[0][0], self._pulses[-1][0]

    @property
    def per_min(self) -> float:
        if len(self._pulses) < 2 or self.silent_s > _FORGET_S:
            return 0.0
        (began_at, first), (ended_at, last) = self._pulses[0], self._pulses[-1]
        mean = 60 * (last - first) / (ended_at - began_at) if ended_at > began_at else 0.0
        return min(mean, 60 / self.silent_s) if self.silent_s > _SLOWING_S else mean

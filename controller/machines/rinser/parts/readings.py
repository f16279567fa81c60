"""Time as the inputs have seen it. Until `stale_ms` runs out, an input that is not read keeps its value and quality."""

from controller.core import Clock

#: No one reading stands for longer than this, which is less than any check needs to find a fault.
_MOST_S = 0.2
_BREAK_S = 0.3
#: A smaller step in the time of a reading is rounding.
_LEAST_S = 1e-4


class Readings(Clock):
    """A clock for checks and sums on inputs. `now` is when they were read, and `dt` is zero with no new reading.

    So a silent device, or a scan that stalls, adds nothing to the time for which a sensor has seemed wrong.
    """

    def __init__(self, scan: Clock) -> None:
        super().__init__()
        self._scan = scan
        #: A reading is long overdue, or this is the first one since. What happened meanwhile is not known.
        self.broken = True

    def follow(self, age_s: float) -> None:
        """Call on every scan, with the age of the oldest of the inputs."""
        read_at = self._scan.now - age_s
        since_s = read_at - self.now
        if since_s < _LEAST_S:
            self.dt, self.broken = 0.0, age_s > _BREAK_S
        else:
            self.now, self.dt = read_at, since_s if since_s < _MOST_S else _MOST_S
            self.broken = since_s > _BREAK_S or age_s > _BREAK_S

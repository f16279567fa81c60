"""The check of a sensor on the chain against the encoder."""

#: More than the chain travels in two late scans, so that samples out of step are never taken for a fault.
_MISMATCH_MM = 65.0


class Mismatch:
    """How far the chain has gone with a sensor failing to show a level that the encoder says it must."""

    def __init__(self) -> None:
        self.travel_mm = 0.0

    def lasts(self, wrong: bool, moved_mm: float) -> bool:
        self.travel_mm = self.travel_mm + abs(moved_mm) if wrong else 0.0
        return self.travel_mm > _MISMATCH_MM

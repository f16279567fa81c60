"""The operator of a line, who works at its screen, and has its machines' operators see to what halts one of them."""

from collections.abc import Mapping
from typing import Any

from sim_hardware.operators.operator import HALTED, MANUAL, PRODUCTION, Operator, Screen

_STOP = 3
_SHOWING = ("unacknowledged", "acknowledged")


class LineOperator(Operator):
    def __init__(self, truth: Any, screen: Screen, crew: Mapping[str, Operator]) -> None:
        super().__init__(truth, screen, {})
        self._crew = crew

    def tend(self, state: str) -> None:
        """A machine is restarted by hand only while the line waits for it."""
        for name, each in self._crew.items() if self.recovers else ():
            each.recovers = state == "Execute" or (state == "Completing" and not self._has_run_out(name))

    def _has_run_out(self, name: str) -> bool:
        """One that was completed by hand may have left product before it, and the line then warns of it."""
        read = self.screen.read
        is_awaited = read("WaitingFor") == name and read("Alarms.machine_halted") in _SHOWING
        return self._crew[name].screen.read("StateName") == "Complete" and not is_awaited

    def mend(self, state: str) -> None:
        for each in self._crew.values():
            if (its_state := each.screen.read("StateName")) in HALTED:
                each.mend(its_state)
            if each.screen.read("Mode") == MANUAL:
                each.screen.write("Mode", PRODUCTION)

    def _command(self, state: str, retrying: bool) -> int | None:
        # A Reset from Stopped gets every machine ready, whatever it was left in.
        if self.recovers and state in ("Idle", "Held", "Suspended") and self.screen.read("Hindrance"):
            return _STOP
        return super()._command(state, retrying)

"""What every simulated operator does: start the machine once, and bring it back after a fault if asked to."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar, Protocol

from sim_hardware.physics.model import Physics

#: How long the operator takes between two presses.
_PAUSE_S = 0.4
#: How long an alarm is looked at before the machine is tried again.
_RETRY_AFTER_S = 2.0
HALTED = ("Aborted", "Held", "Stopped")
# PackML's numbers.
_UNSUSPEND, PRODUCTION, MANUAL = 7, 1, 3


class NotShownYet(Exception):
    """The screen has yet to fetch this tag. The operator looks again a moment later."""


class Screen(Protocol):
    """One machine's tags, as on an HMI. Neither call waits."""

    def read(self, tag: str) -> Any:
        """None while the controller cannot be reached."""

    def write(self, tag: str, value: bool | int | float | str) -> None:
        """The effect, if any, shows on the screen later."""


class Operator:
    """A subclass puts its hands on the physics in `tend`, and learns of the controller only from the screen."""

    #: Whether a machine that this operator started is started again when it completes.
    REPEATS: ClassVar[bool] = False

    def __init__(self, physics: Physics, screen: Screen, recipes: Mapping[str, Mapping[str, Any]]) -> None:
        self.physics = physics
        self.screen = screen
        self.recipes = recipes
        #: Start the machine, and go on with the next batch. A stop by anyone else ends this.
        self.starts = False
        #: Restart the machine after every halt, once its faults have gone.
        self.recovers = False
        #: How many more times to restart it after an alarm, while the fault is still there.
        self.retries = 0
        self._has_run = False
        self._next_press_at = 0.0
        self._retries_at: float | None = None

    def tend(self, state: str) -> None:
        """Refill, load and weigh. Called ten times a second, with the PackML state on the screen, or none."""

    def mend(self, state: str) -> None:
        """Do by hand what the alarm's remedy asks, before a restart. Called when recovering, with no fault left."""

    def step(self) -> None:
        with suppress(NotShownYet):
            if state := self.screen.read("StateName"):
                self._respond(state)
            else:
                self.tend("")

    def _respond(self, state: str) -> None:
        self.tend(state)
        if state in ("Starting", "Execute"):
            self._has_run = True
        elif state in ("Completing", "Complete") and self.REPEATS:
            self._has_run = False
        elif self._has_run and state in ("Stopped", "Aborted", "Idle", "Complete"):
            self.starts = False
        # Nobody knows of a fault before the machine has shown it.
        unaware = self.starts and not self._has_run and state in ("Stopped", "Idle")
        retrying = bool(self.retries) and self._is_retrying(state)
        if self.physics.now >= self._next_press_at and (unaware or retrying or not self.physics.faults):
            if self.recovers and state in ("Stopped", "Idle") and self.screen.read("Mode") == MANUAL:
                self._press("Mode", PRODUCTION)
            elif command := self._command(state, retrying):
                self._press("Command", command)

    def _is_retrying(self, state: str) -> bool:
        now = self.physics.now
        if self._retries_at is None:
            if self.physics.faults and state in HALTED and self.screen.read("FirstOut"):
                self._retries_at = now + _RETRY_AFTER_S
        elif state in ("Starting", "Unholding"):
            self.retries, self._retries_at = self.retries - 1, None
        return self._retries_at is not None and now >= self._retries_at

    def _command(self, state: str, retrying: bool) -> int | None:
        read = self.screen.read
        if self.recovers and state in HALTED and not self.physics.faults:
            self.mend(state)
        if self.recovers and state == "Suspended" and not (read("Starved") or read("Blocked")):
            return _UNSUSPEND
        command: int | None = read("NextCommand")
        return command if self.recovers or retrying or (self.starts and state != "Held") else None

    def _press(self, tag: str, value: int) -> None:
        self._next_press_at = self.physics.now + _PAUSE_S
        self.screen.write(tag, value)

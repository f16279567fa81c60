"""A tester's handle on one machine: its tags, its faults and the simulator's truth, on either clock."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from controller.core.orders import Scalar
from controller.core.packml import NEXT_COMMAND, Command, Mode, State

JOG_REPEAT_S = 0.1


class WriteRefused(Exception):
    """The controller refused a write. The message is its reason."""


class Rig:
    """Times are the machine's own seconds, which pass as fast as they can on a virtual rig."""

    name: str

    # What each kind of rig provides

    @property
    def now(self) -> float:
        raise NotImplementedError

    def read(self, tag: str) -> Any:
        """A tag such as `StateName` or `Signals.estop_ok`. None if its quality is Bad."""
        raise NotImplementedError

    def write(self, tag: str, value: Scalar) -> None:
        """Raises `WriteRefused`."""
        raise NotImplementedError

    def inject(self, fault: str) -> None:
        raise NotImplementedError

    def remove(self, fault: str) -> None:
        raise NotImplementedError

    @property
    def truth(self) -> dict[str, Any]:
        raise NotImplementedError

    def _pass_a_moment(self) -> None:
        raise NotImplementedError

    # What is built on that

    @property
    def state(self) -> str:
        return str(self.read("StateName"))

    def alarms(self, *states: str) -> list[str]:
        """The alarms that are in one of these states. Default: those that are showing."""
        names = json.loads(self.read("Manifest"))["alarms"]
        return [name for name in names if self.read(f"Alarms.{name}") in (states or ("unacknowledged", "acknowledged"))]

    def command(self, name: str) -> None:
        self.write("Command", Command[name.upper()].value)

    def command_next(self) -> None:
        """In a state of rest, give the command that leads towards Execute."""
        if command := NEXT_COMMAND.get(State(self.read("State"))):
            self.write("Command", command.value)

    def set_mode(self, name: str) -> None:
        self.write("Mode", Mode[name.upper()].value)

    def wait_for(self, goal: str | Callable[[], object], within_s: float = 30) -> None:
        """Wait for a PackML state, or until a function returns something true."""
        reached = (lambda: self.state == goal) if isinstance(goal, str) else goal
        gives_up_at = self.now + within_s
        while not reached():
            if self.now >= gives_up_at:
                wanted = goal if isinstance(goal, str) else "the condition"
                seen = {tag: self.read(tag) for tag in ("StateName", "Step", "WaitingFor", "Alarm", "Refusal")}
                raise AssertionError(f"{self.name} did not reach {wanted} within {within_s:g} s: {seen}, {self.truth}")
            self._pass_a_moment()

    def wait_for_good(self, more: int = 1, within_s: float = 120) -> None:
        """Wait until the simulator has counted more good products."""
        wanted = self.truth["good"] + more
        self.wait_for(lambda: self.truth["good"] >= wanted, within_s)

    def run(self, seconds: float) -> None:
        ends_at = self.now + seconds - 1e-6
        while self.now < ends_at:
            self._pass_a_moment()

    def start(self, within_s: float = 60) -> None:
        """From any state of rest to Execute, by the ordinary commands."""
        refusal = ""
        gives_up_at = self.now + within_s
        while (state := self.state) != "Execute":
            assert self.now < gives_up_at, f"{self.name} is still {state}: {refusal or self.read('Alarm')}"
            try:
                self.command_next()
            except WriteRefused as refused:
                refusal = str(refused)
            self.run(0.1)

    def bring_to_stop(self, within_s: float = 60) -> None:
        """From anywhere to Stopped in Production mode, with no fault and no force."""
        for fault in self.truth["faults"]:
            self.remove(fault)
        gives_up_at = self.now + within_s
        while (state := self.state) != "Stopped":
            assert self.now < gives_up_at, f"{self.name} is still {state}: {self.read('Alarm')}"
            if state not in ("None", "Clearing", "Stopping", "Aborting"):
                with suppress(WriteRefused):
                    self.command("Clear" if state == "Aborted" else "Stop")
            self._pass_a_moment()
        if self.read("Mode") != Mode.PRODUCTION:
            self.write("Force", "*")
            self.set_mode("Production")

    def program_failed(self) -> bool:
        return self.read("Alarms.logic_fault") in ("unacknowledged", "acknowledged")

    def jog(self, name: str, seconds: float) -> None:
        """Hold a jog for this long, the horn included, and let go."""
        ends_at = self.now + seconds
        while self.now < ends_at:
            self.write("Jog", name)
            self.run(min(JOG_REPEAT_S, ends_at - self.now))
        self.write("Jog", "")

"""Jogging and forcing: the two ways in which a person overrides the logic. Interlocks come after both."""

import math
from dataclasses import dataclass

from controller.core.logic import Logic
from controller.core.orders import Invalid, Refused
from controller.core.signals import COUNTER_RANGE, Input, Kind, Output, Quality, Signal

#: A jog that is not asked for again within this time ends.
JOG_LEASE_S = 0.35

_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


class Jogging:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self.jogs = logic.marked("jog")
        self.name = ""
        self._client = ""
        self._moves_at = self._ends_at = 0.0
        #: A jog that was cut short. It stays dead until its own client lets go, or falls silent.
        self._cancelled = False

    @property
    def moving(self) -> str:
        """The jog that is held and has not been cut short."""
        return "" if self._cancelled else self.name

    @property
    def horn_has_ended(self) -> bool:
        return self._logic.clock.now >= self._moves_at

    def hold(self, name: str, client: str) -> None:
        if self.name and client != self._client:
            raise Refused("Another client is jogging")
        now = self._logic.clock.now
        if name != self.name:
            self._moves_at = now + self._logic.parameters.horn_s
        self.name, self._client, self._ends_at = name, client, now + JOG_LEASE_S
        if self._cancelled:
            raise Refused("The jog was stopped: let go before jogging again")

    def still_held(self, client: str) -> None:
        """A jog that is asked for while it cannot be given stays dead until its client lets go."""
        if self.name and client == self._client:
            self._cancelled, self._ends_at = True, self._logic.clock.now + JOG_LEASE_S

    def let_go(self, client: str) -> None:
        """Anyone may end the motion, but only the client that holds the jog can free it for another try."""
        if client == self._client:
            self.name, self._cancelled = "", False
        else:
            self.cancel()

    def cancel(self) -> None:
        self._cancelled = bool(self.name)

    def step(self) -> bool:
        """Move, once the horn has sounded. Returns whether it should be sounding."""
        if self._logic.clock.now > self._ends_at:
            self.let_go(self._client)
        if not self.moving:
            return False
        if not self.horn_has_ended:
            return True
        if jog := self.jogs.get(self.name):
            jog.method(self._logic)
        return False


@dataclass
class Force:
    signal: Signal
    value: float
    begins_at: float
    ends_at: float


class Forcing:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self.forces: dict[str, Force] = {}
        self.covering: list[tuple[Input, float]] = []

    def force(self, name: str, text: str) -> None:
        signal = self.forceable(name)
        now, parameters = self._logic.clock.now, self._logic.parameters
        begins_at = now + parameters.horn_s if self.moves(name) else now
        self.forces[name] = Force(signal, _parse(signal, text), begins_at, begins_at + parameters.force_expiry_s)

    def moves(self, name: str) -> bool:
        signal = self.forceable(name)
        return isinstance(signal, Output) and signal.actuator

    def forceable(self, name: str) -> Signal:
        signal = self._logic.io.by_name.get(name)
        if signal is None or not signal.wired:
            raise Invalid(f"No signal named {name!r} is wired")
        if not signal.forceable:
            raise Invalid(f"{name} belongs to the safety circuit or the operator's controls, and cannot be forced")
        return signal

    def release_outputs(self) -> None:
        self.forces = {name: force for name, force in self.forces.items() if isinstance(force.signal, Input)}

    def release_moving(self) -> None:
        """An actuator that is forced off stays so: to release it could set it moving."""
        self.forces = {name: force for name, force in self.forces.items() if not (force.value and self.moves(name))}

    def cover_inputs(self) -> None:
        """Show the logic the forced values. A force never hides that an input has failed."""
        now = self._logic.clock.now
        self.forces = {name: force for name, force in self.forces.items() if now < force.ends_at}
        for force in self.forces.values():
            if isinstance(force.signal, Input) and force.signal.good:
                self.covering.append((force.signal, force.signal.value))
                force.signal.update(force.value, Quality.FORCED)

    def uncover_inputs(self) -> None:
        while self.covering:
            signal, value = self.covering.pop()
            signal.update(value)

    def override_outputs(self) -> None:
        for force in self.forces.values():
            if self._logic.clock.now < force.begins_at:
                self._logic.io.horn.value = True
            elif isinstance(force.signal, Output):
                force.signal.value = force.value


def _parse(signal: Signal, text: str) -> float:
    try:
        value = _WORDS[text.lower()] if text.lower() in _WORDS else float(text)
    except ValueError:
        value = math.nan
    if signal.kind is Kind.DIGITAL:
        if value not in (0, 1):
            raise Invalid(f"{signal.name} is forced on or off, not {text!r}")
        return bool(value)
    low, high = signal.range or (0, COUNTER_RANGE - 1)
    if not low <= value <= high:
        raise Invalid(f"{signal.name} is forced to a number from {low:g} to {high:g}, not {text!r}")
    return value

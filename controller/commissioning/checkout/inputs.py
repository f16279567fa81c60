"""The checks of an input. They look at the channels, before any debounce, and at the spare ones too."""

from functools import cached_property

from controller.commissioning.checkout.check import Check, Question
from controller.commissioning.checkout.points import (
    INVERTED,
    MISREADS,
    MISWIRED,
    NO_RESPONSE,
    PARTLY,
    PASSED,
    Finding,
    mended_wire,
)
from controller.core.orders import Refused
from controller.core.signals import COUNTER_RANGE
from controller.plant import Wire

#: As shares of the signal's range: how far it must be moved, and how far it may be out.
LEAST_MOVE, TOLERANCE = 0.1, 0.05
#: Opening either of these opens the safety relay too, which then closes last.
_SAFETY_CONTACTS, _RELAY = ("guard_closed", "estop_ok"), "safety_ok"


class InputCheck(Check):
    #: By terminal, as they were at the first answer.
    _before: dict[str, float | None] | None = None

    @property
    def wire(self) -> Wire:
        return self.machine.wires[self.point.name]

    @cached_property
    def _terminals(self) -> dict[str, str]:
        """Those of its kind, each with the signal that it carries. Another machine's move by themselves."""
        wired = [(each, wire) for each in self.plant.machines.values() for wire in each.wires.values()]
        ours = {f"{w.device}.{w.channel}": w.signal for each, w in wired if each.name == self.machine.name}
        theirs = {f"{wire.device}.{wire.channel}" for _, wire in wired} - ours.keys()
        return {
            terminal: ours.get(terminal, "")
            for device in self.machine.devices
            for name, channel in self.plant.devices[device].channels().items()
            if (channel.kind, channel.output) == (self.wire.kind, False)
            and (terminal := f"{device}.{name}") not in theirs
        }

    def _levels(self) -> dict[str, float | None]:
        return {
            each: self.tag("System", "Devices.{}.Channels.{}".format(*each.split(".", 1))) for each in self._terminals
        }

    def _begin(self) -> dict[str, float | None]:
        if not self.tag("System", f"Devices.{self.wire.device}.Online"):
            raise Refused(f"The device {self.wire.device} gives no answer")
        self._before = self._levels()
        return self._before

    def _named(self, terminal: str) -> str:
        return f"{terminal} ({self._terminals[terminal] or 'spare'})"

    def _miswired(self, terminal: str, **changes: object) -> Finding:
        mend = mended_wire(self.plant, self.machine, self.wire, channel=terminal, **changes)
        return Finding(MISWIRED, f"{self._named(terminal)} moved instead", mend)


class SwitchCheck(InputCheck):
    _is_true = False
    _looks = 0

    @cached_property
    def _moved_at(self) -> dict[str, int]:
        """By terminal: the last look at which it was not as before."""
        return {}

    def question(self) -> Question:
        subject = self.point.description
        if self._before is None:
            return Question("Look at the machine, and not at the screen. Is this true now?", subject, ("yes", "no"))
        text = "Operate this one sensor so that it changes, and then put it back."
        if self.point.name == _RELAY:
            text = "Open the guard or press the emergency stop, put it back, and then reset the safety relay."
        moved = ", ".join(map(self._named, self._moved_at))
        return Question(text, subject, ("done", "cannot"), seen=f"Moved: {moved}" if moved else "")

    def observe(self) -> None:
        self._looks += 1
        for terminal, level in self._levels().items() if self._before else ():
            if self._before and None not in (level, self._before[terminal]) and level != self._before[terminal]:
                self._moved_at[terminal] = self._looks

    def answer(self, answer: str | float) -> Finding | None:
        if self._before is None:
            self._begin()
            self._is_true = answer == "yes"
            return None
        before, own, moved = self._before, self.point.terminal, self._suspects()
        if before[own] is None:
            return Finding(NO_RESPONSE, "Its channel reports a fault")
        agreeing = [each for each in (own, *moved) if (bool(before[each]) != self.wire.invert) == self._is_true]
        if answer == "done" and not moved:
            return Finding(NO_RESPONSE, "No input moved")
        if answer == "cannot" or (own in moved and (own in agreeing or not agreeing)):
            if own not in agreeing:
                mend = mended_wire(self.plant, self.machine, self.wire, invert=not self.wire.invert)
                return Finding(INVERTED, f"It reads {'off' if self._is_true else 'on'}, and should not", mend)
            return Finding(PASSED) if answer == "done" else Finding(PARTLY, "It was not operated")
        found = next((each for each in agreeing if each != own), moved[0])
        return self._miswired(found, invert=bool(before[found]) != self._is_true)

    def _suspects(self) -> list[str]:
        moved, name = self._moved_at, self.point.name
        if len(moved) < 2 or name not in (_RELAY, *_SAFETY_CONTACTS):
            return list(moved)
        last = [each for each in moved if moved[each] == max(moved.values())]
        return last if name == _RELAY else [each for each in moved if each not in last] or last


class TransmitterCheck(InputCheck):
    _first = 0.0

    def question(self) -> Question:
        signal, (low, high) = self.signals[self.point.name], self._ends()
        if self._before is None:
            text = "Measure this with an instrument of your own. What is it now?"
            return Question(text, signal.description, unit=signal.unit)
        least = f"{LEAST_MOVE * (high - low):g} {signal.unit}".rstrip()
        return Question(f"Change it by {least} at least. What is it now?", signal.description, ("cannot",), signal.unit)

    def answer(self, answer: str | float) -> Finding | None:
        if self._before is None:
            self._first = float(answer)
            self._begin()
            return None
        own, span = self.point.terminal, self._ends()[1] - self._ends()[0]
        if answer == "cannot":
            return self._compared([(self._first, self._before[own])]) or Finding(PARTLY, "It was read at one value")
        change, after = float(answer) - self._first, self._levels()
        if abs(change) < LEAST_MOVE * span * (1 - 1e-9):
            raise Refused("That is too near the first value to tell")
        shares = {
            terminal: (level - before) * self.wire.gain / change
            for terminal, level in after.items()
            if level is not None and (before := self._before[terminal]) is not None
        }
        if own in shares and abs(shares[own]) < 0.25:
            other = min(shares, key=lambda terminal: abs(abs(shares[terminal]) - 1))
            return self._miswired(other) if abs(shares[other]) >= 0.25 else Finding(NO_RESPONSE, "No input moved")
        if shares.get(own, 0) < 0:
            return Finding(INVERTED, "It falls as the true value rises", self._scaled(answer, after[own]))
        readings = [(self._first, self._before[own]), (float(answer), after[own])]
        return self._compared(readings, self._scaled(answer, after[own])) or Finding(PASSED)

    def _ends(self) -> tuple[float, float]:
        """Of its channel's span, or else of its declared range."""
        span = self.plant.devices[self.wire.device].channels()[self.wire.channel].span
        ends = (
            [end * self.wire.gain + self.wire.offset for end in span] if span else self.signals[self.point.name].range
        )
        return (min(ends), max(ends)) if ends and max(map(abs, ends)) < 1e12 else (0.0, 100.0)

    def _compared(self, readings: list[tuple[float, float | None]], mend: str = "") -> Finding | None:
        low, high = self._ends()
        for truth, level in readings:
            if level is None:
                return Finding(NO_RESPONSE, "Its channel reports a fault")
            if abs((value := level * self.wire.gain + self.wire.offset) - truth) > TOLERANCE * (high - low):
                return Finding(MISREADS, f"It reads {value:.4g} at {truth:g}", mend)
        return None

    def _scaled(self, truth: str | float, level: float | None) -> str:
        """The scale that goes through both readings."""
        first = self._before and self._before[self.point.terminal]
        if first is None or level is None or isinstance(first, dict) or level == first:
            return ""
        span = self.plant.devices[self.wire.device].channels()[self.wire.channel].span
        gain, raw = (float(truth) - self._first) / (level - first), span or (first, level)
        scale = [float(f"{self._first + (end - first) * gain:.3g}") for end in raw]
        return mended_wire(self.plant, self.machine, self.wire, scale=scale, raw=not span and list(raw))


class CounterCheck(InputCheck):
    def question(self) -> Question:
        if self._before is None:
            return Question("Is this standing still?", self.point.description, ("yes",))
        return Question("Move it forwards by hand, so that it counts.", self.point.description, ("done",))

    def answer(self, answer: str | float) -> Finding | None:
        if self._before is None:
            self._begin()
            return None
        half = COUNTER_RANGE // 2
        counts = {
            terminal: count
            for terminal, level in self._levels().items()
            if level is not None and (before := self._before[terminal]) is not None
            if (count := int(level - before + half) % COUNTER_RANGE - half)
        }
        if (count := counts.get(self.point.terminal, 0)) < 0:
            return Finding(INVERTED, "It counts backwards. Exchange its tracks A and B")
        if count:
            return Finding(PASSED, f"It counted {count}")
        return self._miswired(next(iter(counts))) if counts else Finding(NO_RESPONSE, "No input moved")

"""The check of an output, which the scan switches on for as long as a key is held, and that of a device's cable."""

from controller.commissioning.checkout.check import Check, Question
from controller.commissioning.checkout.points import (
    INTERLOCKED,
    INVERTED,
    MISWIRED,
    NO_RESPONSE,
    PASSED,
    Finding,
    line_of_link,
    mended_wire,
)
from controller.core.orders import Refused

_INTERLOCK = "an interlock: "


class OutputCheck(Check):
    _was_on = False
    _interlock = _wrong_response = ""

    def question(self) -> Question:
        name, kind = self.point.name, self.machine.wires[self.point.name].kind
        others = [w.signal for w in self.machine.wires.values() if (w.output, w.kind) == (True, kind)]
        seen = "It has been on" * self._was_on or (self._interlock and f"An interlock keeps it off: {self._interlock}")
        if self._wrong_response:
            seen = f"{self._wrong_response} moved, which belongs to another part, so every output was dropped"
        text = "Stand clear, and hold the key. After the horn, this one output is on. Does it act?"
        answers = ("yes", "no", "opposite", "other")
        return Question(text, self.point.description, answers, None, [n for n in others if n != name], name, seen)

    def observe(self) -> None:
        def tag(name: str) -> str:
            return self.tag(self.machine.name, name) or ""

        if tag("Jog").endswith(f" {self.point.name}"):
            self._was_on |= bool(tag(f"Signals.{self.point.name}"))
            self._wrong_response = tag("Commissioning.WrongResponse") or self._wrong_response
            if (waiting := tag("WaitingFor")).startswith(_INTERLOCK):
                self._interlock = waiting.removeprefix(_INTERLOCK)

    def answer(self, answer: str | float) -> Finding:
        if not (self._was_on or self._wrong_response):
            raise Refused("It has not been on yet: hold the key until the horn has ended")
        wire, moved = self.machine.wires[self.point.name], self._wrong_response
        if answer == "yes":
            return Finding(PASSED, moved and f"{moved} moved too")
        if answer == "opposite":
            may_invert = not getattr(self.signals[wire.signal], "actuator", True)
            mend = mended_wire(self.plant, self.machine, wire, invert=not wire.invert) if may_invert else ""
            return Finding(INVERTED, "It acts while its output is off", mend)
        if other := self.machine.wires.get(str(answer).removeprefix("other ")):
            mend = mended_wire(self.plant, self.machine, other, channel=self.point.terminal)
            return Finding(MISWIRED, f"{other.signal} acted instead", mend)
        return Finding(MISWIRED, f"{moved} moved instead") if moved else Finding(NO_RESPONSE, "Nothing acted")

    def skip(self) -> Finding:
        return Finding(INTERLOCKED, self._interlock) if self._interlock and not self._was_on else super().skip()


class CableCheck(Check):
    lights_lamps = True
    _finding: Finding | None = None
    _lost: tuple[str, ...] = ()

    def question(self) -> Question:
        name, device = self.point.name, self.plant.devices[self.point.name]
        if self._finding:
            return Question("Plug the cable back in, and wait until the device answers.", name, ("done",))
        seen = f"Not answering: {', '.join(self._lost)}" if self._lost else ""
        users = [
            each for each in self.plant.machines.values() if name in each.devices and each.name != self.machine.name
        ]
        if users and not seen:
            seen = f"This aborts {', '.join(each.name for each in users)} too"
        if device.watchdog_s and any(wire.output and wire.device == name for wire in self.machine.wires.values()):
            text = "Pull this device's data cable. Does it drop its outputs, or show its watchdog's fault?"
            return Question(text, name, ("yes", "no"), seen=seen)
        return Question("Pull this device's data cable.", name, ("done",), seen=seen)

    def observe(self) -> None:
        self._lost = tuple(dict.fromkeys((*self._lost, *self._offline())))

    def answer(self, answer: str | float) -> Finding | None:
        if self._finding:
            if offline := self._offline():
                raise Refused(f"The device {offline[0]} gives no answer")
            return self._finding
        if not self._lost:
            raise Refused("Every device still answers")
        if self.point.name not in self._lost:
            mend = line_of_link(self.plant, self.point.terminal)
            self._finding = Finding(MISWIRED, f"{self._lost[0]} fell silent instead", mend)
        else:
            self._finding = Finding(NO_RESPONSE, "Its watchdog did not act") if answer == "no" else Finding(PASSED)
        return None

    def _offline(self) -> list[str]:
        return [name for name in self.machine.devices if self.tag("System", f"Devices.{name}.Online") is False]

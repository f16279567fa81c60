"""The order of a checkout: which point is next, and when a failure must be mended before it goes on."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict
from typing import Any

from controller.commissioning.checkout.check import Check, ReadTag
from controller.commissioning.checkout.inputs import CounterCheck, SwitchCheck, TransmitterCheck
from controller.commissioning.checkout.outputs import CableCheck, OutputCheck
from controller.commissioning.checkout.points import (
    FAILURES,
    FORMAT,
    INTERLOCKED,
    NO_RESPONSE,
    Point,
    points_of,
)
from controller.core.orders import Invalid, Refused
from controller.plant import Kind, Machine, Plant
from controller.plant.problems import choose_from

_OF_INPUTS = {Kind.DIGITAL: SwitchCheck, Kind.ANALOG: TransmitterCheck, Kind.COUNTER: CounterCheck}

#: As it is stored: `point`, `wiring`, `verdict`, `detail` and `mend`, with the `user` and the `time`.
Result = dict[str, Any]


class Walk:
    def __init__(self, plant: Plant, machine: Machine, tag: ReadTag, stored: Iterable[Result]) -> None:
        """`stored` are the results so far, oldest first."""
        self._plant, self._machine, self._tag = plant, machine, tag
        self._signals = machine.logic.declaration("io")().by_name
        self._points = {point.key: point for point in points_of(plant, machine)}
        latest = {result["point"]: result for result in stored}
        self.results = {
            key: result for key, result in latest.items() if key in self._points and self._is_valid(key, result)
        }
        #: The points that are to be asked although they have a result.
        self._again: list[str] = []
        self.check: Check | None = None
        self.lamps_are_lit = False

    def resume(self) -> None:
        """What has failed may have been mended meanwhile, and the machine jogged to where an interlock allows more."""
        self._again = [key for key in self._points if self._verdict(key) in (*FAILURES, INTERLOCKED)]
        self._go_on()

    def ask_again(self, key: str) -> None:
        if key not in self._points:
            raise Invalid(f"There is no point {key!r}. {choose_from(key, self._points)}")
        self._again = list(dict.fromkeys([key, *self._again]))
        self._go_on()

    def answer(self, text: str, keep: Callable[[Result], Result]) -> None:
        """`keep` stores a result, and adds its user and its time. Raises `Refused`."""
        if (check := self.check) is None:
            raise Refused("There is no question to answer")
        check.observe()
        finding = check.skip() if text == "skip" else check.answer(_one_of(text, check))
        if finding:
            key = check.point.key
            self.results[key] = keep({"format": FORMAT, "point": key, "wiring": check.point.wiring, **asdict(finding)})
            self._again = [each for each in self._again if each != key]
            self._go_on()

    def as_json(self) -> dict[str, Any]:
        check, verdicts = self.check, [self._verdict(key) for key in self._points]
        return {
            "format": FORMAT,
            "points": [
                asdict(point) | {"point": key, "has_failed": self._verdict(key) in FAILURES} | self.results.get(key, {})
                for key, point in self._points.items()
            ],
            "left": verdicts.count(""),
            "failed": sum(verdict in FAILURES for verdict in verdicts),
            "question": check
            and {"point": check.point.key, "terminal": check.point.terminal, **asdict(check.question())},
        }

    def _go_on(self) -> None:
        again = [self._points[key] for key in self._again]
        waiting = [*again, *(point for key, point in self._points.items() if key not in self.results)]
        point = next(filter(self._may_be_asked, waiting), None)
        if point is None:
            self.check = None
            return
        kind = {"output": OutputCheck, "cable": CableCheck}.get(point.kind)
        kind = kind or _OF_INPUTS[self._machine.wires[point.name].kind]
        self.check = kind(point, self._plant, self._machine, self._signals, self._tag)

    def _may_be_asked(self, point: Point) -> bool:
        """The interlocks protect nothing unless the inputs are right, and each output moves what its name says."""
        if point.kind == "input":
            return True
        for key, other in self._points.items():
            verdict = self._verdict(key)
            if other.kind == "input" and (not verdict or verdict in FAILURES):
                return False
            is_unsafe = verdict in FAILURES and (verdict != NO_RESPONSE or key == "horn")
            if other.kind == "output" and is_unsafe and self._verdict(point.key) not in FAILURES:
                return False
        return point.kind == "cable" or point.name == "horn" or bool(self._verdict("horn"))

    def _verdict(self, key: str) -> str:
        return str(self.results.get(key, {}).get("verdict", ""))

    def _is_valid(self, key: str, result: Mapping[str, Any]) -> bool:
        return bool(result["wiring"] == self._points[key].wiring)


def _one_of(text: str, check: Check) -> str | float:
    question = check.question()
    offered = [*(each for each in question.answers if each != "other"), *(f"other {name}" for name in question.others)]
    if text in offered:
        return text
    try:
        if question.unit is not None and math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    wanted = [*["a number"] * (question.unit is not None), *question.answers, "skip"]
    raise Invalid(f"{text!r} does not answer this. Give one of: {', '.join(wanted).replace('other', 'other OUTPUT')}")

"""What the checks of all kinds of point share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from controller.commissioning.checkout.points import SKIPPED, Finding, Point
from controller.core.signals import Signal
from controller.plant import Machine, Plant

#: Gives the value of a tag, by its machine or `System` and by its name, or None.
ReadTag = Callable[[str, str], Any]


@dataclass(frozen=True)
class Question:
    text: str
    #: What the text speaks of, in the machine's own words.
    subject: str = ""
    #: Besides `skip`. With a `unit`, a number answers it too.
    answers: tuple[str, ...] = ()
    unit: str | None = None
    #: The outputs that `other` may name, as in `other pump`.
    others: list[str] = field(default_factory=list)
    #: The output that is on while the key is held.
    holds: str = ""
    #: What the controller has seen meanwhile.
    seen: str = ""


class Check:
    """Of one point. `observe` is called often, and `answer` gives the finding, or None if there is more to ask."""

    lights_lamps = False

    def __init__(self, point: Point, plant: Plant, machine: Machine, signals: dict[str, Signal], tag: ReadTag) -> None:
        self.point, self.plant, self.machine, self.signals, self.tag = point, plant, machine, signals, tag

    def question(self) -> Question:
        raise NotImplementedError

    def observe(self) -> None:
        pass

    def answer(self, answer: str | float) -> Finding | None:
        """It is one that the question offers. Raises `Refused`."""
        raise NotImplementedError

    def skip(self) -> Finding:
        return Finding(SKIPPED)

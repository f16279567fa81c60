"""What can be put on a simulation's timetable, each as the option of `taktline simulate` that gives it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

from controller.core.orders import Scalar
from controller.core.packml import Command
from controller.plant.problems import choose_from
from sim_hardware.bench.rig import JOG_REPEAT_S

_TIMED = re.compile(r"(?P<name>.+)@(?P<at>\d+(\.\d*)?)(:(?P<lasts>\d+(\.\d*)?))?")
_COMMANDS = {command.name.lower(): command for command in Command}
_LONGEST_JOG_S = 3600

#: When it is made, the tag, and the value.
Write = tuple[float, str, Scalar]


def _seconds(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class TimedFault:
    OPTION: ClassVar = "--fault"

    name: str
    at_s: float
    lasts_s: float = math.inf

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := _TIMED.fullmatch(text)):
            raise ValueError(
                f"A fault is written NAME@SECONDS or NAME@SECONDS:DURATION, as in estop@30:5, not {text!r}"
            )
        return cls(found["name"], float(found["at"]), float(found["lasts"] or math.inf))

    def __str__(self) -> str:
        lasts = f":{_seconds(self.lasts_s)}" if math.isfinite(self.lasts_s) else ""
        return f"{self.name}@{_seconds(self.at_s)}{lasts}"


@dataclass(frozen=True)
class TimedCommand:
    OPTION: ClassVar = "--send"

    command: Command
    at_s: float
    #: `MACHINE:`, if it is for one machine of a line.
    prefix: str = ""

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := _TIMED.fullmatch(text)) or found["lasts"]:
            raise ValueError(f"A command is written COMMAND@SECONDS, as in hold@30, not {text!r}")
        machine, colon, name = found["name"].rpartition(":")
        if (name := name.lower()) not in _COMMANDS:
            raise ValueError(f"There is no command {name!r}. {choose_from(name, _COMMANDS)}")
        return cls(_COMMANDS[name], float(found["at"]), machine + colon)

    def writes(self) -> Iterator[Write]:
        yield self.at_s, f"{self.prefix}Command", self.command.value

    def __str__(self) -> str:
        return f"{self.prefix}{self.command.name.lower()}@{_seconds(self.at_s)}"


@dataclass(frozen=True)
class TimedWrite:
    OPTION: ClassVar = "--write"

    tag: str
    text: str
    at_s: float

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := _TIMED.fullmatch(text)) or found["lasts"] or "=" not in found["name"]:
            raise ValueError(f"A write is written TAG=VALUE@SECONDS, as in Recipe=500@30, not {text!r}")
        tag, _, value = found["name"].partition("=")
        return cls(tag, value, float(found["at"]))

    def writes(self) -> Iterator[Write]:
        yield self.at_s, self.tag, self.text

    def __str__(self) -> str:
        return f"{self.tag}={self.text}@{_seconds(self.at_s)}"


@dataclass(frozen=True)
class TimedJog:
    OPTION: ClassVar = "--jog"

    name: str
    at_s: float
    lasts_s: float

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := _TIMED.fullmatch(text)) or not 0 < float(found["lasts"] or 0) <= _LONGEST_JOG_S:
            raise ValueError(
                f"A jog is written NAME@SECONDS:DURATION, as in turn@30:4, and lasts an hour at most, not {text!r}"
            )
        return cls(found["name"], float(found["at"]), float(found["lasts"]))

    def writes(self) -> Iterator[Write]:
        machine, colon, name = self.name.rpartition(":")
        for repeat in range(math.ceil(self.lasts_s / JOG_REPEAT_S - 1e-6)):
            yield self.at_s + repeat * JOG_REPEAT_S, f"{machine}{colon}Jog", name
        yield self.at_s + self.lasts_s, f"{machine}{colon}Jog", ""

    def __str__(self) -> str:
        return f"{self.name}@{_seconds(self.at_s)}:{_seconds(self.lasts_s)}"


TimedOrder = TimedCommand | TimedWrite | TimedJog

"""What the plant file says of a line, and its parameters and alarms."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import ClassVar

from pydantic import Field

from controller.core import Alarm, MachineAlarms, Parameters, Reaction, Setup


@dataclass(frozen=True)
class Layout:
    #: From the infeed to the outfeed.
    machines: tuple[str, ...]
    #: How many products fit between each and the next.
    buffers: tuple[int, ...]


@dataclass
class LineSetup(Setup):
    layout: Layout


def common_recipes(books: Iterable[Collection[str]]) -> list[str]:
    """Those that a line can choose for machines with these. A machine that has only one runs it with any product."""
    choices = [book for book in books if len(book) > 1]
    return [name for book in choices[:1] for name in book if all(name in other for other in choices)]


class LineParameters(Parameters):
    # Each machine has its own horn, its own limit on halting and its own forces, and so the line has none.
    horn_s: ClassVar[float] = 0.0  # type: ignore[misc]
    halt_timeout_s: ClassVar[float] = math.inf  # type: ignore[misc]
    force_expiry_s: ClassVar[float] = 0.0  # type: ignore[misc]

    start_wait_s: float = Field(
        20, ge=1, le=3600, description="Longest wait for a machine to run up, before the one upstream is started too"
    )
    transit_s: float = Field(10, ge=0.5, le=3600, description="Longest time that a product takes to cross a buffer")


class LineAlarms(MachineAlarms):
    machine_halted = Alarm(
        "A machine of the line has halted",
        Reaction.WARN,
        cause="An alarm or a command has halted it.",
        consequence="The others run on until they are starved or blocked, and resume by themselves.",
        remedy="Start that machine again, or Stop the line.",
    )
    start_failed = Alarm(
        "A machine of the line did not start",
        Reaction.HOLD,
        cause="It refused its start, or halted while the line was starting.",
        consequence="No further machine is started, and those that run are held.",
        remedy="See to that machine, then Unhold the line.",
    )
    recipes_differ = Alarm(
        "The machines have different recipes",
        Reaction.HOLD,
        cause="A recipe was chosen at one machine alone.",
        remedy="Stop the line, and choose its recipe.",
    )

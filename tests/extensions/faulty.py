"""Extensions with every slip that we could think of. The tests copy this file into a user's folder."""

import asyncio
import sys
import time
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Annotated, Literal, NamedTuple

from pydantic import Field
from stamper import Stamper

from controller.extension import Extension, File, Refused, Role, method


class Echo(NamedTuple):
    flag: bool
    count: int
    mass_g: float
    side: str
    blob: bytes
    next_day: datetime
    sizes: list[int]
    user: str


class Slips(Extension):
    is_let_go = False

    @method("Gives back what it is given", role=Role.VIEWER)
    def echo(
        self,
        flag: bool,
        count: int,
        mass_g: Annotated[float, Field(le=500, description="Net")],
        side: Literal["left", "right"],
        blob: bytes,
        day: datetime,
        sizes: list[int],
    ) -> Echo:
        return Echo(flag, count, mass_g, side, blob, day + timedelta(days=1), sizes, self.user)

    @method("Fails", role=Role.VIEWER, within_s=600)
    async def slip(self, how: str) -> int:
        match how:
            case "exits":
                sys.exit(3)
            case "loops":
                await asyncio.sleep(0)
                while True:
                    pass
            case "sleeps":
                time.sleep(600)  # noqa: ASYNC251
            case "cancels":
                raise asyncio.CancelledError
            case "refuses":
                raise Refused("The ink is out")
            case "misspells":
                return self.read("Counts.God")
            case "reads":
                return self.read("Counts.Good")
            case "forges":
                await self.records.add("note", client="someone else")
        return {"text": "7", "nothing": None, "huge": 1 << 40, "pair": (1, 2)}[how]

    @method("Never returns", role=Role.VIEWER, within_s=0.05)
    async def hang(self) -> None:
        while not Slips.is_let_go:
            with suppress(asyncio.CancelledError):
                await asyncio.sleep(0.05)

    @method("Returns when it is let go", role=Role.VIEWER, within_s=600)
    async def wait(self) -> None:
        while not Slips.is_let_go:  # noqa: ASYNC110
            await asyncio.sleep(0.01)

    @method("A file of this size", role=Role.VIEWER)
    async def file(self, megabytes: int) -> File:
        return File(bytes(megabytes << 20), "half \ud800.bin")

    @method("Adds records", role=Role.OPERATOR, within_s=600)
    async def note(self, length: int, times: int) -> None:
        for _ in range(times):
            await self.records.add("note", name="any key will do", text="x" * length)


def clashing(name):
    async def own(self) -> None:
        pass

    async def other(self) -> None:
        pass

    mark = method("Clashes", role=Role.VIEWER)
    return type("Clash", (Extension,), {"innocent": mark(other), name: mark(own)})


SignOff, State, Stop, Twice = map(clashing, ("sign_off", "state", "stop", "echo"))


class Unbuilt(Extension):
    def __init__(self, host):
        raise OSError("no printer")


class Untyped(Extension):
    @method("Lacks a type", role=Role.VIEWER)
    async def untyped(self, lot) -> None:
        pass


class Faulty(Stamper):
    EXTENSIONS = (
        *(f".faulty:{name}" for name in ("Slips", "SignOff", "State", "Stop", "Twice", "Unbuilt", "Untyped", "Faulty")),
        *(".exits:Anything", ".missing:Anything", "sieve_lba"),
    )


class Older(Stamper):
    EXTENSIONS = {"ram": 40}  # noqa: RUF012

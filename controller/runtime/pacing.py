"""The scan's rhythm on the wall clock: tick, read, decide, write."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from controller.plant.links import SerialPortSettings
from controller.plant.model import Cell
from controller.runtime.scan import READ_SHARE, Scan

#: The scan counts as running late while more than this share of its recent cycles have overrun.
_LATE_SHARE = 0.1
_RECENT_S = 5.0


@dataclass
class Timing:
    overruns: int = 0
    #: From a cycle's due time to its decision: the last cycle's, and the worst so far.
    last_s: float = 0.0
    worst_s: float = 0.0


class LinkPace:
    """Keeps one link's owner in step with the scan."""

    def __init__(self, may_be_prompt: bool, deadline_s: float, has_read: Callable[["LinkPace"], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._may_be_prompt = may_be_prompt
        self._deadline_s = deadline_s
        self._has_read = has_read
        self._began_at = 0.0
        self._cycle: asyncio.Future[None] | None = None
        self._decision: asyncio.Future[None] | None = None
        self._undecided = False
        self._prompt = may_be_prompt

    def next_cycle(self) -> Awaitable[None]:
        self._cycle = self._loop.create_future()
        return self._cycle

    def decision(self) -> Awaitable[None]:
        self._prompt = self._may_be_prompt and self._loop.time() - self._began_at < self._deadline_s
        decision = self._decision = self._loop.create_future()
        if self._undecided:
            self._has_read(self)
        else:
            self.decided()
        return decision

    def begin(self, now: float) -> bool:
        """Returns whether this link's inputs are worth waiting for: a link that was slow last time is not."""
        self._undecided = True
        if self._cycle is None or self._cycle.done():
            return False
        self._began_at = now
        self._cycle.set_result(None)
        return self._prompt

    def decided(self) -> None:
        self._undecided = False
        if self._decision and not self._decision.done():
            self._decision.set_result(None)


class CellPace:
    """A cell's machines decide as soon as their own inputs are in, and wait for no other cell."""

    def __init__(self, scan: Scan, cell: Cell, on_decided: Callable[["CellPace"], None]) -> None:
        self.cell = cell
        self._scan = scan
        self._on_decided = on_decided
        self._now = asyncio.get_running_loop().time
        self._deadline_s = scan.plant.scan_s * cell.every * READ_SHARE
        self.paces = {
            name: LinkPace(not isinstance(link, SerialPortSettings), self._deadline_s, self._has_read)
            for name, link in scan.plant.links.items()
            if name in cell.links
        }
        self._awaited: set[LinkPace] = set()
        #: The machines that have yet to decide in this cycle, and when they must.
        self._due: list[str] | None = None
        self._late_at = 0.0

    def begin(self, now: float) -> None:
        self.decide()
        self._due, self._late_at = self._scan.due(self.cell), now + self._deadline_s
        for pace in self.paces.values():
            if pace.begin(now):
                self._awaited.add(pace)
        if not self._awaited:
            self.decide()

    def decide(self) -> None:
        if (due := self._due) is not None:
            self._due = None
            self._awaited.clear()
            self._scan.decide_for(due, self._now())
            for pace in self.paces.values():
                pace.decided()
            self._on_decided(self)

    def decide_unless_it_can_wait(self, until: float) -> None:
        if until > self._late_at:
            self.decide()

    def _has_read(self, pace: LinkPace) -> None:
        self._awaited.discard(pace)
        if not self._awaited:
            self.decide()


class ScanTimer:
    """Time is the event loop's monotonic clock, which a step of the wall clock does not move."""

    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        self._loop = asyncio.get_running_loop()
        self._period_s = scan.plant.scan_s
        cells = [CellPace(scan, cell, self._note_decided) for cell in scan.cells]
        self.paces = {name: pace for cell in cells for name, pace in cell.paces.items()}
        #: A cycle waits for those that have the plant's period. The others may go on through several.
        self._quick = [each for each in cells if each.cell.every == 1]
        self._slow = [each for each in cells if each.cell.every > 1]
        self._undecided: set[CellPace] = set()
        self._all_decided: asyncio.Future[None] = self._loop.create_future()
        self._due_at = self._loop.time()
        self._overran_at: deque[float] = deque()
        self.timing = Timing()

    async def cycle(self) -> None:
        loop = self._loop
        await asyncio.sleep(self._due_at - loop.time())
        now = loop.time()
        self._scan.begin(now)
        self._undecided, self._all_decided = set(self._quick), loop.create_future()
        for each in self._quick:
            each.begin(now)
        for each in self._slow:
            if each.cell.is_due(self._scan.cycles):
                each.begin(now)
            else:
                each.decide_unless_it_can_wait(now + self._period_s)
        if self._undecided:
            deadline = loop.call_at(now + self._period_s * READ_SHARE, self._stop_waiting)
            await self._all_decided
            deadline.cancel()
            for each in self._quick:
                each.decide()
        self._account(loop.time())
        # Let the links write before the caller does anything else.
        await asyncio.sleep(0)

    async def turn_links(self) -> None:
        """One cycle for the links alone, in which the machines decide nothing."""
        for pace in self.paces.values():
            pace.begin(self._loop.time())
            pace.decided()
        await asyncio.sleep(self._period_s)

    def _note_decided(self, cell: CellPace) -> None:
        if cell in self._undecided:
            self._undecided.remove(cell)
            if not self._undecided:
                self._stop_waiting()

    def _stop_waiting(self) -> None:
        if not self._all_decided.done():
            self._all_decided.set_result(None)

    def _account(self, now: float) -> None:
        timing = self.timing
        timing.last_s = now - self._due_at
        timing.worst_s = max(timing.worst_s, timing.last_s)
        # Missed cycles are dropped, not run in a burst.
        missed = int(timing.last_s / self._period_s)
        self._due_at += (missed + 1) * self._period_s
        if missed:
            timing.overruns += 1
            self._overran_at.append(now)
        if self._overran_at:
            if self._overran_at[0] < now - _RECENT_S:
                self._overran_at.popleft()
            late = len(self._overran_at) > _LATE_SHARE * _RECENT_S / self._period_s
            for unit in self._scan.units.values():
                unit.running_late = late

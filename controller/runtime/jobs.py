"""What the server can ask of the scan besides orders. Each job is a generator, which is resumed once after each scan.

What it yields is sent to the server as a part of the result, unless it is None. It refuses by raising `Refused`.
"""

import base64
import pickle
from collections.abc import Callable, Generator, Mapping
from dataclasses import asdict
from itertools import islice
from typing import Any

from controller.core.boundary import Withheld
from controller.core.orders import Refused
from controller.core.plain import plain_data
from controller.core.waits import Waits
from controller.runtime.online_change import Change, make_change
from controller.runtime.sampling import Sampler
from controller.runtime.scan import Scan
from controller.runtime.tags import Tag

Job = Generator[Any, None, None]

#: About half a millisecond's work.
_LINES_A_SCAN = 25
_ROWS_AT_ONCE, _MOST_ROWS_AT_ONCE = 10, 100
_LARGEST_REPORT = 1_000_000


def as_text(change: Change) -> str:
    """Only the server sends one, and only what it has made from the files on this PC."""
    return base64.b64encode(pickle.dumps(change)).decode()


class Jobs:
    def __init__(
        self, scan: Scan, tags: Mapping[str, Mapping[str, Tag]], on_change: Callable[[str, dict[str, Tag]], None]
    ) -> None:
        """`on_change` is given a machine's new tags."""
        self._scan, self._tags, self._on_change = scan, tags, on_change
        self._waits: dict[str, Waits] = {}
        self._noting: set[str] = set()

    def why(self, machine: str) -> Job:
        scan = self._scan
        while machine in self._noting:
            yield
        self._noting.add(machine)
        try:
            # A step that was entered in a scan may have had no condition asked yet, and so has a second chance.
            for _ in range(2):
                unit = scan.units[machine]
                waits, began_at = self._waits.setdefault(machine, Waits(unit)), unit.boundary.now
                with scan.probing(machine, waits.noting):
                    while unit.boundary.now == began_at and unit is scan.units[machine]:
                        yield
                try:
                    report = unit.ask(waits.report)
                except Withheld:
                    report = {"steps": [], "interlocks": [], "methods": [], "times": {}}
                if all(step["for_s"] for step in report["steps"]):
                    break
        finally:
            self._noting.discard(machine)
        yield plain_data(report | {"state": unit.logic.state.title}, _LARGEST_REPORT)[0]

    def trace(self, machine: str, names: list[str]) -> Job:
        """Until it is ended."""
        sampler = Sampler(names, lambda: self._tags[machine])
        with self._scan.probing(machine, sampler.after_step):
            while True:
                waiting = len(sampler.rows)
                count = min(waiting, _MOST_ROWS_AT_ONCE) if waiting >= _ROWS_AT_ONCE else 0
                yield [sampler.rows.popleft() for _ in range(count)] or None

    def recent(self, machine: str) -> Job:
        """The lines of the last half minute's recordings, each under its number."""
        if self._scan.plant.machines[machine].layout:
            raise Refused("A line has no program of its own. Reload one of its machines")
        for number, recording in enumerate(self._scan.recorders[machine].recent()):
            while lines := list(islice(recording, _LINES_A_SCAN)):
                yield number, lines

    def change(self, machine: str, change: str, client: str, is_undo: bool) -> Job:
        if machine not in self._scan.recorders:
            raise Refused("This scan keeps no recordings, which an online change needs")
        wanted = pickle.loads(base64.b64decode(change))
        succession, tags = yield from make_change(self._scan, wanted, client, is_undo)
        self._waits.pop(machine, None)
        self._on_change(machine, tags)
        yield asdict(succession)

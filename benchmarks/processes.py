"""What the wall-clock benchmarks share: a demo to measure, and a process's use of memory and CPU."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TypeVar

from controller.plant import SHIPPED_PLANT
from docs.marked import DOCS, fill, table
from sim_hardware.bench.launch import Launched, launch
from sim_hardware.bench.wire_rig import Connection

T = TypeVar("T")
_START_WITHIN_S = 240.0


@contextmanager
def demo(
    only: Sequence[str] = (), idle: bool = False, hmi: bool = False
) -> Iterator[tuple[Path, Launched, Connection]]:
    with (
        tempfile.TemporaryDirectory() as name,
        launch(SHIPPED_PLANT, Path(name), idle=idle, only=only, hmi=hmi) as launched,
        closing(Connection(launched.endpoints, launched.login, Path(name))) as connection,
    ):
        yield Path(name), launched, connection


@contextmanager
def running(command: Sequence[object], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    with (
        log.open("wb") as file,
        subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, stdout=file, stderr=file) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()


def wait_until(found: Callable[[], T], log: Path) -> T:
    gives_up_at = time.monotonic() + _START_WITHIN_S
    while not (result := found()):
        if time.monotonic() > gives_up_at:
            raise RuntimeError(f"It did not start:\n{log.read_text()}")
        time.sleep(0.02)
    return result


def memory_mb(pid: int) -> float:
    """Resident, shared libraries included."""
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def usual_memory_mb(*pids: int) -> list[float]:
    """The median of several looks, because a login takes 19 MB for a few hundredths of a second."""
    looks = []
    for _ in range(9):
        looks.append([memory_mb(pid) for pid in pids])
        time.sleep(0.11)
    return list(map(statistics.median, zip(*looks, strict=True)))


def cpu_s(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def publish(name: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a table, and put it in docs/performance.md."""
    text, page = table(headings, rows), DOCS / "performance.md"
    print(f"\n{text}\n", flush=True)
    page.write_text(fill(page.read_text(encoding="utf-8"), {name: text}), encoding="utf-8")

"""The CPU time of a scan of the four machines under five clients, and the memory: python -m benchmarks.cost"""

import statistics
import sys
import time

from benchmarks.clients import five_clients
from benchmarks.plants import bench, shipped, simulator
from benchmarks.processes import cpu_s, publish, running, usual_memory_mb, wait_until
from benchmarks.producing import producing
from benchmarks.release import RELEASE, by_turns

_ROUNDS, _MEASURE_S = 3, 15
#: For which the bare loop must have exchanges to repeat.
_LONGEST_TURN_S = 90
_HEADINGS = ["", "CPU time a scan, ms", "The bare loop's", "Against the bare loop's", "Against the release's"]


def beside(bare_loop: int) -> dict[str, float]:
    """A shared PC's speed drifts by a third within a minute, and the bare loop's drifts with it."""
    with bench(shipped()) as ours, five_clients(ours.plant_file, ours.login):

        def counts() -> tuple[float, ...]:
            return time.monotonic(), cpu_s(ours.pids["scan"]), cpu_s(bare_loop), ours.scans_and_overruns()[0]

        with producing([ours.rig(name) for name in shipped()["machines"]]):
            before = counts()
            time.sleep(_MEASURE_S)
            lasted_s, scan_s, bare_s, scans = (new - old for old, new in zip(before, counts(), strict=True))
        size_mb = sum(usual_memory_mb(ours.pids["scan"], ours.pids["server"]))
    ms, bare_ms = 1000 * scan_s / scans, bare_s / lasted_s * shipped()["scan_ms"]
    return {"ms": ms, "bare_ms": bare_ms, "times": ms / bare_ms, "mb": size_mb, "ready_s": ours.ready_after_s}


def main() -> None:
    with simulator(shipped()) as simulated:
        command = [sys.executable, "-m", "benchmarks.bare_loop", simulated.plant_file, 2 * _ROUNDS * _LONGEST_TURN_S]
        with running(command, log := simulated.plant_file.with_name("bare.log")) as bare_loop:
            wait_until(lambda: "repeating" in log.read_text(), log)
            taken = by_turns(_ROUNDS, beside, bare_loop.pid)
            if bare_loop.poll() is not None:
                sys.exit(f"The bare loop ended early, so nothing is written:\n{log.read_text()}")
    rows = []
    for version, turns in taken.items():
        ratios = sorted(ours["times"] / theirs["times"] for ours, theirs in zip(turns, taken[RELEASE], strict=True))
        ms, bare_ms, times, mb, ready_s = (statistics.median(each[key] for each in turns) for key in turns[0])
        ratio = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})" * (version != RELEASE)
        rows.append([version, f"{ms:.2f}", f"{bare_ms:.2f}", f"{times:.2f}", ratio, f"{mb:.0f}", f"{ready_s:.1f}"])
    publish("cost", [*_HEADINGS, "Scan and server, MB", "First start, s"], rows)


if __name__ == "__main__":
    main()

"""The CPU time of a scan of the four machines under five clients, and the memory: python -m benchmarks.cost"""

import statistics
import time

from benchmarks.clients import five_clients
from benchmarks.plants import bench, shipped
from benchmarks.processes import cpu_s, publish, usual_memory_mb
from benchmarks.producing import producing
from benchmarks.release import RELEASE, TODAY, turn

_ROUNDS, _MEASURE_S = 3, 15
_BARE = "A bare loop"


def of_the_scan() -> dict[str, float]:
    with bench(shipped()) as ours, five_clients(ours.plant_file, ours.login):
        scan, server = ours.pids["scan"], ours.pids["server"]
        with producing([ours.rig(name) for name in shipped()["machines"]]):
            before_s, (scans, _) = cpu_s(scan), ours.scans_and_overruns()
            time.sleep(_MEASURE_S)
            busy_s, scans = cpu_s(scan) - before_s, ours.scans_and_overruns()[0] - scans
        size_mb = sum(usual_memory_mb(scan, server))
    return {"ms": 1000 * busy_s / scans, "mb": size_mb, "ready_s": ours.ready_after_s}


def main() -> None:
    from benchmarks.bare_loop import of_the_exchanges  # The release cannot import it.

    taken = {RELEASE: [], TODAY: [], _BARE: []}
    for _ in range(_ROUNDS):
        for version in (RELEASE, TODAY):
            taken[version].append(turn(version, of_the_scan))
        taken[_BARE].append(turn(TODAY, of_the_exchanges, _MEASURE_S))
    rows = []
    for name, turns in taken.items():
        ratios = sorted(ours["ms"] / theirs["ms"] for ours, theirs in zip(turns, taken[RELEASE], strict=True))
        medians = {key: statistics.median(each[key] for each in turns) for key in turns[0]}
        spread = f" ({ratios[0]:.2f} to {ratios[-1]:.2f})" * (name != RELEASE)
        rest = (f"{medians['mb']:.0f}", f"{medians['ready_s']:.1f}") if "mb" in medians else ("", "")
        rows.append([name, f"{medians['ms']:.2f}", f"{statistics.median(ratios):.2f}{spread}", *rest])
    headings = ["", "CPU time a scan, ms", "Against the release's", "Scan and server, MB", "First start, s"]
    publish("cost", headings, rows)


if __name__ == "__main__":
    main()

"""Copies of the shipped plant, with the scan on one core: python -m benchmarks.scale [COPIES]"""

import os
import re
import sys
import time
from copy import deepcopy
from pathlib import Path

from benchmarks.plants import PlantData, bench, shipped
from benchmarks.processes import cpu_s, publish, usual_memory_mb
from benchmarks.producing import producing
from benchmarks.release import by_turns

_MEASURE_S = 40
_HEADINGS = ["", "Machines", "The scan's core", "The other core", "Scans a second", "Overruns", "Scan and server, MB"]


def copies(times: int) -> PlantData:
    one = shipped()
    plant = one | {"links": {}, "devices": {}, "machines": {}}
    for n in range(times):
        for name, link in deepcopy(one["links"]).items():
            if isinstance(link.get("port"), str):
                link["port"] += str(n)
            elif "url" in link:
                link["url"] = f"opc.tcp://127.0.0.1:{4900 + n}"
            else:
                link["port"] += 100 * n
            plant["links"][f"{name}{n}"] = link
        for name, device in one["devices"].items():
            plant["devices"][f"{name}{n}"] = deepcopy(device) | {"link": f"{device['link']}{n}"}
        for name, machine in deepcopy(one["machines"]).items():
            for signal, wire in machine["signals"].items():
                wire = wire if isinstance(wire, dict) else {"channel": wire}
                machine["signals"][signal] = wire | {"channel": re.sub(r"\.", f"{n}.", wire["channel"], count=1)}
            plant["machines"][f"{name}{n}"] = machine
    return plant


def on_one_core(times: int) -> dict[str, float]:
    """The scan has the first core. Every other process, this one too, has the second."""
    plant, (first, second, *_) = copies(times), sorted(os.sched_getaffinity(0))
    with bench(plant) as ours:
        for name, pid in (*ours.pids.items(), ("benchmark", os.getpid())):
            for thread in Path(f"/proc/{pid}/task").iterdir():
                os.sched_setaffinity(int(thread.name), {first if name == "scan" else second})
        scan, others = ours.pids["scan"], (ours.pids["server"], ours.pids["sim"])

        def counts() -> tuple[float, ...]:
            return time.monotonic(), cpu_s(scan), sum(map(cpu_s, others)), *ours.scans_and_overruns()

        with producing([ours.rig(name) for name in plant["machines"]]):
            before = counts()
            time.sleep(_MEASURE_S)
            lasted_s, scan_s, others_s, scans, overruns = (b - a for a, b in zip(before, counts(), strict=True))
        size_mb = sum(usual_memory_mb(scan, ours.pids["server"]))
    shares = {"scan": scan_s / lasted_s, "others": others_s / lasted_s}
    return shares | {"per_s": scans / lasted_s, "overruns": overruns / scans, "mb": size_mb}


def main(times: int) -> None:
    rows = []
    for version, (taken,) in by_turns(1, on_one_core, times).items():
        shares = (f"{taken['scan']:.0%}", f"{taken['others']:.0%}")
        rows.append(
            [version, 4 * times, *shares, f"{taken['per_s']:.1f}", f"{taken['overruns']:.2%}", f"{taken['mb']:.0f}"]
        )
    publish("scale", _HEADINGS, rows)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3)

"""From an input's change to its output's write, beside two peers: python -m benchmarks.reaction [EDGES]"""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from benchmarks.clients import five_clients
from benchmarks.follower import add_follower
from benchmarks.node_red import node_red
from benchmarks.plants import Bench, PlantData, bench, shipped
from benchmarks.processes import cpu_s, publish, running
from benchmarks.producing import producing
from benchmarks.release import TODAY, by_turns
from benchmarks.stopwatch import Stopwatch, stopwatch
from controller.runtime.realtime import may_take_priority
from sim_hardware.bench.loopback import free_port

_PRIORITY = 10
OURS, FLOOR, NODE_RED, UNQUEUED = "Taktline", "The floor", "Node-RED", "Node-RED, queue off"


@contextmanager
def field(plant: PlantData, peers: list[tuple[str, int]]) -> Iterator[tuple[Bench, Stopwatch, list[int]]]:
    """Taktline and its peers, all at once, each on its own port of one stopwatch."""
    ports = [free_port() for _ in range(1 + len(peers))]
    with ExitStack() as stack:
        watch = stack.enter_context(stopwatch(ports))
        ours = stack.enter_context(bench(plant, lambda data: add_follower(data, ports[0])))
        folder, pids = ours.plant_file.parent, [pid for name, pid in ours.pids.items() if name != "server"]
        for port, (peer, period_ms) in zip(ports[1:], peers, strict=True):
            floor = running([sys.executable, "-m", "benchmarks.floor", port, period_ms], folder / f"{port}.log")
            started = floor if peer == FLOOR else node_red(folder / str(port), port, period_ms, queue=peer == NODE_RED)
            pids.append(stack.enter_context(started).pid)
        follower = ours.rig("follower")
        follower.start(within_s=120)
        follower.wait_for(lambda: (follower.run(0.5), all(watch.take()))[1], within_s=120)
        yield ours, watch, pids


def schedulers(pids: list[int]) -> Iterator[str]:
    """Gives each of them, and the simulator, the same one in turn."""
    yield "Ordinary"
    if may_take_priority(_PRIORITY):
        for pid in pids:
            os.sched_setscheduler(pid, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(_PRIORITY))
        yield "Real-time"


def _summary(reactions_ms: list[float]) -> dict[str, float]:
    cuts = statistics.quantiles(reactions_ms, n=1000, method="inclusive")
    return {
        "edges": len(reactions_ms),
        "median": cuts[499],
        "p99": cuts[989],
        "p99.9": cuts[998],
        "worst": max(reactions_ms),
    }


def under_load(edges: dict[str, int]) -> dict[str, Any]:
    """By scheduler: the reactions of each controller, and the load on the scan."""
    results, peers = {}, [FLOOR, NODE_RED, UNQUEUED]
    with (
        field(shipped(), [(peer, 10) for peer in peers]) as (ours, watch, pids),
        five_clients(ours.plant_file, ours.login),
    ):
        for scheduler in schedulers(pids):
            with producing([ours.rig(name) for name in shipped()["machines"]]):
                before = time.monotonic(), cpu_s(ours.pids["scan"]), *ours.scans_and_overruns()
                taken = watch.measure(edges[scheduler])
                after = time.monotonic(), cpu_s(ours.pids["scan"]), *ours.scans_and_overruns()
            lasted_s, busy_s, scans, overruns = (new - old for old, new in zip(before, after, strict=True))
            results[scheduler] = dict(zip([OURS, *peers], map(_summary, taken), strict=True))
            results[scheduler]["load"] = [f"{busy_s / lasted_s:.0%}", f"{overruns / scans:.2%} of {scans:,}"]
    return results


def alone(edges: int) -> dict[str, Any]:
    with field({"format": 1, "scan_ms": 1}, [(UNQUEUED, 2)]) as (_, watch, pids):
        return {
            scheduler: dict(zip([OURS, UNQUEUED], map(_summary, watch.measure(edges)), strict=True))
            for scheduler in schedulers(pids)
        }


def _rows(turns: dict[str, list[Any]], against: str, cuts: tuple[str, ...]) -> Iterator[list[object]]:
    """Each version stands with the yardstick of its own turn. The other peers are given once."""
    for scheduler in turns[TODAY][0]:
        for version, (results,) in turns.items():
            taken = {name: each for name, each in results[scheduler].items() if name != "load"}
            for name, each in taken.items():
                if version == TODAY or name in (OURS, against):
                    times = (f"{each[cut]:.1f}" for cut in ("median", *cuts, "worst"))
                    ratios = (f"{each[cut] / taken[against][cut]:.2f}" * (name != against) for cut in cuts)
                    yield [scheduler, f"**{version}**" if name == OURS else name, each["edges"], *times, *ratios]


def _headings(against: str, cuts: tuple[str, ...]) -> list[str]:
    times = (f"{cut}, ms" for cut in ("Median", *cuts, "Worst"))
    return ["Scheduler", "Controller", "Edges", *times, *(f"{cut} against {against}" for cut in cuts)]


def main(edges: int) -> None:
    turns, cuts = by_turns(1, under_load, {"Ordinary": edges // 4, "Real-time": edges}), ("p99", "p99.9")
    publish("reaction at 10 ms", _headings("the floor's", cuts), list(_rows(turns, FLOOR, cuts)))
    loads = [[each, version, *turns[version][0][each]["load"]] for each in turns[TODAY][0] for version in turns]
    publish("scan load", ["Scheduler", "", "Share of a core", "Overruns"], loads)
    turns, cuts = by_turns(1, alone, edges // 8), ("p99",)
    publish("reaction at 1 ms", _headings("Node-RED's", cuts), list(_rows(turns, UNQUEUED, cuts)))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 10_000)

"""Sizes one buffer of a line: each size is run against the same random stops."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from random import Random
from statistics import mean
from typing import Any

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.forks import Forks
from sim_hardware.bench.harm import damage_of
from sim_hardware.bench.slips.inspection import naming_slips
from sim_hardware.bench.timetable import TimedFault
from sim_hardware.bench.virtual import with_buffer

FORMAT = 1
#: An operator takes this long at least to see to a stop.
_SHORTEST_S = 1.0


@dataclass(frozen=True)
class Stops:
    """A fault that comes and goes. The times between and the durations are exponential, with these means."""

    fault: str
    every_s: float
    lasts_s: float

    @classmethod
    def parse(cls, text: str) -> "Stops":
        try:
            timed = TimedFault.parse(text)
        except ValueError:
            timed = TimedFault(text, 0)
        if not (timed.at_s >= 1 and 1 <= timed.lasts_s < math.inf):
            example = "labeller:guard_open@600:45"
            raise ValueError(
                f"A stop is written MACHINE:FAULT@EVERY:LASTS, each 1 s or more, as in {example}, not {text!r}"
            )
        return cls(timed.name, timed.at_s, timed.lasts_s)

    def drawn(self, seed: int, seconds: float) -> Iterator[TimedFault]:
        random, now = Random(f"{seed} {self.fault} stops"), 0.0
        while (now := now + random.expovariate(1 / self.every_s)) < seconds:
            lasts_s = max(random.expovariate(1 / self.lasts_s), _SHORTEST_S)
            yield TimedFault(self.fault, now, lasts_s)
            now += lasts_s

    def __str__(self) -> str:
        return f"{self.fault}@{self.every_s:g}:{self.lasts_s:g}"


@dataclass(frozen=True)
class Run:
    size: int
    seed: int
    #: By the simulator's truth.
    good_per_hour: float
    lost_s: dict[str, float]
    damage: dict[str, int]
    has_program_fault: bool


@dataclass(frozen=True)
class Sizing:
    bench: Bench
    before: str
    stops: Sequence[Stops]
    seconds: float
    #: By size.
    runs: dict[int, list[Run]]

    def rates(self, size: int) -> list[float]:
        return [run.good_per_hour for run in self.runs[size]]

    def as_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "line": self.bench.machine,
            "before": self.before,
            "stops": list(map(str, self.stops)),
            "simulated_s": self.seconds,
            "sizes": [
                {"size": size, "good_per_hour": round(mean(self.rates(size)), 1), "runs": list(map(vars, runs))}
                for size, runs in self.runs.items()
            ],
        }

    def draw(self, path: Path) -> None:
        from matplotlib.figure import Figure  # slow to import

        figure, sizes = Figure(figsize=(8, 4.2), layout="constrained"), list(self.runs)
        axes = figure.subplots()
        for number, rates in enumerate(zip(*map(self.rates, sizes), strict=True)):
            axes.plot(sizes, rates, color="#a9b4bf", linewidth=1, label=None if number else "each run")
        axes.plot(sizes, [mean(self.rates(size)) for size in sizes], "o-", color="#1f5fa8", label="mean")
        title = f"{self.bench.machine}, simulated: runs of {self.seconds / 60:g} minutes, with random stops"
        axes.set_title("\n".join([title, ", ".join(map(str, self.stops))]), loc="left", fontsize=10, parse_math=False)
        axes.set(xlabel=f"Products that fit before {self.before}", ylabel="Good products an hour", xticks=sizes)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6")
        axes.legend(frameon=False)
        figure.savefig(path, dpi=110)


def size_buffer(
    bench: Bench,
    before: str,
    sizes: Sequence[int],
    stops: Sequence[Stops],
    seconds: float,
    repeats: int,
    jobs: int | None = None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Sizing:
    """Raises `ValueError` for what the line lacks, `ProgramFault` for a slip in its Python, and `CaseLost`."""
    bench.check_program()
    rig = bench.simulation().rig
    for each in stops:
        rig.check_fault(each.fault)
    if rig.physics.buffers[bench.plant.lines[bench.machine].machines.index(before) - 1] is None:
        raise ValueError(f"In the simulator no product passes into {before}. `taktline check` says what is lacking.")
    wanted = [(size, bench.seed + number) for size in sizes for number in range(repeats)]
    ended: dict[tuple[int, int], Run] = {}
    with Forks[tuple[int, int], Run](jobs) as forks:
        waiting = wanted[::-1]
        while waiting or forks.are_running:
            if waiting and not forks.are_full:
                forks.start(key := waiting.pop(), partial(_run, bench, before, *key, stops, seconds))
            else:
                ended.update([forks.next_to_end()])
                on_progress(len(ended) / len(wanted))
    return Sizing(bench, before, stops, seconds, {size: [ended[k] for k in wanted if k[0] == size] for size in sizes})


def _run(bench: Bench, before: str, size: int, seed: int, stops: Sequence[Stops], seconds: float) -> Run:
    simulation = replace(bench, plant=with_buffer(bench.plant, bench.machine, before, size), seed=seed).simulation()
    rig = simulation.rig
    rig.operator.recovers = True
    simulation.schedule([fault for each in stops for fault in each.drawn(seed, seconds)])
    with naming_slips(rig.machine, rig):
        simulation.run_until(seconds)
    lost_s = simulation.outcome()["lost_s"]
    return Run(size, seed, rig.physics.good * 3600 / seconds, lost_s, damage_of(rig), rig.program_failed())

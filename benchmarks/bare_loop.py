"""A loop that makes the shipped plant's exchanges and nothing else: no drivers, no logic, no tags and no recorder.

The exchanges are noted in virtual time, from power-up. They are then repeated at the same moments, over the
controller's own transports, against a simulator: python -m benchmarks.bare_loop PLANT SECONDS
"""

import asyncio
import gc
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from controller.links.catalog import transport_for
from controller.links.transport import LinkError
from controller.plant import SHIPPED_PLANT, Plant, load_plant
from controller.runtime.child import PreciseLoop
from sim_hardware.bench.virtual import VirtualPlant

_MOST_FAILURES = 100


class Exchange(NamedTuple):
    cycle: int
    method: str
    arguments: tuple[Any, ...]


def _noted(plant: Plant, seconds: float) -> dict[str, list[Exchange]]:
    virtual, exchanges = VirtualPlant(plant), {name: [] for name in plant.links}

    def note(link: str, method: str, exchange: Callable[..., Any], *arguments: Any) -> Any:
        exchanges[link].append(Exchange(virtual.scan.cycles, method, arguments))
        return exchange(*arguments)

    for name, link in virtual.links.items():
        for method in {"read", "write", "ask"} & set(dir(link)):
            setattr(link, method, partial(note, name, method, getattr(link, method)))
    for operator in virtual.world.operators.values():
        operator.starts = True
    while virtual.now < seconds:
        virtual.tick()
    return exchanges


async def _repeat(plant: Plant, exchanges: dict[str, list[Exchange]]) -> None:
    """Raises once too many have failed for the loop to be doing the same work."""
    began_at, failures = time.monotonic(), 0

    async def serve(link: str) -> None:
        nonlocal failures
        transport = transport_for(plant.links[link])
        for cycle, method, arguments in exchanges[link]:
            if (early_s := began_at + cycle * plant.scan_s - time.monotonic()) > 0:
                await asyncio.sleep(early_s)
            try:
                await getattr(transport, method)(*arguments)
            except LinkError:
                if (failures := failures + 1) > _MOST_FAILURES:
                    raise

    print("repeating", flush=True)
    await asyncio.gather(*map(serve, exchanges))


if __name__ == "__main__":
    noted = _noted(load_plant(SHIPPED_PLANT), float(sys.argv[2]))
    gc.freeze()
    with asyncio.Runner(loop_factory=PreciseLoop) as runner:
        runner.run(_repeat(load_plant(Path(sys.argv[1])), noted))

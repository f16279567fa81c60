"""A loop that makes the shipped plant's exchanges and nothing else: no drivers, no logic, no tags and no recorder.

The exchanges are noted in virtual time, from power-up. They are then repeated at the same moments, over the
controller's own transports, against the simulator.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from benchmarks.plants import shipped, simulator
from controller.links.catalog import transport_for
from controller.links.transport import LinkError
from controller.plant import SHIPPED_PLANT, Plant, load_plant
from controller.runtime.child import PreciseLoop
from sim_hardware.bench.virtual import VirtualPlant

#: By then, all four machines are in Execute.
_RUN_UP_S = 12
_MOST_FAILED = 0.01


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


async def _repeat(plant: Plant, exchanges: dict[str, list[Exchange]], seconds: float) -> dict[str, float]:
    began_at, made = time.monotonic(), 0

    async def serve(link: str) -> None:
        nonlocal made
        transport = transport_for(plant.links[link])
        for cycle, method, arguments in exchanges[link]:
            if (early_s := began_at + cycle * plant.scan_s - time.monotonic()) > 0:
                await asyncio.sleep(early_s)
            with suppress(LinkError):
                await getattr(transport, method)(*arguments)
                made += 1
        await transport.close()

    links = asyncio.gather(*map(serve, exchanges))
    await asyncio.sleep(_RUN_UP_S)
    before_s = time.process_time()
    await links
    busy_s = time.process_time() - before_s
    if made < (1 - _MOST_FAILED) * (noted := sum(map(len, exchanges.values()))):
        raise RuntimeError(f"Only {made} of the {noted} exchanges were answered")
    return {"ms": 1000 * busy_s * plant.scan_s / seconds}


def of_the_exchanges(seconds: float) -> dict[str, float]:
    exchanges = _noted(load_plant(SHIPPED_PLANT), _RUN_UP_S + seconds)
    with simulator(shipped()) as simulated, asyncio.Runner(loop_factory=PreciseLoop) as runner:
        return runner.run(_repeat(load_plant(simulated.plant_file), exchanges, seconds))

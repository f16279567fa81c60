"""The simulator on the wall clock, behind real servers."""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field

from controller.plant import Plant
from sim_hardware.cabinet.world import LONGEST_STEP_S, World
from sim_hardware.wire.fault_channel import HOST, FaultChannel
from sim_hardware.wire.screen import Connect, Screens
from sim_hardware.wire.servers import CannotServe, serve_devices

#: Requests that come closer together than this see the same instant.
_SHORTEST_STEP_S = 0.003
#: If this process was itself held up for longer, the world stood still for the rest. Its watchdogs would otherwise
#: blame the controller for requests that were waiting in our sockets all along.
_LONGEST_LEAP_S = 0.2


@dataclass(frozen=True)
class SimOptions:
    http_port: int = 8081
    seed: int = 0
    #: The operator starts the machines, besides tending them.
    start: bool = False
    #: Where the operator finds the controller. Default: the plant file's server, on this PC.
    controller_url: str | None = None
    host: str | None = None
    serial_ports: Mapping[str, str] = field(default_factory=dict)
    #: Real-time priority, if it can be had. Real devices do not wait for the PC either.
    priority: int = 0

    @property
    def url(self) -> str:
        return f"http://{HOST}:{self.http_port}"


class WallClock:
    def __init__(self, world: World) -> None:
        self._world = world
        self._caught_up_at = time.monotonic()

    def catch_up(self) -> None:
        now = time.monotonic()
        if (behind_s := now - self._caught_up_at) >= _SHORTEST_STEP_S:
            self._caught_up_at = now
            self._world.advance(min(behind_s, _LONGEST_LEAP_S))

    async def run(self) -> None:
        while True:
            await asyncio.sleep(2 * LONGEST_STEP_S)
            self.catch_up()


@asynccontextmanager
async def simulating(plant: Plant, options: SimOptions, connect: Connect) -> AsyncIterator[World]:
    """Raises `CannotServe`."""
    screens = Screens(connect)
    world = World(plant, options.seed, screens.of)
    if options.start:
        world.start_all()
    clock = WallClock(world)
    async with AsyncExitStack() as stack:
        try:
            await stack.enter_async_context(FaultChannel(world, clock.catch_up).serving(options.http_port))
        except OSError as error:
            cause = f"{options.url}: {error.strerror}"
            raise CannotServe("to the fault channel", cause, "Free the port, or choose another.") from None
        await stack.enter_async_context(
            serve_devices(plant, world.emulators, clock.catch_up, host=options.host, serial_ports=options.serial_ports)
        )
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(clock.run()), group.create_task(screens.run())]
            yield world
            screens.close()
            for task in tasks:
                task.cancel()

"""The simulator as a supervised process."""

import asyncio
import gc
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import structlog
from asyncua import Client

from controller.plant import Plant
from controller.plant.extensions import NotFound
from controller.runtime.child import CannotStart, Supervision
from controller.runtime.realtime import take_priority
from controller.runtime.supervisor import Part
from controller.server.login import Login, TurnedAway, Unreachable, session_at
from sim_hardware.physics.constants import BadConstant
from sim_hardware.wire.process import SimOptions, simulating
from sim_hardware.wire.servers import CannotServe

_TRY_AGAIN_S = 3.0


def sim_part(plant: Plant, options: SimOptions, login: Login | None = None) -> Part:
    """`login` is the simulated operator's."""
    return Part("sim", f"{__name__}:run_sim", (plant, options, login))


async def run_sim(supervision: Supervision, plant: Plant, options: SimOptions, login: Login | None) -> None:
    url, told = options.controller_url or plant.server.local_url, set()

    @asynccontextmanager
    async def operators_session() -> AsyncIterator[Client]:
        try:
            async with session_at(url, login) as client:
                yield client
        except TurnedAway as error:
            if str(error) not in told:
                told.add(str(error))
                structlog.get_logger().warning("the operator cannot see the machines, and only refills", why=str(error))
            await asyncio.sleep(_TRY_AGAIN_S)
        except Unreachable:
            pass
        else:
            return
        raise ConnectionError

    try:
        async with simulating(plant, options, operators_session):
            structlog.get_logger().info("simulating", machines=list(plant.machines), fault_channel=options.url)
            if options.priority:
                with suppress(OSError):
                    take_priority(options.priority)
            # A collection that walked an OPC UA address space would hold up every device for longer than its timeout.
            gc.freeze()
            supervision.ready()
            await supervision.stopping.wait()
    except (CannotServe, NotFound, BadConstant) as error:
        raise CannotStart(str(error)) from None

import asyncio
import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from controller.plant import Plant
from controller.runtime.child import CannotStart, UncleanStop
from controller.runtime.logs import configure_logging
from controller.runtime.parts import controller_parts, sole_use
from controller.runtime.realtime import may_take_priority
from controller.runtime.supervisor import Part, Supervisor
from taktline.check import PROGRAM_CHECK
from taktline.hmi import hmi_part
from taktline.init import write_plant
from taktline.status import watch
from taktline.terminal import FAILED, UNUSABLE, fail, usable_plant

_POWER_UP_POLL_S = 0.1
#: A browser on the same two cores could otherwise hold the scan or the simulator up until a watchdog ran out.
_PRIORITY = 10


def demo(
    folder: Annotated[Path, typer.Option("--dir", help="For its plant file, data and log. Kept between runs.")] = Path(
        "demo"
    ),
    free_ports: Annotated[
        bool, typer.Option("--free-ports", help="Move the plant file to ports that are free.")
    ] = False,
    idle: Annotated[bool, typer.Option("--idle", help="The simulated operator starts no machine.")] = False,
    with_hmi: Annotated[bool, typer.Option("--hmi/--no-hmi", help="Serve the web HMI too.")] = True,
    seed: Annotated[int, typer.Option(help="All of the plant's randomness follows from it.")] = 0,
) -> None:
    """Run the four machines, or the plant in --dir, against the simulator, on this PC alone, until Ctrl-C."""
    from hmi.settings import Settings
    from sim_hardware.bench.loopback import free_port, is_on_loopback, move_to_free_ports
    from sim_hardware.bench.sim_part import sim_part
    from sim_hardware.wire.process import SimOptions

    path = folder / "plant.yaml"
    plant = usable_plant(path if path.exists() else write_plant(folder))
    if not is_on_loopback(plant):
        fail(f"{path} names addresses beyond this PC, which the demo never uses. Choose another --dir.", UNUSABLE)
    configure_logging("supervisor")
    try:
        with sole_use(plant.state_dir):
            if free_ports:
                move_to_free_ports(path, path)
                plant = usable_plant(path)
            plant = _for_the_demo(plant)
            options = SimOptions(
                free_port() if free_ports else SimOptions.http_port, seed, start=not idle, priority=_PRIORITY
            )
            web = Settings([plant.server.url], port=free_port() if free_ports else Settings.port, sim_url=options.url)
            addresses = {"opcua": plant.server.url, **({"hmi": web.url} if with_hmi else {}), "sim": options.url}
            with controller_parts(plant, after="sim", slips_in=PROGRAM_CHECK) as parts:
                parts += [sim_part(plant, options), *[hmi_part(web)] * with_hmi]
                asyncio.run(_Demo(folder, plant, addresses).run(parts))
    except CannotStart as error:
        fail(f"{error}\nThe log is in {folder / 'demo.log'}. If a port is taken, try --free-ports.", FAILED)
    except UncleanStop as error:
        fail(f"{error}\nThe log is in {folder / 'demo.log'}.", FAILED)


def _for_the_demo(plant: Plant) -> Plant:
    role = "engineer" if plant.server.anonymous == "engineer" else "operator"
    server = plant.server.model_copy(update={"unencrypted": True, "anonymous": role})
    priority = plant.realtime.priority or _PRIORITY * may_take_priority(_PRIORITY)
    return replace(plant, server=server, realtime=plant.realtime.model_copy(update={"priority": priority}))


class _Demo:
    def __init__(self, folder: Path, plant: Plant, addresses: dict[str, str]) -> None:
        self._folder = folder
        self._plant = plant
        self._addresses = addresses
        self._endpoints = folder / "endpoints.json"
        self._pids: dict[str, int] = {}
        self._announced = False
        self._display: asyncio.Task[None] | None = None

    async def run(self, parts: list[Part]) -> None:
        self._endpoints.unlink(missing_ok=True)
        typer.echo("Starting the simulator and the controller ...")
        with (self._folder / "demo.log").open("wb") as log_file:
            try:
                await Supervisor(parts, self._ready, log_file).run()
            finally:
                self._endpoints.unlink(missing_ok=True)
                if self._display:
                    self._display.cancel()
                    await asyncio.wait([self._display], timeout=2)
        typer.echo("Stopped, with all outputs off.")

    def _ready(self, pids: dict[str, int]) -> None:
        self._pids = pids
        if self._announced:
            self._write_endpoints()
        self._display = self._display or asyncio.create_task(self._show())

    async def _show(self) -> None:
        url, machine = (
            self._plant.server.url,
            next(name for name in self._plant.machines if name not in self._plant.lines),
        )
        await _powered_up(self._plant)
        self._announced = True
        self._write_endpoints()
        sim_url, hmi_url = self._addresses["sim"], self._addresses.get("hmi")
        if hmi_url:
            typer.echo(f"\nOpen the HMI in a browser: {hmi_url}")
        typer.echo(
            f"\nAll hardware here is simulated. OPC UA: {url}   Simulator: {sim_url}/machines\n"
            f"Try, in another terminal:\n"
            f"  taktline send {machine} hold --url {url}\n"
            f"  curl -X PUT {sim_url}/machines/{machine}/faults/estop\n"
            f"Ctrl-C stops everything. The log is in {self._folder / 'demo.log'}.\n"
        )
        await watch(url)

    def _write_endpoints(self) -> None:
        draft = self._endpoints.with_suffix(".tmp")
        draft.write_text(json.dumps({**self._addresses, "pids": self._pids}))
        draft.replace(self._endpoints)


async def _powered_up(plant: Plant) -> None:
    from controller.server.client import Unreachable, connect

    tags = [f"{machine}.StateName" for machine in plant.machines]
    while True:
        try:
            async with connect(plant.server.url) as client:
                while {None, "Clearing"} & set(await client.read(*tags)):  # noqa: ASYNC110
                    await asyncio.sleep(_POWER_UP_POLL_S)
                return
        except Unreachable:
            await asyncio.sleep(_POWER_UP_POLL_S)

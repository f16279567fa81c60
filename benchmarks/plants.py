"""A controller as `taktline run` starts it, beside a simulator that may know only some of its machines."""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML

from benchmarks.processes import running, wait_until
from controller.plant import SHIPPED_PLANT, load_plant
from controller.server.login import Login
from sim_hardware.bench.launch import add_engineer
from sim_hardware.bench.loopback import free_port, move_to_free_ports
from sim_hardware.bench.wire_rig import Connection, WireRig

PlantData = dict[str, Any]
TAKTLINE = [sys.executable, "-m", "taktline"]


@dataclass
class Bench:
    plant_file: Path
    login: Login
    connection: Connection
    #: Of the scan, the server and the simulator.
    pids: dict[str, int]
    ready_after_s: float

    def rig(self, machine: str) -> WireRig:
        return WireRig(self.connection, machine)

    def scans_and_overruns(self) -> tuple[int, int]:
        return tuple(self.connection.opcua(lambda client: client.read("System.Heartbeat", "System.Scan.Overruns")))


def shipped() -> PlantData:
    return YAML(typ="safe").load(SHIPPED_PLANT)


class Simulator(NamedTuple):
    #: The plant on free ports.
    plant_file: Path
    http_port: int
    pid: int


def _open_to_all(data: PlantData) -> PlantData:
    return data | {"server": {"port": free_port(), "unencrypted": True, "anonymous": "operator"}}


@contextmanager
def simulator(data: PlantData) -> Iterator[Simulator]:
    """Its operator starts the machines."""
    with tempfile.TemporaryDirectory() as folder:
        plant_file, log, port = Path(folder, "simulated.yaml"), Path(folder, "sim.log"), free_port()
        YAML(typ="safe").dump(_open_to_all(data), plant_file)
        move_to_free_ports(plant_file, plant_file)
        with running([*TAKTLINE, "sim", plant_file, "--start", "--http-port", port], log) as parent:
            wait_until(lambda: "simulating" in log.read_text(), log)
            yield Simulator(plant_file, port, int(Path(f"/proc/{parent.pid}/task/{parent.pid}/children").read_text()))


@contextmanager
def bench(data: PlantData, add_real: Callable[[PlantData], None] = lambda data: None) -> Iterator[Bench]:
    """The machines in `data` are simulated. `add_real` adds any that are not."""
    with ExitStack() as stack:
        yaml, pids, sim_port = YAML(typ="safe"), {}, 0
        if data.get("machines"):
            simulated, sim_port, pids["sim"] = stack.enter_context(simulator(data))
            folder, data = simulated.parent, yaml.load(simulated)
        else:
            folder, data = Path(stack.enter_context(tempfile.TemporaryDirectory())), _open_to_all(data)
        plant_file = folder / "plant.yaml"
        add_real(data)
        yaml.dump(data, plant_file)
        login, log, began_at = add_engineer(folder / "state"), folder / "run.log", time.monotonic()
        stack.enter_context(running([*TAKTLINE, "run", plant_file, "--json-logs"], log))
        ready = wait_until(lambda: next((line for line in log.read_text().splitlines() if '"pids"' in line), ""), log)
        endpoints = {"opcua": load_plant(plant_file).server.url, "sim": f"http://127.0.0.1:{sim_port}"}
        ready_after_s = time.monotonic() - began_at
        (folder / "endpoints.json").write_text(json.dumps(endpoints))
        connection = stack.enter_context(closing(Connection(folder / "endpoints.json", login, folder)))
        yield Bench(plant_file, login, connection, pids | json.loads(ready)["pids"], ready_after_s)

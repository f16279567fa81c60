"""Two stampers in one plant, one of them carelessly programmed, with the real server and its link in this process."""

import asyncio
import shutil
import sys
import tempfile
import time
from contextlib import AsyncExitStack, ExitStack, closing
from pathlib import Path

import pytest
import pytest_asyncio
from ruamel.yaml import YAML

from controller.plant import load_plant
from controller.runtime.child import Supervision
from controller.runtime.handover import hand_over, latest_retained
from controller.runtime.pacing import Timing
from controller.runtime.retained import restore
from controller.runtime.server_link import LONGEST_MESSAGE, ServerLink
from controller.runtime.system_tags import all_tags
from controller.server.client import connect
from controller.server.process import ServerProcess
from controller.store.database import open_database
from sim_hardware.bench.loopback import free_port
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig

EXAMPLE = Path(__file__).parents[2] / "examples/stamper"


@pytest.fixture(scope="module")
def two_stampers(tmp_path_factory):
    """Gives a function that writes their plant file. What is imported from its folder is forgotten afterwards."""
    folder, yaml = tmp_path_factory.mktemp("stampers"), YAML(typ="safe")
    for module in (EXAMPLE / "stamper.py", EXAMPLE / "stamper_physics.py", Path(__file__).with_name("careless.py")):
        shutil.copy(module, folder)

    def write(state_dir, second="careless:Careless", recipes=("small", "medium", "large"), **device):
        stamper = yaml.load(EXAMPLE / "plant.yaml")["machines"]["stamper"]
        data = {"format": 1, "state_dir": str(state_dir), "links": {}, "devices": {}, "machines": {}}
        data["server"] = {"port": free_port(), "anonymous": "engineer", "unencrypted": True}
        for name, kind in (("careless", second), ("sound", "stamper:Stamper")):
            data["links"][name] = {"protocol": "modbus_tcp", "host": "127.0.0.1", "port": free_port()}
            channels = {"digital_inputs": 8, "digital_outputs": 4, "analog_outputs": ["0-10V", "0-10V"]}
            data["devices"][f"{name}_io"] = {"type": "wago_750", "link": name, **channels, **device}
            wires = {**stamper["signals"], "light_red": "io.do3"}
            wires |= {"speed_hz": "io.ao0"} if kind == "careless:Careless" else {}
            signals = {signal: f"{name}_{channel}" for signal, channel in wires.items()}
            book = {recipe: {} for recipe in recipes}
            data["machines"][name] = stamper | {"type": kind, "signals": signals, "recipes": book}
        yaml.sort_base_mapping_type_on_output = False
        yaml.dump(data, folder / "plant.yaml")
        state_dir.mkdir(exist_ok=True)
        return folder / "plant.yaml"

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [str(folder), *sys.path])
        for name in ("stamper", "stamper_physics"):
            patch.delitem(sys.modules, name, raising=False)
        yield write
        for name in ("careless", "stamper", "stamper_physics"):
            sys.modules.pop(name, None)


@pytest.fixture(scope="module")
def plant(two_stampers, tmp_path_factory):
    return load_plant(two_stampers(tmp_path_factory.mktemp("state")))


@pytest.fixture
def careless(plant):
    """The module, with no mistake in it yet."""
    yield sys.modules["careless"]
    sys.modules["careless"].MISTAKES.clear()


@pytest.fixture
def stampers(plant, careless):
    """Both in virtual time, and producing: the careless one, and the sound one."""
    virtual = VirtualPlant(plant, record=True)
    rigs = VirtualRig(virtual, "careless"), VirtualRig(virtual, "sound")
    for rig in rigs:
        rig.start()
    return rigs


class QuietSupervision(Supervision):
    def __init__(self):
        super().__init__()
        self.said = []

    def say(self, line):
        self.said.append(line)


class Controller:
    """The scan runs in virtual time, and only while a test lets it."""

    def __init__(self, plant, socket):
        self.plant, self._socket = plant, socket
        self._scan, self._server = AsyncExitStack(), AsyncExitStack()
        self._serving = None

    async def restart_scan(self, faults=()):
        """`faults` are those of the sound machine's hardware, which a restart does not mend."""
        await self.stop_scan()
        self.virtual = virtual = VirtualPlant(self.plant, record=True)
        self.careless, self.sound = VirtualRig(virtual, "careless"), VirtualRig(virtual, "sound")
        for fault in faults:
            self.sound.inject(fault)
        self.server_link = ServerLink(virtual.scan, all_tags(virtual.scan, Timing()))
        self._told = dict.fromkeys(virtual.events, 0)
        for name, stored in latest_retained(self.plant.state_dir, self._socket).items():
            restore(name, virtual.scan.units[name], virtual.scan.accounts[name], stored)
        self._sessions = []

        async def serve(reader, writer):
            self._sessions.append(asyncio.current_task())
            await self.server_link.serve(reader, writer)

        listener = await asyncio.start_unix_server(serve, self._socket, limit=LONGEST_MESSAGE)
        self._scan.push_async_callback(self._end_scan, listener)

    async def stop_scan(self):
        await self._scan.aclose()

    async def _end_scan(self, listener):
        listener.close()
        await self.server_link.close()
        await asyncio.gather(*self._sessions)
        if self._serving:
            await self.until(
                lambda: self.server.address_space.tags.value("System", "Heartbeat") is None, scanning=False
            )
            await self.server._storage.save()

    async def restart_server(self):
        await self.stop_server()
        self.supervision = QuietSupervision()
        self.server = ServerProcess(self.plant, self._socket, self._server.enter_context(ExitStack()))
        await self.server.build()
        self._serving = asyncio.create_task(self.server.run(self.supervision))
        self._server.push_async_callback(self._end_server)
        await self.until(lambda: "ready" in self.supervision.said, scanning=False)
        self.client = await self._server.enter_async_context(connect(self.plant.server.url))

    async def stop_server(self):
        await self._server.aclose()

    async def _end_server(self):
        self.supervision.stopping.set()
        serving, self._serving = self._serving, None
        await serving

    def scan(self):
        self.virtual.tick()
        for name, events in self.virtual.events.items():
            for event in events[self._told[name] :]:
                self.server_link.note(name, event)
            self._told[name] = len(events)
        self.server_link.publish()

    async def until(self, condition, scanning=True):
        gives_up_at = time.monotonic() + 60
        while not condition():
            if self._serving and self._serving.done():
                pytest.fail(f"the server ended: {self._serving.exception()!r}")
            assert time.monotonic() < gives_up_at
            if scanning:
                self.scan()
            await asyncio.sleep(0.001)

    async def asked(self, request):
        """A client's request, with the scan running until it is answered."""
        task = asyncio.ensure_future(request)
        await self.until(task.done)
        return task.result()

    async def served(self):
        """Scan until the server shows all that has happened so far."""
        cycles = self.virtual.scan.cycles + 8
        await self.until(lambda: (self.server.address_space.tags.value("System", "Heartbeat") or 0) > cycles)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def _shared_controller(plant):
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        # This scan stands still whenever a test is busy, and that must not be taken for a hang.
        for limit in (
            "server.scan_link.SILENT_AFTER_S",
            "server.scan_link._ANSWER_WITHIN_S",
            "runtime.server_link.ORDER_LIFE_S",
        ):
            patch.setattr(f"controller.{limit}", 120)
        controller = Controller(plant, Path(folder) / "scan")
        try:
            await controller.restart_server()
            yield controller
        finally:
            await controller.stop_server()


@pytest_asyncio.fixture(loop_scope="module")
async def controller(_shared_controller, careless):
    """A module's tests share the server. Each has a new scan, with nothing stored yet."""
    controller, plant = _shared_controller, _shared_controller.plant
    with closing(open_database(plant.state_dir)) as database:
        database.executescript("DELETE FROM retained; DELETE FROM journal;")
    hand_over(controller._socket, {})
    await controller.restart_scan()
    await controller.served()
    yield controller
    await controller.stop_scan()
    controller.plant = plant

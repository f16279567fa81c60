"""A controller as `taktline run` starts it, with logins and trust required, and the simulator beside it."""

import ast
import json
import os
import re
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest

from controller.plant import load_plant
from controller.server.login import Login, client_folder
from controller.store.certificates import TrustList, identity_in
from controller.store.database import open_database
from controller.store.users import Role, new_user, put_user
from sim_hardware.bench.loopback import free_port, move_to_free_ports
from sim_hardware.bench.wire_rig import Connection, WireRig

PASSWORD = "contraseña larga"
NODE = Path(__file__).parent / "node"


class Controller:
    def __init__(self, folder, plant, resources):
        self.folder, self.plant, self.url, self._resources = folder, plant, plant.server.url, resources
        self.logins = {role.title: Login(role.title, PASSWORD) for role in Role}

    def start(self, *arguments):
        log = self._resources.enter_context((self.folder / f"{arguments[0]}.log").open("wb"))
        process = subprocess.Popen([sys.executable, "-m", "taktline", *map(str, arguments)], stderr=log)
        self._resources.callback(process.wait, 60)
        self._resources.callback(process.terminate)
        return process

    def rig(self, machine):
        connection = Connection(self.folder / "endpoints.json", self.logins["engineer"])
        return WireRig(self._resources.enter_context(closing(connection)), machine)

    @property
    def pids(self):
        found = re.findall(r"pids=(\{.*?\})", (self.folder / "run.log").read_text())
        return ast.literal_eval(found[-1]) if found else {}

    def taktline(self, *arguments, role=None, given=""):
        login = {"TAKTLINE_USER": role, "TAKTLINE_PASSWORD": PASSWORD} if role else {}
        command, environment = (
            [sys.executable, "-m", "taktline", *map(str, arguments)],
            {"TAKTLINE_URL": self.url, **login},
        )
        return subprocess.run(command, input=given, capture_output=True, text=True, env=os.environ | environment)


@pytest.fixture(scope="session")
def running_controller(busy_plant):
    @contextmanager
    def run(folder, *machines, **server):
        move_to_free_ports(busy_plant(folder / "source.yaml", machines, server), folder / "plant.yaml")
        plant, http_port = load_plant(folder / "plant.yaml"), free_port()
        plant.state_dir.mkdir(exist_ok=True)
        with closing(open_database(plant.state_dir)) as database, database:
            for role in Role:
                put_user(database, new_user(role.title, role, PASSWORD))
        TrustList(plant.state_dir).trust(identity_in(client_folder(), "client").certificate)
        (folder / "endpoints.json").write_text(
            f'{{"opcua": "{plant.server.url}", "sim": "http://127.0.0.1:{http_port}"}}'
        )
        with ExitStack() as resources:
            controller = Controller(folder, plant, resources)
            controller.start("sim", plant.path, "--http-port", http_port)
            run = controller.start("run", plant.path)

            def is_up():
                assert run.poll() is None, (folder / "run.log").read_text()
                return "simulating" in (folder / "sim.log").read_text() and controller.pids

            for machine in machines:
                rig = controller.rig(machine)
                rig.wait_for(is_up, within_s=180)
                rig.bring_to_stop()
            yield controller

    return run


@pytest.fixture(scope="session")
def node_running(require):
    """Runs one of the node-opcua clients, and gives a function that asks it to do something."""
    require("node", NODE / "node_modules", remedy="run `npm install` in tests/server/node")

    @contextmanager
    def run(script):
        with subprocess.Popen(
            ["node", NODE / script], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as node:

            def ask(*words):
                print(json.dumps(words), file=node.stdin, flush=True)
                answer = json.loads(next(line for line in node.stdout if line.startswith("="))[1:])
                if isinstance(answer, dict) and "error" in answer:
                    raise RuntimeError(answer["error"])
                return answer

            try:
                yield ask
            finally:
                node.kill()

    return run

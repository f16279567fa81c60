"""A user's folder: the tutorial's stamper with the extension of docs/extensions.md, and shakers under other names."""

import re
import shutil
import sqlite3
import sys
from contextlib import closing, contextmanager
from copy import deepcopy
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from controller.plant import SHIPPED_PLANT, extensions, load_plant
from sim_hardware.bench.loopback import free_port

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/extensions.md").read_text()
SHAKER = load_plant(SHIPPED_PLANT).machines["shaker"].logic


class Folder:
    def __init__(self, path):
        self.path, self.plant_file = path, path / "plant.yaml"
        shutil.copytree(ROOT / "examples/stamper", path, ignore=shutil.ignore_patterns("__pycache__", "state"))
        for source, name in re.findall(r"```python\n(# (\w+\.py)\n.*?)```", PAGE, re.DOTALL):
            self.write(name, source)
        head, listing = "class Stamper(core.Logic):\n", re.search(r"    EXTENSIONS = .*\n", PAGE)[0]
        self.write("stamper.py", (path / "stamper.py").read_text().replace(head, head + listing))
        self._stamper = YAML(typ="safe").load(self.plant_file)
        self._data = {"format": 1, "name": "Works", "lab": "Quarry lab", "links": {}, "devices": {}, "machines": {}}

    def write(self, name, text):
        (self.path / name).parent.mkdir(exist_ok=True)
        (self.path / name).write_text(text)

    def add_stamper(self, name, kind="stamper:Stamper"):
        data = self._stamper
        self._data["links"][name] = data["links"]["cabinet"] | {"port": free_port()}
        self._data["devices"][name] = data["devices"]["io"] | {"link": name, "watchdog_ms": 2000, "stale_ms": 1500}
        signals = {
            key: place.replace("io.", f"{name}.") for key, place in data["machines"]["stamper"]["signals"].items()
        }
        self._data["machines"][name] = data["machines"]["stamper"] | {"type": kind, "signals": signals}

    def add_shaker(self, name, kind):
        """With the two runs that the first release stored, if it is the first."""
        data = YAML(typ="safe").load(SHIPPED_PLANT.read_text().replace("shaker", name))
        for section in ("links", "devices"):
            self._data[section] |= {key: entry for key, entry in data[section].items() if key.startswith(name)}
        for link in self._data["links"].values():
            link |= {"port": free_port()} if "host" in link else {}
        self._data["machines"][name] = data["machines"][name] | {"type": kind, "physics": "shaker"}
        if not (state := self.path / "state").exists():
            state.mkdir()
            shutil.copy(ROOT / "tests/data/release-1/sieve/taktline.db", state)
            with closing(sqlite3.connect(state / "taktline.db")) as database, database:
                database.execute("UPDATE journal SET machine = ?", (name,))

    def copy_shaker(self, package):
        """Returns the copy's type."""
        original = "controller.machines.shaker"
        shutil.copytree(ROOT / original.replace(".", "/"), self.path / package)
        for file in (self.path / package).glob("*.py"):
            file.write_text(file.read_text().replace(original, package))
        return f"{SHAKER.__module__.replace(original, package)}:{SHAKER.__name__}"

    def subclass_shaker(self, module):
        parent = f"from {SHAKER.__module__} import {SHAKER.__name__} as Shaker"
        self.write(f"{module}.py", f"{parent}\nclass Riddle(Shaker): pass\n")
        return f"{module}:Riddle"

    def load(self, **server):
        YAML(typ="safe").dump(deepcopy(self._data) | {"server": {"port": free_port(), **server}}, self.plant_file)
        return load_plant(self.plant_file)


@pytest.fixture(scope="session")
def users_folder(tmp_path_factory):
    """What is imported from it, or found installed there, is forgotten afterwards."""

    @contextmanager
    def made():
        folder = Folder(tmp_path_factory.mktemp("user") / "works")
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sys, "path", sys.path.copy())
            extensions._installed.cache_clear()
            yield folder
        extensions._installed.cache_clear()
        for name, module in list(sys.modules.items()):
            if str(vars(module).get("__file__")).startswith(str(folder.path)):
                del sys.modules[name]

    return made

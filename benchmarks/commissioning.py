"""What the commissioning tools cost a scan, and reloads of producing machines: python -m benchmarks.commissioning"""

import argparse
import json
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import pairwise
from pathlib import Path
from random import Random

from ruamel.yaml import YAML

from benchmarks.plants import shipped
from benchmarks.processes import cpu_s, publish, usual_memory_mb
from benchmarks.producing import NotProducing, producing
from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.launch import launch
from sim_hardware.bench.wire_rig import Connection, WireRig
from sim_hardware.catalog import model_of

_ROOT = Path(__file__).parents[1]
_TURNS, _TURN_S = 8, 4.0
#: As often as the HMI's page asks.
_LOOK_S = 0.3
_ROWS = 5


class Plant:
    """Copies of the four shipped machines, which can be edited."""

    def __init__(self, folder: Path, connection: Connection) -> None:
        self.folder, self.connection = folder, connection
        self.rigs = {name: WireRig(connection, name) for name in shipped()["machines"]}
        self.pids = connection.endpoints["pids"]

    def ask(self, machine: str, method: str, *arguments: object) -> dict:
        call = f"{machine}.Commissioning.{method}", *arguments
        found = json.loads(self.connection.opcua(lambda client: client.call(*call, within_s=200))[0])
        if why := found.get("refusal") or found.get("problems") or (method == "CheckChange" and found["hindrance"]):
            raise RuntimeError(f"{machine} refused {method}: {why}")
        return found

    @contextmanager
    def tracing(self, names: list[str]) -> Iterator[Callable[[], list[list]]]:
        """Gives a function that gives the packer's rows so far."""
        number, rows = self.ask("packer", "StartTrace", json.dumps({"names": names, "seconds": 300}))["trace"], []

        def read() -> list[list]:
            while page := self.ask("packer", "ReadTrace", number, len(rows))["rows"]:
                rows.extend(page)
            return rows

        yield read
        self.ask("packer", "EndTrace", number)

    def longest_scan_ms(self, work: Callable[[], object]) -> float:
        """From one of the packer's scans to the next. All machines share the scan."""
        with self.tracing(["horn"]) as read:
            work()
            time.sleep(0.3)
            return 1000 * max(later[0] - row[0] for row, later in pairwise(row for row in read() if row[1:]))

    def cpu_ms_a_scan(self, each_look: Callable[[], object]) -> float:
        def counts() -> tuple[float, float]:
            return cpu_s(self.pids["scan"]), self.connection.opcua(lambda client: client.read("System.Heartbeat"))[0]

        before, ends_at = counts(), time.monotonic() + _TURN_S
        while time.monotonic() < ends_at:
            each_look()
            time.sleep(_LOOK_S)
        used_s, scans = (new - old for old, new in zip(before, counts(), strict=True))
        return 1000 * used_s / scans


@contextmanager
def editable_plant() -> Iterator[Plant]:
    with tempfile.TemporaryDirectory() as name:
        folder, data = Path(name), shipped()
        for machine, found in load_plant(SHIPPED_PLANT).machines.items():
            shutil.copytree(_ROOT / "controller/machines" / machine, folder / f"own_{machine}")
            physics = model_of(found)[0]
            paths = f"own_{machine}.logic:{found.logic.__name__}", f"{physics.__module__}:{physics.__name__}"
            data["machines"][machine] |= dict(zip(("type", "physics"), paths, strict=True))
        YAML().dump(data, folder / "source.yaml")
        with (
            launch(folder / "source.yaml", folder, idle=False) as launched,
            closing(Connection(launched.endpoints, launched.login, folder)) as connection,
        ):
            yield Plant(folder, connection)


def cost(plant: Plant) -> list[list[str]]:
    manifest = json.loads(plant.rigs["packer"].read("Manifest"))
    names = ["step", *list(manifest["readouts"])[:3], *manifest["signals"]][:32]
    turns = []
    for _ in range(_TURNS):
        idle_ms = plant.cpu_ms_a_scan(lambda: None)
        with plant.tracing(names) as read:
            turns.append((idle_ms, plant.cpu_ms_a_scan(lambda: (read(), plant.ask("packer", "Why")))))
    idle_ms, busy_ms = map(statistics.mean, zip(*turns, strict=True))
    ratios = sorted(busy / idle for idle, busy in turns)
    ratio = f"{busy_ms / idle_ms:.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    return [["Neither", f"{idle_ms:.2f}", ""], ["A trace of 32 names, and the live view", f"{busy_ms:.2f}", ratio]]


def reloads(plant: Plant, count: int) -> list[list[object]]:
    random, rows, scans_ms = Random(0), [], {"pause": [], "check": [], "change": []}
    for number in range(count):
        machine, is_undo = list(plant.rigs)[number % 4], number // 4 % 2 == 1
        if not is_undo:
            with (plant.folder / f"own_{machine}/logic.py").open("a") as file:
                file.write(f"\nEDITION = {number}\n")
        checked: dict = {}
        works = {
            "check": lambda: checked.update(plant.ask(machine, "CheckChange", is_undo)),  # noqa: B023
            "pause": lambda: time.sleep(random.uniform(0, 0.6)),
            "change": lambda: plant.ask(machine, "MakeChange", checked["version"]),  # noqa: B023
        }
        for name, work in works.items():
            scans_ms[name].append(plant.longest_scan_ms(work))
        if checked["needs_confirming"]:
            raise RuntimeError(f"An edit that changes nothing was found to: {checked}")
        if (number + 1) % (count // _ROWS) == 0:
            spans = [f"{statistics.median(each):.0f}, {max(each):.0f}" for each in scans_ms.values()]
            rows.append(
                [number + 1, *spans, *(f"{mb:.1f}" for mb in usual_memory_mb(*map(plant.pids.get, ("scan", "server"))))]
            )
            print(*rows[-1], sep=" | ", flush=True)
            scans_ms = {name: [] for name in scans_ms}
    return rows


def check_counts(rig: WireRig) -> None:
    """The controller counts a product a moment before the simulator, or after it."""

    def agree() -> bool:
        truth = rig.truth
        return [rig.read("Counts.Good"), rig.read("Counts.Defective")] == [truth["good"], truth["defective"]]

    try:
        rig.wait_for(agree)
    except AssertionError:
        raise NotProducing(f"{rig.name} has miscounted") from None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reloads", type=int, default=200)
    count = parser.parse_args().reloads
    with editable_plant() as plant:
        with producing(list(plant.rigs.values())):
            costs, reloaded = cost(plant), reloads(plant, count)
        for rig in plant.rigs.values():
            check_counts(rig)
    publish("commissioning cost", ["In use", "CPU time a scan, ms", "Against neither"], costs)
    publish("reloads", ["Reloads", "Between them, ms", "Check, ms", "Change, ms", "Scan, MB", "Server, MB"], reloaded)


if __name__ == "__main__":
    main()

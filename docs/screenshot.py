"""Takes the manual's pictures of the HMI from running demos: python -m docs.screenshot [packer] [line]"""

import shutil
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.browsers import pages_of
from benchmarks.processes import demo
from controller.machines.catalog import MACHINE_TYPES
from docs.marked import DOCS
from sim_hardware.bench.launch import launch
from sim_hardware.bench.wire_rig import Connection, WireRig


def of_packer() -> None:
    with demo(hmi=True) as (folder, _, connection):
        rigs = {name: WireRig(connection, name) for name in MACHINE_TYPES}
        packer = rigs["packer"]
        packer.wait_for(lambda: packer.truth["good"] >= 10 or packer.state == "Aborted", within_s=120)
        assert packer.state == "Execute", (folder / "demo.log").read_text()
        with pages_of(connection.endpoints["hmi"], ["/machine/packer"]) as (page,):
            # While the browser starts, a small PC may be too busy to keep the scan's period.
            packer.wait_for(lambda: not any(rig.read("Alarm") for rig in rigs.values()), within_s=60)
            for rig in rigs.values():
                rig.write("Acknowledge", "*")
            page.locator(".banner .count").wait_for(state="detached")
            page.locator(".step").nth(1).wait_for()
            page.screenshot(path=DOCS / "hmi.png")


def of_line() -> None:
    """Half a minute into a stop of the filler."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(shutil.copytree(DOCS.parent / "examples/line", Path(name) / "line"))
        with (
            launch(folder / "plant.yaml", Path(name), idle=False, hmi=True) as launched,
            closing(Connection(launched.endpoints, launched.login)) as connection,
            pages_of(connection.endpoints["hmi"], ["/machine/bottling"]) as (page,),
        ):
            line = WireRig(connection, "bottling")
            line.wait_for_good(12)
            line.inject("filler:guard_open")
            line.run(30)
            page.screenshot(path=DOCS / "line.png")


if __name__ == "__main__":
    for picture in sys.argv[1:] or ("packer", "line"):
        {"packer": of_packer, "line": of_line}[picture]()

"""Takes the README's picture of the HMI from a running demo: python -m docs.screenshot"""

from benchmarks.browsers import pages_of
from benchmarks.processes import demo
from controller.machines.catalog import MACHINE_TYPES
from docs.marked import DOCS
from sim_hardware.bench.wire_rig import WireRig

if __name__ == "__main__":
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

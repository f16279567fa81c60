"""What goes wrong inside the controller stays where it happened."""

import asyncio
import itertools
import time

import pytest

from controller.links.catalog import transport_for
from controller.plant import SHIPPED_PLANT, load_plant
from controller.runtime.pacing import ScanTimer
from controller.runtime.scan import Scan
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig


@pytest.mark.parametrize("method", ["sense", "supervise", "produce"])
def test_an_exception_in_one_machine_aborts_it_and_leaves_its_neighbour_running(method):
    plant = VirtualPlant(load_plant(SHIPPED_PLANT).only("feeder", "packer"))
    feeder, packer = VirtualRig(plant, "feeder"), VirtualRig(plant, "packer")
    feeder.start()
    packer.start()
    setattr(packer.logic, method, lambda: 1 / 0)
    packer.run(0.1)
    assert (packer.state, packer.truth["energised"]) == ("Aborted", [])
    line = getattr(packer.logic, method).__code__.co_firstlineno
    assert packer.read("Alarm") == f"Program fault: ZeroDivisionError: division by zero (test_containment.py:{line})"
    feeder.wait_for_good()
    delattr(packer.logic, method)
    packer.start()
    assert (feeder.alarms_raised, packer.truth["damage"]) == ([], {})


@pytest.fixture
async def scan_timer():
    """The scan on the wall clock, with no link running."""
    plant, now = load_plant(SHIPPED_PLANT).only("feeder"), asyncio.get_running_loop().time
    transports = {name: transport_for(link) for name, link in plant.links.items()}
    scan = Scan(plant, transports, dict.fromkeys(plant.links, now), lambda machine, event: None)
    return ScanTimer(scan), scan.units["feeder"]


async def test_a_step_of_the_wall_clock_moves_no_timer(scan_timer, monkeypatch):
    scan_timer, unit = scan_timer
    monkeypatch.setattr(time, "time", itertools.count(2e9, -3600).__next__)
    began = time.monotonic()
    for _ in range(5):
        await scan_timer.cycle()
    assert began <= unit.logic.clock.now - unit.logic.clock.dt <= unit.logic.clock.now <= time.monotonic()


async def test_overruns_are_counted_and_alarmed(scan_timer):
    scan_timer, unit = scan_timer
    unit.progress.powering_up = False
    while not unit.running_late:
        time.sleep(0.021)  # noqa: ASYNC251
        await scan_timer.cycle()
    await scan_timer.cycle()
    assert scan_timer.timing.overruns >= 50
    assert unit.logic.alarms.scan_overrun.active

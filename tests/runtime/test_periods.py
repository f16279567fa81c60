"""A machine with a scan period of its own."""

import asyncio
from contextlib import AsyncExitStack
from itertools import pairwise

import pytest
from ruamel.yaml import YAML

from controller.plant import SHIPPED_PLANT, PlantError, load_plant
from controller.recorder.files import load, save
from controller.recorder.replay import Replay
from controller.runtime.pacing import ScanTimer
from controller.runtime.scan import Scan
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig


@pytest.fixture
def plant_with(tmp_path):
    def loaded(change=lambda data: None, **periods_ms):
        yaml = YAML()
        data = yaml.load(SHIPPED_PLANT)
        for machine, period_ms in periods_ms.items():
            data["machines"][machine]["scan_ms"] = period_ms
        change(data)
        yaml.dump(data, tmp_path / "plant.yaml")
        return load_plant(tmp_path / "plant.yaml")

    return loaded


def noted(owner, method, note):
    """The list of what `note` gives at each call of the method."""
    notes, usual = [], getattr(owner, method)
    setattr(owner, method, lambda *arguments: (notes.append(note()), usual(*arguments))[1])
    return notes


def gaps(numbers):
    return {later - earlier for earlier, later in pairwise(numbers)}


def test_a_slow_shaker_is_stepped_and_read_less_often_and_the_packer_does_not_notice(plant_with):
    packs = []
    for periods in ({}, {"shaker": 50}):
        plant = VirtualPlant(plant_with(**periods).only("packer", "shaker"))
        packer, shaker = VirtualRig(plant, "packer"), VirtualRig(plant, "shaker")
        packer.operator.starts = shaker.operator.starts = True
        packer.run(15)
        steps = noted(shaker.unit, "step", lambda plant=plant: plant.scan.cycles)
        reads = noted(plant.scan.stations["shaker_io"].driver, "read", lambda plant=plant: plant.scan.cycles)
        packer.run(5)
        assert gaps(steps) == gaps(reads) == {5 if periods else 1}
        assert (shaker.state, shaker.alarms_raised, shaker.truth["damage"]) == ("Execute", [], {})
        packs.append((plant.events["packer"], packer.truth))
    assert packs[0] == packs[1]


@pytest.mark.long
def test_a_shaker_at_50_ms_sieves_and_weighs_a_whole_sample(plant_with):
    rig = VirtualRig(VirtualPlant(plant_with(shaker=50).only("shaker")), "shaker")
    rig.operator.starts = True
    rig.wait_for_good(within_s=2000)
    assert (rig.alarms_raised, rig.truth["damage"], rig.truth["defective"]) == ([], {}, 0)


def test_an_abort_drops_its_outputs_within_two_of_its_scans_and_its_recording_replays(plant_with, tmp_path):
    rig = VirtualRig(VirtualPlant(plant_with(shaker=50).only("shaker"), record=True), "shaker")
    rig.start()
    rig.wait_for(lambda: any(motor.hz for motor in rig.physics.motors.values()))
    asked_at = rig.now
    rig.command("Abort")
    assert rig.now - asked_at < 0.051
    rig.wait_for(lambda: not rig.truth["energised"], within_s=0.1)
    rig.run(3)
    (recording,) = rig.plant.scan.recorders["shaker"].finished
    header, frames = load(save(tmp_path, "shaker", recording.cause, recording.lines))
    assert header.scan_s == pytest.approx(0.05)
    assert Replay(header, frames, type(rig.logic)).play() is None


def test_machines_that_share_a_link_have_it_served_whenever_either_is_due(plant_with):
    def share(data):
        data["devices"]["feeder_io"].update(link="shaker_net", unit=2)
        del data["links"]["feeder_io"]

    plant = VirtualPlant(plant_with(share, feeder=20, shaker=30).only("feeder", "shaker"))
    steps = {name: noted(unit, "step", lambda: plant.scan.cycles) for name, unit in plant.scan.units.items()}
    reads = noted(plant.scan.stations["shaker_io"].driver, "read", lambda: plant.scan.cycles + 1)
    VirtualRig(plant, "feeder").run(2)
    assert (gaps(steps["feeder"]), gaps(steps["shaker"])) == ({2}, {3})
    assert {*steps["feeder"][-10:], *steps["shaker"][-10:]} <= set(reads)


async def test_on_the_wall_clock_a_slow_machine_whose_link_hangs_still_decides_within_its_period(plant_with):
    plant = plant_with(feeder=50).only("feeder")
    scan = Scan(plant, {"feeder_io": None}, {"feeder_io": float}, lambda *event: None)
    timer, steps, hangs = ScanTimer(scan), noted(scan.units["feeder"], "step", lambda: scan.cycles), asyncio.Event()

    async def own_link(pace):
        while True:
            await pace.next_cycle()
            if hangs.is_set():
                await asyncio.Future()
            await pace.decision()

    async with AsyncExitStack() as stack:
        stack.callback(asyncio.create_task(own_link(timer.paces["feeder_io"])).cancel)
        for cycle in range(1, 45):
            if cycle == 20:
                hangs.set()
            await timer.cycle()
    assert [cycle // 5 for cycle in steps] == list(range(1, 9))


@pytest.mark.parametrize(
    ("period_ms", "stale_ms", "cause", "remedy"),
    [
        (25, 300, "it is not a multiple of the plant's 10 ms", "Use 20 or 30."),
        (4, 300, "it is not a multiple of the plant's 10 ms", "Use 10, or lower the plant's."),
        (50, 100, "more than a third of the stale_ms of feeder_io, which is 100 ms", "raise that stale_ms"),
        (500, 300, "100", ""),
    ],
)
def test_a_period_that_cannot_be_kept_is_refused(plant_with, period_ms, stale_ms, cause, remedy):
    with pytest.raises(PlantError) as caught:
        plant_with(lambda data: data["devices"]["feeder_io"].update(stale_ms=stale_ms), feeder=period_ms)
    (problem,) = caught.value.problems
    assert "machines.feeder.scan_ms" in problem.cause
    assert cause in problem.cause + problem.remedy
    assert remedy in problem.remedy

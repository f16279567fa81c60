"""The shipped machines on other drives, and on the plant file of the first release, judged by the simulator's truth."""

from pathlib import Path

import pytest

from controller.plant import load_plant
from controller.plant.drive import MAKES
from sim_hardware.machines.packer.physics import QUEUE_ROOM

FIRST_RELEASE = Path(__file__).parents[1] / "data" / "release-1" / "shipped-plant.yaml"


@pytest.mark.long
@pytest.mark.parametrize("make", MAKES)
def test_the_packer_runs_on_every_make_and_stops_unharmed_when_its_link_is_cut(virtual, edited_plant, make):
    packer = virtual(
        "packer", plant=edited_plant("packer", lambda data: data["devices"]["packer_drive"].update(type=make))
    )
    packer.physics.queue = QUEUE_ROOM
    packer.start()
    packer.wait_for_good(2)
    assert packer.alarms_raised == []
    packer.wait_for(lambda: packer.read("Signals.chain_actual_hz") > 20)
    packer.inject("packer_drive.silent")
    packer.run(1.2)
    assert (packer.state, packer.read("FirstOut"), packer.truth["energised"]) == ("Aborted", "link_lost", [])
    packer.remove("packer_drive.silent")
    packer.run(2)
    assert packer.truth["energised"] == []
    packer.start()
    packer.wait_for_good(1)
    assert packer.truth["damage"] == {}


@pytest.mark.parametrize("machine", ["feeder", "packer", "shaker", "rinser"])
def test_the_first_releases_plant_file_runs_unchanged(virtual, machine):
    rig = virtual(machine, plant=load_plant(FIRST_RELEASE))
    rig.start()
    if machine != "shaker":
        rig.wait_for_good()
    rig.inject("link_down")
    rig.run(1)
    assert (rig.state, rig.truth["energised"]) == ("Aborted", [])

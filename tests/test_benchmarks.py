"""A benchmark gives no figure for machines that did not produce."""

import pytest

from benchmarks.producing import NotProducing, producing
from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig


@pytest.fixture
def packer():
    rig = VirtualRig(VirtualPlant(load_plant(SHIPPED_PLANT).only("packer")), "packer")
    rig.operator.starts = True
    return rig


@pytest.mark.parametrize(
    ("mishap", "told"),
    [
        (lambda rig: rig.inject("estop"), "packer is Aborted"),
        (lambda rig: rig.command("Hold"), "packer is Held"),
        (lambda rig: rig.physics.damage.update(["broken_lamp"]), "packer has done damage"),
        (lambda rig: setattr(rig.physics, "count_good", lambda: None), "packer made nothing"),
    ],
)
def test_a_measurement_fails_unless_the_machine_produced_throughout(packer, mishap, told):
    with producing([packer]):
        packer.run(5)

    def measure():
        with producing([packer]):
            mishap(packer)
            packer.run(5)

    with pytest.raises(NotProducing, match=told):
        measure()

import pytest

from sim_hardware.machines.packer.physics import QUEUE_ROOM


@pytest.fixture
def packer(virtual, edited_plant):
    """Makes a stopped packer with a full queue, from the shipped plant or from one changed by `edit`."""

    def make(edit=None, **options):
        rig = virtual("packer", plant=edit and edited_plant("packer", edit), **options)
        rig.physics.queue = QUEUE_ROOM
        return rig

    return make


@pytest.fixture
def packing(packer):
    """Makes a packer that is primed, and about to stop for its first stroke."""

    def make(**options):
        rig = packer(**options)
        rig.start()
        rig.wait_for(lambda: rig.logic.pockets.register[24].fed)
        return rig

    return make


@pytest.fixture
def counts_are_true():
    def check(rig):
        physics = rig.physics
        assert (rig.read("Counts.Good"), rig.read("Counts.Defective")) == (physics.good, physics.defective)
        assert physics.bad_accepted == 0

    return check


@pytest.fixture
def runs_out(counts_are_true):
    """Completes, so that every pocket's record meets the truth at the discharge."""

    def complete(rig):
        rig.command("Complete")
        rig.wait_for("Complete", within_s=60)
        assert rig.physics.pockets == {}
        counts_are_true(rig)

    return complete

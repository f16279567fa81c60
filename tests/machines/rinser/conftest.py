from dataclasses import replace
from functools import cache

import pytest

from controller.plant import SHIPPED_PLANT, load_plant


@cache
def _scanning_every(seconds):
    return replace(load_plant(SHIPPED_PLANT).only("rinser"), scan_s=seconds)


@pytest.fixture
def rinser(virtual, edited_plant):
    """Makes a stopped rinser. Its scan is slower than the shipped one, which is harder on it and quicker to run."""

    def make(mode="Production", scan_s=0.04, without=(), **options):
        def unwire(data):
            for name in without:
                del data["machines"]["rinser"]["signals"][name]

        plant = replace(edited_plant("rinser", unwire), scan_s=scan_s) if without else _scanning_every(scan_s)
        rig = virtual("rinser", **{"plant": plant} | options)
        rig.set_mode(mode)
        return rig

    return make


@pytest.fixture
def rinsing(rinser):
    """Makes a rinser that has just delivered its first bottle, and so is full."""

    def make(**options):
        rig = rinser(**options)
        rig.start()
        rig.wait_for_good()
        return rig

    return make


@pytest.fixture
def bring():
    """Gives a command, and waits for the state that it leads to."""

    def give(rig, command, state):
        rig.command(command)
        rig.wait_for(state)

    return give

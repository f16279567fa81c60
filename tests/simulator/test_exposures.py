"""How much harm a declaration allows, and for which faults."""

import pytest

from sim_hardware.bench.harm import Harm, exposed, judge
from sim_hardware.physics.model import Exposure

TWO = Exposure(("air_bar.offset", "jets.swapped=horn"), {"dent": 2}, "", miscount={"good": 1})


@pytest.fixture
def declaring(virtual):
    def make(*exposures, faults=()):
        rig = virtual("feeder")
        rig.physics.EXPOSURES = exposures
        for fault in faults:
            rig.inject(fault)
        return rig

    return make


@pytest.mark.parametrize(
    ("fault", "harm", "excess"),
    [
        ("air_bar.offset=0.3", Harm({"dent": 2}, {"good": -1}), Harm()),
        ("horn.swapped=jets", Harm({"dent": 2}), Harm()),
        ("air_bar.offset=0.3", Harm({"dent": 3}, {"good": 1}), Harm({"dent": 3})),
        ("air_bar.offset=0.3", Harm({"scratch": 1}, {"good": -2}), Harm({"scratch": 1}, {"good": -2})),
        ("air_bar.gain=1.1", Harm({"dent": 1}), Harm({"dent": 1})),
    ],
)
def test_more_than_is_declared_fails(declaring, fault, harm, excess):
    assert judge(declaring(TWO, faults=[fault]), harm).excess == excess


def test_each_start_with_the_fault_is_another_chance_and_one_without_is_not(declaring):
    rig = declaring(TWO, faults=["air_bar.offset=0.3"])
    rig.start()
    rig.bring_to_stop()
    rig.start()
    assert [bool(judge(rig, Harm({"dent": dents})).excess) for dents in (4, 5)] == [False, True]


def test_a_pair_needs_both_of_its_faults(declaring):
    pair = Exposure(("track_full.stuck_low",), {"dent": 1}, "", second=("blocked",))
    for faults in (["blocked"], ["track_full.stuck_low"]):
        assert judge(rig := declaring(pair, faults=faults), Harm({"dent": 1})).excess
        assert exposed(rig, faults) == []
    faults = ["blocked", "air_loss", "track_full.stuck_low"]
    assert not judge(rig := declaring(pair, faults=faults), Harm({"dent": 1})).excess
    assert exposed(rig, faults) == ["blocked", "track_full.stuck_low"]


@pytest.mark.parametrize(("signal", "holds"), [("bowl_low", False), ("second_eye", True)])
def test_an_exposure_that_a_sensor_removes_holds_only_without_it(declaring, signal, holds):
    rig = declaring(Exposure(("jam",), {"dent": 1}, "", without=(signal,)), faults=["jam"])
    assert (not judge(rig, Harm({"dent": 1})).excess) == holds


def test_an_abort_and_a_restart_can_be_causes(declaring):
    rig = declaring(Exposure(("abort", "restart"), {}, "", miscount={"good": 1}))
    assert judge(rig, Harm(miscount={"good": 1})).excess
    rig.command("Abort")
    rig.restart()
    assert [bool(judge(rig, Harm(miscount={"good": wrong})).excess) for wrong in (2, 3)] == [False, True]


def test_one_that_only_lists_its_damage_has_no_limit_and_one_with_none_is_no_exposure(declaring):
    rig = declaring(Exposure(("jam",), ("dent",), "why"), Exposure(("blocked",), (), "why"), faults=["jam", "blocked"])
    assert not judge(rig, Harm({"dent": 1000})).excess
    assert exposed(rig, ["jam", "blocked"]) == ["jam"]

"""A cylinder's valve goes on by itself, and only the supply valve can stop the rod."""

import json

import pytest

from sim_hardware.bench.rig import WriteRefused


def stick(rig, valve):
    """Returns a function that mends it."""
    rig.inject(f"{valve}.stuck_on")
    return lambda: rig.remove(f"{valve}.stuck_on")


@pytest.fixture
def astray(packing):
    """A packer whose pusher has set out for bare lamps. Nobody has touched it since, and it has been cleared."""

    def make(**options):
        rig = packing(**options)
        rig.wait_for(lambda: rig.read("Step") == "Raise")
        rig.operator.tend = lambda state: None
        mend = stick(rig, "pusher_valve")
        rig.wait_for("Aborted", within_s=0.1)
        rig.run(0.5)
        rig.command("Clear")
        rig.wait_for("Stopped")
        assert not rig.physics.pusher.home
        return rig, mend

    return make


@pytest.mark.parametrize(
    ("cylinder", "alarm"),
    [
        ("pusher", "pusher_stuck"),
        ("opener_a", "opener_stuck"),
        pytest.param("opener_b", "opener_stuck", marks=pytest.mark.long),
    ],
)
def test_a_cylinder_that_leaves_home_in_an_index_loses_its_air_at_once(packing, cylinder, alarm):
    rig = packing(expect_damage=True)
    stick(rig, f"{cylinder}_valve")
    rig.wait_for(lambda: not rig.read(f"Signals.{cylinder}_home"))
    rig.wait_for(lambda: not rig.physics.power["air_supply"], within_s=0.03)
    rig.run(2)
    # The rod is in the chain's way within two scans, which no controller can prevent.
    assert (rig.alarms_raised, rig.truth["damage"]) == ([alarm], {"collision": 1})
    assert getattr(rig.physics, cylinder).position_mm < 50


def test_a_valve_that_is_still_stuck_breaks_no_lamp_at_the_next_start(astray):
    rig, mend = astray()
    rig.command("Reset")
    rig.wait_for("Idle")
    with pytest.raises(WriteRefused, match="valve of pusher, and push its rod home by hand"):
        rig.command("Start")
    del rig.operator.tend
    rig.wait_for(lambda: not rig.read("Hindrance"))
    rig.command("Start")
    rig.wait_for("Aborted", within_s=1.2)
    assert rig.alarms_raised == ["pusher_stuck"] * 2
    mend()
    rig.start()
    rig.wait_for_good()


@pytest.mark.parametrize("bypassed", [False, True])
def test_only_its_interlock_keeps_the_air_from_a_pusher_that_is_astray(astray, bypassed):
    rig, _ = astray(expect_damage=True)
    if bypassed:
        rig.bypass("no_cylinder_astray")
    rig.set_mode("Manual")
    rig.jog("air_on", 2)
    assert list(rig.truth["damage"]) == ["broken_lamp"] * bypassed


def test_a_pusher_that_is_astray_still_is_after_a_restart(packer):
    before, after = packer(expect_damage=True), packer()
    before.start()
    stick(before, "pusher_valve")
    before.wait_for("Aborted", within_s=0.1)
    after.inject("pusher_home.stuck_low")
    after.run(0.1)
    after.logic.restore(json.loads(json.dumps(before.logic.retained())))
    after.command("Reset")
    after.wait_for("Idle")
    assert "push its rod home" in after.read("Hindrance")

"""The simulated packer against its stated figures, with no controller."""

from random import Random

import pytest

from sim_hardware.machines.packer.parts.chain import COUNT_MM, PITCH_MM
from sim_hardware.machines.packer.physics import PackerPhysics

STEP_S = 0.002
BAR = {"opener_a_valve": 1, "opener_b_valve": 1}


def run(physics, seconds, **power):
    physics.power.update(power)
    for _ in range(round(seconds / STEP_S)):
        physics.advance(STEP_S)


def time_until(physics, condition, **power):
    physics.power.update(power)
    for step in range(1, round(3 / STEP_S)):
        physics.advance(STEP_S)
        if condition():
            return step * STEP_S
    raise AssertionError("it never happened")


def drive(physics, hz):
    motor = physics.motors["chain"]
    motor.powered, motor.hz = bool(hz), hz


@pytest.fixture
def physics():
    """With the air on, and the pockets under the heads."""
    physics = PackerPhysics(Random(1), {}, frozenset())
    physics.chain.position_mm = 0.0
    physics._sense_chain()
    run(physics, 0.6, air_supply=1)
    return physics


def test_an_index_is_2880_counts():
    assert pytest.approx(2880) == 9 * PITCH_MM / COUNT_MM


def test_the_motor_slips_under_load_and_coasts_for_four_tenths_of_a_second(physics):
    physics.chain.load = 1.0
    drive(physics, 60)
    run(physics, 0.2)
    assert physics.chain.speed_mm_s == pytest.approx(865 / 37.5 * 457.2 / 60, rel=0.001)
    drive(physics, 66)
    run(physics, 0.3)
    drive(physics, 0)
    assert time_until(physics, lambda: not physics.chain.speed_mm_s) == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize(("name", "out_s", "home_s"), [("opener_a", 0.40, 0.40), ("pusher", 0.45, 0.35)])
def test_strokes_take_their_stated_times_and_longer_on_less_air(physics, name, out_s, home_s):
    cylinder, valve = getattr(physics, name), f"{name}_valve"
    first_s = time_until(physics, lambda: cylinder.position_mm == cylinder.stroke_mm, **{valve: 1})
    assert first_s - 0.008 == pytest.approx(out_s, rel=0.1)
    assert time_until(physics, lambda: not cylinder.position_mm, **{valve: 0}) - 0.036 == pytest.approx(home_s, rel=0.1)
    physics.mains_bar = physics.inlet_bar = 3.5
    assert time_until(physics, lambda: cylinder.out, **{valve: 1}) > 1.15 * first_s


@pytest.mark.parametrize(("faults", "deepest_kpa", "drawn"), [((), -75, 9), (("cup_leak",), -30, 0)])
def test_one_leaking_cup_spoils_all_nine(physics, faults, deepest_kpa, drawn):
    physics.faults.update(faults)
    run(physics, 0.5, **BAR)
    run(physics, 0.128, vacuum_valve=1)
    assert physics.vacuum_kpa == pytest.approx(0.632 * deepest_kpa, rel=0.02)
    run(physics, 0.3)
    run(physics, 0.6, opener_a_valve=0, opener_b_valve=0)
    assert sum(pocket.lining_open for pocket in physics.pockets.values()) == drawn


def test_linings_dropped_on_the_way_down_lie_flat(physics):
    run(physics, 1, vacuum_valve=1, **BAR)
    run(physics, 0.1, opener_a_valve=0, opener_b_valve=0)
    run(physics, 0.5, vacuum_valve=0)
    assert [pocket.lining_open for pocket in physics.pockets.values()] == [False] * 9
    assert not physics.sensors["linings_open"]


@pytest.mark.parametrize(("offset_mm", "damage"), [(1.4, {}), (-1.6, {"collision": 1})])
def test_a_stroke_out_of_tolerance_collides(physics, offset_mm, damage):
    physics.chain.position_mm = offset_mm
    physics._sense_chain()
    run(physics, 0.5, **BAR)
    assert physics.damage == damage


def test_driving_into_a_jam_for_over_half_a_second_overloads_the_drive_train(physics):
    physics.faults.add("chain_jam")
    drive(physics, 20)
    assert time_until(physics, lambda: physics.damage["drive_train_overload"]) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("air_supply", "damage"), [(0, {}), (1, {"bar_racked": 1})])
def test_a_stuck_opener_racks_the_bar_unless_the_air_is_vented(physics, air_supply, damage):
    physics.faults.add("opener_stuck")
    run(physics, 1, **BAR)
    run(physics, 1, air_supply=air_supply)
    assert physics.damage == damage


def test_lamps_reach_the_queue_at_4800_an_hour(physics):
    run(physics, 3, infeed=1)
    assert physics.queue == pytest.approx(4)

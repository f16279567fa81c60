from random import Random

import pytest

from sim_hardware.machines.rinser.parts import water as rinser_water
from sim_hardware.machines.rinser.physics import RinserPhysics


def run(physics, seconds):
    for _ in range(round(seconds / 0.01)):
        physics.now += 0.01
        physics.advance(0.01)


@pytest.fixture
def physics():
    """Turning at 48 Hz, with water and bottles, and no controller."""
    physics = RinserPhysics(Random(0), {"bottle_ml": 1500, "low_dose_ml": 100}, frozenset())
    physics.power.update(pump=1, shutoff_valve=1, valve_percent=60, infeed=1)
    physics.motors["carousel"].powered, physics.motors["carousel"].hz = True, 48
    run(physics, 8)
    return physics


def test_dose_is_the_flow_shared_among_the_bottles(physics):
    assert physics.places[9].dose_ml == pytest.approx(1000 * physics.water.flow_l_min / (15 * physics.rpm), rel=0.01)


def test_pump_without_a_valve_gives_forty_litres_a_minute(physics):
    physics.water._valve_l_min = 1e6
    run(physics, 0.1)
    assert physics.water.flow_l_min == pytest.approx(40, rel=rinser_water.HEAD_WANDER)


def test_clog_shows_in_the_pressure_and_hardly_in_the_flow(physics):
    flow_l_min, kpa = physics.water.flow_l_min, physics.water.nozzle_kpa
    physics.clogged_head = (physics.head_at_screw - 6 - 1) % 15 + 1
    physics.faults.add("nozzle_clogged")
    run(physics, 0.1)
    assert physics.water.flow_l_min == pytest.approx(flow_l_min, rel=0.01)
    assert physics.water.nozzle_kpa == pytest.approx(kpa * 16 / 9, rel=0.02)


def test_carousel_coasts_for_a_second(physics):
    physics.motors["carousel"].powered = False
    run(physics, 0.95)
    assert physics.rpm > 0
    run(physics, 0.1)
    assert physics.rpm == 0


def test_jam_triples_the_current_and_crushes_after_half_a_second(physics):
    running_a = physics.motors["carousel"].current_a
    physics.faults.add("jam")
    run(physics, 0.1)
    assert physics.motors["carousel"].current_a == pytest.approx(3 * running_a)
    run(physics, 0.35)
    assert not physics.damage
    run(physics, 0.1)
    assert physics.damage == {"crushed_bottle": 1}


def test_bottle_rinsed_without_chlorine_is_not_good(physics):
    physics.power["accept_gate"] = 1
    physics.faults.add("chlorine_low")
    run(physics, 8)
    assert physics.good
    assert physics.damage["unrinsed_to_filler"]

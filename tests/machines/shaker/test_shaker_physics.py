import math
from random import Random
from statistics import NormalDist

import pytest

from controller.lab.analysis import analyse
from sim_hardware.machines.shaker.parts.stack import Stack
from sim_hardware.machines.shaker.physics import ShakerPhysics

FULL = [850, 425, 250, 150, 75, 45]


def loaded(sieves_um=FULL):
    physics = ShakerPhysics(Random(0), {"sieves_um": sieves_um}, frozenset())
    physics.weigh_charge(100)
    physics.pour_charge(sieves_um)
    return physics


def drive(physics, hz, seconds):
    motor = physics.motors["motor"]
    motor.powered, motor.hz = bool(hz), hz
    for _ in range(round(seconds / 0.01)):
        physics.advance(0.01)
    return physics


def test_the_carrier_runs_up_in_a_second_sags_one_percent_and_coasts_for_three():
    physics = loaded()
    assert drive(physics, 60, 0.9).rpm < 270
    assert drive(physics, 60, 0.1).rpm == pytest.approx(277.2)
    turns = physics.sensors["turns"]
    assert drive(physics, 60, 10).sensors["turns"] - turns == pytest.approx(46.2)
    assert drive(physics, 0, 2.9).rpm > 0
    assert drive(physics, 0, 0.1).rpm == 0


def test_mass_is_conserved_but_for_the_dust():
    assert sum(drive(loaded(), 60, 20).measures()["held_g"]) == pytest.approx(99.8)


def test_speed_and_taps_both_hasten_the_sieving():
    tapped = loaded()
    tapped.power["tapper_run"] = True
    slow_g, rated_g, tapped_g = (
        drive(physics, hz, 15).stack.held_g(6) for physics, hz in ((loaded(), 45), (loaded(), 60), (tapped, 60))
    )
    assert slow_g < rated_g < tapped_g


def shaken(sieves_um, charge_g, seconds):
    stack = Stack(sieves_um)
    stack.pour(charge_g)
    for _ in range(seconds):
        stack.shake(1, torn=False)
    return stack


def test_an_overloaded_sieve_passes_a_smaller_share():
    assert shaken([150], 300, 10).held_g(1) / 300 < shaken([150], 50, 10).held_g(1) / 50


def test_fifteen_minutes_leave_only_near_size_powder_behind():
    stack = shaken(FULL, 100, 900)
    analysis = analyse(100, [(opening, round(stack.held_g(frame), 2)) for frame, opening in enumerate([*FULL, 0])])
    powder = NormalDist(math.log(125), math.log(1.8))
    for fraction in analysis.fractions[:-1]:
        truly_finer = 100 * powder.cdf(math.log(fraction.opening_um))
        assert truly_finer - 4 < fraction.passing_percent < truly_finer + 0.02
    assert float(analysis.size_um(50)) == pytest.approx(125, rel=0.05)


def test_half_a_second_unclamped_is_the_limit():
    physics = loaded()
    physics.clamped = False
    assert drive(physics, 60, 0.45).damage == {}
    assert drive(physics, 60, 0.1).damage == {"ran_unclamped": 1}

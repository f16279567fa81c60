import math
from random import Random

import pytest

from sim_hardware.machines.feeder.constants import FeederConstants
from sim_hardware.machines.feeder.parts.bowl import Resonator, conveying_mm_s
from sim_hardware.machines.feeder.physics import FeederPhysics


def driven(empty_hz, pull, hz=60):
    bowl = Resonator(empty_hz, FeederConstants())
    bowl.hz = hz
    bowl.advance(pull, 5)
    return bowl


def running(level_percent, jets=True):
    physics = FeederPhysics(Random(1), {}, frozenset())
    physics.power |= {"mains_contactor": 1, "drive_enable": 1, "drive_level_percent": level_percent, "jets": jets}
    return physics


def run(physics, seconds):
    for _ in range(round(seconds / 0.01)):
        physics.now += 0.01
        physics.advance(0.01)


@pytest.mark.parametrize(("empty_hz", "amplitude_mm"), [(65, 0.50), (61.5, 1.05)])
def test_full_drive_at_60_hz(empty_hz, amplitude_mm):
    assert driven(empty_hz, 1).amplitude_mm == pytest.approx(amplitude_mm, rel=0.01)


@pytest.mark.parametrize(("hz", "amplitude_mm", "gamma"), [(60, 0.1377, 1), (120, 0.0344, 1), (60, 0.0304, 0.2204)])
def test_amplitudes_at_which_bottles_slip_and_hop(hz, amplitude_mm, gamma):
    bowl = Resonator(63, FeederConstants())
    bowl.hz, bowl.amplitude_mm = hz, amplitude_mm
    assert bowl.gamma == pytest.approx(gamma, rel=0.003)


def test_conveying_speed_follows_the_table_and_halves_at_120_hz():
    assert [conveying_mm_s(gamma, 60) for gamma in (0.2, 1.0, 1.9, 3.0)] == pytest.approx([0, 10, 47.5, 128])
    assert conveying_mm_s(2.0, 120) == pytest.approx(29)


def test_bowl_rings_down_with_its_natural_time_constant():
    bowl = driven(63, 0.4)
    before_mm = bowl.amplitude_mm
    bowl.advance(0, 1 / (0.03 * math.tau * 63))
    assert bowl.amplitude_mm == pytest.approx(before_mm / math.e)


def test_load_lowers_the_resonance_and_its_peak():
    empty, loaded = driven(63, 0.1, hz=63), Resonator(63, FeederConstants())
    loaded.bottles = 30
    loaded.hz = loaded.resonance_hz
    loaded.advance(0.1, 5)
    assert loaded.resonance_hz == pytest.approx(62.75, abs=0.01)
    assert loaded.amplitude_mm < 0.9 * empty.amplitude_mm


def test_pull_goes_with_the_square_of_the_level():
    half, quarter = running(50), running(25)
    run(half, 1)
    run(quarter, 1)
    assert half.bowl.amplitude_mm == pytest.approx(4 * quarter.bowl.amplitude_mm, rel=0.01)


@pytest.mark.parametrize(("jets", "amplitude_mm", "share"), [(True, 0.33, 0.7), (False, 0.33, 0.2), (True, 0.42, 0.34)])
def test_share_of_bottles_that_pass_the_jets(jets, amplitude_mm, share):
    physics = running(0, jets)
    physics.bowl.advance = lambda pull, dt: None
    physics.bowl.amplitude_mm = amplitude_mm
    while physics.good + physics.returned < 300:
        run(physics, 1)
        physics.refill()
        physics.outfeed = 0
    assert physics.good / (physics.good + physics.returned) == pytest.approx(share, abs=0.07)


def test_outfeed_holds_eight_and_no_bottle_is_lost():
    physics = running(65)
    bottles = physics.on_floor + len(physics.track)
    physics.faults.add("blocked")
    run(physics, 90)
    assert physics.good == physics.outfeed == 8
    assert physics.on_floor + len(physics.track) == bottles - 8

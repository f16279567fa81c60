import pytest

from sim_hardware.bench.rig import WriteRefused
from sim_hardware.machines.feeder.physics import BOTTLE_MM

RESTS_IN = {"Hold": "Held", "Stop": "Stopped", "Abort": "Aborted", "Complete": "Complete", "Suspend": "Suspended"}


def comes_to_rest_and_feeds_again(rig, command):
    rig.command(command)
    rig.wait_for(RESTS_IN[command], within_s=3)
    rig.run(0.7)
    assert rig.truth["energised"] == []
    assert rig.physics.bowl.amplitude_mm < 0.001
    if command == "Suspend":
        rig.command("Unsuspend")
    rig.start()
    assert rig.physics.bowl.amplitude_mm < rig.read("Values.setpoint_mm") * 1.05
    rig.wait_for_good(within_s=30)
    rig.run(0.1)
    assert rig.read("Counts.Good") == rig.truth["good"]
    assert rig.alarms_raised == []


@pytest.mark.parametrize("command", RESTS_IN)
def test_command_with_a_bottle_in_the_exit_eye(feeding, command):
    comes_to_rest_and_feeds_again(feeding(), command)


@pytest.mark.parametrize("command", ["Hold", "Abort"])
def test_command_during_a_jam_pulse(feeding, command):
    rig = feeding(lengthy=True)
    rig.write("Parameters.jam_s", 3.0)
    rig.inject("jam")
    rig.wait_for(lambda: rig.physics.bowl.amplitude_mm > 0.33)
    rig.remove("jam")
    rig.write("Parameters.jam_s", 15.0)
    comes_to_rest_and_feeds_again(rig, command)


@pytest.mark.parametrize("command", ["Hold", "Abort"])
@pytest.mark.parametrize("after_s", [0.5, 1.1, 2.2], ids=["horn", "power_up", "soft_start"])
def test_command_during_start_up(feeder, command, after_s):
    rig = feeder()
    rig.command("Reset")
    rig.wait_for("Idle")
    rig.command("Start")
    rig.run(after_s)
    assert rig.state == "Starting"
    comes_to_rest_and_feeds_again(rig, command)


def test_complete_from_held_moves_nothing(feeding, peak_mm):
    rig = feeding()
    rig.command("Hold")
    rig.wait_for("Held")
    rig.command("Complete")
    assert peak_mm(rig, 2) < 0.001
    assert rig.state == "Complete"


@pytest.mark.parametrize(
    ("jog", "energised"),
    [("feed", {"mains_contactor", "bowl", "jets"}), ("blow_jets", {"jets"}), ("close_contactor", {"mains_contactor"})],
)
def test_jog_runs_only_while_it_is_held(feeder, jog, energised):
    rig = feeder()
    rig.set_mode("Manual")
    rig.jog(jog, 4)
    assert set(rig.truth["energised"]) == energised
    assert rig.physics.bowl.amplitude_mm == pytest.approx(0.25 if jog == "feed" else 0, rel=0.05)
    rig.run(1.5)
    assert (rig.truth["energised"], rig.alarms_raised) == ([], [])


@pytest.mark.parametrize("bypassed", [False, True])
def test_amplitude_interlock_cuts_a_runaway_that_a_forced_reading_hides(feeding, bypassed):
    rig = feeding(61.5, mode="Maintenance", expect_damage=bypassed)
    if bypassed:
        rig.bypass("amplitude_within_limit")
    rig.write("Parameters.amplitude_control", False)
    rig.run(1)
    rig.write("Force", "vibration_g=3.6")
    rig.inject("drive_runaway")
    rig.run(3)
    assert ("armature_strike" in rig.truth["damage"]) is bypassed


@pytest.mark.parametrize("bypassed", [False, True])
def test_feedback_interlock_refuses_a_forced_full_drive_with_a_dead_accelerometer(feeder, bypassed):
    rig = feeder(61.5, expect_damage=bypassed)
    if bypassed:
        rig.bypass("drive_has_feedback")
    rig.set_mode("Maintenance")
    rig.inject("accelerometer_dead")
    for force in ("mains_contactor=on", "drive_enable=on", "drive_level_percent=100"):
        rig.write("Force", force)
    rig.run(3)
    assert ("armature_strike" in rig.truth["damage"]) is bypassed


def test_forcing_full_drive_while_feeding_trips_before_a_strike(feeding):
    rig = feeding(61.5, mode="Maintenance")
    rig.write("Force", "drive_level_percent=100")
    rig.wait_for("Aborted", within_s=2)
    rig.run(0.5)
    assert rig.alarms_raised == ["drive_runaway"]


def test_half_speed_feeds_half_as_fast_until_the_recipe_changes(feeding):
    rig = feeding()
    rig.write("Speed.Target", 7.5)
    rig.run(2)
    before_mm = rig.physics.travel_mm
    rig.run(20)
    assert rig.physics.travel_mm - before_mm == pytest.approx(20 / 60 * 7.5 / 0.7 * BOTTLE_MM, rel=0.15)
    assert (rig.read("Speed.Target"), rig.read("Speed.Ideal")) == (7.5, 15)
    rig.bring_to_stop()
    rig.write("Recipe", "120ml_fast")
    assert (rig.read("Speed.Target"), rig.read("Speed.Ideal")) == (22, 22)


def test_slow_feeder_waits_longer_for_a_bottle_before_it_pulses(feeding):
    rig = feeding()
    rig.write("Speed.Target", 7.5)
    rig.inject("jam")
    rig.wait_for(lambda: rig.read("Step") == "Pulse", within_s=30)
    assert rig.now - rig.physics.last_good_s == pytest.approx(24, abs=0.2)


@pytest.mark.parametrize("per_min", [7.4, 15.1])
def test_speed_outside_the_recipes_range_is_refused(feeder, per_min):
    with pytest.raises(WriteRefused, match=r"from 7\.5 to 15"):
        feeder().write("Speed.Target", per_min)


def test_springs_are_relearnt_only_in_maintenance(feeder):
    with pytest.raises(WriteRefused, match="Maintenance"):
        feeder().write("Actions.learn_springs", True)

import pytest


def recovers(rig, fault, within_s=40, miscount=0):
    rig.remove(fault)
    rig.operator.recovers = True
    rig.wait_for("Execute")
    rig.wait_for_good(2, within_s)
    rig.run(0.1)
    assert rig.read("Counts.Good") == pytest.approx(rig.truth["good"], abs=miscount)


@pytest.mark.parametrize(
    ("fault", "alarm", "state", "within_s"),
    [
        ("link_down", "link_lost", "Aborted", 1),
        ("air_loss", "air_low", "Held", 3),
        ("accelerometer_dead", "accelerometer_fault", "Aborted", 0.6),
        ("vibration_g.stuck_high", "accelerometer_fault", "Aborted", 0.1),
        ("vibration_g.frozen", "accelerometer_fault", "Aborted", 60),
        ("drive_ready.stuck_low", "drive_not_ready", "Aborted", 0.2),
    ],
)
def test_fault_is_named_halts_the_feeder_and_is_recovered_from(feeding, fault, alarm, state, within_s):
    rig = feeding(61.5)
    rig.inject(fault)
    rig.wait_for(state, within_s)
    rig.run(2)
    assert (rig.alarms_raised[0], rig.truth["energised"]) == (alarm, [])
    recovers(rig, fault)


@pytest.mark.parametrize("bowl_hz", [61.5, pytest.param(65, marks=pytest.mark.long)])
@pytest.mark.parametrize("running", [True, False])
def test_runaway_drive_loses_its_mains_well_before_a_strike(feeder, peak_mm, bowl_hz, running):
    rig = feeder(bowl_hz)
    if running:
        rig.start()
        rig.run(1)
    else:
        rig.command("Reset")
        rig.wait_for("Idle")
        rig.command("Start")
    rig.inject("drive_runaway")
    assert peak_mm(rig, 3) < 0.6
    assert (rig.state, rig.alarms_raised, rig.truth["energised"]) == ("Aborted", ["drive_runaway"], [])
    recovers(rig, "drive_runaway")


@pytest.mark.parametrize("fault", ["accelerometer_dead", "vibration_g.frozen"])
@pytest.mark.parametrize("after_s", [0, 1.8, 2.5, 5])
def test_failed_accelerometer_never_winds_the_drive_up(feeder, peak_mm, fault, after_s):
    rig = feeder(61.5)
    rig.command("Reset")
    rig.wait_for("Idle")
    rig.command("Start")
    rig.run(after_s)
    rig.inject(fault)
    assert peak_mm(rig, 10 if after_s < 5 else 40) < (0.27 if fault == "accelerometer_dead" else 0.32)
    assert rig.alarms_raised == ["accelerometer_fault"]


def test_dead_accelerometer_is_named_though_the_interlock_has_already_cut_the_drive(feeding):
    rig = feeding(65)
    rig.run(1)
    assert rig.read("Signals.drive_level_percent") > 60
    rig.inject("accelerometer_dead")
    rig.wait_for("Aborted", within_s=0.6)
    assert rig.alarms_raised == ["accelerometer_fault"]


def test_jam_is_warned_of_within_20_s_and_holds_once_the_pulses_have_failed(feeding):
    rig = feeding(lengthy=True)
    rig.inject("jam")
    rig.wait_for(lambda: rig.alarms_raised, within_s=20)
    assert (rig.alarms_raised, rig.state) == (["jam_suspected"], "Execute")
    rig.wait_for("Held", within_s=8)
    recovers(rig, "jam")
    assert rig.alarms_raised == ["jam_suspected", "jam"]


def test_jam_before_the_first_bottle_is_warned_of_but_the_track_is_given_time_to_prime(feeder):
    rig = feeder()
    rig.inject("jam")
    rig.start()
    rig.wait_for(lambda: rig.alarms_raised, within_s=20)
    rig.run(10)
    assert (rig.alarms_raised, rig.state) == (["jam_suspected"], "Execute")


@pytest.mark.parametrize("sensor", ["air_bar", "mains_percent"])
def test_supply_sensor_at_full_scale_is_named(feeder, sensor):
    rig = feeder()
    rig.inject(f"{sensor}.stuck_high")
    rig.wait_for(lambda: rig.alarms_raised, within_s=2)
    assert rig.alarms_raised == ["supply_sensor_fault"]
    assert sensor in rig.read("Alarm")


def test_blocked_line_suspends_before_the_outfeed_is_full_and_resumes_by_itself(feeding):
    rig = feeding(lengthy=True)
    rig.inject("blocked")
    rig.wait_for("Suspended", within_s=60)
    rig.run(35)
    assert (rig.physics.outfeed < 8, rig.truth["energised"]) == (True, [])
    rig.remove("blocked")
    rig.wait_for("Execute")
    rig.wait_for_good(2)
    assert rig.alarms_raised == []


@pytest.mark.parametrize(
    ("unwired", "alarms"),
    [((), ["bowl_low", "bowl_empty"]), pytest.param(("bowl_low",), ["jam_suspected", "jam"], marks=pytest.mark.long)],
)
def test_bowl_that_nobody_refills_holds_and_is_given_time_to_prime_again(feeding, without, unwired, alarms):
    rig = feeding(plant=without(*unwired), lengthy=True)
    rig.physics.on_floor = 10
    rig.inject("starved")
    rig.wait_for("Held", within_s=400)
    assert rig.physics.on_floor == 0
    recovers(rig, "starved", within_s=100)
    assert rig.alarms_raised == alarms


def test_gap_left_by_a_late_refill_is_not_taken_for_a_jam(feeding):
    rig = feeding(lengthy=True)
    rig.physics.on_floor = 9
    rig.inject("starved")
    rig.wait_for(lambda: rig.physics.on_floor == 0, within_s=90)
    rig.run(40)
    rig.remove("starved")
    rig.run(90)
    assert set(rig.alarms_raised) == {"bowl_low"}


def test_pulse_frees_a_light_jam_without_the_operator(feeding):
    rig = feeding()
    rig.inject("light_jam")
    rig.wait_for(lambda: rig.read("Step") == "Pulse")
    rig.wait_for_good(2)
    assert (rig.state, rig.alarms_raised) == ("Execute", [])


@pytest.mark.parametrize("pulses", [0, 2])
def test_jam_gets_the_set_number_of_pulses(feeding, pulses):
    rig = feeding()
    rig.write("Parameters.jam_pulses", pulses)
    rig.write("Parameters.jam_s", 3.0)
    rig.inject("jam")
    rig.wait_for("Held")
    assert (rig.logic.cycle.pulses, rig.alarms_raised[-1]) == (pulses, "jam")


@pytest.mark.parametrize("bowl_hz", [61.5, pytest.param(65, marks=pytest.mark.long)])
def test_cracked_spring_warns_while_the_feeder_runs_on(feeding, bowl_hz):
    rig = feeding(bowl_hz, lengthy=True)
    rig.run(6)
    rig.inject("cracked_spring")
    rig.wait_for(lambda: rig.alarms_raised, within_s=35)
    assert (rig.alarms_raised, rig.state) == (["cracked_spring"], "Execute")
    recovers(rig, "cracked_spring")
    rig.wait_for(lambda: rig.read("Alarms.cracked_spring") == "cleared_unacknowledged", within_s=45)


@pytest.mark.parametrize(("unwired", "alarms"), [((), ["mains_low"]), (("mains_percent",), [])])
def test_mains_sag_is_ridden_through_and_not_taken_for_a_cracked_spring(feeding, without, unwired, alarms):
    rig = feeding(65, plant=without(*unwired), lengthy=True)
    rig.run(6)
    rig.inject("mains_sag")
    rig.run(30)
    assert (rig.state, rig.alarms_raised) == ("Execute", alarms)
    assert rig.physics.bowl.amplitude_mm == pytest.approx(rig.read("Values.setpoint_mm"), rel=0.02)


def test_air_loss_without_a_pressure_sensor_shows_as_a_rate_not_held(feeding, without):
    rig = feeding(plant=without("air_bar"), lengthy=True)
    rig.write("Parameters.rate_trim_mm", 0.01)
    rig.write("Parameters.jam_s", 120.0)
    rig.inject("air_loss")
    rig.wait_for(lambda: rig.alarms_raised, within_s=120)
    assert rig.alarms_raised == ["rate_not_held"]


@pytest.mark.parametrize("how", ["stuck_low", "stuck_high"])
def test_stuck_exit_eye_is_found_by_the_track_full_eye(feeding, how):
    rig = feeding()
    rig.inject(f"exit_eye.{how}")
    rig.wait_for("Held", within_s=30)
    assert rig.alarms_raised == ["exit_eye_fault"]
    recovers(rig, f"exit_eye.{how}", miscount=5)


def test_blind_track_full_eye_is_found_by_the_exit_eye(feeding):
    rig = feeding()
    rig.inject("track_full.stuck_low")
    rig.inject("blocked")
    rig.wait_for("Held")
    assert (rig.alarms_raised, rig.physics.outfeed < 8) == (["full_eye_fault"], True)


def test_ready_contact_that_stays_on_is_found_at_the_next_stop(feeding):
    rig = feeding()
    rig.inject("drive_ready.stuck_high")
    rig.command("Stop")
    rig.wait_for("Aborted", within_s=4)
    assert rig.alarms_raised == ["contactor_welded"]
    recovers(rig, "drive_ready.stuck_high")


@pytest.mark.parametrize("fault", ["vibration_g.frozen", "vibration_g.flatline", "vibration_g.lag=10"])
def test_reading_that_no_longer_follows_fails_its_proof_test_before_a_strike(feeding, peak_mm, fault):
    rig = feeding(61.5)
    rig.inject(fault)
    rig.write("Speed.Target", 12)
    assert peak_mm(rig, 10) < 0.45
    assert rig.read("Alarm") == "Accelerometer does not follow the drive: its reading does not fall with the drive"


def test_without_the_proof_test_a_frozen_reading_winds_the_drive_up_to_a_strike(feeding):
    rig = feeding(61.5, recipe="120ml_fast", expect_damage=True)
    rig.write("Speed.Target", 12)
    rig.run(1)
    rig.logic.bowl._proof.judge = lambda effort: vars(rig.logic.bowl._proof).update(proved_effort=effort, pull=0)
    rig.inject("vibration_g.frozen")
    rig.write("Speed.Target", 22)
    rig.wait_for(lambda: rig.truth["damage"] == {"armature_strike": 1}, within_s=5)


@pytest.mark.parametrize("eye", ["exit_eye", "track_full"])
def test_chattering_eye_counts_no_bottle_and_hides_no_full_outfeed(feeding, eye):
    rig = feeding(lengthy=True)
    rig.inject(f"{eye}.chatter")
    rig.inject("blocked")
    rig.wait_for("Suspended", within_s=60)
    assert (rig.read("Counts.Good"), rig.alarms_raised) == (rig.truth["good"], [])


def test_bottle_that_stands_in_the_exit_eye_through_a_restart_is_counted_once(feeding):
    rig = feeding()
    rig.wait_for(lambda: rig.read("Counts.Good"))
    rig.restart()
    rig.run(1)
    assert (rig.read("Signals.exit_eye"), rig.read("Counts.Good")) == (True, rig.truth["good"])


def test_feeding_against_a_full_outfeed_topples_bottles(feeding):
    rig = feeding(expect_damage=True, lengthy=True)
    rig.bypass("full_eye_fault")
    rig.inject("track_full.stuck_low")
    rig.inject("blocked")
    rig.wait_for(lambda: rig.truth["damage"] == {"toppled_bottle": 1}, within_s=70)

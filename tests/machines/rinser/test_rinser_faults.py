import pytest

from sim_hardware.bench.harm import exposed
from sim_hardware.bench.rig import WriteRefused

#: The sweep recovers from every fault. These are the ones that leave the register in most doubt.
UPSET_TRACKING = ("rinser_io.power_cycle", "encoder.frozen", "head_pulse.stuck_high", "bottle_eye.stuck_low")


def recovers(rig, fault):
    """Until a bottle that was admitted after the fault has reached the filler."""
    rig.remove(fault)
    rig.operator.recovers = True
    rig.wait_for("Execute")
    turned_deg = rig.physics.turned_deg
    rig.wait_for(lambda: rig.physics.turned_deg > turned_deg + 360)
    rig.wait_for_good(within_s=3)


@pytest.mark.parametrize(
    ("fault", "alarm", "state"),
    [
        ("rinser_io.power_cycle", "link_lost", "Aborted"),
        ("drive_trip", "drive_trip", "Aborted"),
        ("jam", "jam", "Aborted"),
        ("pump_failed", "pump_failed", "Held"),
        ("tank_empty", "tank_empty", "Held"),
        ("chlorine_low", "chlorine_low", "Held"),
        ("encoder.frozen", "encoder_fault", "Aborted"),
        ("encoder.inverted", "encoder_fault", "Aborted"),
        ("head_pulse.stuck_high", "head_pulse_fault", "Stopped"),
        ("bottle_eye.stuck_low", "bottle_eye_fault", "Held"),
        ("bottle_eye.stuck_high", "bottle_eye_fault", "Held"),
        ("flow_l_min.stuck_high", "flow_meter_fault", "Held"),
        ("flow_l_min.flatline", "flow_meter_fault", "Held"),
        ("nozzle_kpa.stuck_low", "nozzle_pressure_fault", "Held"),
        ("lift_mm.stuck_high", "lift_sensor_fault", "Held"),
    ],
)
def test_fault_is_named_and_halts_the_rinser(rinsing, fault, alarm, state):
    rig = rinsing(recipe="350", scan_s=0.05)
    rig.inject(fault)
    rig.wait_for(state, within_s=7)
    rig.run(1)
    assert (rig.alarms_raised, rig.truth["energised"]) == ([alarm], [])
    if fault in UPSET_TRACKING:
        recovers(rig, fault)


@pytest.mark.parametrize("fault", ["starved", "blocked", "filler_stopped"])
def test_neighbour_suspends_the_rinser_and_costs_no_bottle(rinsing, fault):
    rig = rinsing(recipe="350")
    rig.inject(fault)
    rig.wait_for("Suspended")
    rig.remove(fault)
    rig.wait_for("Execute")
    rig.wait_for_good(8)
    assert (rig.alarms_raised, rig.truth["defective"]) == ([], 0)


def test_clogged_nozzle_is_named_by_its_head(rinsing):
    rig = rinsing(recipe="350")
    rig.inject("nozzle_clogged")
    rig.wait_for("Held")
    assert rig.read("Alarm") == f"Nozzle is clogged: head {rig.physics.clogged_head}"
    recovers(rig, "nozzle_clogged")


@pytest.mark.parametrize("after_s", [0.8, 1.4])
def test_nozzle_that_clogs_as_the_water_dies_away_shorts_no_bottle(rinsing, after_s):
    rig = rinsing(recipe="350")
    rig.command("Hold")
    rig.run(after_s)
    rig.physics.clogged_head = (rig.physics.head_at_screw - 6 - 1) % 15 + 1
    rig.inject("nozzle_clogged")
    rig.wait_for("Held")
    recovers(rig, "nozzle_clogged")


def test_link_lost_just_ahead_of_a_short_bottle_finds_the_gate_already_shut(rinsing):
    rig = rinsing(recipe="350")
    rig.wait_for(lambda: 10 < rig.physics.phase_deg < 14)
    rig.physics.places[10].dose_ml = rig.logic.heads.slots[10].metered_ml = 20
    short = rig.physics.places[10]
    rig.wait_for(lambda: rig.physics.places[13] is short and rig.physics.phase_deg > 21)
    rig.inject("link_down")
    rig.run(2)
    assert short not in rig.physics.places


def test_failed_pump_is_found_before_the_carousel_turns(rinser):
    rig = rinser()
    rig.inject("pump_failed")
    rig.operator.starts = True
    rig.wait_for("Held", within_s=5)
    assert (rig.alarms_raised, rig.physics.turned_deg) == (["pump_failed"], 0)


def test_failed_index_only_warns(rinsing):
    rig = rinsing(recipe="350")
    rig.inject("index.stuck_low")
    rig.wait_for(lambda: rig.alarms_raised, within_s=8)
    rig.wait_for_good(2)
    assert (rig.alarms_raised, rig.state, rig.truth["defective"]) == (["index_fault"], "Execute", 0)


@pytest.mark.parametrize(("nozzles", "alarms"), [(1.05, []), (1.12, ["readings_apart"])])
def test_nozzles_that_pass_more_than_their_parameter_says_cost_no_bottle(rinser, nozzles, alarms):
    rig = rinser(recipe="2000", model={"nozzle_l_min": 4.472 * nozzles})
    rig.start()
    rig.wait_for_good(10)
    assert (rig.alarms_raised, rig.truth["defective"]) == (alarms, 0)
    assert alarms or rig.truth["measures"]["highest_dose_ml"] < 141


def test_a_valve_that_cannot_pass_the_dose_rejects_and_says_why(rinser):
    rig = rinser(recipe="2000")
    rig.start()
    rig.physics.water._valve_l_min = 2.6
    rig.wait_for(lambda: rig.alarms_raised)
    assert (rig.alarms_raised, rig.truth["good"]) == (["doses_short"], 0)


def test_a_frozen_flow_meter_that_keeps_its_noise_shorts_no_bottle(rinsing):
    rig = rinsing(recipe="2000")
    rig.inject("flow_l_min.frozen")
    rig.write("Speed.Target", 90)
    rig.wait_for("Held")
    assert rig.alarms_raised == ["flow_meter_fault"]


@pytest.mark.parametrize(("delay_s", "unrinsed"), [(10, False), (0, True)])
def test_an_analyser_that_lags_sends_nothing_unrinsed_once_its_delay_is_allowed_for(rinsing, delay_s, unrinsed):
    rig = rinsing(recipe="350", model={"analyser_lag_s": 10}, expect_damage=unrinsed)
    rig.write("Parameters.chlorine_delay_s", delay_s)
    rig.inject("chlorine_low")
    rig.wait_for("Held")
    recovers(rig, "chlorine_low")
    assert (rig.alarms_raised[0], "unrinsed_to_filler" in rig.truth["damage"]) == ("chlorine_low", unrinsed)


@pytest.mark.parametrize("signal", ["lift_mm", "lift_check_mm"])
def test_a_lift_sensor_that_is_4_mm_out_is_found_by_the_other(rinser, signal):
    rig = rinser()
    rig.inject(f"{signal}.offset=4")
    rig.operator.starts = True
    rig.run(25)
    assert (rig.alarms_raised, rig.physics.aboard) == (["lift_sensors_disagree"], 0)


def test_with_one_lift_sensor_that_offset_is_a_declared_exposure(rinser):
    rig = rinser(without=["lift_check_mm"], expect_damage=True)
    rig.inject("lift_mm.offset=4")
    rig.run(1)
    rig.start()
    rig.wait_for(lambda: rig.truth["damage"])
    assert (exposed(rig, ["lift_mm.offset=4"]), exposed(rinser(), ["lift_mm.offset=4"])) == (["lift_mm.offset=4"], [])


def test_a_gate_that_sticks_shut_aborts_and_scrap_is_not_counted_good(rinsing):
    rig = rinsing(scan_s=0.01)
    rig.inject("accept_gate.stuck_off")
    rig.wait_for("Aborted", within_s=0.3)
    rig.run(2)
    assert (rig.alarms_raised, rig.read("Counts.Good")) == (["gate_stuck"], rig.truth["good"])


def test_a_gate_that_sticks_open_bars_the_restart_that_would_send_doubtful_bottles_on(rinsing):
    rig = rinsing()
    rig.inject("accept_gate.stuck_on")
    rig.command("Abort")
    rig.run(2)
    with pytest.raises(WriteRefused, match="Reject gate is stuck"):
        rig.command("Clear")
    recovers(rig, "accept_gate.stuck_on")


def test_a_chattering_bottle_eye_counts_no_bottle_in_an_empty_head(rinser):
    rig = rinser(scan_s=0.02)
    rig.inject("bottle_eye.chatter")
    rig.set_mode("Manual")
    rig.write("Parameters.jog_rpm", 5.0)
    rig.jog("turn", 20)
    assert (rig.read("Counts.Defective"), rig.alarms_raised, rig.logic.heads.empty) == (0, [], True)


def test_a_bottle_that_has_only_just_entered_the_arc_is_tainted_too(rinsing):
    rig = rinsing()
    rig.physics.water.chlorine_ppm = 0.2
    rig.wait_for(lambda: rig.alarms_raised)
    assert rig.logic.heads.slots[4].doubted


@pytest.mark.parametrize(("starting_s", "alarms"), [(0.35, []), (0.1, ["jam"])])
def test_the_starting_current_is_taken_for_a_jam_unless_it_is_allowed_for(rinser, starting_s, alarms):
    rig = rinser(scan_s=0.01)
    rig.write("Parameters.starting_s", starting_s)
    rig.operator.starts = True
    rig.wait_for(lambda: rig.state in ("Execute", "Aborted"))
    assert rig.alarms_raised == alarms

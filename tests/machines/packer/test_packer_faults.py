import pytest

from sim_hardware.machines.packer.physics import PackerPhysics

#: Each fault's first alarm, the state that it leads to, and the packs that it costs.
OUTCOMES = {
    "starved": (None, "Suspended", 0),
    "blocked": (None, "Suspended", 0),
    "air_loss": ("air_low", "Aborted", 0),
    "drive_trip": ("drive_trip", "Aborted", 0),
    "chain_jam": ("chain_jam", "Aborted", 0),
    "link_down": ("link_lost", "Aborted", 0),
    "encoder_dead": ("encoder_dead", "Aborted", None),
    "magazine_empty": ("magazine_low", "Held", 0),
    "cup_leak": ("vacuum_low", "Held", 0),
    "lining_stuck_shut": ("lining_not_open", "Held", 9),
    "opener_stuck": ("opener_stuck", "Aborted", 0),
    "pusher_stuck": ("pusher_stuck", "Aborted", 9),
}


def test_every_named_fault_is_tried():
    assert set(PackerPhysics.FAULTS) <= set(OUTCOMES)


@pytest.mark.parametrize("fault", OUTCOMES)
def test_a_fault_is_named_and_packing_goes_on_when_it_has_gone(packing, counts_are_true, fault):
    alarm, state, lost = OUTCOMES[fault]
    rig = packing(lengthy=True)
    physics = rig.physics
    physics.queue = 3 if fault == "starved" else physics.queue
    rig.inject(fault)
    rig.wait_for(state, within_s=12)
    rig.run(0.7)
    assert rig.alarms_raised[:1] == [alarm] * bool(alarm)
    assert rig.alarms_raised[1:] == ["magazine_empty"] * (fault == "magazine_empty")
    assert rig.truth["energised"] == ["infeed"] * (state == "Suspended")
    rig.remove(fault)
    # Only a suspension ends without the operator.
    rig.operator.recovers = state != "Suspended"
    rig.wait_for_good(within_s=50)
    if lost:
        rig.wait_for(lambda: physics.defective == lost)
    rig.run(0.1)
    counts_are_true(rig)
    assert lost is None or physics.defective == lost


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("pocket_phase.stuck_high", "position_lost"),
        ("pocket_phase.stuck_low", "position_lost"),
        ("in_position.stuck_high", "position_lost"),
        ("encoder.inverted", "encoder_dead"),
        ("lamp_eye.stuck_high", "lamp_eye_stuck"),
        ("lamp_eye.stuck_low", "lamps_missing"),
    ],
)
def test_a_sensor_that_fails_under_way_is_found_before_the_first_stroke(packer, fault, alarm):
    rig = packer()
    rig.start()
    rig.inject(fault)
    rig.wait_for(lambda: rig.alarms_raised, within_s=10)
    assert (rig.alarms_raised, rig.physics.strokes) == ([alarm], 0)


def test_linings_that_a_lost_link_drops_at_the_grip_are_not_packed_with_a_second_lining(packing):
    rig = packing()
    rig.wait_for(lambda: rig.read("Step") == "Grip")
    rig.run(0.05)
    rig.inject("link_down")
    rig.wait_for(lambda: any(pocket.linings for pocket in rig.physics.pockets.values()), within_s=2)
    rig.remove("link_down")
    rig.run(1)
    rig.start()
    rig.wait_for(lambda: rig.read("Step") in ("Raise", "Index"))
    assert rig.read("Step") == "Index"


def test_a_few_lost_counts_are_found_by_the_in_position_sensor(packer):
    rig = packer()
    rig.start()
    rig.run(1)
    rig.physics.chain.counts -= 8
    rig.wait_for("Aborted", within_s=6)
    assert rig.alarms_raised == ["position_lost"]


def test_what_was_on_the_chain_at_a_power_cut_is_rejected(packer):
    before, after = packer(), packer()
    before.start()
    before.run(5)
    after.logic.restore(before.logic.retained())
    assert after.read("Values.pocket_map").count("x") == len(before.physics.pockets) == 4


def test_an_in_position_sensor_stuck_on_does_not_let_the_bar_rise_between_the_pockets(packer):
    rig = packer()
    assert not rig.physics.sensors["in_position"]
    rig.inject("in_position.stuck_high")
    rig.set_mode("Manual")
    rig.jog("opener_up", 2)
    assert rig.physics.opener_a.home


def test_a_linings_check_stuck_on_does_not_let_the_pusher_be_jogged_into_bare_lamps(packing):
    rig = packing()
    rig.inject("linings_open.stuck_high")
    rig.wait_for("Held")
    rig.command("Stop")
    rig.wait_for("Stopped")
    rig.set_mode("Manual")
    rig.jog("pusher_out", 2)
    assert (rig.physics.pusher.home, rig.alarms_raised) == (True, ["linings_check_stuck"])


def test_a_home_sensor_stuck_on_does_not_let_the_chain_run_into_a_pusher_left_half_way(packer):
    rig = packer()
    rig.set_mode("Manual")
    rig.jog("chain_to_heads", 7)
    rig.jog("pusher_out", 1.3)
    rig.inject("pusher_home.stuck_high")
    rig.jog("chain_forward", 2)
    assert 50 < rig.physics.pusher.position_mm < 200
    assert rig.physics.sensors["in_position"]


def without(*signals):
    def unwire(data):
        for name in signals:
            del data["machines"]["packer"]["signals"][name]

    return unwire


@pytest.mark.parametrize("unwired", [(), ("in_position",)])
@pytest.mark.parametrize("flag_mm", [36, 44])
def test_homing_finds_the_middle_of_a_flag_of_any_length(packer, flag_mm, unwired):
    rig = packer(without(*unwired), model={"flag_mm": flag_mm})
    rig.start()
    rig.wait_for(lambda: rig.logic.chain.is_at(rig.logic.pockets.station))
    assert (abs(rig.physics._offset_mm) < 0.7, rig.alarms_raised) == (True, [])


@pytest.mark.parametrize("counts", [-6, 6])
def test_lost_counts_that_leave_the_in_position_sensor_on_are_found_by_its_edge(packing, counts):
    rig = packing()
    rig.physics.chain.counts += counts
    rig.wait_for("Aborted", within_s=3)
    assert (rig.alarms_raised, rig.read("Signals.in_position"), rig.physics.strokes) == (["position_lost"], True, 0)


def test_counts_that_are_lost_after_that_edge_are_found_by_their_gap(packing):
    rig = packing()
    rig.wait_for(lambda: rig.physics.sensors["in_position"] and rig.physics.chain.speed_mm_s < 60)
    rig.run(0.04)
    rig.inject("encoder_dead")
    rig.run(0.12)
    rig.remove("encoder_dead")
    rig.wait_for("Aborted", within_s=3)
    assert (rig.alarms_raised, rig.physics.strokes) == (["position_lost"], 0)


def test_a_reject_gate_that_sticks_shut_aborts_and_scrap_is_not_counted_good(packing, counts_are_true):
    rig = packing(lengthy=True)
    rig.inject("accept_gate.stuck_off")
    rig.wait_for("Aborted")
    rig.run(1)
    assert (rig.alarms_raised, rig.truth["good"]) == (["gate_stuck"], 0)
    counts_are_true(rig)


def test_a_reject_gate_that_sticks_open_is_found_before_anything_reaches_it(packer):
    rig = packer()
    rig.inject("accept_gate.stuck_on")
    rig.operator.starts = True
    rig.wait_for("Aborted", within_s=2)
    assert rig.alarms_raised == ["gate_stuck"]


def test_lamps_that_pass_a_gate_stuck_open_are_tracked_and_named(packer):
    rig = packer()
    rig.inject("gate.stuck_on")
    rig.start()
    rig.wait_for("Held", within_s=8)
    tracked = sum(pocket.occupied for pocket in rig.logic.pockets.register)
    assert (rig.alarms_raised, tracked) == (["lamps_astray"], len(rig.physics.pockets))


def test_packs_pushed_into_a_full_discharge_are_crushed(packing):
    rig = packing(lengthy=True, expect_damage=True)
    rig.inject("discharge_full.stuck_low")
    rig.inject("blocked")
    rig.wait_for(lambda: "crushed_pack" in rig.truth["damage"])
    assert rig.truth["good"] == 10

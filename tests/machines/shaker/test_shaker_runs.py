import json

import pytest

from sim_hardware.bench.rig import WriteRefused


def true_time_s(rig):
    return rig.truth["measures"]["last_in_band_s"]


def test_a_sample_goes_from_start_to_its_report(shaker, begin, report):
    rig = shaker(sieving_s=30)
    begin(rig, "Starting")
    rig.wait_for("Execute", within_s=12)
    result = json.loads(json.dumps(report(rig)))
    assert (result["sample"], result["recipe"], result["accepted"]) == ("1", "40", True)
    assert result["recovery_percent"] == pytest.approx(99.8, abs=0.11)
    assert result["in_band_s"] == pytest.approx(true_time_s(rig), abs=0.5)
    assert true_time_s(rig) == pytest.approx(30, abs=0.5)
    assert result["mean_rpm"] == pytest.approx(277.2, abs=1)
    truly_held = list(rig.physics.last_sample.weighed_g.values())
    assert [row["retained_g"] for row in result["fractions"]] == pytest.approx(truly_held, abs=0.03)
    assert (result["taps_per_min"], result["interruptions"], rig.alarms_raised) == (None, [], [])
    assert result["departures"] == ["Sieving took 30 s, not 900 s", "No tapping was measured"]
    rig.wait_for("Complete")
    assert rig.truth["energised"] == []


def test_the_horn_sounds_again_before_the_loaded_stack_moves(shaker, begin):
    rig = shaker()
    begin(rig, "Starting", "Horn")
    rig.run(0.8)
    assert rig.physics.power["horn"]
    assert rig.truth["energised"] == []


def test_the_operator_runs_one_sample_after_another(shaker, report):
    rig = shaker(recipe="325", sieving_s=2)
    rig.operator.starts = True
    assert [report(rig)["sample"], report(rig)["sample"]] == ["1", "2"]
    assert (rig.truth["good"], rig.read("Values.spacer_frames")) == (2, 2)


@pytest.mark.parametrize(("command", "back"), [("Hold", "Unhold"), ("Suspend", "Unsuspend")])
def test_a_pause_stops_the_timer_and_goes_on_the_report(shaker, begin, report, command, back):
    rig = shaker(recipe="325", sieving_s=8)
    begin(rig)
    rig.run(2)
    rig.command(command)
    rig.wait_for(lambda: rig.state in ("Held", "Suspended"))
    assert rig.physics.rpm == 0
    rig.command(back)
    (interruption,) = report(rig)["interruptions"]
    assert interruption["after_s"] == pytest.approx(3.3, abs=0.5)
    assert 6 < interruption["lasted_s"] < 9
    assert true_time_s(rig) == pytest.approx(8, abs=0.6)


MOMENTS = [
    ("Starting", "Weigh charge"),
    ("Starting", "Load"),
    ("Starting", "Horn"),
    ("Starting", "Run up"),
    ("Execute", "Sieve"),
    ("Completing", "Coast"),
    ("Completing", "Review"),
]


@pytest.mark.parametrize(
    ("command", "state", "step"),
    [
        (command, *moment)
        for command in ("Hold", "Stop", "Abort")
        for moment in MOMENTS
        if (command, moment[0]) != ("Hold", "Completing")
    ],
)
def test_a_run_cut_short_goes_on_with_the_same_sample(shaker, begin, report, command, state, step):
    rig = shaker(recipe="325", sieving_s=3, lengthy=True)
    begin(rig, state, step)
    rig.run(0.3)
    rig.command(command)
    rig.wait_for({"Hold": "Held", "Stop": "Stopped", "Abort": "Aborted"}[command], within_s=5)
    rig.run(0.2)
    assert rig.truth["energised"] == []
    rig.operator.recovers = True
    result = report(rig)
    assert (result["run"], result["accepted"], len(result["weighings"])) == (1, True, 5)
    assert true_time_s(rig) == pytest.approx(3, abs=0.7)


def test_complete_ends_the_sieving_early_and_the_report_says_so(shaker, begin, report):
    rig = shaker(recipe="325", sieving_s=900)
    begin(rig)
    rig.command("Complete")
    assert "Sieving was ended after 1 s of 900 s" in report(rig)["departures"]


def test_complete_before_any_sieving_judges_nothing(shaker, begin):
    rig = shaker()
    begin(rig, "Starting", "Load")
    rig.command("Hold")
    rig.wait_for("Held")
    rig.command("Complete")
    rig.wait_for("Complete")
    assert rig.events("record") == []
    assert rig.read("Values.charge_g") > 90


def test_interval_sieving_rests_between_spells(shaker, begin, report):
    rig = shaker(recipe="325", method="interval", sieving_s=14, interval_on_s=5, interval_off_s=5)
    begin(rig)
    for _ in range(2):
        rig.wait_for(lambda: rig.physics.rpm == 0)
        assert (rig.state, rig.read("Step")) == ("Execute", "Pause")
        rig.wait_for(lambda: rig.physics.rpm > 0)
    assert report(rig)["interruptions"] == []
    assert true_time_s(rig) == pytest.approx(14, abs=1)


def test_end_point_sieving_goes_on_until_a_round_passes_next_to_nothing(shaker, begin, report):
    rig = shaker(method="end_point", sieving_s=10, end_point_s=10, end_point_percent=0.5, lengthy=True)
    begin(rig)
    result = report(rig, within_s=300)
    *_, third_last_g, second_last_g, last_g = (check["passed_g"] for check in result["end_point_checks"])
    assert last_g - second_last_g < 0.005 * result["charge_g"] <= second_last_g - third_last_g
    assert result["accepted"]
    assert result["interruptions"] == []


def test_an_end_point_that_is_not_reached_is_a_departure(shaker, begin, report):
    rig = shaker(recipe="325", method="end_point", sieving_s=2, end_point_s=2, end_point_rounds=1)
    begin(rig)
    result = report(rig)
    assert len(result["end_point_checks"]) == 2
    assert "The end point was not reached" in result["departures"]


def test_late_scans_cost_no_time_and_raise_no_alarm(shaker, begin):
    rig = shaker(sieving_s=900)
    begin(rig)
    for late in range(40):
        rig.run(0.4 + 0.07 * (late % 9))
        rig.plant.world.advance(0.14)
        rig.plant.scan.cycles += 14
    rig.run(2)
    assert rig.alarms_raised == []
    assert rig.read("Values.sieved_s") == pytest.approx(rig.truth["measures"]["in_band_s"], abs=1)


def restarted(shaker, rig):
    """A new controller, given what the old one retained, with the old one's powder in its machine."""
    again = shaker(recipe=rig.read("Recipe"))
    again.logic.restore(json.loads(json.dumps(rig.logic.retained())))
    again.run(0.2)
    again.physics.stack, again.physics.sample = rig.physics.stack, rig.physics.sample
    again.operator.recovers = True
    return again


def test_a_restart_between_two_weighings_loses_no_mass(shaker, begin, report):
    rig = shaker(recipe="325")
    begin(rig)
    rig.wait_for(lambda: rig.read("Values.fraction") == 3)
    again = restarted(shaker, rig)
    assert again.read("Values.masses") == rig.read("Values.masses")
    result = report(again)
    assert [weighing["fraction"] for weighing in result["weighings"]] == [0, 1, 2, 3, 4]
    assert result["accepted"]
    assert again.physics.sensors["turns"] < 1


def test_a_restart_during_sieving_keeps_the_time(shaker, begin, report):
    rig = shaker(recipe="325")
    begin(rig)
    rig.run(2)
    again = restarted(shaker, rig)
    assert [pause["kind"] for pause in report(again)["interruptions"]] == ["Restart"]
    assert true_time_s(again) == pytest.approx(6, abs=0.6)


def test_the_stack_is_changed_only_once_its_sample_is_given_up(shaker, begin, report):
    rig = shaker()
    begin(rig)
    with pytest.raises(WriteRefused, match="Stop the machine"):
        rig.write("Actions.abandon_run", True)
    rig.command("Stop")
    rig.wait_for("Stopped")
    with pytest.raises(WriteRefused, match="Sample 1 is in the stack"):
        rig.write("Recipe", "325")
    rig.write("Actions.abandon_run", True)
    rig.write("Recipe", "325")
    begin(rig)
    result = report(rig)
    assert (result["run"], result["sieves_um"], rig.physics.stack.sieves_um) == (2, [75, 63, 45], [75, 63, 45])
    assert [event.name for event in rig.events("record")] == ["run_abandoned", "analysis"]
    assert (rig.truth["good"], rig.truth["defective"]) == (1, 0)


def test_on_local_only_the_start_button_sets_the_loaded_stack_shaking(shaker, report):
    rig = shaker(recipe="325", sieving_s=2)
    rig.physics.sensors["local_control"] = True
    rig.command("Reset")
    rig.wait_for("Idle")
    rig.harness.press("start")
    rig.wait_for(lambda: any(e.data["name"] == "confirm_clamped" for e in rig.events("order")))
    rig.operator.attends = False
    rig.run(4)
    assert (rig.read("Step"), rig.physics.rpm) == ("Load", 0)
    assert rig.read("Refusal") == "The switch at the machine is on Local"
    rig.harness.press("start")
    rig.wait_for("Execute")
    rig.operator.attends = True
    assert report(rig)["accepted"]


def test_the_recipe_cannot_change_under_a_charge_that_is_poured_but_not_yet_confirmed(virtual):
    rig = virtual("shaker")
    rig.operator.starts = True
    rig.wait_for(lambda: rig.physics.sample and rig.physics.sample.poured)
    rig.command("Abort")
    with pytest.raises(WriteRefused, match="is in the stack"):
        rig.write("Recipe", "20")

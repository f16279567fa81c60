from random import Random

import pytest

from controller.plant.problems import PlantError
from controller.runtime.scan import READ_SHARE
from sim_hardware.bench.rig import WriteRefused


def in_range(rig):
    lowest_ml, highest_ml = rig.physics.delivered_ml
    return rig.logic.recipe.low_dose_ml <= lowest_ml and highest_ml <= rig.logic.recipe.high_dose_ml


@pytest.mark.parametrize(
    "recipe",
    ["350", "1500", "3000", *(pytest.param(ml, marks=pytest.mark.long) for ml in ("500", "1000", "1800", "2000"))],
)
def test_every_recipe_is_rinsed_in_range_at_its_top_speed(rinsing, recipe):
    rig = rinsing(recipe=recipe, seed=int(recipe))
    # 95 % of ten minutes leaves 30 s, of which empty heads take 3.
    assert rig.now < 20
    rig.wait_for_good(5)
    assert rig.physics.rpm == pytest.approx(rig.logic.recipe.top_rpm, rel=0.005)
    assert in_range(rig)
    assert (rig.alarms_raised, rig.truth["defective"]) == ([], 0)


def test_bottles_left_in_the_arc_by_a_hold_or_a_stop_finish_their_dose(rinsing, bring):
    rig = rinsing(recipe="2000", scan_s=0.02)
    for command, state in (("Hold", "Held"), ("Stop", "Stopped")):
        bring(rig, command, state)
        rig.run(0.2)
        assert (rig.truth["energised"], rig.physics.water.flow_l_min) == ([], 0)
        assert rig.physics.places[6] or rig.physics.places[7]
        rig.start()
    bring(rig, "Complete", "Complete")
    assert in_range(rig)
    assert (rig.physics.aboard, rig.truth["defective"], rig.read("Counts.Good")) == (0, 0, rig.truth["good"])


def test_no_water_runs_for_an_empty_arc(rinser):
    rig = rinser()
    rig.start()
    proved_l = rig.physics.water.used_l
    rig.wait_for(lambda: rig.physics.places[2])
    assert rig.physics.water.used_l == proved_l > 0
    rig.command("Complete")
    rig.wait_for(lambda: not any(list(rig.physics.places)[:10]))
    assert (rig.state, rig.physics.water.flow_l_min) == ("Completing", 0)


def test_abort_rejects_the_bottles_in_the_arc_and_keeps_those_that_were_rinsed(rinsing, bring):
    rig = rinsing()
    bring(rig, "Abort", "Aborted")
    rig.run(1.5)
    good = rig.truth["good"]
    rig.start()
    bring(rig, "Complete", "Complete")
    assert 5 <= rig.truth["defective"] <= 10
    assert rig.truth["good"] > good
    assert rig.read("Counts.Defective") == pytest.approx(rig.truth["defective"], abs=1)


@pytest.mark.parametrize(("asked_per_min", "rpm"), [(120, 8), (60, 7)])
def test_rinser_follows_the_filler_within_its_recipe(rinser, asked_per_min, rpm):
    rig = rinser(recipe="350")
    rig.write("Parameters.follow_filler", True)
    rig.start()
    rig.physics.filler_per_min = asked_per_min
    rig.wait_for_good(4)
    assert rig.physics.rpm == pytest.approx(rpm, rel=0.01)
    assert in_range(rig)


def test_operator_slows_the_rinser_until_the_recipe_changes(rinsing, bring):
    rig = rinsing(recipe="350")
    with pytest.raises(WriteRefused, match=r"from 105 to 142\.5 bottles a minute, not 104"):
        rig.write("Speed.Target", 104.0)
    rig.write("Speed.Target", 105.0)
    rig.wait_for_good(12)
    assert (rig.physics.rpm, rig.logic.ideal_per_min()) == (pytest.approx(7, rel=0.01), 142.5)
    bring(rig, "Complete", "Complete")
    assert in_range(rig)
    assert (rig.alarms_raised, rig.truth["defective"]) == ([], 0)
    rig.write("Recipe", "500")
    assert rig.read("Speed.Target") == 135


def test_run_out_waits_for_a_blocked_filler_and_sounds_the_horn_to_go_on(rinsing):
    rig = rinsing()
    rig.inject("blocked")
    rig.command("Complete")
    rig.wait_for(lambda: not rig.physics.rpm)
    rig.wait_for(lambda: rig.alarms_raised, within_s=5)
    assert (rig.state, rig.alarms_raised) == ("Completing", ["run_out_blocked"])
    assert rig.physics.aboard
    rig.remove("blocked")
    rig.wait_for(lambda: rig.physics.power["horn"])
    assert rig.truth["energised"] == []
    rig.wait_for("Complete")
    assert rig.physics.aboard == 0


@pytest.mark.parametrize("recipe", ["350", "2000"])
def test_scans_of_up_to_150_ms_lose_no_bottle(rinser, bring, recipe):
    rig, random = rinser(recipe=recipe), Random(1)
    plant = rig.plant

    def uneven_tick():
        period = random.choice((0.01, 0.01, 0.03, 0.06, 0.1, 0.15))
        plant.now += period
        plant.world.advance(period)
        for link in plant.links.values():
            link.before_decision(plant.now, plant.now + 0.01 * READ_SHARE)
        plant.scan.decide(plant.now)
        for link in plant.links.values():
            link.after_decision(plant.now + 0.01)

    plant.tick = uneven_tick
    rig.start()
    rig.wait_for_good(30)
    bring(rig, "Complete", "Complete")
    assert in_range(rig)
    assert (rig.alarms_raised, rig.truth["defective"], rig.read("Counts.Good")) == ([], 0, rig.truth["good"])


@pytest.mark.parametrize("drive", ["altivar", "delta_ms300"])
def test_another_make_of_drive_and_no_optional_sensor_still_rinse(rinsing, edited_plant, drive):
    def edit(data):
        data["scan_ms"] = 40
        data["devices"]["rinser_drive"]["type"] = drive
        for name in ("index", "chlorine_ppm", "filler_per_min", "carousel_running", "carousel_fault_code"):
            del data["machines"]["rinser"]["signals"][name]

    rig = rinsing(plant=edited_plant("rinser", edit))
    rig.wait_for_good(3)
    assert in_range(rig)
    assert rig.alarms_raised == []


def test_screen_shows_each_head_where_it_truly_is(rinsing):
    rig = rinsing()
    rig.wait_for(lambda: rig.logic.heads.number_at(0) and 8 < rig.physics.phase_deg < 16)
    physics, shown = rig.physics, rig.read("Values.head_contents").split(",")
    true_deg = (physics.head_at_screw - 3) * 24 % 360 + physics.phase_deg
    assert rig.read("Values.angle_deg") == pytest.approx(true_deg, abs=2)
    for place, bottle in enumerate(physics.places):
        text = shown[(physics.head_at_screw - 1 - place) % 15]
        assert text[0] == ("-" if not bottle else "b" if place < 9 else "g")
        assert not bottle or int(text[1:]) == pytest.approx(bottle.dose_ml, abs=4)


def test_recipe_with_no_room_between_its_doses_is_refused(edited_plant):
    with pytest.raises(PlantError, match="5 % above low_dose_ml"):
        edited_plant("rinser", lambda data: data["machines"]["rinser"]["recipes"]["500"].update(high_dose_ml=61))

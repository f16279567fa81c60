import pytest

from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.harm import miscount_of
from sim_hardware.bench.story import Player, play


@pytest.fixture(scope="module")
def plant():
    return load_plant(SHIPPED_PLANT)


def played(plant, machine, *steps):
    player = Player(Bench(plant, machine))
    for step in steps:
        player.take(step)
    return player


def test_start_gives_whatever_commands_lead_to_production(plant):
    for halt in ("hold", "stop", "abort", "suspend", "complete"):
        assert played(plant, "feeder", "start", "run 4", halt, "run 2", "start", "run 4").rig.state == "Execute"


def test_a_refused_step_does_nothing(plant):
    rig = played(plant, "feeder", "hold", "inject estop", "run 1", "start", "jog feed 2", "set jam_s 1").rig
    assert (rig.state, rig.read("Mode"), rig.read("Parameters.jam_s")) == ("Aborted", 1, 12)


def test_a_jog_takes_manual_mode_and_gives_it_back(plant):
    rig = played(plant, "rinser", "abort", "jog turn 3").rig
    assert (rig.physics.turned_deg > 5, rig.read("Mode")) == (True, 1)


def test_a_restart_lets_the_watchdog_stop_the_machine_and_keeps_what_is_retained(plant):
    player = played(plant, "feeder", "recipe 120ml_fast", "set jam_s 20", "start", "run 12")
    rig, before = player.rig, player.rig.logic
    player.take("restart")
    player.take("run 1")
    assert (rig.logic is before, rig.state, rig.truth["energised"]) == (False, "Stopped", [])
    kept = [rig.read(tag) for tag in ("Recipe", "Parameters.jam_s", "Counts.Good")]
    assert kept == ["120ml_fast", 20, rig.truth["good"]]
    assert rig.truth["good"]


def test_a_story_ends_with_the_machine_mended_and_tells_what_it_did():
    outcome = play("rinser", ["inject tank_empty", "jog spray 9"], bypass=["tank_has_water"])
    assert (outcome.damage, outcome.undeclared, outcome.miscount) == ({"pump_ran_dry": 1}, ["pump_ran_dry"], {})
    assert (outcome.recovered, outcome.program_fault) == (True, "")


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("strat", "Did you mean start"),
        ("", "There is no step ''"),
        ("run", "written `run SECONDS`"),
        ("run -1", "from 0 to 86400 seconds"),
        ("jog fed 2", "Did you mean feed"),
        ("set jam 3", "has no tag 'Parameters.jam'"),
        ("set jam_s soon", "takes a value of the type Double"),
        ("inject jamm", "Did you mean jam"),
        ("press estop", "There is no button"),
    ],
)
def test_a_step_that_is_not_understood_is_named(plant, step, message):
    with pytest.raises(ValueError, match=message):
        played(plant, "feeder", step)


def test_what_leaves_while_the_controller_is_down_is_no_miscount_but_one_more_is(plant):
    rig = played(plant, "rinser", "start", "run 14", "restart").rig
    short = rig.physics.good - rig.logic.counts.good
    assert (short > 0, "good" in miscount_of(rig)) == (True, False)
    rig.logic.counts.good -= 2
    assert miscount_of(rig)["good"] == -short - 2

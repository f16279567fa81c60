"""With the switch on Local, nothing that a client orders sets a machine moving."""

import pytest

from controller.core.orders import Verb

ON_LOCAL = "The switch at the machine is on Local"
#: One order of each kind but a command and a jog, and whether a started machine takes it on Local.
ORDERS = {
    Verb.ACTION: (3, "add_parts", False),
    Verb.PARAMETER: (2.0, "least_air_bar", False),
    Verb.PARAMETERS: ('{"least_air_bar": 2}', "", False),
    Verb.SPEED: (10.0, "", False),
    Verb.FORCE: ("air_bar=7", "", False),
    Verb.MODE: (1, "", False),
    Verb.RECIPE: ("thick", "", False),
    Verb.RECIPES: ('{"new": {}}', "", False),
    Verb.SINGLE_STEP: (True, "", False),
    Verb.NEXT_STEP: (True, "", False),
    Verb.CHECKOUT: ("", "begin", False),
    Verb.ACKNOWLEDGE: ("*", "", True),
    Verb.COMMENT: ("seen", "air_low", True),
    Verb.SHELVE: ("air_low=60", "", True),
    # Only its line gives this, in place of a sensor.
    Verb.WAIT: ("", "", True),
}


def turn(press, to_local=True):
    press.io.local_control.update(to_local)
    press.run(0.01)


def test_every_kind_of_order_is_tried():
    assert {*ORDERS, Verb.COMMAND, Verb.JOG} == set(Verb)


@pytest.mark.parametrize("state", ["Execute", "Suspended", "Held"])
def test_a_started_machine_takes_only_the_orders_that_its_logic_cannot_see(press, state):
    press.mode("maintenance")
    turn(press.go_to(state))
    refusals = {verb: press.order(verb, value, name).refusal for verb, (value, name, _) in ORDERS.items()}
    assert refusals == {verb: "" if is_taken else ON_LOCAL for verb, (*_, is_taken) in ORDERS.items()}


def test_a_stopped_machine_can_be_set_up_and_stays_still(press):
    press.mode("maintenance")
    turn(press)
    for verb in (Verb.ACTION, Verb.PARAMETER, Verb.PARAMETERS, Verb.RECIPE, Verb.RECIPES, Verb.FORCE):
        assert press.order(verb, *ORDERS[verb][:2]).accepted
    assert press.order("force", "ram=on").refusal == ON_LOCAL
    press.run(2)
    assert not press.io.ram.on


def test_an_action_that_is_declared_to_move_nothing_is_taken(press):
    turn(press.go_to("Execute"))
    assert press.order("action", 2, "add_rejects").accepted
    assert press.logic.counts.defective == 2


@pytest.mark.parametrize(
    ("state", "command"),
    [("Held", "unhold"), ("Suspended", "unsuspend"), ("Held", "complete"), ("Execute", "complete")],
)
def test_no_command_that_sets_it_moving_is_taken(press, state, command):
    turn(press.go_to(state))
    assert press.command(command).refusal == ON_LOCAL


@pytest.mark.parametrize("command", ["hold", "suspend", "stop", "abort"])
def test_every_command_that_halts_it_is_taken(press, command):
    turn(press.go_to("Execute"))
    assert press.command(command).accepted


def test_the_switch_ends_a_jog_at_once_and_turning_it_back_does_not_resume_it(press):
    press.mode("manual")
    press.hold_jog(1.2)
    turn(press)
    assert not press.io.ram.on
    press.hold_jog(1)
    turn(press, to_local=False)
    assert "let go" in press.hold_jog(2).refusal
    assert not press.io.ram.on


@pytest.mark.parametrize("after_s", [0.5, 2])
def test_the_switch_drops_an_actuator_that_is_forced_on(press, after_s):
    press.mode("maintenance")
    press.order("force", "ram=on")
    press.run(after_s)
    turn(press)
    press.run(1)
    assert not press.io.ram.on


def test_an_actuator_that_is_forced_off_stays_off(press):
    press.mode("maintenance")
    press.go_to("Execute").order("force", "ram=off")
    press.run(2)
    turn(press)
    assert press.order("force", "*").refusal == ON_LOCAL
    assert (press.state, press.io.ram.on) == ("Execute", False)


@pytest.mark.parametrize(
    ("state", "command", "then"),
    [("Idle", "start", "Held"), ("Held", "unhold", "Held"), ("Held", "complete", "Stopped")],
)
def test_turning_the_switch_while_the_horn_sounds_calls_the_start_off(press, state, command, then):
    press.go_to(state).command(command)
    press.run(0.5)
    turn(press)
    for _ in range(200):
        press.run(0.01)
        assert not press.io.ram.on
    assert press.state == then

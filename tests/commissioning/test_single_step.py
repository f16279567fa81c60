"""Single step, judged by what the simulated machine does."""

from random import Random

import pytest

from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.rig import WriteRefused

ON, NEXT = "Commissioning.SingleStep", "Commissioning.NextStep"


def stepping(rig):
    rig.bring_to_stop()
    rig.set_mode("Maintenance")
    rig.write(ON, True)
    rig.start()
    return rig


def waiting(rig):
    return {f"{each.title}: {each.state.name}" for each in rig.unit.single_step.waiting}


def go_on(rig):
    rig.write(NEXT, True)
    rig.wait_for(lambda: rig.read("Signals.horn"))
    rig.wait_for(lambda: not rig.read("Signals.horn"))
    rig.run(0.05)


def test_it_needs_maintenance_mode_and_a_step_that_is_marked(filler, virtual):
    with pytest.raises(WriteRefused, match="needs Maintenance mode"):
        filler.rig.write(ON, True)
    feeder = virtual("feeder")
    feeder.set_mode("Maintenance")
    with pytest.raises(WriteRefused, match="is marked safe_to_wait"):
        feeder.write(ON, True)


@pytest.mark.parametrize("machine", ["filler", "packer"])
def test_a_machine_that_is_stepped_with_long_waits_stands_only_in_marked_steps_and_makes_good_product(
    example, site_of, machine
):
    site = example(machine) if machine == "filler" else site_of(load_plant(SHIPPED_PLANT).only(machine), machine)
    rig, random, stood_in = stepping(site.rig), Random(1), set()
    sequences = rig.unit.all_sequences().values()
    marked = {
        f"{each.title}: {name.name}" for each in sequences for name, step in each.steps.items() if step.safe_to_wait
    }
    while rig.truth["good"] < 2:
        rig.wait_for(lambda: waiting(rig))
        # Longer than any timeout, of these steps or of the step that runs them.
        rig.run(12 if waiting(rig) - stood_in else random.random())
        stood_in |= waiting(rig)
        assert rig.read("WaitingFor") == "the next single step"
        go_on(rig)
    assert stood_in == marked
    assert (rig.alarms_raised, rig.truth["damage"], rig.truth["defective"]) == ([], {}, 0)


def test_nothing_moves_until_the_horn_has_ended_also_when_single_step_is_turned_off(filler):
    rig = stepping(filler.rig)
    rig.wait_for(lambda: "Fill: LOOK" in waiting(rig))
    rig.write(ON, False)
    rig.run(0.9)
    assert (rig.read("Signals.horn"), rig.read("Signals.nozzle_valve"), rig.read(ON)) == (True, False, True)
    rig.wait_for_good(2, 30)
    assert not rig.read(ON)


def test_a_step_that_is_under_way_is_finished_when_single_step_is_turned_on(example):
    site = example("stamper", ("stamper.py", "then=Cycle.STAMP,", "then=Cycle.STAMP, safe_to_wait=True,"))
    site.rig.bring_to_stop()
    site.rig.set_mode("Maintenance")
    site.rig.start()
    site.run_to("Arrive")
    site.rig.write(ON, True)
    site.run_to("Stamp")
    assert site.rig.truth["damage"] == {}


def test_a_stop_is_not_held_up_and_an_empty_queue_sets_nothing_moving(filler):
    rig = stepping(filler.rig)
    rig.wait_for(lambda: "Fill: LOOK" in waiting(rig))
    rig.inject("queued.stuck_low")
    rig.run(5)
    assert (rig.state, rig.read("Signals.nozzle_valve")) == ("Execute", False)
    rig.command("Stop")
    rig.wait_for("Stopped", 10)
    rig.set_mode("Production")
    assert not rig.read(ON)


def test_the_switch_on_local_refuses_the_next_step(filler):
    rig = stepping(filler.rig)
    rig.wait_for(lambda: waiting(rig))
    rig.physics.sensors["local_control"] = True
    rig.run(0.1)
    for tag, value in ((NEXT, True), (ON, False)):
        with pytest.raises(WriteRefused, match="on Local"):
            rig.write(tag, value)

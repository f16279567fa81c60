"""Run these with `pytest --rig-plant plant.yaml`."""

import pytest

from sim_hardware.bench.rig import WriteRefused


def test_it_fills_what_it_counts_and_complete_runs_it_empty(rig):
    filler = rig("filler")
    filler.start()
    filler.wait_for_good(2)
    filler.command("complete")
    filler.wait_for("Complete")
    assert filler.read("Values.pockets") == "...."
    assert filler.read("Counts.Good") == filler.truth["good"]


def test_short_bottles_are_rejected_and_a_low_tank_holds_the_machine(virtual_rig):
    filler = virtual_rig("filler", recipe="500ml")
    filler.start()
    filler.inject("no_supply")
    filler.wait_for("Held", within_s=60)
    assert filler.read("FirstOut") == "level"
    filler.remove("no_supply")
    filler.start()
    filler.wait_for_good(2)
    assert filler.read("Counts.Defective") == filler.truth["defective"] > 0
    assert filler.truth["measures"]["passed_bad"] == 0


def test_the_recipe_does_not_change_with_bottles_in_the_wheel(rig):
    filler = rig("filler")
    filler.start()
    filler.wait_for(lambda: "f" in filler.read("Values.pockets"))
    filler.bring_to_stop()
    with pytest.raises(WriteRefused, match="bottles in the wheel"):
        filler.write("Recipe", "500ml")


@pytest.mark.parametrize(
    ("interlock", "output", "step", "damage"),
    [
        ("wheel_in_position", "nozzle_valve", "Arrive", "collision"),
        ("stations_up", "wheel_run", "Fill: Pour", "collision"),
        ("nozzle_in_bottle", "pour", "Arrive", "spill"),
        ("may_pump", "pump", "Arrive", "overflow"),
    ],
)
@pytest.mark.parametrize("bypassed", [False, True])
def test_each_interlock_prevents_damage(virtual_rig, interlock, output, step, damage, bypassed):
    filler = virtual_rig("filler", expect_damage=bypassed)
    if bypassed:
        filler.bypass(interlock)
    filler.bypass("level")
    filler.start()
    filler.wait_for(lambda: filler.read("Step").startswith(step))
    filler.run(0.2)
    if output == "wheel_run":
        # A sound nozzle would get out of the way in time.
        filler.inject("nozzle_sticks")
    filler.inject(f"{output}.demanded")
    filler.run(60 if output == "pump" else 2)
    assert (damage in filler.truth["damage"]) == bypassed

"""Each misuse runs twice: harmless with its interlock, and damaging without."""

import pytest

from controller.machines.rinser.logic import Rinser
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.timetable import TimedFault


def stop_full(rig):
    rig.start()
    rig.wait_for(lambda: rig.physics.places[4])
    rig.command("Stop")
    rig.wait_for("Stopped")
    rig.set_mode("Manual")


def jog_the_lift_with_bottles_aboard(rig):
    stop_full(rig)
    rig.jog("raise_lift", 1.5)


def jog_the_carousel_with_a_sunken_lift(rig):
    stop_full(rig)
    rig.physics.lift_mm -= 6
    rig.run(1)
    rig.write("Parameters.jog_rpm", 5.0)
    rig.jog("turn", 9)


def spray_from_an_empty_tank(rig):
    rig.set_mode("Manual")
    rig.inject("tank_empty")
    rig.jog("spray", 8)


def let_the_lift_sink_as_the_carousel_runs_up(rig):
    rig.write("Parameters.ramp_s", 2.5)
    rig.operator.starts = True
    rig.wait_for(lambda: rig.logic.carousel.homed)
    rig.physics.lift_mm -= 6
    rig.wait_for("Held")
    assert rig.alarms_raised == ["height_wrong"]


def force_the_gate_open_for_dry_bottles(rig):
    rig.set_mode("Maintenance")
    rig.start()
    rig.write("Force", "accept_gate=on")
    rig.write("Force", "valve_percent=0")
    rig.run(10)


def force_the_discharge_eye_off_with_the_filler_blocked(rig):
    rig.set_mode("Maintenance")
    rig.write("Force", "discharge_full=off")
    rig.inject("blocked")
    rig.start()
    rig.run(16)


MISUSES = {
    "carousel_empty": (jog_the_lift_with_bottles_aboard, "lift_moved_loaded"),
    "level_with_the_stars": (jog_the_carousel_with_a_sunken_lift, "crushed_bottle"),
    "tank_has_water": (spray_from_an_empty_tank, "pump_ran_dry"),
    "set_for_the_bottle": (let_the_lift_sink_as_the_carousel_runs_up, "crushed_bottle"),
    "bottle_rinsed": (force_the_gate_open_for_dry_bottles, "unrinsed_to_filler"),
    "discharge_has_room": (force_the_discharge_eye_off_with_the_filler_blocked, "crushed_bottle"),
}


@pytest.mark.parametrize("interlock", Rinser.marked("interlock"))
@pytest.mark.parametrize("bypassed", [False, True])
def test_interlock_is_what_prevents_the_damage(rinser, interlock, bypassed):
    misuse, damage = MISUSES[interlock]
    # With its second sensor, a lift that has sunk also aborts the machine.
    rig = rinser(recipe="1000", expect_damage=bypassed, without=["lift_check_mm"])
    if bypassed:
        rig.bypass(interlock)
    misuse(rig)
    assert list(rig.truth["damage"]) == ([damage] if bypassed else [])


@pytest.mark.parametrize(
    ("interlock", "fault", "damage"),
    [
        ("carousel_empty", "lift_up.demanded@8:1", "lift_moved_loaded"),
        ("bottle_rinsed", "pump_failed@9.5:3", "unrinsed_to_filler"),
    ],
)
@pytest.mark.parametrize("bypassed", [False, True])
def test_single_fault_of_the_sweep_does_damage_once_its_interlock_is_out(rinser, interlock, fault, damage, bypassed):
    simulation = Bench(rinser().plant.plant, "rinser", bypassed=[interlock] * bypassed).simulation()
    simulation.schedule([TimedFault.parse(fault)])
    simulation.run_until(22)
    assert (damage in simulation.rig.truth["damage"]) if bypassed else not simulation.rig.truth["damage"]

"""Why a machine waits, and what reads or drives a signal."""

import pytest

from controller.plant import SHIPPED_PLANT, load_plant


def users_of(site, tag, does):
    return {each["name"] for each in site.program()["cross_reference"][tag] if each["does"] == does}


def test_a_blind_eye_is_the_one_input_that_the_waiting_step_read(stamper):
    stamper.run_to("Arrive")
    stamper.rig.inject("carton.stuck_low")
    stamper.rig.run(1.5)
    (step,) = stamper.why()["steps"]
    assert (step["name"], step["reads"], step["timeout_s"]) == ("Arrive", {"Signals.carton": False}, 3)
    assert step["for_s"] == pytest.approx(1.5, abs=0.05)
    file, line = step["source"].split(":")
    assert step["code"] == "s.io.carton.on"
    assert step["code"] in (stamper.folder / file).read_text().splitlines()[int(line) - 1]


def test_each_branch_has_its_own_reads_and_a_recipes_value_is_among_them(filler):
    filler.rig.wait_for(lambda: "Fill: Lower" in filler.rig.read("Step"))
    filler.rig.inject("capper_out.stuck_low")
    filler.rig.run(0.6)
    reads = {step["sequence"]: (step["depth"], step["reads"]) for step in filler.why()["steps"]}
    assert reads["Cycle"] == (0, {})
    assert reads["Fill"] == (1, {"Recipe.pour_s": 2.5})
    assert reads["Cap"] == (1, {"Signals.capper_out": False})


def test_an_interlock_is_shown_only_while_it_keeps_an_output_off(filler):
    assert filler.why()["interlocks"] == []
    filler.rig.inject("tank_high.stuck_high")
    filler.rig.wait_for(lambda: filler.rig.unit.interlocked)
    (interlock,) = filler.why()["interlocks"]
    assert (interlock["name"], interlock["reads"]["Signals.tank_high"]) == ("may_pump", True)
    assert interlock["source"].startswith("logic.py:")


def test_a_start_that_hangs_shows_what_run_up_read(example):
    site = example("filler")
    site.rig.inject("pump.stuck_off")
    site.rig.bring_to_stop()
    site.rig.inject("pump.stuck_off")
    for command in ("Reset", "Start"):
        site.rig.command(command)
        site.rig.run(2)
    (method,) = site.why()["methods"]
    assert method["name"] == "run_up"
    assert method["reads"]["Signals.level"] < method["reads"]["Parameters.level_percent"] - 1


def test_a_starved_machine_names_the_input_that_starves_it_through_a_timer_and_two_variables(site_of):
    site = site_of(load_plant(SHIPPED_PLANT).only("packer"), "packer")
    site.rig.start()
    site.rig.inject("queue_low.stuck_high")
    site.rig.wait_for("Suspended", 60)
    (starved,) = site.why()["conditions"]
    assert (starved["name"], starved["follows"]["Signals.queue_low"]) == ("starved", True)


def test_an_alarm_names_the_inputs_that_it_depends_on(filler):
    filler.rig.inject("between.stuck_low")
    filler.rig.wait_for(lambda: filler.rig.alarms())
    (alarm,) = filler.why()["alarms"]
    assert {"Signals.between", "Signals.at_station"} <= alarm["follows"].keys()
    assert "Signals.level" not in alarm["follows"]


def test_a_condition_with_a_timer_in_it_is_not_run_again_by_looking(example):
    timed = "until=lambda s: s.settled.held(s.io.safety_ok.on, 0.5)"
    built = "self.settled = core.Timer(self.clock)\n        self.cycle = "
    site = example(
        "stamper", ("stamper.py", "until=lambda s: s.io.carton.on", timed), ("stamper.py", "self.cycle = ", built)
    )
    site.rig.start()
    site.rig.wait_for(lambda: site.rig.logic.settled.elapsed_s)
    began_at = site.rig.now
    while site.rig.read("Step") == "Arrive":
        for seen in site.jobs.why("stamper"):
            if seen is None and site.rig.read("Step") == "Arrive":
                site.plant.tick()
            else:
                break
    assert site.rig.now - began_at == pytest.approx(0.5, abs=0.03)


@pytest.mark.long
@pytest.mark.parametrize("machine", ["feeder", "packer", "shaker", "rinser"])
def test_looking_at_every_scan_changes_nothing_and_the_cross_reference_lacks_nothing_that_is_read(site_of, machine):
    watched, plain = (site_of(load_plant(SHIPPED_PLANT).only(machine), machine) for _ in range(2))
    for site in (watched, plain):
        site.rig.operator.starts = True
    program, seen = watched.program(), set()
    while watched.rig.now < 45:
        job = watched.jobs.why(machine)
        while (report := next(job)) is None:
            watched.plant.tick()
        for step in report["steps"]:
            seen |= {(f"{step['sequence']}: {step['name']}", tag) for tag in step["reads"]}
    plain.rig.run(watched.rig.now)
    assert (watched.plant.events, watched.rig.truth) == (plain.plant.events, plain.rig.truth)
    known = {(user["name"], tag) for tag, users in program["cross_reference"].items() for user in users}
    wired = {f"Signals.{name}" for name in watched.rig.harness.machine.wires}
    assert seen
    # A condition that runs another sequence reads that one's times, which the cross-reference gives to its steps.
    assert {(step, tag) for step, tag in seen - known if tag in wired or "timeout" not in tag} == set()


def test_the_cross_reference_tells_two_cylinders_of_one_class_apart(filler):
    assert users_of(filler, "Signals.capper_out", "reads") >= {"Cap: Lower", "Cap: Raise", "stations_up"}
    assert not {"Fill: Lower", "nozzle_in_bottle"} & users_of(filler, "Signals.capper_out", "reads")
    assert {name for name in users_of(filler, "Signals.nozzle_valve", "drives") if ":" in name} == {
        "Fill: Lower",
        "Fill: Pour",
        "Fill: Drip",
    }
    assert users_of(filler, "Signals.wheel_run", "guards") == {"stations_up"}
    assert "Fill: Pour" in users_of(filler, "Recipe.pour_s", "reads")


def test_the_slow_step_shows_in_the_last_cycles_times_and_a_hold_does_not(stamper):
    stamper.run_to("Stamp")
    stamper.rig.command("Hold")
    stamper.rig.run(20)
    stamper.rig.start()
    stamper.rig.wait_for_good(12)
    times = stamper.why()["times"]["cycle"]
    assert (max(times, key=lambda step: min(times[step])), len(times["Arrive"])) == ("Arrive", 10)
    assert max(map(max, times.values())) < 3

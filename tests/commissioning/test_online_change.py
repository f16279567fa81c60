"""Online change in virtual time, judged by the simulator's truth."""

import gc
import json
import weakref
from dataclasses import replace
from random import Random

import pytest

from controller.core.orders import Refused
from controller.plant import SHIPPED_PLANT, load_plant
from controller.recorder.files import Frame, Header
from controller.recorder.replay import Replay
from sim_hardware.bench.simulation import Simulation
from taktline.check import PROGRAM_CHECK

STAMPER, STEPS, LOGIC = "stamper.py", "filler/steps.py", "filler/logic.py"
COMMENT = ("Cycle = Enum", "# A remark.\nCycle = Enum")


def test_a_changed_condition_is_loaded_in_mid_pour_and_no_bottle_is_lost(filler):
    rig = filler.rig
    filler.run_to("Pour")
    filler.edit(STEPS, "s.capper.is_out, then", "s.capper.is_out and s.nozzle.is_out, then")
    filler.edit(STEPS, "lasts=0.2,", "lasts=0.7,")
    rig.run(1)
    before, was = rig.read("Values.pockets"), rig.logic
    assert filler.reload().losses == []
    assert (type(rig.logic) is not type(was), rig.read("Values.pockets"), "Pour" in rig.read("Step")) == (
        True,
        before,
        True,
    )
    rig.wait_for_good(4)
    times = filler.why()["times"]["cycle/Work/Fill"]
    assert (max(times["Pour"]), min(times["Drip"]), times["Drip"][-1]) == pytest.approx((2.5, 0.2, 0.7), abs=0.02)
    assert (rig.alarms_raised, rig.truth["damage"], rig.truth["defective"]) == ([], {}, 0)
    assert rig.events("order")[-1].data["value"] == filler.version.digest


def test_the_replay_shows_the_output_that_an_edit_changes_and_nothing_that_only_follows_from_that(filler):
    filler.rig.run(35)
    filler.edit(STEPS, *COMMENT)
    report = filler.check().report(filler.version.digest)
    assert (report["differences"], report["needs_confirming"], report["files"]) == ([], False, ["steps.py"])
    assert 30 <= report["replayed_s"] <= 40 < filler.rig.now
    filler.edit(STEPS, "lasts=0.2,", "lasts=0.4,")
    report = filler.check().report(filler.version.digest)
    (difference,) = report["differences"]
    assert (difference["name"], difference["running"], difference["new"]) == ("nozzle_valve", False, True)
    assert report["needs_confirming"]


def test_the_replay_reaches_back_before_the_last_change(stamper):
    stamper.edit(STAMPER, *COMMENT)
    stamper.reload()
    stamper.edit(STAMPER, "self.counts.good += 1", "self.counts.good += 2")
    assert list(stamper.check().differences) == ["good count"]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("def count(self) -> None:", "def count(self) -> None", "stamper.py:72: SyntaxError"),
        ("s.io.carton.on", "s.io.cartoon.on", "there is no signal 'cartoon'"),
        ("self.counts.good += 1", "self.counts.good += 1 // 0", "stamper.py:73: ZeroDivisionError"),
        ("_IN_TIME =", "raise SystemExit\n_IN_TIME =", "SystemExit"),
        ("from enum import Enum", "from enum import Enum\nimport no_such_library", "no_such_library"),
        ("stuck = self.alarms.ram_stuck", "stuck = self.alarms.ram_struck", "there is no alarm 'ram_struck'"),
        ("Field(3, ge=2", "Field(ge=2", "feed_s"),
    ],
)
def test_a_broken_edit_is_named_by_its_line_and_changes_nothing(stamper, old, new, complaint):
    stamper.edit(STAMPER, old, new)
    checked = stamper.check()
    assert checked.change is None
    assert complaint in checked.problems[0]
    stamper.rig.wait_for_good(2)


def test_a_slip_in_code_that_the_replay_never_reaches_is_found_by_the_check(stamper):
    stamper.edit(STAMPER, "self.alarms.no_carton.trip()", "self.alarms.no_cartoon.trip()")
    assert stamper.check().problems == []
    assert "no_cartoon" in stamper.check(slips_in=PROGRAM_CHECK).problems[0]


def test_a_program_that_fails_only_in_the_scan_is_refused_there(stamper):
    stamper.edit(STAMPER, "_IN_TIME =", "open(__file__ + '.flag').close()\n_IN_TIME =")
    (flag := stamper.folder / "stamper.py.flag").touch()
    change = stamper.check().change
    flag.unlink()
    with pytest.raises(Refused, match=r"has failed: FileNotFoundError.*stamper\.py:79"):
        stamper.rig.change_online(change)
    stamper.rig.wait_for_good(2)
    assert stamper.rig.alarms_raised == []


@pytest.mark.parametrize(
    ("file", "old", "new", "interlocks"),
    [
        (LOGIC, "self.inlet.is_open and self.io.tank_high.off", "self.inlet.is_open", ["may_pump"]),
        (LOGIC, 'and the capper up", "wheel_run"', 'and the capper up", "wheel_run", "infeed"', ["stations_up"]),
        (LOGIC, '    @interlock("The nozzle opens only inside an empty bottle", "pour")\n', "", ["nozzle_in_bottle"]),
        (STEPS, "self.io.at_station.on and self.io.between.off", "self.io.at_station.on", ["wheel_in_position"]),
        (STEPS, "NOZZLE, CAPPER, CHECK = 1, 2, 3", "NOZZLE, CAPPER, CHECK = 0, 2, 3", ["nozzle_in_bottle"]),
        (STEPS, "StrokeTimes(0.3, 0.3)", "StrokeTimes(0.2, 0.3)", ["stations_up", "nozzle_in_bottle"]),
        (LOGIC, "only with the inlet open", "only while the inlet is open", []),
        (STEPS, "well=s.io.level_ok.on", "well=not s.io.level_ok.off", []),
    ],
)
def test_an_interlock_is_changed_by_an_edit_of_anything_that_it_uses(example, file, old, new, interlocks):
    site = example("filler")
    site.edit(file, old, new)
    assert site.check().change.changed_interlocks == interlocks


def test_a_changed_interlock_needs_a_stopped_machine(stamper):
    stamper.edit(
        STAMPER,
        "bool:\n        return self.ram.is_home\n\n    def count",
        "bool:\n        return True\n\n    def count",
    )
    assert "An interlock has changed (ram_is_up)" in stamper.check().refusal
    with pytest.raises(Refused, match="Stop the machine"):
        stamper.reload()
    stamper.rig.bring_to_stop()
    stamper.rig.run(1)
    assert stamper.reload().is_afresh is False


def test_an_active_step_that_has_gone_is_refused_and_a_stopped_machine_then_begins_afresh(stamper):
    rig = stamper.rig
    stamper.edit(STAMPER, "ARRIVE", "COME")
    stamper.run_to("Arrive")
    with pytest.raises(Refused, match=r"active step \(Cycle: Arrive\) has gone. Stop the machine"):
        stamper.reload()
    rig.write("Parameters.feed_s", 7.0)
    rig.bring_to_stop()
    good = rig.read("Counts.Good")
    assert stamper.reload().is_afresh
    rig.wait_for("Stopped")
    assert (rig.read("Counts.Good"), rig.read("Parameters.feed_s")) == (good, 7)
    rig.start()
    stamper.run_to("Come")


def test_a_step_that_is_not_active_may_go_and_the_table_may_begin_elsewhere(stamper):
    stamper.edit(STAMPER, "RISE", "LIFT")
    stamper.edit(STAMPER, "    Step(Cycle.LATE, do=Stamper.give_up),\n", "")
    stamper.edit(STAMPER, "STEPS = (\n", "STEPS = (\n    Step(Cycle.LATE, do=Stamper.give_up),\n")
    stamper.rig.bring_to_stop()
    stamper.rig.start()
    stamper.reload()
    stamper.rig.wait_for_good(2)
    assert stamper.rig.alarms_raised == []


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        (LOGIC, "self.cycle = ", "self.bottles._slots.append(NONE)\n        self.cycle = ", "register `bottles`"),
        (STEPS, "(FILL_STEPS, CAP_STEPS, CHECK_STEPS)", "(CAP_STEPS, FILL_STEPS, CHECK_STEPS)", "runs other tables"),
        ("plant.yaml", "pour_s: 2.5", "pour_s: 2.6", "The recipe in use, '250ml', has changed. Stop"),
        ("plant.yaml", "250ml:", "small:", "has gone. Select another"),
        ("filler/parameters.py", "Field(20, ge=1, le=50", "Field(20, ge=1, le=25", "present value of level_kp"),
    ],
)
def test_state_that_does_not_fit_is_refused_with_what_to_do(filler, file, old, new, complaint):
    filler.rig.write("Parameters.level_kp", 30.0)
    filler.edit(file, old, new)
    filler.rig.wait_for(lambda: "Pour" in filler.rig.read("Step") and "g" in filler.rig.read("Values.pockets"))
    with pytest.raises(Refused, match=complaint):
        filler.reload()
    filler.rig.wait_for_good(2)
    assert (filler.rig.alarms_raised, filler.rig.truth["defective"]) == ([], 0)


@pytest.mark.parametrize(("old", "new"), [("queued: io.di11", "queued: io.di23"), ("port: 5052", "port: 5053")])
def test_changed_wiring_needs_a_restart(example, old, new):
    site = example("filler")
    site.edit("plant.yaml", old, new)
    checked = site.check()
    assert (checked.change, "The wiring has changed" in checked.refusal, "restart" in checked.refusal) == (
        None,
        True,
        True,
    )


def test_a_comment_in_the_plant_file_and_the_simulators_own_files_are_no_change(example):
    site = example("filler")
    site.edit("plant.yaml", "links:", "# A remark.\nlinks:")
    site.edit("filler_sim/physics.py", "class ", "# A remark.\nclass ")
    assert site.check().report("now")["version"] == "now"


def test_new_declarations_and_recipes_come_in_and_edits_stand_unless_the_files_overrule_them(filler):
    rig = filler.rig
    for name, value in (("level_kp", 30.0), ("index_s", 3.0)):
        rig.write(f"Parameters.{name}", value)
    filler.edit("filler/parameters.py", "Field(2, ge=1.5", "Field(4, ge=1.5")
    filler.edit("filler/parameters.py", "Field(3, ge=0", "Field(5, ge=0")
    filler.edit("filler/parameters.py", "    index_s", "    spare_s: float = Field(9, description='New')\n    index_s")
    filler.edit("plant.yaml", "      500ml:", "      330ml: {bottle_ml: 330, pour_s: 3.3}\n      500ml:")
    assert filler.reload().losses == ["An edit of index_s is overruled by the files"]
    assert [rig.read(f"Parameters.{name}") for name in ("level_kp", "index_s", "level_ki_per_s", "spare_s")] == [
        30,
        4,
        5,
        9,
    ]
    book = json.loads(rig.read("RecipeBook"))
    assert {name: each["product_id"] for name, each in book.items()} == {"250ml": 1, "330ml": 3, "500ml": 2}


def test_new_values_of_the_recipe_in_use_are_put_to_the_program(filler):
    filler.rig.bring_to_stop()
    filler.edit("plant.yaml", "pour_s: 2.5", "pour_s: 2.6")
    with pytest.raises(Refused, match="There are bottles in the wheel"):
        filler.reload()


def test_signals_keep_their_own_values_when_their_declarations_are_put_in_another_order(filler):
    line = '    tank_high = DigitalInput("The tank is nearly full")\n'
    filler.edit("filler/signals.py", line, "")
    spare = '    spare = DigitalInput("Spare", optional="nothing")\n'
    filler.edit("filler/signals.py", "    wheel = ", f"{line}{spare}    wheel = ")
    assert filler.check().differences == {}
    filler.reload()
    filler.rig.wait_for_good(2)
    assert filler.rig.alarms_raised == []


def test_a_variable_that_is_renamed_is_reported_as_lost_unless_the_program_says_where_it_went(filler):
    filler.edit(LOGIC, "level_loop", "tank_loop")
    assert filler.check().losses == ["These have gone, and their values with them: level_loop"]
    filler.edit(LOGIC, "    DISPLAY = DISPLAY", '    DISPLAY = DISPLAY\n    RENAMED = ({"level_loop": "tank_loop"},)')
    checked = filler.check()
    assert (checked.losses, checked.differences) == ([], {})


def test_an_edit_of_a_module_that_is_imported_inside_a_function_takes_effect_and_can_be_undone(example, tmp_path):
    site = example("stamper", (STAMPER, "self.counts.good += 1", "import helpers; self.counts.good += helpers.EACH"))
    (site.folder / "helpers.py").write_text("EACH = 1\n")
    site.edit(STAMPER, *COMMENT)
    site.rig.start()
    site.reload()
    first = site.version
    site.edit("helpers.py", "1", "100")
    for earlier, each in ((None, 100), (first, 1)):
        site.reload(earlier)
        before = site.rig.read("Counts.Good")
        site.rig.wait_for(lambda before=before: site.rig.read("Counts.Good") != before)
        assert site.rig.read("Counts.Good") - before == each


def test_a_standing_alarm_stays_and_one_that_is_tripped_later_leaves_a_recording_that_replays(stamper):
    rig = stamper.rig
    rig.inject("carton.stuck_low")
    rig.wait_for("Held")
    stamper.edit(STAMPER, *COMMENT)
    stamper.reload()
    rig.run(1)
    assert (rig.state, rig.alarms(), rig.alarms_raised) == ("Held", ["no_carton"], ["no_carton"])
    rig.remove("carton.stuck_low")
    rig.start()
    rig.inject("estop")
    rig.run(3)
    first, *lines = rig.plant.scan.recorders["stamper"].finished[0].lines
    replay = Replay(Header.model_validate_json(first), [*map(Frame.model_validate_json, lines)], type(rig.logic))
    assert (replay.trouble, replay.play()) == ("", None)


@pytest.mark.parametrize("is_still_declared", [True, False])
def test_a_false_alarm_ends_with_the_line_that_raised_it(example, is_still_declared):
    declared = "dry = Alarm('Dry', Reaction.HOLD, cause='Ink.', remedy='Fill.')\n    "
    raised = "self.alarms.dry.when(self.counts.good > 0)\n        "
    site = example(
        "stamper",
        (STAMPER, "ram_stuck = ", f"{declared}ram_stuck = "),
        (STAMPER, "self.ram.sup", f"{raised}self.ram.sup"),
    )
    site.rig.start()
    site.rig.wait_for("Held")
    site.rig.write("Shelve", "dry=60")
    for line in (raised,) if is_still_declared else (raised, declared):
        site.edit(STAMPER, line, "")
    assert not site.reload().is_afresh
    site.rig.run(1)
    assert site.rig.state == "Held"
    site.rig.start()
    site.rig.wait_for_good(2)


def test_a_machine_that_a_program_fault_has_aborted_is_mended_by_a_reload(example):
    site = example("stamper", (STAMPER, "self.counts.good += 1", "self.counts.good += 1 // 0"))
    site.rig.start()
    site.rig.wait_for("Aborted")
    site.edit(STAMPER, " // 0", "")
    site.reload()
    assert site.rig.state == "Aborted"
    site.rig.start()
    site.rig.wait_for(lambda: site.rig.read("Counts.Good") == 2)


@pytest.mark.long
@pytest.mark.parametrize("machine", ["feeder", "packer", "shaker", "rinser"])
def test_fifty_changes_at_random_moments_leave_a_machine_as_if_there_had_been_none(site_of, machine):
    plant, random = load_plant(SHIPPED_PLANT).only(machine), Random(machine)
    site, untouched = site_of(plant, machine), Simulation(plant, machine, 0, recover=False)
    site.rig.operator.starts = True
    module = f"controller.machines.{machine}.logic"
    source = site.version.sources[module]
    edited = replace(site.version, sources=site.version.sources | {module: source._replace(text=source.text + b"\n#")})
    change, programs = site.check(edited).change, []
    for _ in range(50):
        site.rig.run(random.uniform(0, 2))
        assert site.rig.change_online(replace(change, replaces=site.plant.scan.versions[machine])).losses == []
        programs.append(weakref.ref(type(site.rig.logic)))
    site.rig.run(31)
    untouched.run_until(site.rig.now)
    assert (site.rig.truth, site.rig.logic.counts) == (untouched.rig.truth, untouched.rig.logic.counts)
    assert [site.rig.events(kind) == untouched.rig.events(kind) for kind in ("state", "alarm")] == [True, True]
    assert site.rig.truth["damage"] == {}
    assert "Execute" in [each.name for each in site.rig.events("state")]
    gc.collect()
    # `typing` may still remember the one before the last.
    assert [each() for each in programs[:-2]] == [None] * 48

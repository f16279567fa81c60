"""What leaves a machine's program is checked, and a mistake costs that machine alone."""

import json
import re
import signal
import time
from dataclasses import replace

import pytest

from controller import core
from controller.core.orders import Order, Verb
from controller.runtime.recordings import RecordingSaver
from controller.runtime.retained import restore, retained_of
from controller.runtime.stalls import StallWatch, longest_call_s
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig


def stored_by(rig):
    return json.loads(json.dumps(retained_of(rig.unit, rig.plant.scan.accounts[rig.name])))


def restarted(plant, stored):
    rig = VirtualRig(VirtualPlant(plant), "careless")
    restore("careless", rig.unit, rig.plant.scan.accounts["careless"], stored)
    rig.run(0.1)
    return rig


@pytest.mark.parametrize(
    ("hook", "use", "value", "told"),
    [
        ("produce", "sets an output to", "a signal", "carton is a signal, not a truth value"),
        ("produce", "sets a speed to", "not a number", "speed_hz cannot be set to nan"),
        ("produce", "assigns to io.belt", "below zero", "belt is a signal, and cannot be assigned to"),
        ("belt_is_free", "assigns to io.speed_hz.value", "text", "must be real number"),
        ("produce", "records", "odd keys", "The record 'result' cannot be kept: it has a tuple as a key"),
        ("produce", "records", "a loop", "it holds itself"),
        ("produce", "records", "endless text", "larger than 100 kB"),
        ("sense", "floods, and ignores", "text", "at most 20 records"),
        ("sense", "chatters, and ignores", "text", "at most 400 changes of its alarms"),
        ("produce", "assigns to state", "text", "`self.state` cannot be given this str"),
        ("sense", "assigns to recipe_name", "endless text", "`self.recipe_name` cannot be given this str"),
        ("sense", "assigns to counts.good", "65 bits", "a count is a number from 0 to"),
        ("supervise", "alarms when", "a signal", "carton is a signal"),
        ("sense", "exits with", "below zero", "SystemExit: -3"),
        ("produce", "raises no text", "text", "Program fault: Unspeakable"),
        ("ideal_per_min", "returns", "not a number", "A speed is from 0 to"),
    ],
)
def test_a_mistake_aborts_its_machine_and_is_named(stampers, careless, hook, use, value, told):
    faulty, sound = stampers
    careless.MISTAKES[hook] = careless.mistake(use, value)
    faulty.wait_for("Aborted", within_s=6)
    faulty.run(0.1)
    assert told in faulty.read("Alarm")
    assert (faulty.truth["energised"], faulty.read("Signals.light_red")) == ([], True)
    json.dumps([event.data for event in faulty.plant.events["careless"]], allow_nan=False)
    sound.wait_for_good()
    careless.MISTAKES.clear()
    faulty.start()
    assert sound.alarms_raised == []


def test_a_record_is_kept_as_it_was_when_made_and_what_json_lacks_becomes_text(stampers):
    faulty, _ = stampers
    readings = [1.5, float("nan"), {3}]
    faulty.logic.record("result", readings=readings, client=4711)
    faulty.run(0.01)
    readings.clear()
    assert faulty.events("record")[0].data == {"readings": [1.5, None, "{3}"], "client": 4711}
    assert faulty.state == "Execute"


def test_a_machine_that_floods_the_journal_is_silent_until_it_is_cleared(stampers, careless):
    faulty, _ = stampers
    careless.MISTAKES["sense"] = lambda logic: logic.record("reading")
    faulty.wait_for("Aborted")
    made = len(faulty.events("record"))
    faulty.run(3)
    assert 1000 < made == len(faulty.events("record")) < 1300


def test_a_client_that_keeps_commenting_on_an_alarm_aborts_no_machine(stampers):
    _, sound = stampers
    for n in range(1200):
        sound.plant.scan.submit("sound", Order(Verb.COMMENT, str(n), "estop", "scada#1"), lambda answer: None)
    sound.run(0.1)
    assert sound.state == "Execute"


@pytest.mark.parametrize("use", ["raises with", "exits with", "assigns to state", "assigns to counts.good"])
def test_a_machine_that_cannot_be_built_stays_aborted_and_keeps_what_it_had_stored(stampers, plant, careless, use):
    careless.MISTAKES["retained"] = lambda logic: {"height_mm": 202}
    stampers[0].wait_for_good(2)
    stored = stored_by(stampers[0])
    careless.MISTAKES["__init__"] = careless.mistake(use, "text")
    faulty = restarted(plant, stored)
    sound = VirtualRig(faulty.plant, "sound")
    sound.start()
    sound.wait_for_good()
    with pytest.raises(WriteRefused, match="Program fault"):
        faulty.command("clear")
    assert json.loads(faulty.read("Manifest"))["type"] == "careless:Careless"
    assert [stored_by(faulty)[key] for key in ("logic", "good")] == [{"height_mm": 202}, stored["good"]]


def test_a_readout_that_may_have_no_value_is_no_mistake(plant, careless):
    class Gauged(careless.Careless):
        @core.readout("The last weight")
        def weight_g(self) -> float | None:
            return None

    machines = plant.machines | {"careless": replace(plant.machines["careless"], logic=Gauged)}
    VirtualRig(VirtualPlant(replace(plant, machines=machines)), "careless").wait_for("Stopped")


def test_a_constructor_that_does_not_return_is_interrupted(plant, careless):
    careless.MISTAKES["__init__"] = careless.sleep
    with StallWatch(0.5).watching():
        virtual = VirtualPlant(plant)
    assert "Stalled" in VirtualRig(virtual, "careless").read("Alarm")


async def test_a_recording_that_cannot_be_saved_is_reported(stampers, tmp_path):
    faulty, told = stampers[0], []
    faulty.command("abort")
    (tmp_path / "recordings").write_text("in the way")
    await RecordingSaver(tmp_path, faulty.plant.scan.recorders.values(), lambda *each: told.append(each)).close()
    assert [(name, event.name, event.data["cause"]) for name, event in told] == [
        ("careless", "recording_lost", "command")
    ]


def test_a_restore_that_fails_loses_nothing_and_waits_for_a_clear(stampers, plant, careless):
    careless.MISTAKES["retained"] = lambda logic: {"height_mm": 202}
    stampers[0].write("Parameters.feed_s", 9.0)
    stored = stored_by(stampers[0])
    careless.MISTAKES.update(restore=lambda logic: {}["width_mm"], retained=lambda logic: {"height_mm": None})
    faulty = restarted(plant, stored)
    assert faulty.state == "Aborted"
    assert re.fullmatch(r"Program fault: KeyError: 'width_mm' \(test_boundary.py:\d+\)", faulty.read("Alarm"))
    assert (stored_by(faulty)["logic"], faulty.read("Parameters.feed_s")) == ({"height_mm": 202}, 9)
    assert {each.name: each.data for each in faulty.events("record")}["restore_failed"] == {"stored": stored}
    faulty.start()
    assert stored_by(faulty)["logic"] == {"height_mm": None}


@pytest.mark.parametrize("value", ["a set", "deep", "endless text", "5000 digits"])
def test_retained_data_that_cannot_be_kept_costs_neither_the_last_good_data_nor_the_counts(stampers, careless, value):
    faulty, _ = stampers
    careless.MISTAKES["retained"] = lambda logic: {"height_mm": 202}
    stored_by(faulty)
    faulty.logic.counts.good = 41
    careless.MISTAKES["retained"] = lambda logic: {"height_mm": careless.VALUES[value](logic)}
    assert [stored_by(faulty)[key] for key in ("logic", "good")] == [{"height_mm": 202}, 41]
    assert "What `retained` gives cannot be kept" in faulty.read("Alarm")


@pytest.mark.parametrize("stall", ["spin", "sleep"])
def test_a_program_that_does_not_return_is_interrupted_and_not_run_again_until_a_clear(
    stampers, plant, careless, stall
):
    faulty, sound = stampers
    calls = []
    careless.MISTAKES["sense"] = lambda logic: calls.append(1) or getattr(careless, stall)(logic)
    with StallWatch(longest_call_s(plant)).watching():
        sound.wait_for_good()
    assert faulty.read("Alarm").startswith("Program fault: Stalled: it did not return within 0.15 s (careless.py:")
    assert calls == [1]
    assert f"in {stall}" in faulty.events("record")[0].data["traceback"]
    with pytest.raises(WriteRefused, match="program has failed"):
        faulty.write("Actions.tare", True)
    careless.MISTAKES.clear()
    faulty.start()
    faulty.wait_for_good()


def test_a_pc_that_holds_the_whole_scan_up_is_not_taken_for_a_stalled_program(stampers, careless):
    def held_up(logic):
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGALRM})
        time.sleep(0.3)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGALRM})

    careless.MISTAKES["sense"] = held_up
    with StallWatch(0.15).watching():
        stampers[0].run(0.01)
    assert stampers[0].state == "Execute"


def test_a_state_that_grows_without_end_is_left_out_of_the_recording(stampers):
    faulty, _ = stampers
    faulty.logic.readings = [0.0] * 1_000_000
    faulty.run(11)
    recorder = faulty.plant.scan.recorders["careless"]
    assert (recorder.trouble, faulty.state) == ("its state holds more than 20000 values", "Execute")

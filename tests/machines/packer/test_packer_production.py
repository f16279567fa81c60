from random import Random

import pytest

from controller.core.signals import COUNTER_RANGE
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.machines.packer.parts.chain import PITCH_MM


def test_it_primes_packs_across_a_counter_wrap_and_runs_out_without_a_reject(packer, runs_out):
    rig = packer()
    physics = rig.physics
    physics.chain.counts = COUNTER_RANGE - 4.5 * 2880
    rig.start()
    rig.wait_for_good(9)
    began_at = rig.now
    rig.wait_for_good(18)
    true_per_h = 18 * 3600 / (rig.now - began_at)
    assert true_per_h > rig.read("Values.target_per_h") == 4050
    assert rig.read("Values.rate_per_h") == pytest.approx(true_per_h, rel=0.02)
    assert 0.97 < true_per_h / 60 / rig.read("Speed.Ideal") <= 1
    runs_out(rig)
    assert physics.chain.counts > COUNTER_RANGE
    assert physics.worst_stroke_mm < 0.7
    assert (physics.good, physics.defective, rig.alarms_raised) == (9 * physics.strokes, 0, [])
    assert rig.read("Values.wraps") == physics.good // 10


def test_a_slower_speed_is_kept_by_waiting_before_each_index(packer):
    rig = packer()
    with pytest.raises(WriteRefused, match=r"15 to 73\.4 packs a minute"):
        rig.write("Speed.Target", 80)
    rig.write("Speed.Target", 60)
    rig.start()
    began_at = rig.now
    rig.wait_for(lambda: "requested speed" in rig.read("WaitingFor"))
    rig.wait_for(lambda: rig.read("Step") == "Index")
    assert rig.now - began_at == pytest.approx(9, abs=0.1)
    assert rig.read("Speed.Target") == 60
    rig.logic.recipe_changed()
    assert rig.read("Speed.Target") == rig.read("Speed.Ideal")


def test_the_pocket_map_shows_a_stroke_as_it_happens(packing):
    rig = packing()
    heads = []
    for step in ("Raise", "Release", "Index"):
        rig.wait_for(lambda step=step: rig.read("Step") == step)
        heads.append(rig.read("Values.pocket_map")[9:26:2])
    assert heads in (["b" * 9, "p" * 9, "B" * 9], ["d" * 9, "q" * 9, "D" * 9])
    assert rig.read("Values.pocket_map")[:4] in ("bdbd", "dbdb")
    assert rig.read("Values.chain_position_mm") == pytest.approx(rig.physics.chain.position_mm, abs=PITCH_MM / 2)


def test_a_missing_lamp_makes_one_empty_pack_which_is_rejected(packing, runs_out):
    rig = packing(lengthy=True)
    physics = rig.physics
    newest = max(physics.pockets)
    rig.wait_for(lambda: max(physics.pockets) > newest)
    del physics.pockets[max(physics.pockets)]
    runs_out(rig)
    assert (physics.defective, physics.good_rejected, rig.alarms_raised) == (1, 0, [])


def test_a_missed_grip_is_tried_again_without_an_alarm(packing):
    rig = packing()
    rig.inject("cup_leak")
    rig.wait_for(lambda: rig.read("Values.missed_grips") == 1)
    rig.remove("cup_leak")
    rig.wait_for(lambda: rig.read("Values.strokes") == 1, within_s=4)
    assert (rig.state, rig.alarms_raised) == ("Execute", [])


def test_an_overshoot_is_taken_back_before_the_stroke(packing):
    rig = packing()
    chain = rig.physics.chain
    rig.wait_for(lambda: chain.speed_mm_s < 20)
    chain.speed_mm_s = 300
    rig.wait_for(lambda: chain.speed_mm_s < 0, within_s=1)
    rig.wait_for(lambda: rig.read("Values.strokes") == 1, within_s=4)
    assert rig.physics.worst_stroke_mm < 1


def make_scans_late(plant, share, seed):
    """The PC is taken away for 50 to 100 ms, before a scan's reads or between its decision and its writes."""
    random, tick, decide = Random(seed), plant.tick, plant.scan.decide

    def stall():
        if random.random() < share / 2:
            missed = random.randint(5, 10)
            plant.world.advance(missed * plant.plant.scan_s)
            plant.scan.cycles += missed

    plant.tick = lambda: (stall(), tick())
    plant.scan.decide = lambda now: (decide(now), stall())


def test_late_scans_cost_time_and_nothing_else(packer, runs_out):
    rig = packer(seed=3)
    make_scans_late(rig.plant, share=0.2, seed=22)
    rig.start()
    rig.wait_for_good(27)
    runs_out(rig)
    assert (rig.physics.defective, rig.alarms_raised) == (0, [])
    assert rig.physics.worst_stroke_mm < 1.2


def with_valves_on_the_coupler(data):
    del data["links"][data["devices"].pop("packer_valves")["link"]]
    modules = data["devices"]["packer_io"]["modules"]
    modules.append("750-530")
    (analogue,) = (module for module in modules if isinstance(module, dict))
    analogue["span"] = ["4-20mA", "0-10V", "4-20mA", "4-20mA"]
    signals = data["machines"]["packer"]["signals"]
    for name, wire in signals.items():
        if isinstance(wire, str) and wire.startswith("packer_valves.valve"):
            signals[name] = f"packer_io.do{8 + int(wire[-1])}"
    signals["vacuum_kpa"] = "packer_io.ai1"


def with_an_abb(data):
    data["devices"]["packer_drive"]["type"] = "abb_drive"


def with_a_delta(data):
    data["devices"]["packer_drive"]["type"] = "delta_ms300"


def with_an_altivar_and_no_optional_sensor(data):
    assert data["devices"]["packer_drive"]["type"] == "altivar"
    for name in ("in_position", "magazine_low", "discharge_full", "chain_running", "chain_fault_code"):
        del data["machines"]["packer"]["signals"][name]


@pytest.mark.parametrize(
    "build", [with_valves_on_the_coupler, with_an_abb, with_a_delta, with_an_altivar_and_no_optional_sensor]
)
def test_another_build_packs_and_recovers_from_a_trip_by_plant_file_alone(packing, counts_are_true, build):
    rig = packing(edit=build)
    rig.inject("drive_trip")
    rig.wait_for("Aborted", within_s=1)
    rig.remove("drive_trip")
    rig.start()
    rig.wait_for(lambda: rig.read("Values.strokes") == 2)
    counts_are_true(rig)
    assert (rig.physics.good > 0, rig.physics.defective, rig.alarms_raised) == (True, 0, ["drive_trip"])
    assert rig.physics.worst_stroke_mm < 1

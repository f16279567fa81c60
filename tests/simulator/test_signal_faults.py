"""The faults that the cabinet gives every signal, judged by what the controller reads and the physics gets."""

import statistics

import pytest

from controller.machines.catalog import MACHINE_TYPES
from sim_hardware.cabinet.faults import UnknownFault


def readings(rig, signal, seconds):
    found, ends_at = [], rig.now + seconds
    while rig.now < ends_at:
        rig.plant.tick()
        found.append(rig.read(f"Signals.{signal}"))
    return found


def mean_of(rig, signal):
    rig.run(0.1)
    return statistics.fmean(readings(rig, signal, 1))


@pytest.mark.parametrize(
    ("fault", "bar"),
    [("offset=-1.5", 4.5), ("gain=1.25", 7.5), ("inverted", 4), ("stuck_high", 10), ("stuck_low", 0)],
)
def test_an_analogue_input_reads_wrong_until_it_is_mended(virtual, fault, bar):
    rig = virtual("feeder")
    rig.inject(f"air_bar.{fault}")
    assert mean_of(rig, "air_bar") == pytest.approx(bar, abs=0.02)
    rig.remove(f"air_bar.{fault}")
    assert (mean_of(rig, "air_bar"), rig.truth["faults"]) == (pytest.approx(6, abs=0.02), [])


@pytest.mark.parametrize(("way", "noise_bar"), [("frozen", 0.03), ("flatline", 0)])
def test_a_frozen_transmitter_keeps_its_noise_and_a_flatline_does_not(virtual, way, noise_bar):
    rig = virtual("feeder")
    rig.inject(f"air_bar.{way}")
    rig.run(0.1)
    rig.inject("air_loss")
    read = readings(rig, "air_bar", 4)
    assert (rig.physics.air_bar < 0.1, statistics.fmean(read)) == (True, pytest.approx(6, abs=0.1))
    assert statistics.pstdev(read) == pytest.approx(noise_bar, abs=0.005)


def test_a_lag_is_a_time_constant(virtual):
    rig = virtual("rinser")
    rig.inject("filler_per_min.lag=2")
    rig.run(0.1)
    rig.physics.filler_per_min = 60
    rig.run(1.9)
    assert statistics.fmean(readings(rig, "filler_per_min", 0.2)) == pytest.approx(60 + 100 / 2.718, abs=1)


def test_chatter_is_wrong_for_three_scans_about_once_a_second(virtual):
    rig = virtual("feeder")
    rig.inject("bowl_low.chatter")
    pulses = "".join(str(int(on)) for on in readings(rig, "bowl_low", 20)).rstrip("1").split("0")
    lengths = [len(pulse) for pulse in pulses if pulse]
    assert (set(lengths), len(lengths)) == ({3}, pytest.approx(20, abs=3))


def test_swapped_inputs_show_each_other_and_are_mended_from_either_end(virtual):
    rig = virtual("packer")
    rig.inject("pusher_home.swapped=magazine_low")
    rig.run(0.1)
    assert (rig.read("Signals.pusher_home"), rig.read("Signals.magazine_low")) == (False, True)
    rig.remove("magazine_low.swapped=pusher_home")
    rig.run(0.1)
    assert (rig.read("Signals.pusher_home"), rig.read("Signals.magazine_low"), rig.truth["faults"]) == (True, False, [])


def test_swapped_outputs_drive_each_others_actuators(virtual):
    rig = virtual("rinser")
    rig.inject("pump.swapped=horn")
    rig.set_mode("Manual")
    rig.write("Jog", "spray")
    rig.run(0.2)
    assert (rig.read("Signals.pump"), rig.truth["energised"], rig.physics.power["horn"]) == (False, ["pump"], False)


def test_an_inverted_encoder_counts_backwards(virtual):
    rig = virtual("packer")
    rig.inject("encoder.inverted")
    rig.run(0.1)
    before = rig.read("Signals.encoder")
    rig.physics.sensors["encoder"] += 100
    rig.run(0.1)
    assert rig.read("Signals.encoder") == before - 100


@pytest.mark.parametrize(
    ("machine", "output", "actuator"),
    [("feeder", "jets", "jets"), ("packer", "vacuum_valve", "vacuum"), ("shaker", "motor_run", "motor")],
)
def test_the_safety_relay_still_cuts_an_actuator_that_is_stuck_on(virtual, machine, output, actuator):
    rig = virtual(machine)
    rig.inject(f"{output}.stuck_on")
    rig.run(0.1)
    assert rig.truth["energised"] == [actuator]
    rig.inject("estop")
    rig.run(0.1)
    assert rig.truth["energised"] == []


def test_an_analogue_actuator_sticks_at_either_end_of_its_range(virtual):
    rig = virtual("rinser")
    rig.inject("valve_percent.stuck_on")
    rig.run(0.1)
    assert rig.physics.power["valve_percent"] == pytest.approx(100)
    rig.remove("valve_percent.stuck_on")
    rig.inject("valve_percent.stuck_off")
    rig.run(10)
    rig.set_mode("Manual")
    rig.jog("spray", 2)
    assert rig.physics.water.used_l == 0


@pytest.mark.parametrize(("machine", "motor"), [("packer", "chain"), ("shaker", "motor"), ("rinser", "carousel")])
def test_a_drive_misreports_itself_over_its_link_and_stays_as_it_is(virtual, machine, motor):
    rig = virtual(machine)
    drive = rig.harness.feeds[motor].inverter
    for fault in ("actual_hz.offset=7", "current_a.stuck_high", "tripped.stuck_high"):
        rig.inject(f"{motor}_{fault}")
    rig.run(1)
    read = [rig.read(f"Signals.{motor}_{name}") for name in ("actual_hz", "current_a", "tripped")]
    assert (read, drive.hz, drive.fault) == ([pytest.approx(7, abs=0.1), 20, True], 0, 0)


def test_a_balance_calls_a_reading_stable_that_is_not(virtual):
    rig = virtual("shaker")
    rig.inject("balance_unstable")
    rig.wait_for(lambda: rig.read("Signals.balance_stable") is False)
    rig.inject("balance_stable.stuck_high")
    rig.wait_for(lambda: rig.read("Signals.balance_stable"), within_s=1)


def test_a_new_size_takes_the_place_of_the_last(virtual):
    rig = virtual("feeder")
    rig.inject("air_bar.offset=1")
    rig.inject("air_bar.offset=2.0")
    assert (mean_of(rig, "air_bar"), rig.truth["faults"]) == (pytest.approx(8, abs=0.02), ["air_bar.offset=2.0"])
    rig.remove("air_bar.offset=2")
    assert rig.truth["faults"] == []


@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_every_wired_signal_has_faults_and_each_can_come_and_go(virtual, machine):
    rig = virtual(machine, expect_damage=True)
    listed = rig.plant.world.faults[machine].of_signals
    assert {fault.signal for fault in listed.values()} == set(rig.harness.machine.wires)
    for name in listed:
        rig.inject(name)
        rig.run(0.02)
        rig.remove(name)
    assert (rig.truth["faults"], rig.program_failed()) == ([], False)


def test_only_neighbouring_terminals_are_listed_as_swapped(virtual):
    swaps = [name for name in virtual("feeder").faults if "swapped" in name and "exit_eye" in name]
    assert swaps == ["drive_ready.swapped=exit_eye", "exit_eye.swapped=track_full"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("air_bar.ofset=1", "Did you mean offset?"),
        ("air_bar.offset", "takes a number, as in air_bar.offset=1"),
        ("air_bar.gain=nan", "takes a number"),
        ("air_bar.lag=0", "takes seconds above zero"),
        ("air_bar.chatter", "air_bar has no fault 'chatter'"),
        ("lamp_eye.chatter=2", "takes no size"),
        ("gate.stuck_high", "gate has no fault 'stuck_high'"),
        ("gate.swapped=lamp_eye", "gate cannot be swapped with 'lamp_eye'"),
        ("gate.swapped=gate", "gate cannot be swapped with 'gate'"),
        ("chain_run.swapped=gate", "has no wire to be swapped"),
        ("lamp_ey.chatter", "Did you mean lamp_eye.chatter?"),
    ],
)
def test_a_fault_that_cannot_be_is_refused_with_its_cause(virtual, fault, message):
    rig = virtual("packer")
    with pytest.raises(UnknownFault, match=message.replace("?", r"\?")):
        rig.inject(fault)
    assert rig.truth["faults"] == []

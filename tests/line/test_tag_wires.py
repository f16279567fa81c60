"""Inputs that are fed by another machine's tags."""

import pytest

from controller.plant import PlantError
from controller.plant.tag_wiring import tag_types
from controller.recorder.files import load, save
from controller.recorder.replay import Replay
from controller.runtime.tags import DataType
from sim_hardware.bench.simulation import Simulation
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig
from tests.line.conftest import presses

RUNNING = {"from": "b.State", "in": [5, 6, 13, 14]}


@pytest.fixture
def pair(loaded):
    """The first is fed by the second."""

    def build(order="ab", record=False, **signals):
        plant = VirtualPlant(loaded(presses(order, a={"signals": signals})), record=record)
        rigs = VirtualRig(plant, "a"), VirtualRig(plant, "b")
        rigs[0].wait_for(lambda: [rig.state for rig in rigs] == ["Stopped"] * 2)
        return rigs

    return build


@pytest.mark.parametrize("order", ["ab", "ba"])
def test_a_tag_arrives_one_scan_late_whatever_the_order_of_the_machines(pair, order):
    fed, source = pair(order, ready=RUNNING, made={"from": "b.Counts.Good"}, pace={"from": "b.Speed.Ideal"})
    source.operator.starts, given, seen = True, [], []
    while source.read("Counts.Good") < 3:
        fed.plant.tick()
        given.append((source.state == "Execute", source.read("Counts.Good")))
        seen.append((fed.read("Signals.ready"), fed.read("Signals.made")))
    assert seen[1:] == given[:-1]
    assert (seen[0], seen[-1], fed.read("Signals.pace")) == ((False, 0), (True, 2), 120)
    assert fed.logic.io.ready.age_s == pytest.approx(0.01)


def test_a_text_is_compared_and_a_switch_inverted(pair):
    fed, source = pair(ready={"from": "b.StateName", "in": ["Idle"]}, watched={"from": "b.Blocked", "invert": True})
    assert (fed.read("Signals.ready"), fed.read("Signals.watched")) == (False, True)
    source.command("reset")
    fed.wait_for(lambda: fed.read("Signals.ready"), within_s=0.1)


def test_a_signal_that_goes_stale_aborts_the_machine_that_it_feeds_and_is_named(pair):
    fed, source = pair(ready={"from": "b.Signals.estop_ok"})
    fed.start()
    source.inject("link_down")
    fed.wait_for("Aborted")
    assert (fed.read("Signals.ready"), fed.read("Alarm")) == (None, "Device is not answering: b.Signals.estop_ok")
    source.remove("link_down")
    fed.start()


def test_a_readout_that_fails_arrives_as_bad(pair):
    fed, source = pair(pace={"from": "b.Values.rate"})
    assert fed.read("Signals.pace") == 2
    source.write("Parameters.is_broken", True)
    fed.run(0.02)
    assert (fed.logic.io.pace.quality, fed.state, source.state) == ("bad", "Stopped", "Stopped")


def test_a_force_does_not_reach_the_other_machines_interlocks(pair):
    fed, source = pair(pace={"from": "b.Signals.air"})
    source.set_mode("Maintenance")
    source.write("Force", "air=1")
    fed.run(0.1)
    assert (source.read("Signals.air"), fed.read("Signals.pace")) == (1, pytest.approx(6, abs=0.2))


def test_a_recording_holds_what_was_fed_and_replays(pair, tmp_path):
    fed, source = pair(record=True, ready=RUNNING, watched=RUNNING, made={"from": "b.Counts.Good"})
    source.start()
    fed.start()
    fed.inject("estop")
    fed.run(2.5)
    (recording,) = fed.plant.scan.recorders["a"].finished
    replay = Replay(*load(save(tmp_path, "a", "estop", recording.lines)), type(fed.logic))
    assert replay.play() is None
    assert replay.unit.logic.io.made.value == pytest.approx(source.read("Counts.Good"), abs=1)


def test_a_machine_that_is_simulated_alone_brings_the_one_that_feeds_it(loaded):
    plant = loaded(presses(a={"signals": {"ready": RUNNING}, "parameters": {"needs_ready": True}}))
    simulation = Simulation(plant, "a")
    simulation.run_until(5)
    assert (list(simulation.rig.plant.plant.machines), simulation.rig.state) == (["a", "b"], "Execute")


def test_every_tag_that_can_be_wired_exists_and_has_that_type(line_of):
    plant = line_of().plant
    kinds = {DataType.BOOLEAN: bool, DataType.DOUBLE: float, DataType.STRING: str}
    for name, machine in plant.plant.machines.items():
        types = tag_types(machine)
        assert types == {tag: kinds.get(plant.tags[name][tag].type, int) for tag in types}


@pytest.mark.parametrize(
    ("signal", "wire", "words"),
    [
        ("ready", {"from": "d.State"}, "there is no other machine 'd'"),
        ("ready", {"from": "a.Blocked"}, "there is no other machine 'a'"),
        ("ready", {"from": "b"}, "Write it as MACHINE.TAG"),
        ("ready", {"from": "b.Sate", "in": [6]}, "Did you mean State?"),
        ("ready", {"from": "b.Signals.watched"}, "b has no tag 'Signals.watched'"),
        ("ready", {"from": "b.State"}, "as in `in: [5, 6]`"),
        ("ready", {"from": "b.State", "in": ["Execute"]}, "b.State is a whole number, and so is never 'Execute'"),
        ("ready", {"from": "b.State", "in": [18]}, "b.State is never 18"),
        ("ready", {"from": "b.StateName", "in": ["Excute"]}, "Did you mean Execute?"),
        ("ready", {"from": "b.State", "in": []}, "signals.ready.in"),
        ("ready", {"from": "b.Speed.Actual", "in": [1]}, "`in` is for whole numbers and texts"),
        ("ready", {"from": "b.Blocked", "inn": [1]}, "Did you mean in?"),
        ("ready", {"from": "b.Blocked", "debounce_ms": 5}, "unknown key"),
        ("pace", {"from": "b.State", "in": [6]}, "only a digital input takes"),
        ("pace", {"from": "b.StateName"}, "Choose a tag that is a number"),
        ("ram", {"from": "b.Blocked"}, "only an input"),
        ("estop_ok", {"from": "b.Signals.estop_ok"}, "come from terminals"),
    ],
)
def test_a_wire_that_could_not_work_is_refused_with_its_cause(loaded, signal, wire, words):
    with pytest.raises(PlantError) as error:
        loaded(presses("ab", a={"signals": {signal: wire}}))
    assert words in str(error.value)
    assert len(error.value.problems) == 1


def test_a_point_with_a_list_is_a_digital_channel_that_the_simulator_serves(loaded):
    data = presses("a", a={"signals": {"ready": "other.ready"}})
    data["links"]["other"] = {"protocol": "opcua", "url": "opc.tcp://127.0.0.1:5199"}
    point = {"node": "s=b.State", "type": "int32", "in": [0, 6]}
    data["devices"]["other"] = {
        "type": "generic_opcua",
        "link": "other",
        "namespace": "urn:x",
        "inputs": {"ready": point},
    }
    rig = VirtualRig(VirtualPlant(loaded(data)), "a")
    rig.wait_for(lambda: rig.read("Signals.ready"))
    rig.inject("ready.stuck_low")
    rig.wait_for(lambda: rig.read("Signals.ready") is False)
    for wrong, words in (
        ({"gain": 2}, "takes no gain"),
        ({"type": "bool"}, "takes no in"),
        ({"in": [1 << 40]}, "does not fit"),
    ):
        data["devices"]["other"]["inputs"]["ready"] = point | wrong
        with pytest.raises(PlantError, match=words):
            loaded(data)

"""A simulated technician walks the checkout, and knows only what can be seen at the machine."""

import subprocess

import pytest

from controller.commissioning.checkout.points import FAILURES, points_of
from controller.commissioning.checkout.report import as_pdf
from controller.commissioning.checkout.walk import Walk
from controller.core.orders import Order, Refused, Verb
from controller.plant import SHIPPED_PLANT, Kind, load_plant
from controller.runtime.pacing import Timing
from controller.runtime.system_tags import all_tags
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig

MACHINES = ["feeder", "packer", "shaker", "rinser"]
JOGS = {"packer": {"chain_to_heads": 12}, "rinser": {"turn": 40}}
SAFETY = {"estop_ok": "estop", "guard_closed": "guard_open", "safety_ok": "guard_open"}
#: Their interlocks allow them only with another output, with product in the machine, or at a station.
NEVER_ALONE = {"packer": ["opener_a_valve", "opener_b_valve"], "rinser": ["accept_gate"]}
NEVER_ALONE["filler"] = ["nozzle_valve", "pour", "capper_valve", "pump"]


class Technician:
    def __init__(self, plant, name, faults=(), only=None, wired_as=None):
        """With `only`, every other point has passed already. The cabinet follows `wired_as`, or else `plant`."""
        virtual = VirtualPlant(wired_as or plant)
        virtual.plant = plant
        virtual.restart(down_s=0)
        self.rig = rig = VirtualRig(virtual, name)
        self.machine, self.hand, tags = plant.machines[name], {}, all_tags(rig.plant.scan, Timing())
        sample = rig.harness._inputs.sample
        rig.harness._inputs.sample = lambda truth, *time: sample(truth | self.hand, *time)
        for fault in faults:
            rig.inject(fault)
        rig.wait_for(lambda: rig.state in ("Stopped", "Aborted"))
        rig.run(0.3)
        rig.set_mode("Maintenance")
        self.order("open", True)

        def read(owner, name):
            tag = tags[owner][name]
            return tag.read() if not tag.quality or tag.quality() == "good" else None

        done = [p for p in points_of(plant, self.machine) if only is not None and p.key not in only]
        passed = [{"point": p.key, "wiring": p.wiring, "verdict": "passed", "detail": "", "mend": ""} for p in done]
        self.walk = Walk(plant, self.machine, read, passed)
        self.walk.resume()

    def order(self, name, value):
        answers = []
        self.rig.plant.scan.submit(self.rig.name, Order(Verb.CHECKOUT, value, name, "tech#1"), answers.append)
        self.rig.plant.tick()
        if answers[0].refusal:
            raise WriteRefused(answers[0].refusal)

    def wait(self, seconds):
        for _ in range(round(seconds / 0.04)):
            self.rig.run(0.04)
            self.walk.check.observe()

    def say(self, answer):
        self.walk.answer(str(answer), lambda result: result | {"user": "tech", "time": 0.0})

    def walk_all(self):
        while check := self.walk.check:
            self.order("lamps", check.lights_lamps)
            getattr(self, f"check_{check.point.kind}")(check.point.name)
        return {key: each for key, each in self.walk.results.items() if "user" in each}

    def walk_twice(self):
        """What an interlock has kept off is tried again, after a jog to where the interlock allows it."""
        results, rig = self.walk_all(), self.rig
        if rig.name in JOGS and any(each["verdict"] == "interlocked" for each in results.values()):
            self.clear()
            rig.set_mode("Manual")
            for jog in JOGS[rig.name].items():
                rig.jog(*jog)
            rig.run(1.5)
            rig.set_mode("Maintenance")
            self.order("open", True)
            self.walk.resume()
        return self.walk_all()

    def truth_of(self, name):
        wire = self.machine.wires[name]
        if self.rig.harness.signal_faults.has_terminal(name):
            return self.hand.get(name, self.rig.physics.sensors[name])
        return self.rig.harness.emulators[wire.device].own_inputs()[wire.channel] * wire.gain + wire.offset

    def check_input(self, name):
        kind, truth, faults = self.machine.wires[name].kind, self.truth_of(name), self.rig.harness.signal_faults
        self.wait(0.2)
        self.say({Kind.DIGITAL: "yes" if truth else "no", Kind.ANALOG: truth, Kind.COUNTER: "yes"}[kind])
        if not faults.has_terminal(name):
            return self.say("cannot")
        low, high = faults.ranges[name]
        moved = truth + (0.3 if truth < (low + high) / 2 else -0.3) * (high - low)
        if name in SAFETY:
            self.rig.inject(SAFETY[name])
        else:
            self.hand[name] = {Kind.DIGITAL: not truth, Kind.ANALOG: moved, Kind.COUNTER: truth + 50}[kind]
        self.wait(0.4)
        if kind is Kind.DIGITAL:
            self.rig.remove(SAFETY[name]) if name in SAFETY else self.hand.clear()
            self.wait(1.4 if name in SAFETY else 0.2)
        self.say(moved if kind is Kind.ANALOG else "done")
        return self.hand.clear()

    def clear(self):
        self.rig.run(0.7)
        if self.rig.state == "Aborted":
            self.rig.wait_for(lambda: not self.rig.read("Hindrance"))
            self.rig.command("Clear")
            self.rig.wait_for(lambda: self.rig.state != "Clearing")

    def hold(self, name, seconds):
        """Returns the actuators and lamps that were seen to act, once the horn had ended."""
        at_rest, acted, ends_at = dict(self.rig.physics.power), set(), self.rig.now + seconds
        while self.rig.now < ends_at:
            try:
                self.order("test", name)
            except WriteRefused:
                break
            self.wait(0.04)
            if self.rig.now > ends_at - seconds + 1.05:
                acted |= {each for each, level in self.rig.physics.power.items() if level != at_rest.get(each, 0)}
        self.wait(0.08)
        self.rig.write("Jog", "")
        self.rig.run(0.4)
        return acted

    def check_output(self, name):
        self.clear()
        acted = self.hold(name, 1.6)
        is_own = name in acted or not self.rig.harness.signal_faults.has_terminal(name)
        try:
            self.say("yes" if is_own else f"other {min(acted)}" if acted else "no")
        except Refused:
            self.say("skip")

    def check_cable(self, name):
        self.rig.inject(f"{name}.silent")
        self.wait(4)
        dropped = not any(getattr(self.rig.harness.emulators[name], "outputs", {}).values())
        self.say(("yes" if dropped else "no") if "yes" in self.walk.check.question().answers else "done")
        self.rig.remove(f"{name}.silent")
        self.rig.wait_for(lambda: all(each.online for each in self.rig.plant.scan.stations.values()))
        self.say("done")


@pytest.fixture(scope="module")
def shipped():
    return load_plant(SHIPPED_PLANT)


@pytest.fixture
def filler_plant(example):
    return example("filler").plant.plant


def failures(results):
    return {key: each for key, each in results.items() if each["verdict"] in FAILURES}


@pytest.mark.parametrize("machine", [*MACHINES, "filler"])
def test_a_sound_cabinet_passes_without_damage_and_only_an_interlock_skips_a_point(shipped, filler_plant, machine):
    technician = Technician(filler_plant if machine == "filler" else shipped.only(machine), machine)
    results = technician.walk_twice()
    assert (failures(results), technician.walk.as_json()["left"], technician.rig.truth["damage"]) == ({}, 0, {})
    assert {each["verdict"] for each in results.values()} <= {"passed", "partly checked", "interlocked"}
    assert [key for key, each in results.items() if each["verdict"] == "interlocked"] == NEVER_ALONE.get(machine, [])
    assert "Starting" not in [event.name for event in technician.rig.events("state")]


@pytest.mark.long
@pytest.mark.parametrize("machine", [*MACHINES, "filler"])
def test_every_swapped_and_inverted_signal_in_the_cabinet_is_found(shipped, filler_plant, machine):
    plant = filler_plant if machine == "filler" else shipped.only(machine)
    listed = VirtualRig(VirtualPlant(plant), machine).harness.signal_faults
    planted = [f for f in listed.listed() if f.way in ("inverted", "swapped") and listed.has_terminal(f.signal)]
    missed, wrong = [], []
    for fault in planted:
        technician = Technician(plant, machine, [str(fault)], only=fault.signals)
        found = failures(technician.walk_twice())
        missed += [str(fault)] * (not found)
        verdict = "miswired" if fault.other else "inverted"
        wrong += [(str(fault), each["verdict"]) for each in found.values() if each["verdict"] != verdict]
        # A valve on the wrong terminal has no interlock, and pours until the key is let go.
        wrong += [(str(fault), damage) for damage in technician.rig.truth["damage"] if "pour" not in fault.signals]
    # These two are only ever on together, so that it makes no difference which is which.
    alike = ["opener_a_valve.swapped=opener_b_valve"] * (machine == "packer")
    assert (len(planted) > 20, missed, wrong) == (True, alike, [])


@pytest.mark.parametrize(
    ("faults", "lines"),
    [
        (["bottle.swapped=queued"], {"queued": "queued: io.di12", "bottle": "bottle: io.di11"}),
        (["start_button.inverted"], {"start_button": "start_button: {channel: io.di5, debounce_ms: 20, invert: true}"}),
        (["level.inverted"], {"level": "level: {channel: io.ai0, scale: ["}),
    ],
)
def test_the_line_that_is_printed_mends_the_plant_file(filler_plant, faults, lines):
    found = failures(Technician(filler_plant, "filler", faults, only=lines).walk_all())
    text = filler_plant.path.read_text().splitlines()
    for name, wanted in lines.items():
        file, number, line = found[name]["mend"].split(":", 2)
        assert (file, line.strip()[: len(wanted)]) == ("plant.yaml", wanted)
        assert text[int(number) - 1].strip().startswith(f"{name}:")
        text[int(number) - 1] = f"     {line}"
    filler_plant.path.write_text("\n".join(text))
    again = Technician(load_plant(filler_plant.path), "filler", faults, lines, wired_as=filler_plant).walk_all()
    assert [each["verdict"] for each in again.values()] == ["passed"] * len(lines)


def test_no_output_is_offered_while_an_input_has_failed_and_resuming_asks_that_input_again(filler_plant):
    technician = Technician(filler_plant, "filler", ["queued.inverted"], only=["queued", "infeed"])
    assert list(technician.walk_all()) == ["queued"]
    technician.walk.ask_again("infeed")
    assert technician.walk.check is None
    technician.rig.remove("queued.inverted")
    technician.walk.resume()
    assert [each["verdict"] for each in technician.walk_all().values()] == ["passed", "passed"]


def test_a_result_no_longer_counts_once_its_signal_is_wired_elsewhere(filler_plant):
    technician = Technician(filler_plant, "filler", only=[])
    filler_plant.path.write_text(filler_plant.path.read_text().replace("queued: io.di11", "queued: io.di23"))
    rewired = load_plant(filler_plant.path)
    walk = Walk(rewired, rewired.machines["filler"], lambda *_: None, technician.walk.results.values())
    walk.resume()
    assert (walk.as_json()["left"], walk.check.point.name) == (1, "queued")


def test_an_output_moves_only_after_the_horn_and_while_it_is_held(filler_plant):
    technician = Technician(filler_plant, "filler", only=["nozzle_valve"])
    rig = technician.rig
    assert technician.hold("nozzle_valve", 0.9) == set()
    with pytest.raises(Refused, match="has not been on yet"):
        technician.say("yes")
    for _ in range(30):
        technician.order("test", "nozzle_valve")
        rig.run(0.04)
    assert rig.truth["energised"] == ["nozzle"]
    rig.run(0.4)
    assert rig.truth["energised"] == []


def test_another_parts_sensor_drops_the_output_at_once(filler_plant):
    technician = Technician(filler_plant, "filler", ["nozzle_valve.swapped=capper_valve"], only=["nozzle_valve"])
    began_at = technician.rig.now
    technician.hold("nozzle_valve", 5)
    assert technician.rig.now - began_at < 2
    assert "capper_home moved" in technician.walk.check.question().seen
    technician.say("no")
    assert technician.walk.results["nozzle_valve"]["verdict"] == "miswired"


def test_an_interlock_stays_in_force(filler_plant):
    technician = Technician(filler_plant, "filler", only=["pour"])
    assert technician.hold("pour", 3) == set()
    assert technician.walk.check.question().seen.endswith("The nozzle opens only inside an empty bottle")


def test_nothing_starts_or_forces_the_machine_until_the_checkout_is_left(filler_plant):
    technician = Technician(filler_plant, "filler", only=[])
    rig = technician.rig
    for button in ("reset", "start"):
        rig.harness.press(button)
        rig.run(0.5)
    assert (rig.state, "hands may be in the machine" in rig.read("Refusal")) == ("Idle", True)
    with pytest.raises(WriteRefused, match="checkout is open"):
        rig.write("Force", "infeed=on")
    rig.set_mode("Production")
    with pytest.raises(WriteRefused, match="No I/O checkout is open"):
        technician.order("test", "infeed")
    rig.start()


def test_a_device_that_keeps_its_outputs_without_its_cable_fails(filler_plant):
    technician = Technician(filler_plant, "filler", only=["io cable"])
    with pytest.raises(Refused, match="still answers"):
        technician.say("yes")
    technician.order("lamps", True)
    technician.wait(0.2)
    assert technician.rig.physics.power["light_red"]
    technician.rig.inject("io.silent")
    technician.wait(2)
    technician.say("no")
    with pytest.raises(Refused, match="io gives no answer"):
        technician.say("done")
    technician.rig.remove("io.silent")
    technician.wait(3)
    technician.say("done")
    assert technician.walk.results["io cable"]["verdict"] == "no response"


def test_the_report_holds_every_point_and_says_that_it_has_failed(filler_plant, tmp_path, require):
    require("pdftotext", remedy="install Debian's poppler-utils")
    technician = Technician(filler_plant, "filler", ["queued.inverted"])
    technician.walk_all()
    record = technician.walk.as_json() | {"plant": "Costs $5 & $6", "machine": "filler", "version": "0123456789ab"}
    (tmp_path / "report.pdf").write_bytes(as_pdf(record))
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], text=True)
    for wanted in ("FAILED", "Costs $5 & $6", "0123456789ab", "inverted", "not checked", "Signature"):
        assert wanted in text
    assert all(point["point"] in text for point in record["points"])

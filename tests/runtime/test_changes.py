"""The scan reads only the tags that may have changed, and must still miss no change."""

from contextlib import suppress
from random import Random

import pytest

from controller.core.signals import Quality
from controller.plant import SHIPPED_PLANT, load_plant
from controller.runtime.changes import Changes
from controller.runtime.pacing import Timing
from controller.runtime.system_tags import all_tags
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig


def as_it_is(tag):
    return tag.type.convert(tag.read()), tag.quality() if tag.quality else Quality.GOOD


def meddle(rig, random):
    """One thing that a person or the hardware might do."""
    logic, recipes = rig.logic, rig.read("Recipes").split("\n")
    forceable = [signal for signal in logic.io if signal.wired and signal.forceable]
    alarm = random.choice([*logic.alarms.active, logic.alarms.estop]).name
    writes = [
        *[("Command", rig.read("NextCommand"))] * 6,
        ("Command", random.randint(1, 10)),
        *[("Mode", random.randint(1, 3))] * 2,
        *[("Force", f"{random.choice(forceable).name}={random.randint(0, 1)}")] * 3,
        ("Force", "*"),
        ("Jog", random.choice(rig.read("Jogs").split("\n"))),
        ("Acknowledge", alarm),
        ("Shelve", f"{alarm}={random.choice([0, 0.3, 'once'])}"),
        ("Recipe", random.choice(recipes)),
        ("RecipeBook", random.choice(['{"new": {}}', '{"new": null}'])),
        ("Parameters.force_expiry_s", random.randint(1, 2)),
    ]
    if faults := rig.truth["faults"]:
        rig.remove(faults[0])
    elif random.random() < 0.1:
        rig.inject(random.choice(rig.faults))
    with suppress(WriteRefused):
        rig.write(*random.choice(writes))


@pytest.mark.parametrize("machine", ["feeder", "packer", "shaker", "rinser"])
def test_what_was_sent_is_what_every_tag_reads_whatever_is_done_to_the_machine(machine):
    rig, random = VirtualRig(VirtualPlant(load_plant(SHIPPED_PLANT).only(machine)), machine), Random(1)
    tags = all_tags(rig.plant.scan, Timing())
    changes = {owner: Changes(owner, its) for owner, its in tags.items()}
    values, qualities, seen = {owner: {} for owner in tags}, {owner: {} for owner in tags}, set()
    rig.bring_to_stop()
    rig.set_mode("Maintenance")
    rig.start()
    for round_ in range(600):
        if round_ % 2:
            meddle(rig, random)
        rig.run(random.choice([0.01, 0.04, 0.2]))
        for owner, its in tags.items():
            new_values, new_qualities = changes[owner].take(unwatched_too=True)
            values[owner] |= new_values
            qualities[owner] |= new_qualities
            seen |= {name.partition(".")[0] for name in new_values if round_}
            for name, tag in its.items():
                if tag.sources:
                    assert (values[owner][name], qualities[owner][name]) == as_it_is(tag), name
    assert seen >= {"State", "Mode", "Refusal", "Force", "Alarms", "FirstOut", "Parameters", "Signals", "Devices"}


def test_a_readout_is_computed_only_when_it_is_watched_or_its_turn_has_come(stampers, careless):
    rig, asked = stampers[0], []
    changes = Changes("careless", rig.plant.tags["careless"])
    changes.take(unwatched_too=True)
    careless.MISTAKES["tally"] = lambda logic: asked.append(1) or len(asked)
    assert ("Values.tally" in changes.take(unwatched_too=False)[0], asked) == (False, [])
    assert changes.take(unwatched_too=True)[0]["Values.tally"] == 1
    changes.watch(["Values.tally"])
    assert changes.take(unwatched_too=False)[0]["Values.tally"] == 2

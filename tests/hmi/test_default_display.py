"""What the HMI shows of a machine that declares no display, and of its steps."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from asyncua import ua

from controller import core
from controller.core.parts.cylinder import CylinderSignals
from controller.core.parts.drive import DriveSignals
from controller.core.unit import Unit
from controller.plant import load_plant
from controller.runtime.manifest import manifest_of
from controller.runtime.tags import logic_tags
from hmi.display.groups import groups_of
from hmi.pages.steps import explains, steps_in
from hmi.plant import Machine, Tag


class Signals(core.MachineSignals):
    clamp = CylinderSignals()
    ram = CylinderSignals()
    belt = DriveSignals()
    air_bar = core.AnalogInput("Air", "bar", (0, 10))
    air_percent = core.AnalogInput("Air", "%", (0, 100))
    air = core.DigitalInput("Air")


class Press(core.Logic):
    io: Signals

    @core.readout("Time of the last stroke")
    def ram_stroke_s(self) -> float:
        return 0.0

    @core.readout("Air, smoothed")
    def air_bar(self) -> float:
        return 0.0


def as_learnt(logic, setup, manifest=None):
    unit = Unit(logic, setup)
    wires = dict.fromkeys(setup.wired, SimpleNamespace(device="io", channel="x"))
    declared = manifest_of(
        SimpleNamespace(type="", devices=[], wires=wires, tag_wires={}, layout=None, setup=setup), unit.logic
    )
    tags = {tag.name: Tag(ua.VariantType.Double, tag.description, False, False, tag.unit) for tag in logic_tags(unit)}
    return Machine(None, "press", "press", declared if manifest is None else manifest, tags)


def press(manifest=None):
    setup = core.Setup(core.Parameters(), {"a": core.Recipe()}, "a", frozenset(Signals().by_name))
    return as_learnt(Press, setup, manifest)


def titles(machine, t=str):
    return {title: [each.title for each in group] for title, group in groups_of(machine, t, str).items()}


def assert_none_repeats(groups):
    every = [*groups, *(title for group in groups.values() for title in group)]
    assert len(set(every)) == len(every)


def test_two_cylinders_and_a_drive_each_stand_under_their_own_name():
    groups = titles(press())
    assert list(groups) == ["Machine", "Clamp", "Ram", "Belt", "Values", "Safety and controls"]
    assert groups["Ram"] == ["Ram valve", "Ram home", "Ram out", "Ram stroke"]
    assert groups["Belt"][:2] == ["Belt run", "Belt, Hz"]
    assert (groups["Machine"], groups["Values"]) == (["Signals.air_bar", "Air, %", "Air"], ["Values.air_bar"])
    assert_none_repeats(groups)


def test_titles_that_a_translation_makes_alike_are_told_apart():
    assert_none_repeats(titles(press(), lambda text: text.replace("home", "out")))


def test_the_manifest_of_the_first_release_gives_the_stampers_groups_by_their_prefixes(stamper):
    machine = load_plant(stamper / "plant.yaml").machines["stamper"]
    (stored,) = (Path(__file__).parents[1] / "data/release-1").rglob("manifest.json")
    old, new = (
        titles(as_learnt(machine.logic, machine.setup, each)) for each in (json.loads(stored.read_text()), None)
    )
    assert old == new
    assert (new["Machine"], new["Ram"]) == (["Belt", "Carton"], ["Ram valve", "Ram home", "Ram out"])


@pytest.mark.parametrize("signals", [None, [], {"ram_out": 5}, {"ram_out": {"title": [], "part": float("nan")}}])
def test_a_manifest_that_says_nonsense_of_parts_still_gives_every_signal(signals):
    groups = titles(press({"signals": signals, "readouts": signals}))
    assert sum(map(len, groups.values())) == len(Signals().by_name) + 2
    assert "Ram out" in groups["Ram"]


BRANCHES = [("Cycle", "Work", "", 0), ("Fill", "Pour", "the dose", 1), ("Cap", "Press", "the cap, seated", 1)]
STEPS = json.dumps([dict(zip(("sequence", "step", "waiting_for", "depth"), each, strict=True)) for each in BRANCHES])


def test_what_no_step_waits_for_is_said_beside_the_steps():
    steps = steps_in(STEPS)
    assert steps == BRANCHES
    assert explains(steps, "Fill: Pour; Cap: Press", "the dose, the cap, seated")
    assert not explains(steps, "Fill: Pour; Cap: Press", "an interlock: The guard is shut")
    assert not explains(steps, "Changeover", "")
    assert not explains(steps_in(None), "Pour", "the dose")


@pytest.mark.parametrize(
    "published", [None, "", "{}", "[1, {}]", "[" * 100_000, STEPS.replace(": 0", ": NaN")[:75] + "]"], ids=range(6)
)
def test_steps_that_make_no_sense_are_left_out(published):
    assert steps_in(published) == []


def test_a_sequence_that_is_not_being_run_is_not_shown_as_waiting(virtual):
    rig = virtual("packer")
    rig.start()
    rig.wait_for(lambda: rig.read("Step") == "Push", within_s=60)
    assert [(each.sequence, each.step) for each in steps_in(rig.read("Steps"))] == [
        ("Cycle", "Stroke"),
        ("Stroke", "Push"),
    ]

"""What went wrong in a story, and the pytest file that fails by it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from controller.plant import SHIPPED_PLANT
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.explorer.stories import Story
from sim_hardware.bench.harm import in_words
from sim_hardware.bench.story import Outcome

#: For each kind of finding, how its test's name ends, and what that asserts.
_TESTS = {
    "crash": ("has_no_program_fault", 'outcome.program_fault == ""'),
    "damage": ("does_no_damage", "outcome.damage == {}"),
    "deadlock": ("produces_again", "outcome.recovered"),
    "miscount": ("counts_the_truth", "outcome.miscount == {}"),
}


@dataclass(frozen=True)
class Symptom:
    kind: str
    #: The kind of damage, the count that is wrong, or the place of the crash.
    what: str = ""
    exposure: bool = False


def symptoms_of(outcome: Outcome) -> Iterator[Symptom]:
    if outcome.program_fault:
        yield Symptom("crash", outcome.program_fault.partition(": ")[0])
    elif not outcome.recovered:
        yield Symptom("deadlock")
    for kind, found in (("damage", outcome.damage), ("miscount", outcome.miscount)):
        yield from (Symptom(kind, what, exposure=what not in outcome.undeclared) for what in found)


@dataclass(frozen=True)
class Finding:
    symptom: Symptom
    story: Story
    outcome: Outcome

    @property
    def faults(self) -> frozenset[str]:
        """Without their sizes."""
        steps = [step.split(" ", 1)[1].strip("'") for step in self.story.steps if step.startswith("inject ")]
        return frozenset(re.sub(r"=[-\d.e+]+$", "", fault) for fault in steps)

    def __str__(self) -> str:
        outcome, kind = self.outcome, self.symptom.kind
        if kind == "crash":
            return f"crash: {outcome.program_fault}"
        if kind == "deadlock":
            return "deadlock: once mended, it does not produce again"
        return f"{kind}: {in_words(outcome.damage, {}) if kind == 'damage' else in_words({}, outcome.miscount)}"

    def as_json(self, bench: Bench) -> dict[str, Any]:
        outcome = self.outcome
        return {
            "kind": self.symptom.kind,
            "damage": outcome.damage,
            "miscount": outcome.miscount,
            "program_fault": outcome.program_fault,
            "exposure": self.symptom.exposure,
            "seed": self.story.seed,
            "drawn": self.story.drawn,
            "steps": self.story.steps,
            "test": self.as_test(bench),
        }

    def as_test(self, bench: Bench) -> str:
        ending, assertion = _TESTS[self.symptom.kind]
        options = {
            "plant": None if bench.plant.path == SHIPPED_PLANT else str(bench.plant.path.resolve()),
            "seed": self.story.seed,
            "drawn": self.story.drawn,
            "recipe": bench.recipe,
            "parameters": dict(bench.parameters) or None,
            "model": dict(bench.model) or None,
            "bypass": list(bench.bypassed) or None,
        }
        given = "".join(f", {name}={value!r}" for name, value in options.items() if value is not None)
        return "\n".join(
            [
                "from sim_hardware.bench.story import play\n",
                "STEPS = [",
                *(f"    {step!r}," for step in self.story.steps),
                "]\n\n",
                f"def test_{bench.machine.replace('-', '_').lower()}_{ending}():",
                f"    outcome = play({bench.machine!r}, STEPS{given})",
                f"    assert {assertion}\n",
            ]
        )

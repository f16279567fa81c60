"""Slips in the gettext catalogues of a machine and of its physics."""

from collections.abc import Iterator

from controller.plant import Plant, Problem
from controller.plant.catalogues import translations_of
from controller.plant.diagnosis import problem_at
from controller.plant.problems import Doubt
from sim_hardware.bench.slips.program import Program


def slips_in_catalogues(plant: Plant) -> Iterator[Problem]:
    """They are only warnings: a folder named translations may be older than catalogues, and be there for other ends."""
    for machine in plant.machines.values():
        for kind in (machine.logic, *(Program(machine).model or ())[:1]):
            for found in translations_of(kind).problems:
                yield Doubt(**vars(problem_at(str(found.path), found.line, found.cause, found.remedy)))

"""A whole plant in virtual time: the controller's own scan, drivers and logic against the simulated hardware."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pydantic import ValidationError

from controller.core.orders import Answer, Event, Scalar
from controller.plant import Plant
from controller.plant.problems import choose_from
from controller.runtime.scan import READ_SHARE, Scan
from controller.runtime.tags import machine_tags
from sim_hardware.bench.virtual_links import VIRTUAL_LINKS
from sim_hardware.cabinet.world import World


def set_up_for(plant: Plant, machine: str, recipe: str) -> Plant:
    """The plant with one machine, and its hardware, already changed over to a recipe."""
    found = plant.machines[machine]
    if recipe not in found.setup.recipes:
        raise ValueError(f"{machine} has no recipe {recipe!r}. Its recipes are {', '.join(found.setup.recipes)}")
    changed = replace(found, setup=replace(found.setup, recipe=recipe))
    return replace(plant, machines=plant.machines | {machine: changed})


def with_parameters(plant: Plant, machine: str, values: Mapping[str, Scalar]) -> Plant:
    """The plant as if its file gave these parameters. Numbers may be given as text."""
    found = plant.machines[machine]
    known = dict(found.setup.parameters)
    if unknown := next((name for name in values if name not in known), None):
        raise ValueError(f"{machine} has no parameter {unknown!r}. {choose_from(unknown, known)}")
    try:
        parameters = found.setup.parameters.model_validate(known | dict(values))
    except ValidationError as failure:
        error = failure.errors()[0]
        raise ValueError(f"{'.'.join(map(str, error['loc'])) or machine}: {error['msg']}") from None
    changed = replace(found, setup=replace(found.setup, parameters=parameters))
    return replace(plant, machines=plant.machines | {machine: changed})


class VirtualPlant:
    def __init__(self, plant: Plant, seed: int = 0, record: bool = False) -> None:
        self.plant = plant
        self.now = 0.0
        self.events: dict[str, list[Event]] = {name: [] for name in plant.machines}
        self.world = World(plant, seed, partial(VirtualScreen, self))
        self.links = links = {
            name: VIRTUAL_LINKS[link.carries](plant, name, self.world.emulators) for name, link in plant.links.items()
        }
        self.scan = Scan(plant, links, {name: link.now for name, link in links.items()}, self._note, record)
        self.tags = {
            name: machine_tags(unit, plant.machines[name], self.scan.accounts[name])
            for name, unit in self.scan.units.items()
        }
        for name, link in links.items():
            link.start(self.scan.pollers[name])
        cells = {link: cell for cell in self.scan.cells for link in cell.links}
        self._paces = [
            (link, cells[name], plant.scan_s * cells[name].every * READ_SHARE) for name, link in links.items()
        ]

    def tick(self) -> None:
        """One scan period."""
        period = self.plant.scan_s
        cycle = self.scan.cycles + 1
        now = self.now = cycle * period
        self.world.advance(period)
        for link, cell, deadline_s in self._paces:
            if cell.every == 1 or cell.is_due(cycle):
                link.before_decision(now, now + deadline_s)
        self.scan.decide(now)
        for link, _, _ in self._paces:
            link.after_decision(now + period)
        self.scan.between_scans(now)

    def write(self, machine: str, tag: str, value: Scalar, client: str = "bench") -> Answer:
        """Write a tag, and scan until the machine has answered."""
        answers: list[Answer] = []
        self.scan.submit(machine, self.tags[machine][tag].order(value, client), answers.append)
        self.tick()
        while not answers:
            self.tick()
        return answers[0]

    def _note(self, machine: str, event: Event) -> None:
        self.events[machine].append(event)


class VirtualScreen:
    def __init__(self, plant: VirtualPlant, machine: str) -> None:
        self._plant = plant
        self._machine = machine

    def read(self, tag: str) -> Any:
        return self._plant.tags[self._machine][tag].read()

    def write(self, tag: str, value: Scalar) -> None:
        order = self._plant.tags[self._machine][tag].order(value, "operator")
        self._plant.scan.submit(self._machine, order, lambda answer: None)

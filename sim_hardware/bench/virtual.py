"""A whole plant in virtual time: the controller's own scan, drivers and logic against the simulated hardware."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from pydantic import ValidationError

from controller.core.orders import Answer, Event, Scalar
from controller.plant import Plant
from controller.plant.problems import choose_from
from controller.runtime.retained import restore, retained_of
from controller.runtime.scan import READ_SHARE, Scan
from controller.runtime.tags import Tag, machine_tags
from sim_hardware.bench.virtual_links import VIRTUAL_LINKS
from sim_hardware.cabinet.world import World
from sim_hardware.catalog import constants_of

#: About what the supervisor takes to bring a scan back.
RESTART_S = 3.0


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


def with_model(plant: Plant, machine: str, values: Mapping[str, Scalar], drawn: int | None = None) -> Plant:
    """The plant as if its file gave these constants of the physics, and with all of them then drawn if asked."""
    found = plant.machines[machine]
    constants = constants_of(replace(found, model={**found.model, **values}))
    if drawn is not None:
        constants = constants.drawn(Random(f"{drawn} constants"))
    return replace(plant, machines=plant.machines | {machine: replace(found, model=dict(constants))})


class VirtualPlant:
    def __init__(self, plant: Plant, seed: int = 0, record: bool = False) -> None:
        self.plant = plant
        self.now = 0.0
        self.events: dict[str, list[Event]] = {name: [] for name in plant.machines}
        self.restarts = 0
        self._record = record
        #: The scan periods that had passed when this controller started.
        self._periods_before = 0
        #: Empty while the controller is down.
        self.tags: dict[str, dict[str, Tag]] = {}
        self.world = World(plant, seed, partial(VirtualScreen, self))
        self._start_controller()

    def restart(self, down_s: float = RESTART_S) -> None:
        """The scan is killed, and a new one starts later with what the last had retained."""
        scan, period = self.scan, self.plant.scan_s
        stored = {name: json.dumps(retained_of(unit, scan.accounts[name])) for name, unit in scan.units.items()}
        self.tags, periods = {}, round(down_s / period)
        for _ in range(periods):
            self.world.advance(period)
        self._periods_before += scan.cycles + periods
        self.now, self.restarts = self._periods_before * period, self.restarts + 1
        self._start_controller()
        for name, text in stored.items():
            restore(name, self.scan.units[name], self.scan.accounts[name], json.loads(text))

    def _start_controller(self) -> None:
        plant = self.plant
        self.links = links = {
            name: VIRTUAL_LINKS[link.carries](plant, name, self.world.emulators) for name, link in plant.links.items()
        }
        self.scan = Scan(plant, links, {name: link.now for name, link in links.items()}, self._note, self._record)
        self.tags = {
            name: machine_tags(unit, plant.machines[name], self.scan.accounts[name])
            for name, unit in self.scan.units.items()
        }
        for name, link in links.items():
            link.time = self.now
            link.start(self.scan.pollers[name])
        cells = {link: cell for cell in self.scan.cells for link in cell.links}
        self._paces = [
            (link, cells[name], plant.scan_s * cells[name].every * READ_SHARE) for name, link in links.items()
        ]

    def tick(self) -> None:
        """One scan period."""
        period = self.plant.scan_s
        cycle = self.scan.cycles + 1
        now = self.now = (self._periods_before + cycle) * period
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
        tags = self._plant.tags
        return tags[self._machine][tag].read() if tags else None

    def write(self, tag: str, value: Scalar) -> None:
        if tags := self._plant.tags:
            order = tags[self._machine][tag].order(value, "operator")
            self._plant.scan.submit(self._machine, order, lambda answer: None)

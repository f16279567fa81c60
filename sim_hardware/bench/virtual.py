"""A whole plant in virtual time: the controller's own scan, drivers and logic against the simulated hardware."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

from pydantic import ValidationError

from controller.core.orders import Answer, Event, Scalar
from controller.line.declarations import LineSetup
from controller.plant import Machine, Plant
from controller.plant.problems import choose_from
from controller.runtime.retained import restore, retained_of
from controller.runtime.scan import READ_SHARE, Scan
from controller.runtime.tags import Tag, machine_tags
from sim_hardware.bench.virtual_links import VIRTUAL_LINKS
from sim_hardware.cabinet.world import World
from sim_hardware.catalog import constants_of

#: About what the supervisor takes to bring a scan back.
RESTART_S = 3.0


def _with(plant: Plant, machine: Machine) -> Plant:
    return replace(plant, machines=plant.machines | {machine.name: machine})


def _by_machine(plant: Plant, name: str, values: Mapping[str, Scalar]) -> dict[str, dict[str, Scalar]]:
    """What is for one machine of a line is named MACHINE:NAME. The rest is under `name`."""
    machines = plant.lines[name].machines if name in plant.lines else ()
    found: dict[str, dict[str, Scalar]] = {each: {} for each in (name, *machines)}
    for key, value in values.items():
        machine, _, rest = key.rpartition(":") if machines else ("", "", key)
        if machine and machine not in machines:
            raise ValueError(f"{name} has no machine {machine!r}. {choose_from(machine, machines)}")
        found[machine or name][rest] = value
    return found


def set_up_for(plant: Plant, machine: str, recipe: str) -> Plant:
    """The plant with one machine or line, and its hardware, already changed over to a recipe."""
    recipes = plant.machines[machine].setup.recipes
    if recipe not in recipes:
        raise ValueError(f"{machine} has no recipe {recipe!r}. Its recipes are {', '.join(recipes)}")
    for found in map(plant.machines.__getitem__, _by_machine(plant, machine, {})):
        if recipe in found.setup.recipes:
            plant = _with(plant, replace(found, setup=replace(found.setup, recipe=recipe)))
    return plant


def with_parameters(plant: Plant, machine: str, values: Mapping[str, Scalar]) -> Plant:
    """The plant as if its file gave these parameters. Numbers may be given as text."""
    for name, its_values in _by_machine(plant, machine, values).items():
        found = plant.machines[name]
        known = dict(found.setup.parameters)
        if unknown := next((key for key in its_values if key not in known), None):
            raise ValueError(f"{name} has no parameter {unknown!r}. {choose_from(unknown, known)}")
        try:
            parameters = found.setup.parameters.model_validate(known | its_values)
        except ValidationError as failure:
            error = failure.errors()[0]
            raise ValueError(f"{'.'.join(map(str, error['loc'])) or name}: {error['msg']}") from None
        plant = _with(plant, replace(found, setup=replace(found.setup, parameters=parameters)))
    return plant


def with_model(plant: Plant, machine: str, values: Mapping[str, Scalar], drawn: int | None = None) -> Plant:
    """The plant as if its file gave these constants of the physics, and with all of them then drawn if asked."""
    random = Random(f"{drawn} constants")
    for name, its_values in _by_machine(plant, machine, values).items():
        found = plant.machines[name]
        if found.layout and its_values:
            raise ValueError(f"{name} is a line, whose constants are written MACHINE:NAME")
        if not found.layout:
            constants = constants_of(replace(found, model={**found.model, **its_values}))
            plant = _with(plant, replace(found, model=dict(constants if drawn is None else constants.drawn(random))))
    return plant


def with_buffer(plant: Plant, line: str, before: str, size: int) -> Plant:
    """The plant as if its file gave that size for the buffer before a machine."""
    found = plant.machines[line]
    assert isinstance(found.setup, LineSetup)
    layout = found.setup.layout
    sizes = [size if name == before else was for name, was in zip(layout.machines[1:], layout.buffers, strict=True)]
    return _with(plant, replace(found, setup=replace(found.setup, layout=replace(layout, buffers=tuple(sizes)))))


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

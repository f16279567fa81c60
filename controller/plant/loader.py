"""Loads a plant file, and reports everything that is wrong with it at once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from controller.core.logic import Logic, Setup
from controller.core.parameters import Recipe, Settings
from controller.plant.devices import DEVICE_TYPES, DeviceSettings
from controller.plant.extensions import MACHINES, Catalog, NotFound, look_beside
from controller.plant.lines import lines_of
from controller.plant.links import PROTOCOLS, LinkSettings
from controller.plant.locations import check_locations
from controller.plant.model import Machine, Plant
from controller.plant.network import check_network
from controller.plant.periods import with_own_period
from controller.plant.problems import Findings, PlantError, Problem, Where, choose_from
from controller.plant.reading import read_yaml
from controller.plant.schema import FORMAT, STANDARD_RECIPE, MachineSettings, PlantSettings
from controller.plant.tag_wiring import check_sources
from controller.plant.wiring import Wiring

T = TypeVar("T")
Section = TypeVar("Section", bound=Settings)

_DEVICES = Catalog("taktline.devices", DeviceSettings, DEVICE_TYPES)
_LINKS = Catalog("", LinkSettings, PROTOCOLS)


def load_plant(path: Path | str, only: str = "") -> Plant:
    """Raises `PlantError`, whose `problems` each give the line, the cause and the remedy.

    With the name of a machine in `only`, the others are not looked at.
    """
    path = Path(path)
    doubts: list[Problem] = []
    data, lines = read_yaml(path, doubts)
    findings = Findings(path, lines)
    if not isinstance(data, dict):
        findings.error((), "this is not a plant file", "`taktline init DIR` writes one to start from.")
        raise PlantError(*findings.errors)
    if type(data.get("format")) is int and data["format"] != FORMAT:
        remedy = "Upgrade Taktline to read it." if data["format"] > FORMAT else f"Write `format: {FORMAT}`."
        findings.error(("format",), f"this release reads format {FORMAT}, not {data['format']}", remedy)
        raise PlantError(*findings.errors)

    if only in _section(data, "machines"):
        data["machines"], data["lines"] = {only: data["machines"][only]}, {}
    settings = findings.validate(PlantSettings, data, ())
    folder = path.absolute().parent
    links = dict(_typed(data, "links", "protocol", _LINKS, findings))
    check_locations(settings, links, findings)
    links = {name: link and link.anchored(folder) for name, link in links.items()}
    devices = {
        name: device.on_link(link) if device and (link := links.get(device.link)) else device
        for name, device in _typed(data, "devices", "type", _DEVICES, findings)
    }
    check_network(links, devices, findings)
    wiring = Wiring(devices, findings)
    machines = {name: _machine(name, entry, wiring, findings) for name, entry in _entries(data, "machines").items()}
    if settings:
        machines = {
            name: machine and with_own_period(machine, settings, devices, findings)
            for name, machine in machines.items()
        }
    machines = lines_of(_entries(data, "lines"), machines, findings) | machines
    if not only:
        check_sources(machines, findings)
    doubts += findings.doubts
    if findings.errors or settings is None:
        # A doubt on the line of an error is likely to be its cause.
        lines_in_error = {error.line for error in findings.errors}
        raise PlantError(*_by_line([*(doubt for doubt in doubts if doubt.line in lines_in_error), *findings.errors]))
    return Plant(
        path=path,
        name=settings.name,
        lab=settings.lab,
        scan_s=settings.scan_ms / 1000,
        state_dir=folder / settings.state_dir,
        server=settings.server,
        history=settings.history,
        realtime=settings.realtime,
        metrics=settings.metrics,
        links={name: link for name, link in links.items() if link},
        devices={name: device for name, device in devices.items() if device},
        machines={name: machine for name, machine in machines.items() if machine},
        warnings=_by_line([*doubts, *findings.warnings]),
        doubts=_by_line(doubts),
    )


def _by_line(problems: list[Problem]) -> tuple[Problem, ...]:
    return tuple(sorted(dict.fromkeys(problems), key=lambda problem: problem.line))


def _section(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A section, or nothing if it has the wrong shape: its parent's validation reports that."""
    section = data.get(key)
    return {str(name): entry for name, entry in section.items()} if isinstance(section, dict) else {}


def _entries(data: Mapping[str, Any], key: str) -> dict[str, dict[str, Any]]:
    return {name: entry for name, entry in _section(data, key).items() if isinstance(entry, dict)}


def _typed(
    data: Mapping[str, Any], key: str, selector: str, types: Catalog[Section], findings: Findings
) -> list[tuple[str, Section | None]]:
    """Each entry of a section, validated by the class that its `selector` key names."""
    found: list[tuple[str, Section | None]] = []
    for name, entry in _entries(data, key).items():
        model = _class_of(entry.get(selector), types, (key, name, selector), findings)
        found.append((name, findings.validate(model, entry, (key, name)) if model else None))
    return found


def _class_of(name: object, types: Catalog[T], where: Where, findings: Findings) -> type[T] | None:
    if name is None:
        findings.error(where, "missing", choose_from(name, types.names))
        return None
    try:
        if ":" in str(name):
            look_beside(findings.path)
        return types.find(str(name))
    except NotFound as error:
        findings.error(where, error.cause, error.remedy)
        return None


def _machine(name: str, entry: dict[str, Any], wiring: Wiring, findings: Findings) -> Machine | None:
    where, kind = ("machines", name), entry.get("type")
    findings.validate(MachineSettings, entry, where)
    if name == "System":
        findings.error(where, "this name is taken by the controller's own tags", "Choose another name.")
    if not isinstance(kind, str) or (logic := _class_of(kind, MACHINES, (*where, "type"), findings)) is None:
        return None
    if physics := str(entry.get("physics") or ""):
        look_beside(findings.path)
    wires, tag_wires = wiring.connect(logic.declaration("io")(), _section(entry, "signals"), (*where, "signals"))
    parameters = findings.validate(
        logic.declaration("parameters"), _section(entry, "parameters"), (*where, "parameters")
    )
    recipes = _recipes(logic, entry, (*where, "recipes"), findings)
    first = next(iter(recipes))
    recipe = first if entry.get("recipe") is None else str(entry["recipe"])
    if recipe not in recipes and entry["recipe"] == 0:
        # Files that say this for "the first" have always run.
        findings.doubt((*where, "recipe"), f"there is no recipe 0, so it is {first}", choose_from(recipe, recipes))
        recipe = first
    elif recipe not in recipes:
        findings.error((*where, "recipe"), f"there is no recipe {recipe!r}", choose_from(recipe, recipes))
    if parameters is None:
        return None
    usable = {recipe_name: recipe for recipe_name, recipe in recipes.items() if recipe}
    setup = Setup(parameters, usable, recipe, frozenset([*wires, *tag_wires]))
    return Machine(name, logic, kind, setup, wires, physics, model=_section(entry, "model"), tag_wires=tag_wires)


def _recipes(logic: type[Logic], entry: dict[str, Any], where: Where, findings: Findings) -> dict[str, Recipe | None]:
    given = _entries(entry, "recipes") or {STANDARD_RECIPE: {}}
    model = logic.declaration("recipe")
    return {name: findings.validate(model, values, (*where, name)) for name, values in given.items()}

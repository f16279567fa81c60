"""Draws the manual's diagrams and reference tables from the declarations that run: `make docs`."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

from controller.core.alarms import Alarm
from controller.core.logic import Logic
from controller.core.machine_alarms import MachineAlarms
from controller.core.maintenance import Task
from controller.core.packml import COMMANDS, WHEN_DONE, Command
from controller.core.parameters import Parameters, Settings, bounds_of, unit_of
from controller.core.signals import MachineSignals, Output, Signal, declared
from controller.line.declarations import LineAlarms, LineParameters
from controller.plant import SHIPPED_PLANT, Plant, load_plant
from controller.plant.devices import DEVICE_SECTIONS, DEVICE_TYPES
from controller.plant.links import PROTOCOLS
from controller.plant.schema import (
    HistorySettings,
    LineSettings,
    MachineSettings,
    MetricsSettings,
    PlantSettings,
    RealtimeSettings,
    ServerSettings,
    TagWireSettings,
    WireSettings,
)
from controller.runtime.system_tags import SYSTEM, declared_tags
from controller.runtime.tags import Tag
from controller.server.monitoring import Monitor
from controller.server.production.queries import JournalSearch
from docs.marked import DOCS, fill, table
from sim_hardware.bench.harm import most_in_words
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.physics.constants import tolerance_percent_of
from sim_hardware.physics.model import Exposure, Physics

_FROM_NEARLY_ANYWHERE = (Command.STOP, Command.ABORT)


def _mermaid(edges: list[str]) -> str:
    return "\n".join(["```mermaid", "stateDiagram-v2", *(f"    {edge}" for edge in edges), "```"])


def packml_diagram() -> str:
    edges = ["[*] --> Clearing: power-up"]
    for command, (sources, target) in COMMANDS.items():
        if command not in _FROM_NEARLY_ANYWHERE:
            edges += [f"{source.title} --> {target.title}: {command.title}" for source in sorted(sources)]
    edges += [f"{source.title} --> {target.title}" for source, target in WHEN_DONE.items()]
    rows = [
        (command.value, command.title, ", ".join(source.title for source in sorted(sources)), target.title)
        for command, (sources, target) in COMMANDS.items()
    ]
    return f"{_mermaid(edges)}\n\n{table(['No.', 'Command', 'Taken in', 'Leads to'], rows)}"


def step_diagrams(logic: type[Logic]) -> str:
    declarations = vars(import_module(".steps", logic.__module__.rpartition(".")[0]))
    tables = [steps for name, steps in declarations.items() if name.endswith("_STEPS")]
    return "\n\n".join(
        _mermaid(
            [
                f"[*] --> {steps[0].name.name}",
                *(f"{step.name.name} --> {to.name}: {why}" for step in steps for why, to in step.exits()),
            ]
        )
        for steps in tables
    )


def signal_table(signals: list[Signal]) -> str:
    def row(signal: Signal) -> list[str]:
        kind = f"{signal.kind} {'output' if isinstance(signal, Output) else 'input'}"
        span = f", {signal.range[0]:g} to {signal.range[1]:g} {signal.unit}".rstrip() if signal.range else ""
        return [f"`{signal.name}`", kind + span, signal.description, signal.optional or "(required)"]

    return table(["Signal", "Kind", "Meaning", "If left out"], map(row, signals))


def _as_in_yaml(value: object) -> str:
    """Nothing for a section, or for what is empty."""
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, int | float):
        return f"`{value:.12g}`"
    if isinstance(value, list | tuple) and value:
        return f"`{list(value)}`"
    return f"`{value}`" if isinstance(value, str) and value else ""


def settings_table(model: type[Settings], leave_out: type[BaseModel] = Settings) -> str:
    def row(name: str) -> list[str]:
        field, bounds = model.model_fields[name], bounds_of(model, name)
        default = field.get_default(call_default_factory=True)
        shown = "(required)" if field.is_required() else _as_in_yaml(default)
        limits = f"{bounds[0]:.12g} to {bounds[1]:.12g} {unit_of(name)}".rstrip() if bounds else ""
        return [
            f"`{field.alias or name}`",
            shown,
            limits,
            f"{field.description}{' (plant file only)' if field.frozen else ''}",
        ]

    names = [
        name for name, field in model.model_fields.items() if field.description and name not in leave_out.model_fields
    ]
    return table(["Key", "Default", "Bounds", "Meaning"], map(row, names)) if names else ""


def alarm_table(alarms: dict[str, Alarm]) -> str:
    rows = [(f"`{name}`", alarm.reaction.name.lower(), alarm.cause, alarm.remedy) for name, alarm in alarms.items()]
    return table(["Alarm", "Reaction", "Cause", "Remedy"], rows)


def control_table(logic: type[Logic]) -> str:
    rows = [
        (f"`{name}`", role, mark.description + (f" (guards {', '.join(mark.outputs)})" if mark.outputs else ""))
        for role in ("interlock", "jog", "action", "readout")
        for name, mark in logic.marked(role).items()
    ]
    return table(["Name", "Kind", "Meaning"], rows)


def maintenance_table(logic: type[Logic]) -> str:
    def interval(task: Task) -> str:
        parts = ((task.days, "days"), (task.running_h, "running hours"), (task.cycles, "products"))
        return " or ".join(f"{number:,.0f} {unit}" for number, unit in parts if number)

    rows = [(f"`{name}`", task.text, interval(task)) for name, task in logic.MAINTENANCE.items()]
    return table(["Task", "Work", "Every"], rows)


def tag_table(prefix: str, tags: list[Tag]) -> str:
    rows = [(f"`{prefix}.{tag.name}`", tag.type + (", writable" if tag.verb else ""), tag.description) for tag in tags]
    return table(["NodeId", "Type", "Meaning"], rows)


def metric_table(plant: Plant) -> str:
    rows = [
        (f"`{first.name}`", family.type, ", ".join(f"`{label}`" for label in first.labels), family.documentation)
        for family in Monitor(plant, lambda owner, tag: 0, str, {name: ["estop"] for name in plant.machines}).collect()
        for first in family.samples[:1]
    ]
    return table(["Metric", "Type", "Labels", "Meaning"], rows)


def listings(folder: Path) -> dict[str, str]:
    """Each file of an example, by its name with a space for the dot."""
    return {
        f"{path.stem} {path.suffix[1:]}": f"```{language}\n{path.read_text(encoding='utf-8')}```"
        for pattern, language in (("*.py", "python"), ("*.yaml", "yaml"))
        for path in folder.glob(pattern)
    }


def _by_name(models: dict[str, type[Settings]]) -> str:
    names: dict[type[Settings], list[str]] = {}
    for name, model in models.items():
        names.setdefault(model, []).append(f"`{name}`")
    return "\n\n".join(f"### {', '.join(its_names)}\n\n{settings_table(model)}" for model, its_names in names.items())


def physics_tables(physics: Physics) -> dict[str, str]:
    def listed(names: Iterable[str]) -> str:
        return ", ".join(f"`{name}`" for name in names)

    def faults_of(exposure: Exposure) -> str:
        second = f", together with {listed(exposure.second)}" * bool(exposure.second)
        return listed(exposure.faults) + second + f" (only without {listed(exposure.without)})" * bool(exposure.without)

    constants = physics.constants
    tolerances = {name: tolerance_percent_of(constants, name) for name, _ in constants}
    return {
        "constants": table(
            ["Constant", "Nominal", "Tolerance", "Meaning"],
            [
                (
                    f"`{name}`",
                    f"{field.default:.4g}",
                    f"± {tolerances[name]:g} %" * bool(tolerances[name]),
                    field.description,
                )
                for name, field in type(constants).model_fields.items()
            ],
        ),
        "exposures": table(
            ["Faults", "At most", "Why", "What would remove it"],
            [(faults_of(each), most_in_words(each), each.reason, each.hardware) for each in physics.EXPOSURES],
        ),
        "unnoticed": table(["Faults", "Why"], [(listed(each.faults), each.reason) for each in physics.UNNOTICED]),
    }


def pages() -> Iterator[tuple[Path, dict[str, str]]]:
    plant = load_plant(SHIPPED_PLANT)
    common_signals, common_alarms = MachineSignals(), declared(MachineAlarms, Alarm)
    world = VirtualPlant(plant).world
    for name, machine in plant.machines.items():
        logic = machine.logic
        alarms = declared(logic.declaration("alarms"), Alarm)
        recipe = settings_table(logic.declaration("recipe"))
        yield (
            DOCS / "machines" / f"{name}.md",
            {
                "steps": step_diagrams(logic),
                "signals": signal_table([s for s in logic.declaration("io")() if s.name not in common_signals.by_name]),
                "parameters": settings_table(logic.declaration("parameters"), Parameters)
                + (f"\n\nEach recipe gives:\n\n{recipe}" if recipe else ""),
                "alarms": alarm_table({key: alarm for key, alarm in alarms.items() if key not in common_alarms}),
                "maintenance": maintenance_table(logic),
                "controls": control_table(logic),
                "faults": table(
                    ["Fault", "Meaning"], [(f"`{f}`", text) for f, text in world.faults[name].named.items()]
                ),
                **physics_tables(world.harnesses[name].physics),
            },
        )
    tags = declared_tags(plant)
    device = next(iter(plant.devices))
    own = ("Signals.", "Parameters.", "Alarms.", "Values.", "Actions.")
    system = [tag for name, tag in tags[SYSTEM].items() if f".{device}." in name or not name.startswith("Devices.")]
    system = [tag for tag in system if ".Channels." not in tag.name]
    shared = {
        "packml": packml_diagram(),
        "common signals": signal_table(list(common_signals)),
        "common parameters": settings_table(Parameters),
        "common alarms": alarm_table(common_alarms),
        "plant keys": settings_table(PlantSettings),
        "server keys": settings_table(ServerSettings),
        "history keys": settings_table(HistorySettings),
        "realtime keys": settings_table(RealtimeSettings),
        "metrics keys": settings_table(MetricsSettings),
        "metrics": metric_table(plant),
        **listings(DOCS.parent / "examples" / "stamper"),
        "journal search": settings_table(JournalSearch),
        "link keys": _by_name(dict(PROTOCOLS)),
        "device keys": _by_name(dict(DEVICE_TYPES))
        + "".join(f"\n\n### {title}\n\n{settings_table(model)}" for title, model in DEVICE_SECTIONS.items()),
        "machine keys": settings_table(MachineSettings),
        "wire keys": settings_table(WireSettings),
        "tag wire keys": settings_table(TagWireSettings),
        "line keys": settings_table(LineSettings),
        "line parameters": settings_table(LineParameters, Parameters),
        "line alarms": alarm_table({k: v for k, v in declared(LineAlarms, Alarm).items() if k not in common_alarms}),
        "machine tags": tag_table("NAME", [t for n, t in next(iter(tags.values())).items() if not n.startswith(own)]),
        "system tags": tag_table(SYSTEM, system).replace(device, "DEVICE"),
    }
    for page in sorted(DOCS.glob("*.md")):
        yield page, shared


def outdated() -> dict[Path, str]:
    """The pages that differ from their declarations, each with its right text."""
    texts = ((page, page.read_text(encoding="utf-8"), parts) for page, parts in pages())
    return {page: right for page, text, parts in texts if (right := fill(text, parts)) != text}


if __name__ == "__main__":
    for path, right_text in outdated().items():
        path.write_text(right_text, encoding="utf-8")
        print(f"Updated {path.relative_to(DOCS.parent)}")

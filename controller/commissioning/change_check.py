"""Checks a machine's edited files, or an earlier version, before an online change. It runs in a process of its own."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

from controller.commissioning.checked_change import Asked, Checked
from controller.commissioning.comparison import FailsInReplay, Loaded, compare
from controller.commissioning.interlock_changes import changed_interlocks
from controller.commissioning.program import program_of
from controller.core.boundary import Stalled, described, run_program
from controller.core.stand_in import unit_for
from controller.core.unit import Unit
from controller.plant import Machine, PlantError, Problem, load_plant
from controller.plant.diagnosis import problem_of
from controller.plant.machine_extensions import listed_by
from controller.plant.modules import Modules
from controller.plant.sources import LARGEST_SOURCES, sources_of
from controller.plant.versions import Section, Version, module_of, plant_data
from controller.runtime.accounting import Account
from controller.runtime.online_change import Change
from controller.runtime.stalls import LONGEST_START_S, StallWatch
from controller.runtime.tags import DECLARATIONS, machine_tags

_RESTART = "That needs a restart: stop the machines, end `taktline run`, and start it again"
_MOST_PROBLEMS = 20


class _Unfit(Exception):
    pass


def check_change(asked: Asked) -> Checked:
    checked = Checked()
    try:
        _check(asked, checked)
    except PlantError as error:
        checked.problems = [*map(str, error.problems)][:_MOST_PROBLEMS]
    except _Unfit as why:
        checked.refusal = str(why)
    except (Exception, Stalled, SystemExit) as error:
        cause = error.__cause__ if isinstance(error, FailsInReplay) and error.__cause__ else error
        checked.problems = [str(problem_of(cause) or described(cause))]
    if checked.problems:
        checked.change = None
    return checked


def _check(asked: Asked, checked: Checked) -> None:
    running, name = asked.running, asked.running.machine
    old: Loaded = (running.load(modules := Modules(running.sources)), modules)
    if not running.sources:
        raise _Unfit("The machine's Python is in no file that can be read")
    version = asked.earlier or Version(
        name,
        sources_of(module_of(old[0]), asked.plant_file.absolute().parent),
        Section.of(plant_data(asked.plant_file), name),
    )
    if version.digest == running.digest:
        return
    if sum(len(source.text) for source in version.sources.values()) > LARGEST_SOURCES:
        raise _Unfit(f"The machine's Python is over {LARGEST_SOURCES // 10**6} MB. {_RESTART}")
    checked.files = _edited(running, version, asked.plant_file)
    modules = Modules(version.sources)
    with modules.installed(), StallWatch(LONGEST_START_S).watching():
        machine = run_program(version.load, modules) if asked.earlier else run_program(_from_files, asked)
        version = version.holding(machine)
        compiled, libraries = dict(modules.compiled), list(modules.libraries)
        _check_wiring(old[0], machine, is_alike=version.section.wiring == running.section.wiring)
    with modules.installed():
        if asked.slips_in and not asked.earlier:
            _check_slips(resolve_name(asked.slips_in)(load_plant(asked.plant_file, only=name).only(name)))
    with StallWatch(asked.longest_call_s).watching():
        # As the scan will, so that what would hold it up is found here.
        afresh = Modules(version.sources, compiled)
        with afresh.installed():
            for module in compiled:
                run_program(import_module, module)
            machine = run_program(version.load, afresh)
            unit = run_program(Unit, machine.logic, machine.setup)
    with afresh.installed():
        tags = machine_tags(unit, machine, Account(unit.logic))
        declarations = {tag: str(tags[tag].read()) for tag in DECLARATIONS}
    interlocks = changed_interlocks((old[0].logic, running.sources), (machine.logic, version.sources))
    with StallWatch(asked.longest_call_s).watching():
        compare(asked.recordings, old, (machine, afresh), interlocks, checked)
    silenced = sorted(_followed_alarms(old[0], running) - _followed_alarms(machine, version))
    digests = version.digest, running.digest
    checked.change = Change(version, *digests, compiled, libraries, declarations, interlocks, silenced)


def _followed_alarms(machine: Machine, version: Version) -> set[str]:
    return set(program_of(unit_for(machine.logic, machine.setup), version.texts)["followed_alarms"])


def _from_files(asked: Asked) -> Machine:
    name = asked.running.machine
    if (machine := load_plant(asked.plant_file, only=name).machines.get(name)) is None:
        raise _Unfit(f"{asked.plant_file.name} has no machine {name} now. {_RESTART}")
    return machine


def _edited(old: Version, new: Version, plant_file: Path) -> list[str]:
    sources = old.sources | new.sources
    names = [Path(each.path).name for name, each in sources.items() if old.sources.get(name) != new.sources.get(name)]
    return [*names, *[plant_file.name] * (old.section != new.section)]


def _check_wiring(old: Machine, new: Machine, is_alike: bool) -> None:
    before, after = ({**each.wires, **each.tag_wires} for each in (old, new))
    if moved := [name for name in before | after if before.get(name) != after.get(name)]:
        raise _Unfit(f"The wiring has changed ({', '.join(moved[:_MOST_PROBLEMS])}). {_RESTART}")
    if not is_alike:
        raise _Unfit(f"The wiring has changed: the machine's type, its scan period, a device or a link. {_RESTART}")
    if listed_by(old.logic) != listed_by(new.logic):
        raise _Unfit(f"The machine's extensions have changed. {_RESTART}")


def _check_slips(problems: Iterable[Problem]) -> None:
    if found := list(problems):
        raise PlantError(*found)

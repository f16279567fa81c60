from pathlib import Path
from typing import Annotated

import typer

from controller.core.boundary import described
from controller.plant import SHIPPED_PLANT, Machine, Plant
from taktline.terminal import FAILED, UNUSABLE, fail, require_machine, usable_plant


def translate(
    machine: Annotated[str, typer.Argument(help="Its name in the plant file.")],
    language: Annotated[str, typer.Option(help="A code such as es, de or pt_BR.")],
    plant: Annotated[Path, typer.Option(help="A plant file, or its folder.", show_default=False)] = SHIPPED_PLANT,
    screens: Annotated[
        bool, typer.Option("--screens", help="Add the HMI's own texts, for a language that it lacks.")
    ] = False,
) -> None:
    """Start or update a machine's gettext catalogue, translations/LANGUAGE.po. What is translated is kept."""
    from controller.plant.catalogue_updates import update
    from controller.plant.catalogues import LANGUAGE, Unreadable

    if not LANGUAGE.fullmatch(language):
        fail(f"--language takes a code such as es, de or pt_BR, not {language!r}.", UNUSABLE)
    loaded = usable_plant(plant)
    require_machine(machine, list(loaded.machines))
    try:
        for folder, texts in _wanted(loaded, loaded.machines[machine], language, screens).items():
            done = update(file := folder / f"{language}.po", texts)
            kept = f" {done.unfound} more were not found in the source, and are kept." if done.unfound else ""
            typer.echo(f"{file}: {done.wanted} texts, {done.new} new, {done.untranslated} to translate.{kept}")
    except Unreadable as error:
        fail(error, UNUSABLE)
    except OSError as error:
        fail(f"Cannot write {error.filename}: {error.strerror}.", FAILED)


def _wanted(plant: Plant, chosen: Machine, language: str, screens: bool) -> dict[Path, list[str]]:
    """By folder. Machines whose modules lie in one folder share its catalogue, so it is given the texts of all."""
    import hmi
    from controller.plant.catalogue_updates import left_by
    from controller.plant.catalogues import FOLDER, folder_of, folders_of

    wanted: dict[Path, list[str]] = {folder: [] for cls in _classes_of(chosen) if (folder := folder_of(cls))}
    for machine in plant.machines.values():
        for cls in _classes_of(machine):
            if (folder := folder_of(cls)) and folder in wanted:
                wanted[folder] += left_by(folders_of(cls)[:-1], language, _texts_of(machine, cls))
    if screens:
        next(iter(wanted.values())).extend(left_by([Path(hmi.__file__).with_name(FOLDER)], language, []))
    return wanted


def _classes_of(machine: Machine) -> list[type]:
    """Its logic, and its physics. Shipped physics that a user's machine borrows are not that user's to translate."""
    from controller.plant.extensions import NotFound
    from sim_hardware.catalog import model_of

    try:
        physics = model_of(machine)[0]
    except NotFound:
        return [machine.logic]
    is_shipped = machine.logic.__module__.startswith("controller.")
    return (
        [machine.logic, physics]
        if is_shipped or not physics.__module__.startswith("sim_hardware.")
        else [machine.logic]
    )


def _texts_of(machine: Machine, cls: type) -> list[str]:
    from controller.plant.texts import texts_of

    try:
        return texts_of(cls(machine.setup)) if cls is machine.logic else list(getattr(cls, "FAULTS", {}).values())
    except (Exception, SystemExit) as error:
        fail(f"{cls.__name__} cannot be built: {described(error)}. `taktline check` says more.", UNUSABLE)

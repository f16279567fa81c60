"""Finds the extensions that a machine lists. Only the server and `taktline check` import them, never the scan."""

import inspect
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from controller.core.boundary import described
from controller.core.logic import Logic
from controller.extension import Extension
from controller.extension.methods import WronglyDeclared, signatures_of
from controller.plant.extensions import Catalog, NotFound, look_beside
from controller.plant.model import Plant
from controller.plant.problems import Doubt, Problem

EXTENSIONS = Catalog("taktline.extensions", Extension, {"sieve_lab": "controller.lab.extension:SieveLab"})

_IMPORT_PATH = re.compile(r"\.*[^\W\d][\w.]*:[^\W\d][\w.]*")


def listed_by(logic: type[Logic]) -> list[str]:
    """None, if it is not a list of names: a program that is older than extensions may use the word for its own ends."""
    listed: object = logic.EXTENSIONS
    if isinstance(listed, tuple | list) and all(isinstance(name, str) for name in listed):
        return list(dict.fromkeys(listed))
    return []


def find_extension(plant: Plant, logic: type[Logic], name: str) -> type[Extension]:
    """Raises `NotFound`."""
    if not _IMPORT_PATH.fullmatch(name):
        return EXTENSIONS.find(name)
    look_beside(plant.path)
    if not name.startswith("."):
        return EXTENSIONS.find(name)
    # A subclass in another folder may repeat what its parent lists.
    paths = [_absolute(name, owner) for owner in _declarers(logic) if name in listed_by(owner)]
    return EXTENSIONS.find(next(filter(_exists, paths), paths[0]))


def slips_in_extensions(plant: Plant) -> Iterator[Problem]:
    """For `taktline check`. What may be an older program's own EXTENSIONS is only a `Doubt`."""
    for logic in dict.fromkeys(machine.logic for machine in plant.machines.values()):
        subject = f"{logic.__name__}.EXTENSIONS"
        if not listed_by(logic) and not (isinstance(logic.EXTENSIONS, tuple | list) and not logic.EXTENSIONS):
            remedy = 'Write it as ("NAME",). If it means something else, it can stay.'
            yield Doubt(*_place(plant, logic), f"{subject} is not a tuple of names", remedy)
        for name in listed_by(logic):
            try:
                signatures_of(find_extension(plant, logic, name))
            except WronglyDeclared as error:
                code = inspect.unwrap(error.function).__code__
                yield Problem(Path(code.co_filename), code.co_firstlineno, str(error), "Mend its signature.")
            except NotFound as error:
                kind = Problem if _IMPORT_PATH.fullmatch(name) or name in EXTENSIONS.names else Doubt
                yield kind(*_place(plant, logic, name), f"{subject}: {error.cause}", error.remedy)
            except (Exception, SystemExit) as error:
                cause = f"{subject}: {name} cannot be loaded ({described(error)})"
                yield Problem(*_place(plant, logic, name), cause, "Mend its module.")


def _declarers(logic: type[Logic]) -> list[type[Logic]]:
    return [parent for parent in logic.__mro__ if "EXTENSIONS" in vars(parent)]


def _absolute(path: str, owner: type) -> str:
    """As `from .MODULE import CLASS` would have it, and also from a module that is in no package."""
    rest = path.lstrip(".")
    package = (sys.modules[owner.__module__].__package__ or "").split(".")
    return ".".join([*filter(None, package[: len(package) - (len(path) - len(rest) - 1)]), rest])


def _exists(path: str) -> bool:
    with suppress(ImportError):
        return find_spec(path.partition(":")[0]) is not None
    return False


def _place(plant: Plant, logic: type[Logic], name: str = "EXTENSIONS") -> tuple[Path, int]:
    """The line of the machine's source that lists it."""
    owner = _declarers(logic)[0]
    try:
        lines, first = inspect.getsourcelines(owner)
    except (OSError, TypeError):
        return plant.path, 1
    start = next((n for n, line in enumerate(lines) if line.lstrip().startswith("EXTENSIONS")), 0)
    found = next((n for n in range(start, len(lines)) if name in lines[n]), start)
    return Path(inspect.getfile(owner)), first + found

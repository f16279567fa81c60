"""Finds the user's own Python that lies beside a plant file."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from controller.plant import Plant
from controller.plant.catalogues import FOLDER as TRANSLATIONS

#: MODULE:CLASS, as a plant file or a device type's DRIVER gives it. The group is the module's first name.
_IMPORT_PATH = re.compile(r"\b([^\W\d]\w*)[\w.]*:[^\W\d]")
_IMPORT = re.compile(r"^\s*(?:from|import)\s+(\w+)", re.MULTILINE)


def modules_beside(plant: Plant) -> list[str]:
    """As paths from the plant file's folder. None, unless the plant file names a module that lies there.

    Any module may import any other, at any time, so all of them are taken, and each package with its data files. A
    folder that has no `__init__.py` counts as a package if the plant file or one of the modules names it. The
    catalogues of the modules that are in no package are taken too.
    """
    folder = plant.path.absolute().parent
    named = set(_IMPORT_PATH.findall(plant.path.read_text(errors="replace")))
    if not any((folder / f"{name}.py").is_file() or (folder / name).is_dir() for name in named):
        return []
    waiting = [*folder.glob("*.py"), *(marker.parent for marker in folder.glob("*/__init__.py"))]
    waiting += (folder / name for name in (*named, TRANSLATIONS))
    seen: set[Path] = set()
    found: list[str] = []
    while waiting:
        if (place := waiting.pop()) in seen:
            continue
        seen.add(place)
        for file in _files_in(place, plant.state_dir.resolve()):
            found.append(str(file.relative_to(folder)))
            if file.suffix == ".py":
                source = file.read_text(errors="replace")
                waiting += (folder / name for name in (*_IMPORT.findall(source), *_IMPORT_PATH.findall(source)))
    return sorted(found)


def is_a_module_file(name: str) -> bool:
    """Whether `modules_beside` could have given this path."""
    parts = name.split("/")
    is_in_place = parts[0].isidentifier() if len(parts) > 1 else name.endswith(".py")
    return is_in_place and all(map(_is_kept, parts))


def _is_kept(name: str) -> bool:
    return name[:1] not in ("", ".") and name != "__pycache__"


def _files_in(place: Path, state_dir: Path) -> Iterator[Path]:
    if place.is_file() and is_a_module_file(place.name):
        yield place
    elif place.name.isidentifier() and place.resolve() != state_dir and not (place / "pyvenv.cfg").exists():
        for above, folders, names in os.walk(place):
            folders[:] = [name for name in folders if _is_kept(name) and Path(above, name).resolve() != state_dir]
            yield from (file for name in filter(_is_kept, names) if (file := Path(above, name)).is_file())

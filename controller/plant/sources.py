"""Finds a machine's own Python, without running any: the module of its logic, and what that imports of its own."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import NamedTuple

from controller.core.places import is_users

LARGEST_SOURCES = 4_000_000


class Source(NamedTuple):
    path: str
    text: bytes

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"

    def on_disk(self) -> bytes:
        """A file that has gone is empty, as is the `__init__.py` of a package that has none."""
        try:
            with open(self.path, "rb") as file:
                return file.read(LARGEST_SOURCES + 1)
        except OSError:
            return b""


def sources_of(module: str, plant_folder: Path) -> dict[str, Source]:
    """By module. Its own are those of its package, of the shipped machines, and those beside it or the plant file."""
    top = module.partition(".")[0]
    beside = [place.parent for place in _places_of(top) if not place.parent.name.endswith("-packages")]
    folders = {plant_folder, *(beside if is_users(top) else ())}
    found: dict[str, Source] = {}
    waiting, seen = list(_with_parents(module)), set[str]()
    while waiting:
        if (name := waiting.pop()) in seen or not is_users(name):
            continue
        seen.add(name)
        places = _places_of(its_top := name.partition(".")[0])
        is_own = its_top in (top, "controller") or any(place.parent in folders for place in places)
        if is_own and (source := _source(name, places)):
            found[name] = source
            waiting += (each for imported in _imports(name, source) for each in _with_parents(imported))
    return dict(sorted(found.items()))


def _with_parents(module: str) -> Iterator[str]:
    while module:
        yield module
        module = module.rpartition(".")[0]


def _places_of(top: str) -> list[Path]:
    """The folders of a top-level package, or the file of a module without its ending."""
    with suppress(ImportError, ValueError):
        if spec := find_spec(top):
            if spec.submodule_search_locations:
                return [Path(folder).absolute() for folder in spec.submodule_search_locations]
            return [Path(spec.origin).absolute().with_suffix("")] if spec.has_location and spec.origin else []
    return []


def _source(module: str, places: list[Path]) -> Source | None:
    stems = [place.joinpath(*module.split(".")[1:]) for place in places]
    files = [file for stem in stems for file in (stem / "__init__.py", stem.with_name(f"{stem.name}.py"))]
    file = next(filter(Path.is_file, files), None) or next((s / "__init__.py" for s in stems if s.is_dir()), None)
    return Source(str(file), Source(str(file), b"").on_disk()) if file else None


def _imports(module: str, source: Source) -> Iterator[str]:
    """Also names that may be modules. What cannot be parsed is reported when it is imported."""
    package = module if source.is_package else module.rpartition(".")[0]
    with suppress(SyntaxError, ValueError, RecursionError, MemoryError):
        for node in ast.walk(ast.parse(source.text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (f"{base}.{alias.name}" for alias in node.names)

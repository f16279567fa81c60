"""The machine types that come with Taktline: each is a folder, named as the type is."""

from pkgutil import iter_modules
from types import ModuleType

from controller import machines


def shipped_in(package: ModuleType, module: str, ending: str = "") -> dict[str, str]:
    """For each folder of the package, the import path of the class in `module` that is named after the folder."""
    names = [found.name for found in iter_modules(package.__path__) if found.ispkg]
    return {name: f"{package.__name__}.{name}.{module}:{name.title()}{ending}" for name in names}


MACHINE_TYPES = shipped_in(machines, "logic")

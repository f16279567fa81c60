"""One version of a machine's modules, kept apart from any other that has the same names.

Two machines may share a file, and only one of them be changed. So a version's modules are in `sys.modules` only
while it is `installed`, and their own `import` statements install it for as long as they take.
"""

import builtins
import marshal
import sys
import typing
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

from controller.plant.sources import Source


class Modules(Loader):
    def __init__(self, sources: Mapping[str, Source], compiled: Mapping[str, bytes] | None = None) -> None:
        # `typing` remembers the last hundred or so of `Register[Pocket]` and the like, and with each a whole version.
        for forget in getattr(typing, "_cleanups", ()):
            forget()
        self._sources = sources
        self._loaded: dict[str, ModuleType] = {}
        self._is_installed = False
        #: Marshalled, in the order in which they were finished. In that order, each can be imported in a short call.
        self.compiled = dict(compiled or {})
        #: The other modules that they have imported.
        self.libraries: dict[str, None] = {}

    @contextmanager
    def installed(self) -> Iterator[None]:
        if self._is_installed:
            yield
            return
        hidden = self._exchange(self._loaded)
        sys.meta_path.insert(0, self)
        self._is_installed = True
        try:
            yield
        finally:
            self._is_installed = False
            sys.meta_path.remove(self)
            self._loaded = self._exchange(hidden)

    def fill_gaps(self) -> None:
        """For good, under each name that nothing else has. A class's folder, for one, is found by its module."""
        self._exchange(self._loaded | {name: sys.modules[name] for name in self._sources if name in sys.modules})

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if (source := self._sources.get(name)) is None:
            return None
        folders = [str(Path(source.path).parent)] if source.is_package else None
        return spec_from_file_location(name, source.path, loader=self, submodule_search_locations=folders)

    def exec_module(self, module: ModuleType) -> None:
        name = module.__name__
        path, text = self._sources[name]
        code = marshal.loads(self.compiled[name]) if name in self.compiled else compile(text, path, "exec", 0, True)
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(code, vars(module))
        if name not in self.compiled:
            self.compiled[name] = marshal.dumps(code)

    def _import(self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        with self.installed():
            found = builtins.__import__(name, globals, locals, fromlist, level)
            named = [] if level else [name, *(f"{name}.{member}" for member in fromlist or ())]
            self.libraries |= dict.fromkeys(each for each in named if each in sys.modules and each not in self._sources)
        return found

    def _exchange(self, modules: Mapping[str, ModuleType]) -> dict[str, ModuleType]:
        """Returns those that had our names before."""
        before = {name: sys.modules.pop(name) for name in self._sources if name in sys.modules}
        sys.modules.update(modules)
        for name in self._sources:
            above, _, leaf = name.rpartition(".")
            if above not in self._sources and above in sys.modules:
                vars(sys.modules[above]).pop(leaf, None)
                vars(sys.modules[above]).update({leaf: modules[name]} if name in modules else {})
        return before

"""Notes which signals and settings a piece of a machine's program reads, while the scan itself runs that piece.

A condition may run a timer or note an edge, so it must never be run a second time just to be looked at. For the
length of one call, each signal and setting is instead given a subclass that reports what is asked of it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from controller.core.logic import Logic
from controller.core.parameters import Settings
from controller.core.signals import Signal

T = TypeVar("T")

#: By tag, as in `Signals.carton`, in the order of reading. A signal that cannot be trusted has None.
Reads = dict[str, Any]

_READINGS = frozenset({"on", "off", "value", "good"})
_get, _set = object.__getattribute__, object.__setattr__


class ReadLog:
    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._reporting: dict[type, type] = {}
        #: Of the innermost call that is being watched.
        self._reads: Reads | None = None

    def call(self, reads: Reads, function: Callable[..., T], *arguments: Any) -> T:
        """What a call within it reads, that is itself made this way, belongs to that one alone."""
        logic, outer = self._logic, self._reads
        things = [] if outer is not None else [*logic.io, logic.parameters, logic.recipe]
        kinds = [type(thing) for thing in things]
        self._reads = reads
        try:
            for thing, kind in zip(things, kinds, strict=True):
                _set(thing, "__class__", self._reporting.get(kind) or self._subclass(kind, thing is logic.recipe))
            return function(*arguments)
        finally:
            self._reads = outer
            for thing, kind in zip(things, kinds, strict=True):
                _set(thing, "__class__", kind)

    def _subclass(self, kind: type, is_recipe: bool) -> type:
        folder, fields = (
            "Recipe" if is_recipe else "Parameters",
            kind.model_fields if issubclass(kind, Settings) else (),
        )

        def of_signal(signal: Signal, name: str) -> Any:
            if name in _READINGS and self._reads is not None:
                value = _get(signal, "value") if _get(signal, "good") else None
                is_switch = value is not None and _get(signal, "kind") == "digital"
                self._reads[f"Signals.{_get(signal, 'name')}"] = bool(value) if is_switch else value
            return _get(signal, name)

        def of_settings(settings: object, name: str) -> Any:
            if name in fields and self._reads is not None:
                self._reads[f"{folder}.{name}"] = _get(settings, name)
            # New settings must be of the real class.
            if name == "model_validate":
                return getattr(kind, name)
            return kind if name == "__class__" else _get(settings, name)

        members = {"__getattribute__": of_signal if issubclass(kind, Signal) else of_settings, "__slots__": ()}
        names = {"__module__": kind.__module__, "__qualname__": kind.__qualname__}
        # Past pydantic's metaclass, which would take several scans to build a validator that is not needed.
        self._reporting[kind] = type.__new__(type(kind), kind.__name__, (kind,), members | names)
        return self._reporting[kind]

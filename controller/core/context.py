"""What a part may know of the machine that it is in."""

from typing import Generic, TypeVar

from controller.core.logic import Logic
from controller.core.packml import Mode, State
from controller.core.parameters import Parameters, Recipe

P = TypeVar("P", bound=Parameters)
R = TypeVar("R", bound=Recipe)


class Context(Generic[P, R]):
    """The machine's clock, settings and state, to read. Give a part this, and the signals and alarms that it needs.

    A part cannot keep `parameters` or `recipe` itself, because each edit replaces them. Here they are always current.
    """

    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self.clock = logic.clock

    @property
    def parameters(self) -> P:
        return self._logic.parameters  # type: ignore[return-value]

    @property
    def recipe(self) -> R:
        return self._logic.recipe  # type: ignore[return-value]

    @property
    def recipe_name(self) -> str:
        return self._logic.recipe_name

    @property
    def state(self) -> State:
        return self._logic.state

    @property
    def mode(self) -> Mode:
        return self._logic.mode


def logic_of(machine: "Logic | Context[P, R]") -> Logic:
    return machine._logic if isinstance(machine, Context) else machine

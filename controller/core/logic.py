"""What a machine's author writes: a `Logic` with its declarations and the methods that the scan calls."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import FunctionType
from typing import Any, ClassVar, TypeVar, get_type_hints

from controller.core.machine_alarms import MachineAlarms
from controller.core.maintenance import Task
from controller.core.orders import Event, Refused, Scalar
from controller.core.packml import Mode, State
from controller.core.parameters import Parameters, Recipe
from controller.core.plain import plain_text
from controller.core.signals import MachineSignals, declared
from controller.core.timers import Clock

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Marked:
    """A method that one of the decorators below has given a role."""

    role: str
    description: str
    method: Callable[..., Any]
    #: The method that was decorated, which `method` may override.
    declared: Callable[..., Any]
    outputs: tuple[str, ...] = ()
    moves: bool = True

    @property
    def value_type(self) -> type[Scalar]:
        """What a readout returns or an action takes. An action that takes nothing is a button."""
        hints = get_type_hints(self.declared)
        if self.role == "readout" and "return" not in hints:
            raise TypeError(f"The readout {self.method.__name__} must say what it returns, as in `-> float`")
        returned = hints.pop("return", None)
        found: type[Scalar] = returned if self.role == "readout" else next(iter(hints.values()), bool)
        return found

    @property
    def takes_value(self) -> bool:
        return len(inspect.signature(self.method).parameters) > 1


def _marker(
    role: str, description: str, outputs: tuple[str, ...] = (), moves: bool = True
) -> Callable[[Method], Method]:
    def mark(method: Method) -> Method:
        vars(method)["marked"] = Marked(role, plain_text(description), method, method, outputs, moves)
        return method

    return mark


def interlock(rule: str, *outputs: str) -> Callable[[Method], Method]:
    """The named outputs are de-energised unless the method returns true: in every mode, and on true inputs."""
    return _marker("interlock", rule, outputs)


def jog(description: str) -> Callable[[Method], Method]:
    """A hold-to-run movement in Manual mode. The method sets outputs, on every scan for which the jog is held."""
    return _marker("jog", description)


def action(description: str, *, moves: bool = True) -> Callable[[Method], Method]:
    """An operator's order, with one scalar argument or none. The method may raise `Refused` or `Invalid`.

    With the switch on Local, a machine that has been started takes it only if `moves` is false: it sets nothing moving.
    """
    return _marker("action", description, moves=moves)


def readout(description: str) -> Callable[[Method], Method]:
    """A bool, int, float or string to show. It is computed seldom unless watched, and must change nothing."""
    return _marker("readout", description)


@dataclass
class Counts:
    good: int = 0
    defective: int = 0


@dataclass
class Setup:
    """What the plant file says about one machine."""

    parameters: Parameters
    recipes: Mapping[str, Recipe]
    recipe: str
    wired: frozenset[str]


class Logic:
    """A subclass narrows the four annotations below, and they are its declarations.

    Each scan calls `sense`, then `supervise`, then the one method that suits the PackML state, then the interlocks.
    Keep all state in plain attributes (numbers, strings, enums, containers, parts), so that it can be saved as data.
    """

    io: MachineSignals
    parameters: Parameters
    recipe: Recipe
    alarms: MachineAlarms

    #: The signals and readouts that a timing chart shows, from the top down.
    CHART: ClassVar[tuple[str, ...]] = ()
    #: How many seconds of them show the machine's cycle well, and how long a trial must be to show its output.
    CHART_S: ClassVar[float] = 30
    TRIAL_MINUTES: ClassVar[float] = 10
    MAINTENANCE: ClassVar[Mapping[str, Task]] = {}
    #: An action with no argument, which the Start button gives on Local in Starting, Unholding or Execute.
    START_ACTION: ClassVar[str] = ""
    #: Its picture on the HMI, a `Display`. Without one, it gets gauges and lamps, grouped by part.
    DISPLAY: ClassVar[object] = None
    #: What it adds to the server and the HMI, each by its name or as MODULE:CLASS.
    EXTENSIONS: ClassVar[tuple[str, ...]] = ()
    #: Lets older recordings replay after state has moved. Each change appends {"old.path": "new.path", or "" if gone}.
    RENAMED: ClassVar[tuple[Mapping[str, str], ...]] = ()

    def __init__(self, setup: Setup) -> None:
        self.clock = Clock()
        self.events: list[Event] = []
        self.io = self.declaration("io")()
        for signal in self.io:
            signal.wired = signal.name in setup.wired
        self.alarms = self.declaration("alarms")(self.clock, self.events)
        self.parameters = setup.parameters
        self.recipe_name = setup.recipe
        self.recipe = setup.recipes[setup.recipe]
        self.counts = Counts()
        self.state = State.CLEARING
        self.mode = Mode.PRODUCTION
        #: Either one suspends the machine, which resumes by itself when both are false.
        self.starved = self.blocked = False
        #: Sounds the horn again, for a motion that begins long after the Start.
        self.wants_horn = False

    @classmethod
    def declaration(cls, name: str) -> type[Any]:
        # Kept, because names in quotes are looked up by module, and another version may have that module's name later.
        if "_Logic__hints" not in vars(cls):
            cls.__hints = get_type_hints(cls)  # type: ignore[attr-defined]
        found: type[Any] = vars(cls)["_Logic__hints"][name]
        return found

    @classmethod
    def marked(cls, role: str) -> dict[str, Marked]:
        """An override keeps the role of the method that it replaces, so that no interlock is lost by one."""
        marks = {}
        for name, method in declared(cls, FunctionType).items():
            versions = (getattr(vars(parent).get(name), "marked", None) for parent in cls.__mro__)
            if (mark := next(filter(None, versions), None)) and mark.role == role:
                marks[name] = mark if hasattr(method, "marked") else replace(mark, method=method)
        return marks

    # Every scan

    def sense(self) -> None:
        """Track positions and product, in every state. Inputs are never forced here, but they may be stale."""

    def supervise(self) -> None:
        """Raise alarms, and set `starved` and `blocked`. Not called without the devices or the safety relay."""

    def enter(self, state: State) -> None:
        """Once for each new state; for one that begins with the horn, when the horn has ended."""

    # By state. Those that return a bool say whether their work is done.

    def run_up(self) -> bool:
        """Starting, Unholding and Unsuspending. A Hold can cut any of them short, so each must do what is missing."""
        return True

    def produce(self) -> bool:
        """Execute. True means that the batch is finished, and leads to Completing."""
        return False

    def halt(self) -> bool:
        """Stopping, Holding and Suspending: bring what is moving to rest, and set nothing moving."""
        return True

    def rest(self) -> None:
        """Held, Suspended, and while the horn sounds."""

    def run_out(self) -> bool:
        """Completing, which may follow Held or Suspended as well as Execute."""
        return True

    def clear(self) -> bool:
        """Clearing, after a Clear: reset the drives. The actuators have no power."""
        return True

    # Questions from outside

    def check_start(self) -> None:
        """Raise `Refused` if a Start or an Unhold must wait for something that no alarm shows."""

    def check_recipe(self, recipe: Recipe) -> None:
        """Raise `Refused` if the recipe cannot be changed now. Asked only while the machine is still."""

    def recipe_changed(self) -> None:
        """`recipe` and `recipe_name` are new."""

    def ideal_per_min(self) -> float:
        """Products a minute at full speed with this recipe, which performance is measured against. 0 if unknown."""
        return 0.0

    def target_per_min(self) -> float:
        """Products a minute that it is aiming at now."""
        return self.ideal_per_min()

    def request_speed(self, per_min: float) -> None:
        """An operator asks for another speed, until the recipe changes. Raise `Invalid` if it is out of range."""
        raise Refused("This machine's speed follows from its recipe and parameters")

    def products_inside(self) -> int:
        """How many it has taken in, and not yet counted. Its line asks, to tell them from those in the buffer."""
        return 0

    def doing(self) -> tuple[str, str]:
        """The current step's name, and in plain words what it is waiting for. By default its sequences say."""
        return "", ""

    def retained(self) -> dict[str, Any]:
        """Up to 250 kB of JSON data that must outlive a restart, besides the counts, the recipe and the parameters."""
        return {}

    def restore(self, retained: Mapping[str, Any]) -> None:
        """Take back what `retained` gave, before the first scan."""

    # For the logic's own use

    def record(self, name: str, **data: Any) -> None:
        """Report a result, such as a finished analysis, as JSON data of up to 100 kB. It is kept for good."""
        self.events.append(Event(self.clock.now, "record", name, data))

    def set_parameter(self, name: str, value: Scalar) -> None:
        self.parameters = self.parameters.model_validate({**dict(self.parameters), name: value})

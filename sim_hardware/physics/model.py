"""What every machine's physics is: actuators in, sensors out, and the truth about product and damage."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar

from sim_hardware.physics.buffers import Buffer
from sim_hardware.physics.constants import Constants, constant
from sim_hardware.physics.exposures import Exposure, Unnoticed

__all__ = ["Buffer", "Constants", "Exposure", "Motor", "Physics", "Unnoticed", "constant"]


@dataclass
class Motor:
    """The cabinet sets what reaches the terminals, from a drive or a contactor. The physics sets the current."""

    powered: bool = False
    hz: float = 0.0
    current_a: float = 0.0
    #: The overload relay, where the motor is on a contactor.
    tripped: bool = False


class Physics:
    """Sensors and actuators go by the names that the plant file wires, in the signals' own units."""

    #: Name and meaning of each fault, besides those that the cabinet gives every machine.
    FAULTS: ClassVar[Mapping[str, str]] = {}
    #: Faults that strike a device: the fault's name, a signal wired to that device, and the emulator's name for it.
    DEVICE_FAULTS: ClassVar[Mapping[str, tuple[str, str]]] = {}
    #: Outputs that the safety relay cuts, each with the name that it has in `energised`. None leaves it unlisted,
    #: which suits a setpoint that moves nothing by itself.
    ACTUATORS: ClassVar[Mapping[str, str | None]] = {}
    #: Those of the actuators that are contactors, and so close and open late.
    CONTACTORS: ClassVar[frozenset[str]] = frozenset()
    #: Motors, by the prefix of their signals (`chain` for `chain_run`). The fault `drive_trip` strikes them all.
    MOTORS: ClassVar[tuple[str, ...]] = ()
    #: Sensors that are mechanical contacts, and so bounce.
    CONTACTS: ClassVar[frozenset[str]] = frozenset()
    #: Who tends it, as MODULE:CLASS, or .MODULE:CLASS in this folder. Default: one who only presses the buttons.
    OPERATOR: ClassVar[str] = ""
    #: What the fault sweep and the explorer accept. They fail on any other harm.
    EXPOSURES: ClassVar[tuple[Exposure, ...]] = ()
    #: Why some faults raise no alarm, for the sweep's reports.
    UNNOTICED: ClassVar[tuple[Unnoticed, ...]] = ()
    #: How many good products show that the machine is in full production, and that all that was aboard has come out.
    SWEEP_GOOD: ClassVar[int] = 3
    #: Parameters with which the sweep shortens a long, uneventful step.
    SWEEP_PARAMETERS: ClassVar[Mapping[str, float]] = {}
    #: Parameters that the explorer does not change, because they state what was measured or what the product needs.
    SPECIFIED_PARAMETERS: ClassVar[tuple[str, ...]] = ()
    #: Actions that the explorer may give at any time. It gives no other: most are somebody's word for a fact.
    EXPLORED_ACTIONS: ClassVar[tuple[str, ...]] = ()
    #: In a line, it takes its product from `upstream`, and puts what it passes on `downstream`.
    TAKES_PRODUCT: ClassVar[bool] = False
    PASSES_PRODUCT: ClassVar[bool] = False

    #: Open ends, unless it has joined a neighbour that has joined too. They are set before it is built.
    upstream = downstream = Buffer()
    #: The nominal ones. A machine whose plant file sets some, or that is drawn, has its own before it is built.
    constants: Constants = Constants()

    def __init__(self, random: Random, recipe: Mapping[str, Any], wired: frozenset[str]) -> None:
        """`recipe` is the product that the machine is found set up for. A subclass gives every sensor a value."""
        self.random = random
        self.wired = wired
        self.now = 0.0
        self.faults: set[str] = set()
        self.sensors: dict[str, float] = {}
        #: What reaches each actuator and lamp. One that is not wired stays at zero.
        self.power: defaultdict[str, float] = defaultdict(float)
        self.motors = {name: Motor() for name in self.MOTORS}
        self.good = 0
        self.defective = 0
        self.last_good_s: float | None = None
        self.damage: Counter[str] = Counter()
        self._harming_s: dict[str, float] = {}

    def advance(self, dt: float) -> None:
        """Let `dt` seconds pass: never more than 10 ms, and not always the same. `now` is the step's end."""
        raise NotImplementedError

    def measures(self) -> dict[str, Any]:
        """What else a tester may want to know of the truth, as JSON data."""
        return {}

    def misjudged(self) -> Mapping[str, int]:
        """Bad product that the controller has passed as good, by kind. The sweep counts it as damage."""
        return {}

    def products_inside(self) -> int:
        """How many it has taken from `upstream`, and not yet counted as good or defective."""
        return 0

    def count_good(self) -> None:
        self.good += 1
        self.last_good_s = self.now

    def harm(self, kind: str, condition: bool, dt: float, after_s: float = 0.0) -> None:
        """Record damage once each time that `condition` has lasted for more than `after_s`."""
        if not condition:
            self._harming_s.pop(kind, None)
            return
        before = self._harming_s.get(kind, 0.0)
        self._harming_s[kind] = before + dt
        if before <= after_s < before + dt:
            self.damage[kind] += 1

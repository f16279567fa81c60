"""One way through a machine's states, with the moments along it at which faults are to strike."""

from collections import defaultdict
from dataclasses import dataclass, field

from sim_hardware.bench.bench import Bench
from sim_hardware.bench.simulation import Simulation
from sim_hardware.bench.timetable import TimedFault, TimedOrder

#: How long a fault stays in the plain sweep, unless it has halted the machine before.
FAULT_S = 20.0
POWER_UP = "Power-up"

Span = tuple[float, float]


@dataclass(eq=False)
class Course:
    name: str
    bench: Bench
    #: Its faults stay until they have had every chance to show, and its counts are judged too.
    is_thorough: bool = False
    orders: list[TimedOrder] = field(default_factory=list)
    #: A fault that has gone unnoticed, and stays until each case's own is mended.
    hidden: TimedFault | None = None
    #: By a name such as `Execute: Grip`. Of a step that comes again, the last time is kept, when the machine is full.
    moments: dict[str, Span] = field(default_factory=dict)
    #: For each switch, when its terminal changed, and to what.
    levels: defaultdict[str, list[tuple[float, bool]]] = field(default_factory=lambda: defaultdict(list))
    #: Those that it raises with no fault, which therefore show none.
    usual_alarms: set[str] = field(default_factory=set)

    @property
    def last_order_s(self) -> float:
        return max((at_s for order in self.orders for at_s, _, _ in order.writes()), default=0.0)

    @property
    def producing(self) -> list[str]:
        return [moment for moment in self.moments if moment.startswith("Execute")]

    def simulation(self) -> Simulation:
        simulation = self.bench.simulation()
        simulation.schedule([self.hidden] if self.hidden else [], self.orders)
        return simulation

    def stays_at(self, signal: str, level: bool, from_s: float) -> bool:
        """Whether a switch that stuck at this level would show nothing but the truth for as long as a fault lasts."""
        changes = self.levels[signal]
        before = [was for at_s, was in changes if at_s <= from_s]
        return before[-1:] == [level] and not any(from_s < at_s <= from_s + FAULT_S for at_s, _ in changes)

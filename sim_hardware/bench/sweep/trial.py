"""One case: the fault strikes, stays and is mended, and the operator brings the machine back to production."""

from dataclasses import dataclass, field, replace

from controller.core.orders import Event
from controller.core.packml import STILL, State
from sim_hardware.bench.harm import Harm, damage_of, judge, miscount_of
from sim_hardware.bench.recovery import LOOK_S, recovers, settle_counts
from sim_hardware.bench.simulation import Simulation
from sim_hardware.bench.slips.inspection import Inspections, naming_slips
from sim_hardware.bench.slips.watches import has_stalled
from sim_hardware.bench.sweep.cases import Case
from sim_hardware.bench.sweep.course import FAULT_S
from sim_hardware.bench.timetable import TimedFault
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.physics.model import Physics

#: A wrong demand is a glitch in the program, or a force made by mistake. Neither is left standing for long.
DEMAND_S = 5.0
#: On a thorough course, a fault that lets the machine run without delivering stays this long after the last order.
LONGEST_FAULT_S = 120.0
#: Once an alarm has left the machine without power for this long, waiting for the rest of the 20 s shows no more.
_DEAD_FOR_S = 3.0
#: Long enough for the operator to have tried it again.
_GIVEN_UP_S = 6.0
_HALTED = ("Aborted", "Held", "Stopped")
_AT_REST = STILL | {State.HELD, State.SUSPENDED}


@dataclass(frozen=True)
class Result:
    fault: str
    at_s: float
    lasts_s: float
    moment: str
    first_alarm: str | None
    #: Until the first alarm, or a suspension.
    detected_after_s: float | None
    #: Where the fault had left the machine when it was mended.
    final_state: str
    damage: dict[str, int]
    recovered: bool
    #: The machine's program raised an exception.
    crashed: bool
    #: There was damage or a miscount, and all of it is within the declared exposures.
    exposure: bool
    #: Why it is an exposure, or why it goes unnoticed, if the physics says.
    reason: str
    command: str
    #: Where it crashed: the file and line, the cause and the remedy.
    program_fault: str = ""
    #: The controller's counts less the true ones. The plain sweep does not look.
    miscount: dict[str, int] = field(default_factory=dict)
    #: In a pair, the fault that had gone unnoticed before this one.
    first_fault: str | None = None
    #: Good products while the fault lasted, and defective ones from when it struck until the end.
    delivered: int = 0
    spoilt: int = 0
    #: The places in `EXPOSURES` of those that allow for its harm.
    exposures: list[int] = field(default_factory=list)

    @property
    def faults(self) -> str:
        return f"{self.first_fault}, then {self.fault}" if self.first_fault else self.fault

    @property
    def harmful(self) -> bool:
        return bool(self.damage or self.miscount)

    @property
    def failed(self) -> bool:
        return self.crashed or not self.recovered or (self.harmful and not self.exposure)

    @property
    def unnoticed(self) -> bool:
        """And harmless."""
        return self.detected_after_s is None and not (self.harmful or self.failed)


def try_case(simulation: Simulation, case: Case) -> Result:
    """`simulation` has followed the course up to the case's time, and is used up."""
    with naming_slips(simulation.rig.machine, simulation.rig):
        return _tried(simulation, case)


def _tried(simulation: Simulation, case: Case) -> Result:
    rig, physics, course = simulation.rig, simulation.rig.physics, case.course
    good_before, defective_before = physics.good, physics.defective
    faults = [*filter(None, [course.hidden]), TimedFault(case.fault, case.at_s)]
    simulation.schedule(faults[-1:])
    (_let_it_show if course.is_thorough and not case.is_demand else _let_it_strike)(simulation, case)
    faults = [replace(fault, lasts_s=round(rig.now - fault.at_s, 4)) for fault in faults]
    final_state, delivered, mended_at = rig.state, physics.good - good_before, rig.now
    for fault in faults:
        simulation.mend(fault.name)

    recovered = recovers(simulation)
    is_counted = course.is_thorough and recovered
    orders = [*course.orders, *(settle_counts(simulation) if is_counted else ())]
    judged = judge(rig, Harm(damage_of(rig), miscount_of(rig) if is_counted else {}))
    since = [event for event in rig.history() if event.t_s > case.at_s]
    signs = [event for event in since if _is_a_sign(event, case) and (event.t_s <= mended_at or not course.is_thorough)]
    crashed = any(event.kind == "record" and event.name == "logic_fault" for event in since)
    exposures = [] if judged.excess else judged.exposures
    return Result(
        fault=case.fault,
        at_s=case.at_s,
        lasts_s=faults[-1].lasts_s,
        moment=case.moment,
        first_alarm=next((event.name for event in signs if event.kind == "alarm"), None),
        detected_after_s=round(signs[0].t_s - case.at_s, 3) if signs else None,
        final_state=final_state,
        damage=judged.harm.damage,
        recovered=recovered,
        crashed=crashed,
        exposure=bool(exposures),
        reason=exposures[0].reason
        if exposures
        else ""
        if signs or judged.harm
        else _why_unnoticed(*rig.part_of(case.fault)),
        command=course.bench.command([*orders, *faults], rig.now),
        program_fault="\n".join(map(str, Inspections(rig).errors() if crashed else ())),
        miscount=judged.harm.miscount,
        first_fault=course.hidden.name if course.hidden else None,
        delivered=delivered,
        spoilt=physics.defective - defective_before,
        exposures=[list(physics.EXPOSURES).index(exposure) for exposure in exposures],
    )


def _is_a_sign(event: Event, case: Case) -> bool:
    if event.kind == "alarm":
        return event.data["change"] == "raised" and event.name not in case.course.usual_alarms
    return event.kind == "state" and event.name == "Suspending" and case.course.name != "suspend"


def _why_unnoticed(rig: VirtualRig, fault: str) -> str:
    """An exposure that admits no harm says no more than that."""
    physics: Physics = rig.physics
    harmless = [each for each in physics.EXPOSURES if not (each.damage or each.miscount) and each.concerns(fault)]
    reasons = [each.reason for each in physics.UNNOTICED if each.concerns(fault)] + [each.reason for each in harmless]
    return reasons[0] if reasons else ""


def _let_it_strike(simulation: Simulation, case: Case) -> None:
    rig, ends_at = simulation.rig, case.at_s + (DEMAND_S if case.is_demand else FAULT_S)
    alive_at = max(case.at_s, case.course.last_order_s)
    while rig.now < min(ends_at, alive_at + _DEAD_FOR_S) - 1e-6:
        simulation.run_until(min(rig.now + LOOK_S, ends_at))
        if not (rig.state in _HALTED and rig.logic.alarms.first_out) or rig.hardware.energised():
            alive_at = max(alive_at, rig.now)


def _let_it_show(simulation: Simulation, case: Case) -> None:
    """Until the machine has been given up, or has delivered a whole load in spite of it."""
    rig, physics = simulation.rig, simulation.rig.physics
    wanted = physics.good + physics.SWEEP_GOOD
    began_at = working_at = max(case.at_s, case.course.last_order_s)
    while rig.now < min(began_at + LONGEST_FAULT_S, working_at + _GIVEN_UP_S) and not has_stalled(*rig.units):
        simulation.run_until(rig.now + LOOK_S)
        if rig.logic.state not in _AT_REST:
            working_at = max(working_at, rig.now)
        if physics.good >= wanted and rig.now >= max(case.at_s + FAULT_S, began_at + _DEAD_FOR_S):
            return

"""One case: the fault strikes, stays and is mended, and the operator brings the machine back to production."""

from collections import Counter
from dataclasses import dataclass

from sim_hardware.bench.simulation import Simulation, TimedFault
from sim_hardware.bench.slips.inspection import Inspection
from sim_hardware.bench.slips.watches import has_stalled
from sim_hardware.bench.sweep.bench import Bench
from sim_hardware.bench.sweep.cases import Case
from sim_hardware.bench.sweep.survey import Course

RECOVER_WITHIN_S = 400.0
#: Once an alarm has left the machine without power for this long, waiting for the rest of the 20 s shows no more.
_DEAD_FOR_S = 3.0
_LOOK_S = 0.5
_HALTED = ("Aborted", "Held", "Stopped")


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
    #: All of the damage is declared, or else the fault is declared as one that no sensor sees; and why.
    exposure: bool
    reason: str
    command: str
    #: Where it crashed: the file and line, the cause and the remedy.
    program_fault: str = ""

    @property
    def failed(self) -> bool:
        return self.crashed or not self.recovered or (bool(self.damage) and not self.exposure)


def try_case(bench: Bench, course: Course, simulation: Simulation, case: Case) -> Result:
    """`simulation` has followed the course up to the case's time, and is used up."""
    rig, physics = simulation.rig, simulation.rig.physics
    simulation.schedule([TimedFault(case.fault, case.at_s)])
    _let_it_strike(simulation, case, last_command_s=max((timed.at_s for timed in course.commands), default=0.0))
    fault, final_state = TimedFault(case.fault, case.at_s, round(rig.now - case.at_s, 4)), rig.state
    simulation.mend(case.fault)

    # Damage can follow late, so all that was aboard must come out.
    wanted, gives_up_at = physics.good + physics.SWEEP_GOOD, rig.now + RECOVER_WITHIN_S
    while physics.good < wanted and rig.now < gives_up_at and not has_stalled(rig.unit):
        simulation.run_until(rig.now + _LOOK_S)

    since = [event for event in rig.plant.events[rig.name] if event.t_s > case.at_s]
    alarms = [event for event in since if event.kind == "alarm" and event.data["change"] == "raised"]
    noticed = [event.t_s for event in since if event.kind == "state" and event.name == "Suspending"]
    noticed += [event.t_s for event in alarms]
    declared = [exposure for exposure in physics.EXPOSURES if exposure.concerns(case.fault)]
    if damage := dict(physics.damage + Counter(physics.misjudged())):
        declared = [exposure for exposure in declared if set(damage) <= set(exposure.damage)]
    else:
        declared = [exposure for exposure in declared if not exposure.damage and not noticed]
    crashed = any(event.kind == "record" and event.name == "logic_fault" for event in since)
    return Result(
        fault=case.fault,
        at_s=case.at_s,
        lasts_s=fault.lasts_s,
        moment=case.moment,
        first_alarm=alarms[0].name if alarms else None,
        detected_after_s=round(min(noticed) - case.at_s, 3) if noticed else None,
        final_state=final_state,
        damage=damage,
        recovered=physics.good >= wanted,
        crashed=crashed,
        exposure=bool(declared),
        reason=declared[0].reason if declared else "",
        command=bench.command(course.commands, fault, rig.now),
        program_fault="\n".join(map(str, Inspection(rig.harness.machine, rig).errors() if crashed else ())),
    )


def _let_it_strike(simulation: Simulation, case: Case, last_command_s: float) -> None:
    rig, ends_at = simulation.rig, case.at_s + case.longest_s
    alive_at = max(case.at_s, last_command_s)
    while rig.now < min(ends_at, alive_at + _DEAD_FOR_S) - 1e-6:
        simulation.run_until(min(rig.now + _LOOK_S, ends_at))
        if not (rig.state in _HALTED and rig.logic.alarms.first_out) or rig.harness.energised():
            alive_at = max(alive_at, rig.now)

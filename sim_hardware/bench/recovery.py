"""The end of every trial: the mended machine must produce again, and its counts must then be the true ones."""

from controller.core.packml import COMMANDS, Command, State
from sim_hardware.bench.harm import miscount_of
from sim_hardware.bench.simulation import Simulation
from sim_hardware.bench.slips.watches import has_stalled
from sim_hardware.bench.timetable import TimedCommand

RECOVER_WITHIN_S = 400.0
LOOK_S = 0.5
#: The controller may count a product this much before the simulator, or after it.
_COUNTING_S = 2.0
#: Less than the operator needs to start it again.
_AT_REST_S = 0.3


def recovers(simulation: Simulation) -> bool:
    """Damage can follow late, so all that was aboard must come out, of every machine."""
    rig = simulation.rig
    wanted = [(part.physics, part.physics.good + part.physics.SWEEP_GOOD) for part in rig.parts.values()]
    gives_up_at = rig.now + RECOVER_WITHIN_S * len(wanted)
    while any(physics.good < good for physics, good in wanted):
        if rig.now >= gives_up_at or has_stalled(*rig.units):
            return False
        simulation.run_until(rig.now + LOOK_S)
    return True


def settle_counts(simulation: Simulation) -> list[TimedCommand]:
    """Run on until the counts agree, or else until the product has been run out. Returns the commands that it gave."""
    rig, scan_s = simulation.rig, simulation.rig.plant.plant.scan_s
    began_at, given = rig.now, list[TimedCommand]()
    while miscount_of(rig) and rig.now < began_at + RECOVER_WITHIN_S:
        if given and rig.logic.state is State.COMPLETE:
            simulation.run_until(rig.now + _AT_REST_S)
            break
        is_due = rig.now >= (given[-1].at_s if given else began_at) + _COUNTING_S
        if is_due and rig.logic.state in COMMANDS[Command.COMPLETE][0]:
            given.append(TimedCommand(Command.COMPLETE, round(rig.now, 4)))
            simulation.schedule(orders=given[-1:])
        simulation.run_until(rig.now + scan_s)
    return given

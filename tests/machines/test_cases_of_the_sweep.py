"""Cases of the wide sweep in which a fault meets a machine at the edge of its tolerances."""

import pytest

from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.harm import Harm, damage_of, judge, miscount_of
from sim_hardware.bench.recovery import recovers, settle_counts
from sim_hardware.bench.timetable import TimedCommand, TimedFault

CASES = {
    "a chattering head pulse does not home the carousel": ("rinser", 200, "head_pulse.chatter@0:31", ["complete@41"]),
    "narrow nozzles are remembered when the meter begins to read high": (
        "rinser",
        205,
        "flow_l_min.offset=2.5@28.23:20",
        ["abort@15.2", "clear@16.8", "reset@17.3", "start@17.8", "complete@58.23"],
    ),
    "a balance that was tared under load is weighed afresh": ("shaker", 200, "balance_tare.stuck_on@0:120", []),
}


@pytest.mark.long
@pytest.mark.parametrize("case", CASES)
def test_it_recovers_within_its_exposures(case):
    machine, drawn, fault, commands = CASES[case]
    fault = TimedFault.parse(fault)
    simulation = Bench(load_plant(SHIPPED_PLANT), machine, seed=2, drawn=drawn, retries=1).shortened().simulation()
    simulation.schedule([fault], [TimedCommand.parse(command) for command in commands])
    simulation.run_until(fault.at_s + fault.lasts_s + 20)
    assert recovers(simulation)
    settle_counts(simulation)
    rig = simulation.rig
    assert not judge(rig, Harm(damage_of(rig), miscount_of(rig))).excess

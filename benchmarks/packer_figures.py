"""The lamp packer's rate, stopping accuracy and counts, by the simulator's truth."""

from statistics import fmean

from benchmarks.figures import Figure, rig_for
from controller.core.signals import COUNTER_RANGE
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.machines.packer.parts.chain import COUNT_MM
from sim_hardware.machines.packer.physics import TOLERANCE_MM

INDEXES = 1000
COUNTS_PER_INDEX = 2880
#: Drift is the mean stop of this many strokes at the end, less that of as many at the beginning.
DRIFT_STROKES = 100


def endurance(seed: int) -> list[Figure]:
    """One run from power-up to Complete. The encoder's counter wraps half way through."""
    rig = rig_for("packer", seed)
    physics = rig.physics
    physics.chain.counts = COUNTER_RANGE - COUNTS_PER_INDEX * INDEXES // 2
    physics.sensors["encoder"] = physics.chain.counts
    rig.operator.starts = True
    errors_mm: list[float] = []
    good_at: dict[int, int] = {}
    miscounted = 0
    while len(errors_mm) < INDEXES:
        rig.run(1)
        assert rig.now < 10 or rig.state == "Execute", rig.read("Alarm")
        good_at[round(rig.now)] = physics.good
        if physics.strokes > len(errors_mm):
            errors_mm.append(physics.stroke_error_mm)
            miscounted = max(miscounted, _miscounted(rig))
    rig.command("Complete")
    rig.wait_for("Complete", within_s=60)
    drift_mm = fmean(errors_mm[-DRIFT_STROKES:]) - fmean(errors_mm[:DRIFT_STROKES])
    return [
        Figure("Good packs in the first hour from power-up", good_at[3600], low=4050),
        Figure("Good packs an hour, first 10 min from power-up", 6 * good_at[600]),
        Figure("Good packs in the second hour", good_at[7200] - good_at[3600], low=4050),
        Figure("Worst stroke of 1,000 (mm)", physics.worst_stroke_mm, high=TOLERANCE_MM),
        Figure("Drift, first 100 strokes to last 100 (mm)", abs(drift_mm), high=COUNT_MM),
        Figure("Counter wraps in the run", physics.chain.counts // COUNTER_RANGE, low=1),
        Figure("Packs miscounted, at worst", max(miscounted, _miscounted(rig)), high=0),
        Figure("Rejects, priming and run-out included", physics.defective),
        Figure("Bad packs sent to the wrapper", physics.bad_accepted, high=0),
        Figure("Left on the chain after Complete", len(physics.pockets), high=0),
        Figure("Damage", physics.damage.total(), high=0),
    ]


def _miscounted(rig: VirtualRig) -> int:
    physics = rig.physics
    return int(abs(rig.read("Counts.Good") - physics.good) + abs(rig.read("Counts.Defective") - physics.defective))


TRIALS = (endurance,)

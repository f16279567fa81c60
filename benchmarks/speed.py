"""How fast virtual time passes: python -m benchmarks.speed"""

import statistics
import time

from benchmarks.plants import shipped
from benchmarks.processes import publish
from benchmarks.producing import NotProducing
from benchmarks.release import RELEASE, TODAY, by_turns
from controller.plant import SHIPPED_PLANT, load_plant
from sim_hardware.bench.virtual import VirtualPlant
from sim_hardware.bench.virtual_rig import VirtualRig

_ROUNDS, _SIMULATED_S = 7, 60


def times_real_time() -> dict[str, float]:
    plant, speeds = load_plant(SHIPPED_PLANT), {}
    for machine in plant.machines:
        rig = VirtualRig(VirtualPlant(plant.only(machine), seed=0), machine)
        rig.start(within_s=300)
        began_at = time.process_time()
        rig.run(_SIMULATED_S)
        speeds[machine] = _SIMULATED_S / (time.process_time() - began_at)
        if rig.state != "Execute" or rig.truth["damage"]:
            raise NotProducing(f"{machine} is {rig.state}: {rig.truth}")
    return speeds


def main() -> None:
    taken, rows = by_turns(_ROUNDS, times_real_time), []
    for machine in shipped()["machines"]:
        then, now = ([each[machine] for each in taken[version]] for version in (RELEASE, TODAY))
        ratios = sorted(ours / theirs for ours, theirs in zip(now, then, strict=True))
        ratio = f"{statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})"
        rows.append([machine, f"{statistics.median(then):.0f}", f"{statistics.median(now):.0f}", ratio])
    publish("speed", ["Times real time", RELEASE, TODAY, "Against the release's"], rows)


if __name__ == "__main__":
    main()

"""The bottle rinser's rate, doses and use of water, by the simulator's truth."""

from random import Random

from benchmarks.figures import Figure, rig_for, shipped
from controller.machines.rinser.parts.carousel import HEADS

#: The thesis sizes its flow as if this share of the water reached the bottles.
CONTRACTION = 0.62
MINUTES = 10
HALTS = ("Hold", "Stop", "Abort", "estop")


def production(seed: int) -> list[Figure]:
    return [figure for name in shipped("rinser").machines["rinser"].setup.recipes for figure in _produce(seed, name)]


def _produce(seed: int, name: str) -> list[Figure]:
    rig = rig_for("rinser", seed, name)
    rig.operator.starts = True
    rig.run(60 * MINUTES)
    recipe, physics = rig.logic.recipe, rig.physics
    heads = HEADS * recipe.top_rpm * MINUTES
    lowest_ml, highest_ml = physics.delivered_ml
    sizing_l = heads * recipe.high_dose_ml / 1000 / CONTRACTION
    return [
        Figure(f"{name} ml: good bottles, of 15 x top rpm (%)", 100 * physics.good / heads, low=95),
        Figure(f"{name} ml: lowest dose delivered (ml)", lowest_ml, low=recipe.low_dose_ml),
        Figure(f"{name} ml: highest dose delivered (ml)", highest_ml, high=recipe.high_dose_ml),
        Figure(f"{name} ml: litres a bottle", physics.water.used_l / physics.good),
        Figure(f"{name} ml: litres a bottle, pump left running", sizing_l / physics.good),
        Figure("Damage in ten minutes, any recipe", physics.damage.total(), high=0),
    ]


def interruptions(seed: int) -> list[Figure]:
    """Five halts of each kind at random moments, on the fastest recipe and on the one with the narrowest doses."""
    random, figures = Random(seed), []
    for name in ("350", "2000"):
        rig = rig_for("rinser", seed, name)
        physics, rejected = rig.physics, dict.fromkeys(HALTS, 0)
        rig.start()
        for halt in HALTS * 5:
            before = physics.defective
            rig.run(random.uniform(4, 6))
            if halt == "estop":
                rig.inject(halt)
            else:
                rig.command(halt)
            rig.run(random.uniform(0.5, 4))
            rig.remove("estop")
            rig.start()
            rig.wait_for_good(HEADS)
            rejected[halt] += physics.defective - before
        short_ml = physics.delivered_ml[0] - rig.logic.recipe.low_dose_ml
        figures += [
            Figure(f"{name} ml, 20 halts: short-rinsed to the filler", physics.damage["unrinsed_to_filler"], high=0),
            Figure(f"{name} ml, 20 halts: lowest dose, above its limit (ml)", short_ml, low=0),
            Figure(f"{name} ml: rejects for each Hold or Stop", (rejected["Hold"] + rejected["Stop"]) / 10),
            Figure(f"{name} ml: rejects for each abort", (rejected["Abort"] + rejected["estop"]) / 10),
        ]
    return figures


TRIALS = (production, interruptions)

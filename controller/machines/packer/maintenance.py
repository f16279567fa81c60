"""The packer's maintenance tasks. Every interval is assumed: 160,000 packs are about 40 hours of running."""

from controller.core import Task

TASKS = {
    "chain_oil": Task("Oil the chain", cycles=160_000),
    "chain_tension": Task("Check the chain's tension, and the pockets' alignment with the heads", cycles=800_000),
    "vacuum_filter": Task("Clean the vacuum filter of card dust", cycles=160_000),
    "cups": Task("Change the suction cups", cycles=2_000_000),
}

"""The harm that the shaker's logic cannot prevent, and the faults that it does not notice."""

from sim_hardware.physics.model import Exposure, Unnoticed

EXPOSURES = (
    Exposure(
        ("torn_sieve",),
        {},
        "No sensor sees the cloth. Unless the recipe has limits_percent, the run is counted good.",
        miscount={"good": 1, "defective": 1},
        hardware="None on the machine. Inspect the sieves, or run a reference powder against limits_percent.",
    ),
    Exposure(
        ("balance_mass_g.*", "balance_tare.stuck_on"),
        {},
        "Wrong masses fail the recovery check, so a run that was sieved well is rejected.",
        miscount={"good": 1, "defective": 1},
        hardware="A check weight, weighed before and after each run.",
    ),
    Exposure(
        ("lid_unlock.stuck_on", "lid_unlock.swapped"),
        {"unlocked_while_moving": 1},
        "The bolt is drawn in a tenth of a second, and the carrier coasts for three.",
        hardware="A standstill relay in series with the bolt's solenoid.",
    ),
    Exposure(
        ("clamp_closed.stuck_high", "clamp_closed.frozen"),
        {"ran_unclamped": 1},
        "The switch is proved at each loading, and can fail during the sieving that follows.",
        hardware="A second switch on the clamp.",
        second=("clamp_loose",),
    ),
)

UNNOTICED = (
    Unnoticed(
        ("spill", "balance_unstable", "belt_slip", "belt_broken", "clamp_loose"),
        "Each shows only in its own part of the run: a spill in the final recovery check, a draught while a "
        "mass is awaited, and the belt and the clamp when the stack is next to be shaken.",
    ),
)

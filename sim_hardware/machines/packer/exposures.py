"""The harm that the packer's logic cannot prevent, and the faults that it does not notice."""

import math

from sim_hardware.physics.model import Exposure, Unnoticed

_LANE_EYES = "A counting eye on each lane after the reject gate, on hardware counters."
_CYLINDERS = ("opener_a_valve", "opener_b_valve", "pusher_valve")

EXPOSURES = (
    Exposure(
        ("abort",),
        {},
        "A pack that tips out just as the reject gate drops may fall either way.",
        miscount={"good": 1, "defective": 1},
        hardware=_LANE_EYES,
    ),
    Exposure(
        ("link_down", "*.silent", "*.power_cycle", "restart"),
        {},
        "Until the devices' watchdogs run out and the chain has coasted, lamps and packs come and go unseen.",
        miscount={"good": 2, "defective": 3},
        hardware=_LANE_EYES,
    ),
    Exposure(
        ("lamp_eye.stuck_high", "lamp_eye.inverted", "lamp_eye.swapped"),
        {},
        "An eye that fails on at an empty pocket shows a lamp, before the gap after it shows that it has failed.",
        miscount={"defective": 1},
        hardware=_LANE_EYES,
    ),
    Exposure(
        tuple(f"{valve}.{way}" for valve in _CYLINDERS for way in ("stuck_on", "swapped")),
        {"collision": 1},
        "The rod is in the chain's way two scans after it leaves its sensor, which is before the air can be vented.",
        hardware="A second valve in series with each cylinder's, that opens only with the chain at the heads.",
    ),
    Exposure(
        ("accept_gate.stuck_on", "accept_gate.swapped"),
        {"bad_accepted": 1},
        "If the reject gate opens by itself among rejects, the chain coasts on after the abort.",
        miscount={"good": 1, "defective": 1},
        hardware="A brake on the chain, or a second gate in series.",
    ),
    Exposure(
        ("discharge_full.stuck_low", "discharge_full.frozen"),
        {"crushed_pack": math.inf},
        "The eye is covered only by a queue, so nothing proves it until the wrapper stops.",
        miscount={"good": math.inf, "defective": math.inf},
        hardware="A ready signal from the wrapper.",
        second=("blocked",),
    ),
    Exposure(
        ("air_supply.stuck_on",),
        {"bar_racked": 1},
        "Nothing measures the air behind the supply valve, and only venting stops a bar that is held at one end.",
        hardware="A pressure switch behind the supply valve, or a second valve in series.",
        second=("opener_stuck", "opener_?_valve.*"),
    ),
    Exposure(
        ("accept_gate.stuck_on", "accept_gate.stuck_off", "accept_gate.swapped"),
        {"bad_accepted": math.inf},
        "Nothing shows where the reject gate stands.",
        miscount={"good": math.inf, "defective": math.inf},
        hardware="The gate's sensors, accepting and rejecting.",
        without=("accepting", "rejecting"),
    ),
)

UNNOTICED = (
    Unnoticed(
        ("starved",),
        "A full queue feeds the packer for over 20 s, and its eye sees only the last nine lamps. A shorter gap in "
        "the supply at most delays an index; a longer one suspends the packer.",
    ),
    Unnoticed(
        ("cup_leak", "lining_stuck_shut", "opener_stuck", "pusher_stuck"),
        "Only a stroke shows these, and there is none in the 20 s that an empty chain takes to bring lamps to the "
        "heads, or after the last of a run. They raise their alarm if they last through a stroke and its retries.",
    ),
)

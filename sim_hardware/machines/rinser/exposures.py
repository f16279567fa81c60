"""The harm that the rinser's logic cannot prevent, and the faults that it does not notice."""

import math

from sim_hardware.physics.model import Exposure, Unnoticed

_LANE_EYES = "A counting eye on each lane after the gate, on hardware counters."
_WRONG = ("stuck_high", "stuck_low", "frozen", "inverted", "swapped")

EXPOSURES = (
    Exposure(
        ("abort",),
        {},
        "A bottle that is released just as the gate drops, or as the carousel coasts to rest, may fall either way.",
        miscount={"good": 1, "defective": 1},
        hardware=_LANE_EYES,
    ),
    Exposure(
        ("link_down", "*.silent", "*.power_cycle", "restart"),
        {},
        "Until the coupler's watchdog runs out and the carousel has coasted, bottles come and go unseen.",
        miscount={"good": 2, "defective": 4},
        hardware=_LANE_EYES,
    ),
    Exposure(
        tuple(f"{signal}.{way}" for signal in ("bottle_eye", "head_pulse", "encoder") for way in _WRONG),
        {},
        "Bottles that are not tracked are rejected without being counted, and one that is imagined is counted.",
        miscount={"good": 1, "defective": 15},
        hardware=_LANE_EYES,
    ),
    Exposure(
        ("accept_gate.stuck_on", "accept_gate.swapped"),
        {"unrinsed_to_filler": 2},
        "If the gate opens by itself among rejects, the carousel coasts for a second after the abort.",
        miscount={"good": 2, "defective": 2},
        hardware="A brake on the carousel, or a second gate in series.",
    ),
    Exposure(
        ("lift_up.stuck_on", "lift_down.stuck_on", "lift_up.swapped", "lift_down.swapped"),
        {"lift_moved_loaded": 1, "crushed_bottle": 4},
        "The lift moves at once, and is 3 mm out before the carousel has coasted to rest.",
        miscount={"good": 2, "defective": 4},
        hardware="A blocking valve in series, that is open only while the lift is to move.",
    ),
    Exposure(
        ("discharge_full.stuck_low", "discharge_full.frozen"),
        {"crushed_bottle": 1},
        "The eye is covered only by a queue, so nothing proves it until the filler stops without saying so.",
        hardware="A second eye on the discharge.",
        second=("blocked",),
    ),
    Exposure(
        ("pump.stuck_on",),
        {"pump_ran_dry": 1},
        "A welded contactor does not show behind the shut-off valve, and nothing else stops the pump.",
        hardware="The level switch in series with the pump's supply.",
        second=("tank_empty",),
    ),
    Exposure(
        ("nozzle_kpa.frozen",),
        {"unrinsed_to_filler": math.inf},
        "Only the pressure shows a clog, and only the next change of speed shows that it has frozen. "
        "Until then one bottle in 15 is dry.",
        miscount={"good": math.inf, "defective": math.inf},
        hardware="A second pressure transmitter.",
        second=("nozzle_clogged",),
    ),
    Exposure(
        (
            "chlorine_ppm.frozen",
            "chlorine_ppm.flatline",
            "chlorine_ppm.lag=[2-9][0-9]*",
            "chlorine_ppm.lag=1[6-9]*",
            "chlorine_ppm.lag=1[0-9][0-9]*",
        ),
        {"unrinsed_to_filler": math.inf},
        "There is one analyser, and a sound one can read the same for hours. A lag over 15 s outlasts a bottle's "
        "stay on the carousel.",
        miscount={"good": math.inf, "defective": math.inf},
        hardware="A second analyser, or a flow switch on the dosing pump.",
        second=("chlorine_low",),
    ),
    Exposure(
        ("lift_mm.offset", "lift_mm.gain", "lift_mm.lag", "lift_mm.inverted", "lift_mm.swapped"),
        {"crushed_bottle": math.inf},
        "The lift is set by its one sensor, and nothing shows that the bottles are being crushed.",
        miscount={"good": math.inf, "defective": math.inf},
        hardware="The second sensor, lift_check_mm.",
        without=("lift_check_mm",),
    ),
    Exposure(
        ("accept_gate.stuck_on", "accept_gate.stuck_off", "accept_gate.swapped"),
        {"unrinsed_to_filler": math.inf},
        "Nothing shows where the gate stands.",
        miscount={"good": math.inf, "defective": math.inf},
        hardware="The gate's sensors, accepting and rejecting.",
        without=("accepting", "rejecting"),
    ),
)

UNNOTICED = (
    Unnoticed(
        ("lift_stuck", "lift_mm.frozen"),
        "It shows when the lift next has to move, with no bottle aboard. None is admitted until it is mended.",
    ),
    Unnoticed(("chlorine_ppm.frozen",), "There is one analyser, and a sound one can read the same for hours."),
    Unnoticed(
        ("filler_per_min.stuck_high", "filler_per_min.stuck_low", "filler_per_min.frozen"),
        "Any reading gives a speed within the recipe's range, and the water follows that speed.",
    ),
)

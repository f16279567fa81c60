"""The harm that the feeder's logic cannot prevent, and the faults that it does not notice."""

from sim_hardware.physics.model import Exposure, Unnoticed

_WRONG = ("stuck_high", "stuck_low", "frozen", "inverted", "swapped")

EXPOSURES = (
    Exposure(
        tuple(f"exit_eye.{way}" for way in _WRONG),
        {},
        "Four bottles pass before the track-full eye proves that the exit eye has missed them.",
        miscount={"good": 5},
        hardware="A third eye, so that two can outvote one.",
    ),
    Exposure(
        ("mains_contactor.stuck_on",),
        {"armature_strike": 1},
        "A contactor that has welded is found only at the next halt, and nothing else stops a drive that runs away.",
        hardware="A second contactor in series.",
        second=("drive_runaway",),
    ),
    Exposure(
        ("track_full.stuck_low", "track_full.frozen"),
        {"toppled_bottle": 1},
        "Four bottles must pass before the exit eye proves that it is blind, and the outfeed may be full by then.",
        hardware="A second eye on the outfeed.",
        second=("blocked",),
    ),
)

UNNOTICED = (
    Unnoticed(
        ("starved", "blocked", "cracked_spring"),
        "Each takes time to show, and does no harm meanwhile. A full bowl feeds for 90 s before it is low, "
        "the outfeed takes about 24 s to fill to its eye, and a crack must first raise the pull by a quarter.",
    ),
    Unnoticed(
        ("jam", "drive_runaway", "accelerometer_dead"),
        "Each shows only while the bowl is driven, and a jam only after 19 s of that.",
    ),
    Unnoticed(
        ("light_jam",),
        "It looks like a run of bottles that the jets turn back. The first pulse frees it, with no alarm.",
    ),
)

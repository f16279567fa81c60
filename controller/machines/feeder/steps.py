"""The feeder's step table: from rest through feeding, or a resonance search, and back to rest."""

from controller.core import Step

from .parts.cycle import FEED, Cycle

FEED_STEPS = (
    Step(FEED.REST, do=Cycle.jets_off),
    Step(
        FEED.POWER_UP,
        "the drive to be ready and the jets to blow",
        do=Cycle.power_up,
        branches=((Cycle.ready_to_search, FEED.SEARCH),),
        until=Cycle.ready_to_feed,
        then=FEED.SOFT_START,
    ),
    Step(FEED.SOFT_START, "the amplitude to rise", until=Cycle.ramp_ended, then=FEED.FEED),
    Step(
        FEED.FEED,
        "the next bottle",
        do=Cycle.forget_pulses,
        branches=((Cycle.pulses_used_up, FEED.GIVE_UP),),
        until=Cycle.no_bottles,
        then=FEED.PULSE,
    ),
    Step(
        FEED.PULSE,
        "a harder shake to free the track",
        do=Cycle.count_pulse,
        until=Cycle.bottle_left,
        then=FEED.FEED,
        timeout="pulse_s",
        otherwise=FEED.PAUSE,
    ),
    Step(
        FEED.PAUSE,
        "a bottle to show that the track is free",
        branches=((Cycle.bottle_left, FEED.FEED), (Cycle.pulses_used_up, FEED.GIVE_UP)),
        timeout="pulse_pause_s",
        otherwise=FEED.PULSE,
    ),
    Step(FEED.GIVE_UP, "the operator", do=Cycle.give_up),
    Step(FEED.SEARCH, "the sweep to end", do=Cycle.begin_search, until=Cycle.swept_both_ways, then=FEED.TUNE),
    # The logic now takes its working frequency from the search, and completes.
    Step(FEED.TUNE),
    Step(FEED.SOFT_STOP, "the amplitude to fall", until=Cycle.bowl_at_rest, then=FEED.JETS_LAG),
    Step(FEED.JETS_LAG, "the jets to finish", do=Cycle.drive_off, timeout="jets_lag_s", otherwise=FEED.REST),
)

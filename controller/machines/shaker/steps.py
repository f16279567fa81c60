"""The shaker's steps, from weighing the charge to judging the run."""

from controller.core import Step

from .parts.cycle import SIEVE, WEIGH, Cycle

# Starting, Unholding, Unsuspending and Execute. Every start begins at the top, and falls through the steps that the
# run has behind it.
SIEVING_STEPS = (
    Step(SIEVE.WEIGH_CHARGE, "the mass of the charge", until=Cycle.charge_weighed, then=SIEVE.COAST),
    Step(
        SIEVE.COAST,
        "the carrier to come to rest",
        branches=((Cycle.sieving_over, SIEVE.SIEVED), (Cycle.still_secured, SIEVE.RUN_UP)),
        until=Cycle.carrier_at_rest,
        then=SIEVE.UNLOCK,
    ),
    Step(
        SIEVE.UNLOCK,
        "the lid to unlock",
        do=Cycle.open_up,
        until=Cycle.lid_released,
        then=SIEVE.CHECK_END_POINT,
        timeout="lid_timeout_s",
        otherwise=SIEVE.LID_FAULT,
    ),
    Step(
        SIEVE.CHECK_END_POINT,
        "the mass that has passed the control sieve",
        during=Cycle.close_check,
        branches=((Cycle.sieving_over, SIEVE.SIEVED),),
        until=Cycle.check_closed,
        then=SIEVE.LOAD,
    ),
    Step(SIEVE.LOAD, "the operator to clamp the stack and confirm", until=Cycle.stack_secured, then=SIEVE.LOCK),
    Step(
        SIEVE.LOCK,
        "the lid to lock",
        do=Cycle.shoot_bolt,
        branches=((Cycle.clamp_opened, SIEVE.UNLOCK),),
        until=Cycle.lid_secure,
        then=SIEVE.HORN,
        timeout="lid_timeout_s",
        otherwise=SIEVE.LID_FAULT,
    ),
    Step(SIEVE.HORN, "the horn to end", timeout="horn_s", otherwise=SIEVE.RUN_UP),
    Step(
        SIEVE.RUN_UP, "the speed to reach its band", do=Cycle.begin_spell, until=Cycle.speed_in_band, then=SIEVE.SIEVE
    ),
    Step(
        SIEVE.SIEVE,
        "the sieving time to pass",
        branches=((Cycle.time_up, SIEVE.TIME_UP),),
        until=Cycle.interval_over,
        then=SIEVE.PAUSE,
    ),
    Step(SIEVE.PAUSE, "the pause to end", do=Cycle.stop_shaking, timeout="interval_off_s", otherwise=SIEVE.COAST),
    Step(
        SIEVE.TIME_UP,
        do=Cycle.end_spell,
        branches=((Cycle.sieving_over, SIEVE.SIEVED),),
        until=Cycle.mass_due,
        then=SIEVE.COAST,
    ),
    Step(SIEVE.SIEVED),
    Step(SIEVE.LID_FAULT, do=Cycle.report_lid),
)

# Completing.
WEIGHING_STEPS = (
    Step(
        WEIGH.COAST,
        "the carrier to come to rest",
        branches=((Cycle.nothing_sieved, WEIGH.DONE),),
        until=Cycle.carrier_at_rest,
        then=WEIGH.UNLOCK,
    ),
    Step(
        WEIGH.UNLOCK,
        "the lid to unlock",
        do=Cycle.open_up,
        until=Cycle.lid_released,
        then=WEIGH.WEIGH_FRACTIONS,
        timeout="lid_timeout_s",
        otherwise=WEIGH.LID_FAULT,
    ),
    Step(WEIGH.WEIGH_FRACTIONS, "the mass of each fraction", until=Cycle.all_weighed, then=WEIGH.REVIEW),
    Step(
        WEIGH.REVIEW,
        "the operator to finish the run",
        branches=((Cycle.mass_due, WEIGH.WEIGH_FRACTIONS),),
        until=Cycle.review_confirmed,
        then=WEIGH.JUDGE,
    ),
    Step(WEIGH.JUDGE, "the bolt to shoot", do=Cycle.judge_run, timeout="bolt_s", otherwise=WEIGH.DONE),
    Step(WEIGH.DONE),
    Step(WEIGH.LID_FAULT, do=Cycle.report_lid),
)

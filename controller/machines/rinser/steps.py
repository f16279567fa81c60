"""The rinser's steps, from the checks of a Start to the ramp that ends every halt."""

from controller.core import Step

from .parts.cycle import CYCLE, Cycle

CYCLE_STEPS = (
    Step(CYCLE.REST),
    # Starting, Unholding and Unsuspending begin here.
    Step(
        CYCLE.PROVE_SUPPLY,
        "water in the tank, chlorine in range, and unbroken readings",
        branches=((Cycle.height_to_be_set, CYCLE.CLEAR_HEADS),),
        until=Cycle.supply_good,
        then=CYCLE.PROVE_FLOW,
    ),
    # Setting the height. Each move of the lift leads back to PROVE_SUPPLY, which decides whether another is needed.
    Step(CYCLE.CLEAR_HEADS, "one turn, to be sure that no bottle is aboard", until=Cycle.heads_empty, then=CYCLE.STAND),
    Step(
        CYCLE.STAND,
        "the carousel to stand",
        branches=((Cycle.too_near_to_prove, CYCLE.BACK_OFF),),
        until=Cycle.at_rest,
        then=CYCLE.MOVE_LIFT,
    ),
    Step(
        CYCLE.BACK_OFF,
        "the lift's sensor to follow a trial move",
        do=Cycle.aim_away,
        branches=((Cycle.height_unread, CYCLE.PROVE_SUPPLY),),
        until=Cycle.backed_off,
        then=CYCLE.MEASURE_HEIGHT,
        timeout="lift_timeout_s",
        otherwise=CYCLE.LIFT_FAILED,
    ),
    Step(
        CYCLE.MOVE_LIFT,
        "the lift to reach the bottle's height",
        do=Cycle.aim_lift,
        branches=((Cycle.height_unread, CYCLE.PROVE_SUPPLY),),
        until=Cycle.at_height,
        then=CYCLE.MEASURE_HEIGHT,
        timeout="lift_timeout_s",
        otherwise=CYCLE.LIFT_FAILED,
    ),
    Step(CYCLE.LIFT_FAILED, do=Cycle.report_wrong_height),
    Step(
        CYCLE.MEASURE_HEIGHT,
        "a steady reading of the height",
        do=Cycle.count_move,
        until=Cycle.came_to_height,
        then=CYCLE.HEIGHT_PROVED,
        timeout="lift_settle_s",
        otherwise=CYCLE.PROVE_SUPPLY,
    ),
    Step(CYCLE.HEIGHT_PROVED, do=Cycle.trust_height, until=Cycle.at_rest, then=CYCLE.PROVE_SUPPLY),
    # Running up. Bottles are admitted only in RINSE.
    Step(
        CYCLE.PROVE_FLOW,
        "the flow to reach its setpoint",
        branches=((Cycle.resuming, CYCLE.RAMP_UP), (Cycle.flow_unread, CYCLE.PROVE_SUPPLY)),
        until=Cycle.flow_proved,
        then=CYCLE.RAMP_UP,
        timeout="prove_flow_s",
        otherwise=CYCLE.FLOW_FAILED,
    ),
    Step(CYCLE.FLOW_FAILED, do=Cycle.report_no_flow),
    Step(CYCLE.RAMP_UP, "the carousel to reach its speed", until=Cycle.at_speed, then=CYCLE.RINSE),
    Step(CYCLE.RINSE),
    # Completing begins here.
    Step(
        CYCLE.RUN_OUT,
        "the last bottle to leave",
        branches=((Cycle.heads_empty, CYCLE.RAMP_DOWN),),
        until=Cycle.blocked,
        then=CYCLE.WAIT_FOR_FILLER,
    ),
    Step(CYCLE.WAIT_FOR_FILLER, "the filler to take bottles", until=Cycle.filler_has_room, then=CYCLE.SOUND_HORN),
    Step(CYCLE.SOUND_HORN, "the horn", timeout="horn_s", otherwise=CYCLE.RUN_OUT),
    # Stopping, Holding and Suspending begin here.
    Step(CYCLE.RAMP_DOWN, "the carousel to stand", until=Cycle.at_rest, then=CYCLE.REST),
)

"""The packer's step tables: homing the chain, the main cycle, and the stroke that the cycle makes at each stop."""

from controller.core import Step

from .parts.chain import Chain, Homing
from .parts.indexer import Cycle, Indexer
from .parts.station import Station, Stroke

HOMING_STEPS = (
    Step(Homing.UNKNOWN),
    Step(Homing.FIND_GAP, "a gap between flags", during=Chain.search, until=Chain.in_gap, then=Homing.FIND_FLAG),
    Step(Homing.FIND_FLAG, "a pocket's flag", during=Chain.search, until=Chain.on_flag, then=Homing.CROSS_FLAG),
    Step(
        Homing.CROSS_FLAG,
        "the place to creep from",
        do=Chain.note_flag,
        during=Chain.slow_for_edge,
        until=Chain.near_edge,
        then=Homing.CREEP_TO_EDGE,
    ),
    Step(
        Homing.CREEP_TO_EDGE,
        "both edges of the sensor",
        do=Chain.begin_crossing,
        during=Chain.creep,
        branches=((Chain.edge_blurred, Homing.FIND_GAP),),
        until=Chain.both_edges_seen,
        then=Homing.HOMED,
    ),
    Step(Homing.HOMED, do=Chain.take_reference),
)

CYCLE_STEPS = (
    Step(
        Cycle.READY,
        "lamps in the queue, and room at the discharge",
        do=Indexer.stand_ready,
        branches=((Indexer.lamps_at_heads, Cycle.STROKE), (Indexer.run_out_blocked, Cycle.WAIT_FOR_ROOM)),
        until=Indexer.lamps_and_room,
        then=Cycle.INDEX,
        safe_to_wait=True,
    ),
    Step(
        Cycle.INDEX,
        "the chain to reach its target",
        do=Indexer.aim,
        during=Indexer.travel,
        until=Indexer.chain_arrived,
        then=Cycle.PROVE_POSITION,
        timeout="index_timeout_s",
        otherwise=Cycle.INDEX_LATE,
    ),
    Step(
        Cycle.PROVE_POSITION,
        "the in-position sensor",
        until=Indexer.position_proven,
        then=Cycle.READY,
        timeout="proof_timeout_s",
        otherwise=Cycle.OFF_POSITION,
    ),
    Step(
        Cycle.STROKE,
        "the stroke to end",
        do=Indexer.begin_stroke,
        branches=((Indexer.position_not_proven, Cycle.OFF_POSITION),),
        until=Indexer.stroke_done,
        then=Cycle.READY,
    ),
    Step(
        Cycle.WAIT_FOR_ROOM,
        "room at the discharge",
        branches=((Indexer.halting, Cycle.READY),),
        until=Indexer.room_again,
        then=Cycle.SOUND_HORN,
    ),
    Step(
        Cycle.SOUND_HORN,
        "the horn",
        branches=((Indexer.halting, Cycle.READY),),
        timeout="horn_s",
        otherwise=Cycle.READY,
    ),
    Step(Cycle.INDEX_LATE, do=Indexer.report_index_late),
    Step(Cycle.OFF_POSITION, do=Indexer.report_off_position),
)

_HOMEWARD = "the cylinders to come home"

STROKE_STEPS = (
    Step(Stroke.HOME),
    Step(
        Stroke.RAISE,
        "the bar to rise",
        do=Station.raise_bar,
        branches=((Station.vacuum_before_grip, Stroke.VACUUM_STUCK), (Station.open_before_draw, Stroke.CHECK_STUCK)),
        until=Station.bar_is_up,
        then=Stroke.GRIP,
        safe_to_wait=True,
    ),
    Step(
        Stroke.GRIP,
        "the cups to seal",
        do=Station.grip,
        until=Station.linings_gripped,
        then=Stroke.DRAW,
        timeout="grip_timeout_s",
        otherwise=Stroke.MISSED,
    ),
    Step(
        Stroke.DRAW,
        "the bar to come down",
        do=Station.draw,
        branches=((Station.grip_lost, Stroke.DROPPED),),
        until=Station.bar_is_down,
        then=Stroke.RELEASE,
    ),
    Step(
        Stroke.RELEASE,
        "the cups to let go",
        do=Station.release,
        until=Station.cups_let_go,
        then=Stroke.PROVE_OPEN,
        timeout="grip_timeout_s",
        otherwise=Stroke.VACUUM_STUCK,
    ),
    Step(
        Stroke.PROVE_OPEN,
        "open linings at every head",
        until=Station.linings_open,
        then=Stroke.PUSH,
        timeout="proof_timeout_s",
        otherwise=Stroke.NOT_OPEN,
        safe_to_wait=True,
    ),
    Step(
        Stroke.PUSH,
        "the pusher to go out",
        do=Station.push,
        branches=((Station.linings_not_open, Stroke.NOT_OPEN),),
        until=Station.pusher_is_out,
        then=Stroke.RETURN,
    ),
    Step(
        Stroke.RETURN,
        "the pusher to come home",
        do=Station.go_home,
        until=Station.all_home,
        then=Stroke.PACKED,
        safe_to_wait=True,
    ),
    Step(Stroke.PACKED, do=Station.mark_packed, until=Station.all_home, then=Stroke.HOME),
    Step(
        Stroke.MISSED,
        "the cups to let go",
        do=Station.let_go_after_miss,
        until=Station.cups_let_go,
        then=Stroke.LOWER_EMPTY,
        timeout="grip_timeout_s",
        otherwise=Stroke.VACUUM_STUCK,
    ),
    Step(
        Stroke.LOWER_EMPTY,
        "the bar to come down",
        do=Station.lower_empty,
        branches=((Station.attempts_used, Stroke.NO_GRIP),),
        until=Station.bar_is_down,
        then=Stroke.RAISE,
    ),
    Step(Stroke.NO_GRIP, _HOMEWARD, do=Station.report_no_grip, until=Station.all_home, then=Stroke.HOME),
    Step(Stroke.DROPPED, _HOMEWARD, do=Station.report_dropped, until=Station.all_home, then=Stroke.HOME),
    Step(Stroke.NOT_OPEN, _HOMEWARD, do=Station.report_not_open, until=Station.all_home, then=Stroke.HOME),
    Step(Stroke.VACUUM_STUCK, _HOMEWARD, do=Station.report_vacuum_stuck, until=Station.all_home, then=Stroke.HOME),
    Step(Stroke.CHECK_STUCK, _HOMEWARD, do=Station.report_check_stuck, until=Station.all_home, then=Stroke.HOME),
)

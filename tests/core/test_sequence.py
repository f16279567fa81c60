from enum import Enum, IntEnum

import pytest

from controller.core import Branch, Context, MachineAlarms, Recipe, Sequence, Step

RAM = Enum("RAM", "WAIT LOWER DWELL FAILED")


def die_is_clear(press):
    return press.io.die_clear.on


def air_is_low(press):
    return press.io.air_bar.below(3)


def lower(press):
    press.io.ram.set(True)


def always(press):
    return True


STEPS = (
    Step(RAM.WAIT, "a clear die", branches=((air_is_low, RAM.FAILED),), until=die_is_clear, then=RAM.LOWER,
         timeout="horn_s", otherwise=RAM.FAILED),
    Step(RAM.LOWER, do=lower, until=always, then=RAM.DWELL),
    Step(RAM.DWELL),
    Step(RAM.FAILED),
)  # fmt: skip


@pytest.fixture
def sequence(press):
    press.io.die_clear.update(False)
    return Sequence(press.logic, STEPS)


def test_steps_that_are_already_satisfied_pass_in_one_scan(press, sequence):
    assert sequence.run() is RAM.WAIT
    assert sequence.doing() == ("Wait", "a clear die")
    press.io.die_clear.update(True)
    assert sequence.run() is RAM.DWELL
    assert press.io.ram.demand


def test_a_branch_comes_before_the_usual_way_out(press, sequence):
    press.io.die_clear.update(True)
    press.io.air_bar.update(2)
    assert sequence.run() is RAM.FAILED


def test_a_timeout_follows_its_parameter(press, sequence):
    sequence.begin(RAM.WAIT)
    press.run(0.9)
    assert sequence.run() is RAM.WAIT
    press.run(0.2)
    assert sequence.run() is RAM.FAILED


def test_a_table_that_leads_nowhere_is_refused(press):
    with pytest.raises(ValueError, match="not in the table"):
        Sequence(press.logic, STEPS[:2])


def tick(press, sequence, seconds):
    for _ in range(round(seconds * 100)):
        press.run(0.01)
        sequence.run()
    return sequence.state


def test_a_step_numbered_zero_is_led_to_like_any_other(press):
    steps = IntEnum("Steps", "HOME OUT LATE", start=0)
    table = (
        Step(steps.OUT, until=die_is_clear, then=steps.HOME),
        Step(steps.HOME, until=air_is_low, then=steps.LATE),
        Step(steps.LATE, timeout=0.1, otherwise=steps.HOME),
    )
    sequence = Sequence(press.logic, table)
    assert sequence.run() is steps.HOME
    sequence.begin(steps.LATE)
    assert (tick(press, sequence, 0.2), sequence.doing()[0]) == (steps.HOME, "Home")
    assert Sequence(press.logic, table[1:]).state is steps.HOME


class Glue(Recipe):
    cure_s: float = 0.3


@pytest.mark.parametrize(("time", "scans"), [(0.5, 50), ("horn_s", 100), ("cure_s", 30), (lambda press: 0.2, 20)])
def test_a_steps_time_is_a_number_a_parameter_a_recipes_value_or_worked_out(press, time, scans):
    press.logic.recipe = Glue()
    sequence = Sequence(press.logic, (Step(RAM.WAIT, lasts=time, then=RAM.DWELL), Step(RAM.DWELL)))
    sequence.begin(RAM.WAIT)
    assert (tick(press, sequence, scans / 100 - 0.01), tick(press, sequence, 0.01)) == (RAM.WAIT, RAM.DWELL)


def test_a_step_that_lasts_waits_for_its_condition_too(press):
    sequence = Sequence(press.logic, (Step(RAM.WAIT, lasts=0.1, until=air_is_low, then=RAM.DWELL), Step(RAM.DWELL)))
    assert tick(press, sequence, 0.5) is RAM.WAIT
    press.io.air_bar.update(2)
    assert sequence.run() is RAM.DWELL


def supervised(press, **more):
    alarm = type(press.alarms).ram_stuck
    table = (Step(RAM.WAIT, until=air_is_low, then=RAM.DWELL, timeout=1, alarm=alarm, **more), *STEPS[2:])
    return Sequence(press.logic, table)


def test_a_timeout_trips_its_alarm_and_the_step_has_its_whole_time_again_after_the_recovery(press):
    sequence, alarm = supervised(press), press.alarms.ram_stuck
    assert (tick(press, sequence, 0.99), alarm.active) == (RAM.WAIT, False)
    assert (tick(press, sequence, 0.01), alarm.active) == (RAM.WAIT, True)
    press.run(5)
    press.command("clear")
    assert (tick(press, sequence, 0.99), alarm.active) == (RAM.WAIT, False)
    assert (tick(press, sequence, 0.01), alarm.active) == (RAM.WAIT, True)


def test_a_timeout_may_trip_an_alarm_and_lead_on(press):
    assert (tick(press, supervised(press, otherwise=RAM.FAILED), 1), press.alarms.ram_stuck.active) == (
        RAM.FAILED,
        True,
    )


def test_time_in_which_the_sequence_is_not_run_does_not_use_up_a_supervision_time(press):
    sequence = supervised(press)
    tick(press, sequence, 0.5)
    press.run(10)
    tick(press, sequence, 0.4)
    assert not press.alarms.ram_stuck.active


class Station:
    def __init__(self):
        self.done, self.log = False, []

    def start(self):
        self.log.append("start")

    def stop(self):
        self.log.append("stop")

    @property
    def is_done(self):
        return self.done


class Table:
    def __init__(self, right=Station):
        self.left, self.right, self.broken = Station(), right(), False


Work = Enum("Work", "BUSY DONE")
MainCycle = Enum("MainCycle", "READY BOTH JOINED FAILED")
WORK = (
    Step(Work.BUSY, "the tool", do=Station.start, leave=Station.stop, until=Station.is_done, then=Work.DONE),
    Step(Work.DONE),
)
TABLE = (
    Step(MainCycle.READY, lasts=0, then=MainCycle.BOTH),
    Step(
        MainCycle.BOTH,
        branches=((lambda table: table.broken, MainCycle.FAILED),),
        runs=(Branch(WORK, owner="left"), Branch(WORK, owner="right")),
        then=MainCycle.JOINED,
    ),
    Step(MainCycle.JOINED),
    Step(MainCycle.FAILED),
)


def test_parallel_branches_begin_in_one_scan_and_join_when_the_last_has_ended(press):
    sequence = Sequence(press.logic, TABLE, table := Table())
    assert (sequence.run(), table.left.log, table.right.log) == (MainCycle.BOTH, ["start"], ["start"])
    assert sequence.doing() == ("Left: Busy; Right: Busy", "the tool")
    table.left.done = True
    assert (sequence.run(), sequence.doing()[0]) == (MainCycle.BOTH, "Right: Busy")
    assert (sequence.is_in(Work.BUSY), sequence.is_in(MainCycle.BOTH), sequence.is_in(MainCycle.READY)) == (
        True,
        True,
        False,
    )
    table.right.done = True
    assert (sequence.run(), sequence.is_in(Work.BUSY, Work.DONE)) == (MainCycle.JOINED, False)
    assert table.left.log == table.right.log == ["start", "stop"]


@pytest.mark.parametrize("by_begin", [False, True])
def test_branches_that_are_cut_short_are_left_properly_and_begin_afresh(press, by_begin):
    sequence = Sequence(press.logic, TABLE, table := Table())
    table.left.done = True
    sequence.run()
    table.left.done, table.broken = False, True
    sequence.begin(MainCycle.FAILED) if by_begin else sequence.run()
    assert table.left.log == table.right.log == ["start", "stop"]
    table.broken = False
    sequence.begin(MainCycle.BOTH)
    sequence.run()
    assert table.left.log == table.right.log == ["start", "stop", "start"]


def test_a_sub_sequence_may_run_one_of_its_own(press):
    inner = (Step(RAM.LOWER, runs=WORK, then=RAM.DWELL), Step(RAM.DWELL))
    outer = (Step(MainCycle.BOTH, runs=inner, then=MainCycle.JOINED), Step(MainCycle.JOINED))
    sequence = Sequence(press.logic, outer, station := Station())
    sequence.run()
    assert [(depth, each.title) for depth, each in sequence.active()] == [(0, "Main cycle"), (1, "Ram"), (2, "Work")]
    assert sequence.doing() == ("Busy", "the tool")
    station.done = True
    assert (sequence.run(), sequence.ended) == (MainCycle.JOINED, True)


def test_a_subclasss_override_of_a_steps_method_takes_effect_for_that_subclass_alone(press):
    class Quiet(Station):
        is_done = property(lambda self: True)

        def start(self):
            self.log.append("quietly")

    Sequence(press.logic, TABLE, table := Table(right=Quiet)).run()
    assert (table.left.log, table.right.log) == (["start"], ["quietly", "stop"])


def test_an_override_of_an_interlock_is_still_an_interlock(press):
    class Stricter(type(press.logic)):
        def die_is_clear(self):
            return False

    (mark,) = Stricter.marked("interlock").values()
    assert (mark.outputs, mark.method) == (("ram",), Stricter.die_is_clear)


def test_a_part_sees_an_edited_parameter_through_its_context(press):
    context = Context(press.logic)
    press.order("parameter", 2.0, "horn_s")
    press.order("recipe", "thick")
    assert (context.parameters.horn_s, context.recipe_name, context.state.title) == (2, "thick", "Stopped")
    sequence = Sequence(context, (Step(RAM.WAIT, lasts="horn_s", then=RAM.DWELL), Step(RAM.DWELL)), Station())
    assert (tick(press, sequence, 1.9), tick(press, sequence, 0.1)) == (RAM.WAIT, RAM.DWELL)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"then": RAM.DWELL}, "`then` goes with"),
        ({"runs": WORK}, "`then` goes with"),
        ({"timeout": 1}, "`timeout` goes with"),
        ({"timeout": 1, "otherwise": MachineAlarms.estop}, "as `alarm`"),
        ({"timeout": 1, "alarm": "estop"}, "one of the machine's alarms"),
        ({"timeout": 1, "alarm": MachineAlarms.estop}, "no way out"),
    ],
)
def test_a_step_that_is_half_written_is_refused(fields, cause):
    with pytest.raises(ValueError, match=cause):
        Step(RAM.WAIT, **fields)


def test_a_branch_that_could_never_be_joined_is_refused(press):
    endless = (Step(Work.BUSY, lasts=1, then=Work.BUSY),)
    with pytest.raises(ValueError, match="never ends"):
        Sequence(press.logic, (Step(RAM.WAIT, runs=endless, then=RAM.WAIT),))

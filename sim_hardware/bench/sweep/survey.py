"""The courses of a sweep: plain production, and each way of interrupting it."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from controller.core.packml import Command, Mode
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.sweep.course import POWER_UP, Course
from sim_hardware.bench.sweep.surveyor import LOOK_S, Surveyor
from sim_hardware.bench.timetable import TimedJog

_JOG_S = 1.5
#: For so long after an interruption, the product that it left in the machine is on its way out.
_AFTERMATH_S = 8.0
_MACHINES_A_SEED = 100


def _hold(surveyor: Surveyor) -> None:
    surveyor.give(Command.HOLD, "Held", 2.0)
    surveyor.give(Command.UNHOLD, "Execute")


def _stop(surveyor: Surveyor) -> None:
    surveyor.give(Command.STOP, "Stopped", 1.5)
    surveyor.give(Command.RESET, "Idle", 0.5)
    surveyor.give(Command.START, "Execute")


def _complete(surveyor: Surveyor) -> None:
    surveyor.give(Command.COMPLETE, "Complete")


def _suspend(surveyor: Surveyor) -> None:
    surveyor.give(Command.SUSPEND, "Suspended", 2.0)
    surveyor.give(Command.UNSUSPEND, "Execute")


def _abort(surveyor: Surveyor) -> None:
    surveyor.give(Command.ABORT, "Aborted", 1.5)
    surveyor.start_again()


def _jogs(surveyor: Surveyor) -> None:
    rig, naming = surveyor.rig, surveyor.naming
    surveyor.give(Command.STOP, "Stopped")
    surveyor.write("Mode", Mode.MANUAL.value)
    surveyor.naming = lambda: rig.unit.jogging.moving and f"Jog: {rig.unit.jogging.moving} ({surveyor.course.name})"
    for name in rig.unit.jogging.jogs:
        lasts_s = rig.logic.parameters.horn_s + _JOG_S
        surveyor.order(TimedJog(name, surveyor.now, lasts_s))
        surveyor.run(lasts_s + 0.5)
    surveyor.naming = naming
    surveyor.write("Mode", Mode.PRODUCTION.value)
    surveyor.start_again()


def _jogs_when_empty(surveyor: Surveyor) -> None:
    _complete(surveyor)
    _jogs(surveyor)


def _changeover(surveyor: Surveyor) -> None:
    recipes = list(surveyor.rig.unit.setup.recipes)
    _complete(surveyor)
    surveyor.write("Recipe", recipes[(recipes.index(surveyor.rig.logic.recipe_name) + 1) % len(recipes)])
    surveyor.start_again()


def survey(bench: Bench, wide: bool) -> list[Course]:
    """Each course of a wide sweep has a machine of its own, drawn within the tolerances, unless one was asked for."""
    run = production(bench, wide, is_thorough=wide)
    interruptions: dict[str, Callable[[Surveyor], None]] = {"hold": _hold, "stop": _stop}
    if not any(moment.startswith("Completing") for moment in run.moments):
        interruptions["complete"] = _complete
    if wide:
        machine = bench.plant.machines[bench.machine]
        interruptions |= {"suspend": _suspend, "abort": _abort}
        interruptions |= {"jogs": _jogs, "jogs when empty": _jogs_when_empty} if machine.logic.marked("jog") else {}
        interruptions |= {"changeover": _changeover} if len(machine.setup.recipes) > 1 else {}
    spans = [run.moments[moment] for moment in run.producing]
    begins_s, ends_s = min(begins for begins, _ in spans), max(ends for _, ends in spans)
    random, courses = Random(f"{bench.seed} interruptions"), [run]
    for name, interrupt in interruptions.items():
        surveyor = Surveyor(_course(name, len(courses), bench, wide, is_thorough=wide))
        courses.append(_interrupted(surveyor, interrupt, random.uniform((begins_s + ends_s) / 2, ends_s)))
    return courses


def production(bench: Bench, wide: bool, is_thorough: bool) -> Course:
    surveyor = Surveyor(_course("run", 0, bench, wide, is_thorough))
    physics, surveyor.naming = surveyor.rig.physics, surveyor.state_and_step
    if is_thorough:
        surveyor.course.moments[POWER_UP] = (0.0, 0.0)
    surveyor.run_until(lambda: physics.good >= physics.SWEEP_GOOD, "good production")
    return surveyor.finish()


def _course(name: str, number: int, bench: Bench, wide: bool, is_thorough: bool) -> Course:
    drawn = bench.seed * _MACHINES_A_SEED + number if wide and bench.drawn is None else bench.drawn
    return Course(name, replace(bench, drawn=drawn, retries=int(is_thorough)), is_thorough)


def _interrupted(surveyor: Surveyor, interrupt: Callable[[Surveyor], None], at_s: float) -> Course:
    rig, course = surveyor.rig, surveyor.course
    surveyor.run(at_s - LOOK_S)
    surveyor.run_until(lambda: rig.state == "Execute", "Execute")
    if not course.is_thorough:
        surveyor.naming = lambda: "" if rig.state == "Execute" else rig.state.replace("Starting", "Starting again")
        interrupt(surveyor)
        return surveyor.finish()
    surveyor.naming = lambda: "" if rig.state == "Execute" else f"{surveyor.state_and_step()} ({course.name})"
    interrupt(surveyor)
    if rig.state == "Execute":
        course.moments[f"Execute again ({course.name})"] = (rig.now, rig.now + _AFTERMATH_S)
    return surveyor.finish()

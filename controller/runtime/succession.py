"""Whether an edited program may take a machine over from the one that is running, and what it is given if so."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from controller.core.orders import Refused
from controller.core.packml import STILL
from controller.core.unit import Unit
from controller.recorder.snapshot import Snapshots
from controller.recorder.transfer import Misfit, move_state
from controller.runtime.accounting import Account
from controller.runtime.retained import FILE_HAS_CHANGED, restore, restore_settings, retained_of, settings_of

_MOST_NAMED = 8


class MustBeginAfresh(Refused):
    """The state does not fit, but the machine has stopped. The new unit is spoilt."""


@dataclass
class Succession:
    #: What does not come through as it was, in sentences.
    losses: list[str] = field(default_factory=list)
    is_afresh: bool = False


def hand_over(old: Snapshots, new: Snapshots, changed_interlocks: Sequence[str]) -> Succession:
    """With all of its state. `new` is just as it was built, and `old` is left as it is. Raises `Refused`."""
    was, unit = old.unit, new.unit
    if was.jogging.name or was.checkout.is_open:
        raise Refused("Let go of the jog, or leave the I/O checkout, and reload again")
    if changed_interlocks and (was.logic.state not in STILL or was.forcing.forces):
        names = ", ".join(changed_interlocks)
        raise Refused(f"An interlock has changed ({names}). Stop the machine, release any force, and reload again")
    losses = _give_settings(was, unit)
    try:
        for name, value in was.setup.parameters:
            declared = type(unit.setup.parameters).model_fields.get(name)
            if declared and declared.frozen and getattr(unit.setup.parameters, name) != value:
                raise Misfit(f"{name} describes how the machine is built, and has changed")
        dropped = list(dict.fromkeys(move_state(old, new)))
    except Misfit as why:
        if was.logic.state in STILL:
            raise MustBeginAfresh(str(why)) from None
        raise Refused(f"The state does not fit: {why}. Stop the machine, and reload again") from None
    unit.succeed(was)
    _change_recipe(was, unit)
    named = ", ".join(dropped[:_MOST_NAMED]) + ", ..." * (len(dropped) > _MOST_NAMED)
    return Succession([*losses, *[f"These have gone, and their values with them: {named}"] * bool(dropped)])


def begin_afresh(was: Unit, unit: Unit, why: str) -> Succession:
    """With what a restart keeps, and the mode. Raises `Refused`."""
    if was.logic.state not in STILL:
        raise Refused(f"The state does not fit: {why}. Stop the machine, and reload again")
    unit.logic.clock.now = unit.boundary.now = was.logic.clock.now
    unit.logic.mode = was.logic.mode
    retained = retained_of(was, Account(was.logic)) | settings_of(was, first_recipe=unit.setup.recipe)
    dropped = restore("", unit, Account(unit.logic), retained)
    if unit.program_withheld:
        raise Refused(f"The new program cannot take back the retained data: {unit.logic.alarms.logic_fault.detail}")
    _change_recipe(was, unit)
    lost = [f"The register `{each['register']}` is lost: {each['why']}" for each in dropped if "register" in each]
    return Succession([f"The logic begins afresh, as after a restart, because {why}", *lost], is_afresh=True)


def _give_settings(was: Unit, unit: Unit) -> list[str]:
    losses = []
    for edit in restore_settings(unit, settings_of(was, first_recipe=unit.setup.recipe)):
        name = edit.get("parameter") or f"the recipe {edit['recipe']!r}"
        if edit["why"] not in FILE_HAS_CHANGED:
            raise Refused(f"The present value of {name} does not fit ({edit['why']}). Change it, and reload again")
        losses.append(f"An edit of {name} is overruled by the files")
    if unit.logic.recipe_name != was.logic.recipe_name:
        raise Refused(f"The recipe in use, {was.logic.recipe_name!r}, has gone. Select another, and reload again")
    if _recipe_differs(was, unit) and was.logic.state not in STILL:
        raise Refused(f"The recipe in use, {was.logic.recipe_name!r}, has changed. Stop the machine, and reload again")
    return losses


def _recipe_differs(was: Unit, unit: Unit) -> bool:
    before, after = (each.logic.recipe.model_dump(mode="json") for each in (was, unit))
    return any(before[name] != after[name] for name in before.keys() & after.keys())


def _change_recipe(was: Unit, unit: Unit) -> None:
    """The program may refuse new values for the recipe in use, as it may when they are edited."""
    if _recipe_differs(was, unit):
        logic, recipe = unit.logic, unit.logic.recipe
        logic.recipe = recipe.model_copy(update={name: old for name, old in was.logic.recipe if name in dict(recipe)})
        logic.check_recipe(recipe)
        logic.recipe = recipe
        logic.recipe_changed()

"""What a machine takes across a restart, as JSON data.

An edit is kept with the plant file's value that it replaced. It stands until the file gives that setting a new value,
so whichever was changed last wins.
"""

import copy
import time
from collections.abc import Mapping
from typing import Any

import structlog
from pydantic import ValidationError

from controller.core.alarm_memory import restore_alarms, retained_alarms
from controller.core.orders import Invalid
from controller.core.packml import Mode, State
from controller.core.parameters import Recipe, objection_of
from controller.core.unit import Unit
from controller.runtime.accounting import Account

log = structlog.get_logger()

#: Why an edit is overruled: that of a parameter, and that of a recipe.
FILE_HAS_CHANGED = ("the file has a new value", "the file has new values")


def _values(recipe: Recipe | None) -> dict[str, Any] | None:
    return None if recipe is None else recipe.model_dump(mode="json")


def retained_of(unit: Unit, account: Account) -> dict[str, Any]:
    """If the program's own part fails, the last that was good stands in for it, and the rest is kept all the same."""
    logic = unit.logic
    if not unit.program_withheld:
        unit.attempt(unit.boundary.ask_for_retained)
    return {
        "good": logic.counts.good,
        "defective": logic.counts.defective,
        "seconds": [[mode, state, seconds] for (mode, state), seconds in account.seconds().items()],
        **settings_of(unit),
        **unit.boundary.retained,
        "alarms": retained_alarms(logic.alarms),
        # Shelving runs on while the scan is down.
        **({"time": int(time.time())} if logic.alarms.shelved else {}),
    }


def settings_of(unit: Unit, first_recipe: str = "") -> dict[str, Any]:
    """The edits. The choice of a recipe stands over `first_recipe`, which by default is the plant file's."""
    logic, setup, book = unit.logic, unit.setup, unit.commands.recipes
    return {
        "recipe": {"value": logic.recipe_name, "over": first_recipe or setup.recipe},
        "parameters": {
            name: {"value": getattr(logic.parameters, name), "over": getattr(setup.parameters, name)}
            for name in unit.edited_parameters()
        },
        "recipes": {
            name: {"value": _values(book.by_name.get(name)), "over": _values(setup.recipes.get(name))}
            for name in {**book.by_name, **setup.recipes}
            if book.revision and book.is_edited(name)
        },
        "product_ids": {"given": book.product_ids, "last": book.last_product_id},
    }


def restore(machine: str, unit: Unit, account: Account, retained: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Returns, for the journal, the edits that the plant file has overruled and the registers that no longer fit.

    A failure aborts this machine alone. What was stored is then journalled, and stays stored until a Clear.
    """
    dropped: list[dict[str, Any]] = []
    try:
        unit.boundary.retained = {key: retained[key] for key in ("logic", "tracking") if key in retained}
        dropped = _restore_shared(unit, account, retained)
        if "tracking" in retained and not unit.program_withheld:
            for place, why in unit.ask(unit.boundary.tracking.restore, retained["tracking"]).items():
                dropped.append({"register": place, "why": why, "value": retained["tracking"][place]})
        if "logic" in retained and not unit.program_withheld:
            # It is given a copy, which it may spoil.
            unit.ask(unit.logic.restore, copy.deepcopy(retained["logic"]))
    except Exception as error:
        unit.contain(error, until_cleared=True)
        unit.boundary.report("restore_failed", stored=retained)
    for edit in dropped:
        log.warning("retained data was not taken back", machine=machine, **edit)
    return dropped


def _restore_shared(unit: Unit, account: Account, retained: Mapping[str, Any]) -> list[dict[str, Any]]:
    logic = unit.logic
    logic.counts.good, logic.counts.defective = retained["good"], retained["defective"]
    account.totals_s.update({(Mode(mode), State(state)): seconds for mode, state, seconds in retained["seconds"]})
    dropped = restore_settings(unit, retained)
    restore_alarms(logic.alarms, retained.get("alarms", {}), down_s=max(time.time() - retained.get("time", 0), 0))
    return dropped


def restore_settings(unit: Unit, retained: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Returns the edits that were not taken back, each with why."""
    logic, setup, book = unit.logic, unit.setup, unit.commands.recipes
    dropped = [*_restore_parameters(unit, retained["parameters"]), *_restore_recipes(unit, retained["recipes"])]
    selected = retained["recipe"]
    if selected["over"] == setup.recipe and selected["value"] in book.by_name:
        logic.recipe_name = selected["value"]
    logic.recipe = book.by_name.setdefault(logic.recipe_name, logic.recipe)
    numbering = retained.get("product_ids", {"given": {}, "last": 0})
    book.product_ids, book.last_product_id = dict(numbering["given"]), numbering["last"]
    book.give_product_ids()
    return dropped


def _restore_parameters(unit: Unit, stored: Mapping[str, Any]) -> list[dict[str, Any]]:
    from_file, why = dict(unit.setup.parameters), FILE_HAS_CHANGED[0]
    edits = {name: edit["value"] for name, edit in stored.items() if from_file.get(name) == edit["over"]}
    try:
        unit.logic.parameters = unit.setup.parameters.model_validate(from_file | edits)
    except ValidationError as error:
        edits, why = {}, objection_of(error)
    return [{"parameter": name, "why": why, **edit} for name, edit in stored.items() if name not in edits]


def _restore_recipes(unit: Unit, stored: Mapping[str, Any]) -> list[dict[str, Any]]:
    book, dropped = unit.commands.recipes, []
    for name, edit in stored.items():
        try:
            # Compared as recipes, so that a setting which a later release has added makes no difference.
            over = None if edit["over"] is None else book.validated(name, edit["over"])
            if over != unit.setup.recipes.get(name):
                raise Invalid(FILE_HAS_CHANGED[1])
            if edit["value"] is None:
                del book.by_name[name]
            else:
                book.by_name[name] = book.validated(name, edit["value"])
            book.revision += 1
        except Invalid as why:
            dropped.append({"recipe": name, "why": str(why), **edit})
    return dropped

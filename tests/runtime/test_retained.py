import json
from dataclasses import replace

import pytest

from controller.core.orders import Order, Verb
from controller.core.packml import Mode, State
from controller.core.unit import Unit
from controller.plant import SHIPPED_PLANT, load_plant
from controller.runtime.accounting import Account
from controller.runtime.retained import restore, retained_of
from sim_hardware.bench.virtual import with_parameters

EDITS = '{"120ml_fast": {"rate_per_min": 20}, "new": {"rate_per_min": 9}, "120ml_batch_of_30": null}'


def feeder(fast_per_min=22, **parameters):
    machine = with_parameters(load_plant(SHIPPED_PLANT), "feeder", parameters).machines["feeder"]
    recipes = dict(machine.setup.recipes)
    recipes["120ml_fast"] = recipes["120ml_fast"].model_copy(update={"rate_per_min": fast_per_min})
    unit = Unit(machine.logic, replace(machine.setup, recipes=recipes))
    return unit, Account(unit.logic)


def rates(unit):
    return {name: recipe.rate_per_min for name, recipe in unit.commands.recipes.by_name.items()}


@pytest.fixture
def stored():
    unit, account = feeder()
    unit.step(0, [Order(Verb.PARAMETER, 3.0, "horn_s"), Order(Verb.RECIPES, EDITS), Order(Verb.RECIPE, "120ml_fast")])
    unit.logic.counts.good, account.totals_s[Mode.PRODUCTION, State.EXECUTE] = 41, 7200
    return json.loads(json.dumps(retained_of(unit, account)))


def test_counts_hours_recipes_and_edits_outlive_a_restart(stored):
    unit, account = feeder()
    assert restore("feeder", unit, account, stored) == []
    logic = unit.logic
    assert (logic.counts.good, account.running_h(), logic.parameters.horn_s) == (41, 2, 3)
    assert (logic.recipe_name, logic.recipe.rate_per_min) == ("120ml_fast", 20)
    assert rates(unit) == {"120ml": 15, "120ml_fast": 20, "new": 9}


def test_a_later_change_of_the_plant_file_overrules_an_edit_and_says_so(stored):
    unit, account = feeder(fast_per_min=25, horn_s=2)
    dropped = restore("feeder", unit, account, stored)
    assert (unit.logic.parameters.horn_s, rates(unit)) == (2, {"120ml": 15, "120ml_fast": 25, "new": 9})
    assert (dropped[0]["value"], dropped[1]["value"]["rate_per_min"]) == (3, 20)


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ('{"a": {}, "b": {"rate_per_min": 99}}', "Recipe 'b': rate_per_min: Input should be less than or equal to 30"),
        ('{"a": {"rate": 9}}', "rate: Extra inputs"),
        ('{"a": {"rate_per_min": NaN}}', "finite"),
        ('{"a": 5}', "valid dictionary"),
        ('{"120ml": null}', "is in use"),
        ('{"two\\nlines": {}}', "on one line"),
        (json.dumps({str(n): {} for n in range(199)}), "at most 200"),
        ("[" * 40_000, "not JSON"),
    ],
    ids=range(8),
)
def test_one_bad_recipe_refuses_the_whole_change(changes, refusal):
    unit, _ = feeder()
    before = rates(unit)
    (answer,) = unit.step(0, [Order(Verb.RECIPES, changes)])
    assert (refusal in answer.refusal, rates(unit)) == (True, before), answer

import json
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import pytest

from controller.core import Logic, Parameters, Recipe, Setup
from controller.core.parts.register import Register
from controller.core.stand_in import unit_for
from controller.runtime.accounting import Account
from controller.runtime.retained import restore, retained_of

Grade = Enum("Grade", "GOOD BAD")


@dataclass
class Bottle:
    grade: Grade
    doses_ml: list = field(default_factory=list)


class Label(NamedTuple):
    batch: str


class Belt:
    def __init__(self, length, retained):
        self.bottles = Register([None] * length, retained=retained)


def built(length=3, retained=True, fails=False):
    class Line(Logic):
        def __init__(self, setup):
            super().__init__(setup)
            self.belts = [Belt(length, retained)]
            assert not fails

    unit = unit_for(Line, Setup(Parameters(), {"one": Recipe()}, "one", frozenset()))
    return unit, Account(unit.logic)


@pytest.fixture
def stored():
    unit, account = built()
    for product in (Bottle(Grade.BAD, [1.5]), Label("7"), None, Bottle(Grade.GOOD), Label("8"))[::-1]:
        unit.logic.belts[0].bottles.shift(product)
    return json.loads(json.dumps(retained_of(unit, account)))


def test_tracking_comes_back_after_a_restart_and_each_slot_is_uncertain_until_it_leaves(stored):
    unit, account = built()
    bottles = unit.logic.belts[0].bottles
    assert not bottles.any_uncertain
    assert restore("line", unit, account, stored) == []
    assert (list(bottles), bottles.shifts) == ([Bottle(Grade.BAD, [1.5]), Label("7"), None], 5)
    bottles.confirm(1)
    bottles.shift(None)
    assert [bottles.is_uncertain(place) for place in range(3)] == [False, True, False]
    bottles.shift(None)
    bottles.shift(None)
    assert not bottles.any_uncertain


def test_a_field_that_the_program_has_gained_since_gets_its_default(stored):
    del stored["tracking"]["belts.0.bottles"]["slots"][0]["content"]["doses_ml"]
    unit, account = built()
    restore("line", unit, account, stored)
    assert unit.logic.belts[0].bottles[0] == Bottle(Grade.BAD, [])


@pytest.mark.parametrize(
    ("change", "why"),
    [({"length": 1}, "it had 3 slots, and has 1 now"), ({"retained": False}, "no such retained register")],
)
def test_tracking_that_no_longer_fits_goes_to_the_journal(stored, change, why):
    unit, account = built(**change)
    (dropped,) = restore("line", unit, account, stored)
    assert (why in dropped["why"], dropped["value"]) == (True, stored["tracking"]["belts.0.bottles"])
    assert not unit.logic.alarms.logic_fault.active


def test_slots_that_cannot_be_read_leave_an_empty_register_that_is_all_uncertain(stored):
    stored["tracking"]["belts.0.bottles"]["slots"][0]["content"]["grade"]["member"] = "GONE"
    unit, account = built()
    (dropped,) = restore("line", unit, account, stored)
    bottles = unit.logic.belts[0].bottles
    assert ("GONE" in dropped["why"], list(bottles), bottles.is_uncertain(2)) == (True, [None] * 3, True)


def test_a_program_that_cannot_be_built_loses_no_tracking(stored):
    unit, account = built(fails=True)
    restore("line", unit, account, stored)
    assert retained_of(unit, account)["tracking"] == stored["tracking"]


def test_a_slot_that_is_not_plain_data_is_a_program_fault_that_names_the_register():
    unit, account = built()
    unit.logic.belts[0].bottles.shift(print)
    retained_of(unit, account)
    assert "`belts.0.bottles` cannot be retained" in unit.logic.alarms.logic_fault.detail

from types import SimpleNamespace

import pytest

from controller.core.instances import own_attributes


class Part:
    def __init__(self):
        self.strokes = 3


@pytest.mark.parametrize("thing", [Part(), SimpleNamespace(strokes=3)])
def test_an_object_goes_on_as_it_was_once_its_attributes_have_been_looked_at(thing):
    attributes = own_attributes(thing)
    thing.strokes += 1
    assert attributes == {"strokes": 4}


def test_objects_that_share_their_attributes_still_do():
    one, other = Part(), Part()
    other.__dict__ = vars(one)
    own_attributes(one)
    one.strokes = 4
    assert other.strokes == 4

"""Looks at an object's attributes in a way that leaves it quick to use."""

import sys
from contextlib import suppress
from typing import Any


def own_attributes(thing: object) -> dict[str, Any]:
    """As `vars`, for an object that the scan goes on using. One that has no `__dict__` gives none.

    Once `vars` or `copy` has asked for an instance's `__dict__`, CPython 3.11 looks each attribute up the slow way for
    ever after, unless the instance is given a dictionary whose keys it does not share with its class.
    """
    with suppress(AttributeError, TypeError):
        # A dictionary that anything else holds must stay the object's. The other reference here is the argument.
        if type(vars(thing)) is dict and sys.getrefcount(vars(thing)) == 2:
            object.__setattr__(thing, "__dict__", dict(vars(thing).items()))
    return getattr(thing, "__dict__", {})

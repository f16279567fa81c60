"""Takes several channels out of a device's image in one call, so that a scan sees cheaply whether any has changed."""

from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any


def picker(names: Sequence[str]) -> Callable[[Mapping[str, Any]], tuple[Any, ...]]:
    return itemgetter(*names) if len(names) > 1 else lambda mapping: (mapping[names[0]],) if names else ()

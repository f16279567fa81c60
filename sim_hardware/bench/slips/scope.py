"""What is known at one point of a function that is being read, and what has been found wrong so far."""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from types import FunctionType
from typing import Any

from controller.plant.diagnosis import Advice
from controller.plant.problems import Problem
from sim_hardware.bench.slips.source import File, advised, own_nodes
from sim_hardware.bench.slips.values import UNKNOWN


class Verdicts:
    """A line is at fault only if it is so each time that it is read: a part may be built in several ways."""

    def __init__(self) -> None:
        self._by_place: dict[tuple[ast.AST, object], Problem | None] = {}

    def __iter__(self) -> Iterator[Problem]:
        return filter(None, self._by_place.values())

    def give(self, file: File, node: ast.expr, rule: object, advice: Advice | None) -> None:
        line = node.end_lineno if isinstance(node, ast.Attribute) and node.end_lineno else node.lineno
        if advice is None:
            self._by_place[node, rule] = None
        else:
            self._by_place.setdefault((node, rule), advised(file.name, line, advice))


@dataclass
class Scope:
    file: File
    function: FunctionType
    verdicts: Verdicts
    names: dict[str, Any]
    #: Expressions that are never taken for known.
    variable: set[str]
    returns: list[tuple[ast.expr, Any]] = field(default_factory=list)
    #: Within a `try` that would catch the slip.
    is_guarded: bool = False
    #: How often the loops around this point are being read.
    turns: int = 1

    def judge(self, node: ast.expr, rule: Callable[..., Advice | None], subject: Any, *more: Any) -> None:
        if subject is not UNKNOWN and not self.is_guarded:
            self.verdicts.give(self.file, node, rule, rule(subject, *more))

    def branch(self, **changes: Any) -> "Scope":
        return replace(self, names=self.names.copy(), **changes)

    def forget(self, node: ast.AST) -> None:
        """The names that it binds."""
        self.names |= dict.fromkeys(_bound_by(node), UNKNOWN)


@lru_cache(maxsize=4096)
def _bound_by(node: ast.AST) -> frozenset[str]:
    return frozenset(filter(None, map(_name_bound, (node, *own_nodes(node)))))


def _name_bound(node: ast.AST) -> str | None:
    if isinstance(node, ast.Name):
        return None if isinstance(node.ctx, ast.Load) else node.id
    if isinstance(node, ast.alias):
        return node.asname or node.name.partition(".")[0]
    name: str | None = getattr(node, "name", None) or getattr(node, "rest", None)
    return name

"""Which interlocks an edit has changed: in their own code, or in any function or constant that they use.

It goes by name, so an edit of something else of the same name counts too. Comments and sentences do not.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress

from controller.core.logic import Logic
from controller.plant.sources import Source

Program = tuple[type[Logic], Mapping[str, Source]]


def changed_interlocks(old: Program, new: Program) -> list[str]:
    """Those that have been added or taken out too."""
    before, after = _interlocks(*old), _interlocks(*new)
    return [name for name in before | after if before.get(name) != after.get(name)]


def _interlocks(logic: type[Logic], sources: Mapping[str, Source]) -> dict[str, object]:
    definitions: defaultdict[str, list[ast.AST]] = defaultdict(list)
    for source in sources.values():
        with suppress(SyntaxError, ValueError):
            for name, node in _definitions(_WithoutProse().visit(ast.parse(source.text)).body):
                definitions[name].append(node)
    marks = logic.marked("interlock")
    return {name: (mark.outputs, _code_behind(name, definitions)) for name, mark in marks.items()}


def _code_behind(name: str, definitions: Mapping[str, list[ast.AST]]) -> set[str]:
    code, waiting, seen = set(), [name], {name}
    while waiting:
        for node in definitions.get(waiting.pop(), ()):
            code.add(ast.dump(node))
            waiting += (new := set(_names_in(node)) - seen)
            seen |= new
    return code


def _definitions(statements: list[ast.stmt]) -> Iterator[tuple[str, ast.AST]]:
    """Functions, and what is assigned by a module, a class or a constructor. A table of steps is no interlock's."""
    for node in statements:
        match node:
            case ast.ClassDef(body=body) | ast.FunctionDef(name="__init__", body=body):
                yield from _definitions(body)
            case ast.FunctionDef():
                yield node.name, node
            case ast.If() | ast.For() | ast.With() | ast.Try():
                yield from _definitions([each for each in ast.iter_child_nodes(node) if isinstance(each, ast.stmt)])
            case ast.Assign(targets=[ast.Tuple(elts=names)], value=ast.Tuple(elts=values)) if len(names) == len(values):
                yield from _definitions([ast.Assign([name], value) for name, value in zip(names, values, strict=True)])
            case ast.Assign() | ast.AnnAssign() if "Step" not in _names_in(node):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                yield from ((name, node) for each in targets for name in _names_in(each) if name != "self")


def _names_in(node: ast.AST) -> Iterator[str]:
    for each in ast.walk(node):
        if isinstance(each, ast.Name | ast.Attribute):
            yield each.id if isinstance(each, ast.Name) else each.attr


class _WithoutProse(ast.NodeTransformer):
    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant("") if isinstance(node.value, str) and " " in node.value else node

"""The source of a user's classes and functions, as syntax trees."""

import ast
import linecache
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from types import FunctionType
from typing import NamedTuple

from controller.core.places import is_users
from controller.plant.diagnosis import Advice, problem_at
from controller.plant.problems import Doubt, Problem

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


class Suspicion(NamedTuple):
    """Advice on what may yet be right."""

    cause: str
    remedy: str


def advised(file: str, line: int, advice: Advice) -> Problem:
    problem = problem_at(file, line, *advice)
    return Doubt(**vars(problem)) if isinstance(advice, Suspicion) else problem


class File:
    """What one file defines, and which names it mentions."""

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        try:
            self.tree = ast.parse(text)
        except (SyntaxError, ValueError):
            self.tree = ast.parse("")
        self.nodes: list[ast.AST] = []
        #: By their first line, which is a decorator's if they have one.
        self.functions: defaultdict[int, list[Function]] = defaultdict(list)
        #: The attributes that are given a value: under the class's name for `self.x`, and otherwise under what is
        #: before the dot.
        self.defined: set[tuple[str, str]] = set()
        #: Those that are given one outside a constructor, and so may hold something else later.
        self.changed: set[str] = set()
        #: Those that are read, or are named in a string.
        self.used: set[str] = set()
        #: Those that `hasattr` asks for.
        self.optional: set[str] = set()
        #: Names that it imports, perhaps only on a condition.
        self.imported: set[str] = set()
        #: Names that a function rebinds outside itself.
        self.globals: set[str] = set()
        #: By function: the expressions whose type it asks for, so that it may well be right for several.
        self.variable: defaultdict[str, set[str]] = defaultdict(set)
        #: It makes attributes whose names cannot be read off the source.
        self.is_dynamic = False
        self._augmented: set[ast.AST] = set()
        self._note(self.tree, "", "")

    def _note(self, node: ast.AST, in_class: str, in_function: str) -> None:
        self.nodes.append(node)
        match node:
            case ast.ClassDef():
                in_class = node.name
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                in_function = node.name
                self.functions[min(each.lineno for each in (node, *node.decorator_list))].append(node)
            case ast.Lambda():
                self.functions[node.lineno].append(node)
            case ast.AugAssign(target=ast.Attribute() as target):
                # This gives no attribute its first value.
                self._augmented.add(target)
            case ast.alias():
                self.imported.add(node.asname or node.name.partition(".")[0])
            case ast.Global() | ast.Nonlocal():
                self.globals.update(node.names)
            case (
                ast.Match(subject=asked)
                | ast.Call(func=ast.Name(id="isinstance" | "type" | "callable"), args=[asked, *_])
            ):
                self.variable[in_function].add(ast.unparse(asked))
            case ast.Call(func=ast.Name(id="hasattr"), args=[_, ast.Constant(value=str(name))]):
                self.optional.add(name)
            case ast.Attribute() if node in self._augmented:
                self.changed.add(node.attr)
            case ast.Attribute(ctx=ast.Store() | ast.Del()):
                before = getattr(node.value, "id", None) or getattr(node.value, "attr", "")
                self.defined.add((f"class {in_class}" if before == "self" and in_class else before, node.attr))
                if in_function not in ("__init__", "__post_init__"):
                    self.changed.add(node.attr)
            case ast.Attribute(attr=name) | ast.Name(id=name, ctx=ast.Load()) | ast.Constant(value=str(name)):
                self.used.add(name)
                self.is_dynamic |= name in ("setattr", "__setattr__", "__dict__", "vars")
        for child in () if isinstance(node, ast.Name | ast.Constant) else ast.iter_child_nodes(node):
            self._note(child, in_class, in_function)

    def line_of_text(self, text: str, near: ast.AST | None = None) -> int | None:
        """Where a string is written: within `near` if it is there, or else anywhere."""
        nodes = (*(ast.walk(near) if near else ()), *self.nodes)
        return next((node.lineno for node in nodes if isinstance(node, ast.Constant) and node.value == text), None)


@lru_cache(maxsize=512)
def _parsed(name: str, text: str) -> File:
    return File(name, text)


def file_named(name: str) -> File:
    linecache.checkcache(name)
    return _parsed(name, "".join(linecache.getlines(name)))


def is_written_by_user(thing: object) -> bool:
    """A class or a function. What a library makes for a class, as `dataclass` does, has no source."""
    has_source = not (isinstance(thing, FunctionType) and thing.__code__.co_filename.startswith("<"))
    return isinstance(thing, type | FunctionType) and has_source and is_users(str(thing.__module__))


def files_of(kinds: Iterable[type]) -> list[File]:
    """Those of the classes and their parents, and of the modules in the same folders and beneath them."""
    modules = {sys.modules.get(parent.__module__) for kind in kinds for parent in kind.__mro__}
    own = [module for module in modules if module and is_users(module.__name__)]
    folders = tuple(str(vars(module).get("__file__")).rpartition("/")[0] + "/" for module in own)
    paths = (str(getattr(module, "__dict__", {}).get("__file__")) for module in sys.modules.copy().values())
    beneath = {path for path in paths if path.startswith(folders) and path.endswith(".py")}
    # A virtual environment may lie in such a folder.
    return [file_named(path) for path in sorted(beneath) if any(_is_within(path, folder) for folder in folders)]


def _is_within(path: str, folder: str) -> bool:
    return path.startswith(folder) and all(map(str.isidentifier, path.removeprefix(folder).split("/")[:-1]))


def node_of(function: FunctionType) -> Function | None:
    code = function.__code__
    nodes = file_named(code.co_filename).functions.get(code.co_firstlineno, [])
    nodes = [node for node in nodes if getattr(node, "name", "<lambda>") == code.co_name]
    if len(nodes) > 1:
        # Several lambdas on one line: it is the innermost of those that hold all of its instructions.
        spots = [(line, column) for line, _, column, end in code.co_positions() if line and column and end]
        nodes = [node for node in nodes if all(_holds(node, spot) for spot in spots)][-1:] if spots else []
    return nodes[0] if nodes else None


def _holds(node: Function, spot: tuple[int, int]) -> bool:
    return (node.lineno, node.col_offset) <= spot < (node.end_lineno or 0, node.end_col_offset or 0)


def own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    """All that is within it, but not what is within a function or a class that it defines."""
    for child in ast.iter_child_nodes(node):
        yield child
        if not isinstance(child, Function | ast.ClassDef):
            yield from own_nodes(child)


def at_function(function: FunctionType, advice: Advice) -> Problem:
    node, code = node_of(function), function.__code__
    return advised(code.co_filename, node.lineno if node else code.co_firstlineno, advice)


def at_member(kind: type, name: str, advice: Advice, text: str = "") -> Problem:
    """At the statement that gives a class this member, and there at a string, if one is named."""
    owner = next((parent for parent in kind.__mro__ if name in vars(parent)), kind)
    file = file_named(str(getattr(sys.modules.get(owner.__module__), "__file__", owner.__module__)))
    written = next(
        (node for node in file.nodes if isinstance(node, ast.ClassDef) and node.name == owner.__name__), None
    )
    statement = next((each for each in (written.body if written else ()) if name in _defined_by(each)), written)
    line = (text and file.line_of_text(text, statement)) or (statement.lineno if statement else 1)
    return advised(file.name, line, advice)


def _defined_by(statement: ast.stmt) -> list[str]:
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
        return [statement.name]
    return [node.id for node in own_nodes(statement) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]

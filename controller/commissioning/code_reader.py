"""Follows a machine's Python through the objects of a built machine, without running it.

It finds the signals and settings that a function reads or drives, through every part and property that it calls. It
also finds which of them each variable of the program follows. A name that is put together at run time escapes it.
"""

import ast
import inspect
import linecache
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from types import CodeType, FunctionType, MethodType

from controller.core.alarms import Alarm
from controller.core.logic import Logic
from controller.core.parameters import Settings
from controller.core.places import Place, is_users
from controller.core.sequence import Sequence
from controller.core.signals import Signal
from controller.core.timers import Clock

#: A tag such as `Signals.carton`, a step, or a variable as the id of its object and its name.
Origin = str | Enum | tuple[int, str]
Function = ast.FunctionDef | ast.Lambda

_READINGS = frozenset({"on", "off", "value", "good", "above", "below", "since", "demand"})
_PLAIN = (type(None), bool, int, float, str, Enum)
_DEEPEST, _MOST_OBJECTS, _MOST_NODES, _MOST_HOPS = 12, 50, 50_000, 4


@dataclass(frozen=True)
class Value:
    """The objects that an expression may stand for, and what it is made from."""

    objects: tuple[object, ...] = ()
    origins: frozenset[Origin] = frozenset()


def _merged(values: Iterable[Value]) -> Value:
    values = list(values)
    objects = {id(each): each for value in values for each in value.objects}
    return Value(tuple(objects.values())[:_MOST_OBJECTS], frozenset().union(*(value.origins for value in values)))


@dataclass
class Uses:
    """By tag: the line of the machine's own code at which it is first read, or driven."""

    reads: dict[str, Place] = field(default_factory=dict)
    drives: dict[str, Place] = field(default_factory=dict)
    #: The steps that a driven value is worked out from, as in `belt.set(step is Cycle.ARRIVE)`.
    driving_steps: defaultdict[str, set[Enum]] = field(default_factory=lambda: defaultdict(set))
    variables: set[tuple[int, str]] = field(default_factory=set)


@dataclass
class _Call:
    function: FunctionType
    names: dict[str, Value]
    #: What decides whether the present statement is run.
    guard: frozenset[Origin]
    returned: list[Value] = field(default_factory=list)


class CodeReader:
    def __init__(self, logic: Logic, texts: Mapping[str, bytes]) -> None:
        """`texts` are the files of the version that is running, by path."""
        self._logic, self._texts = logic, texts
        self._functions: dict[str, list[Function]] = {}
        self._made_from: defaultdict[tuple[int, str], set[Origin]] = defaultdict(set)
        #: The alarms whose `when` is called in what has been read so far.
        self.followed_alarms: set[str] = set()
        self._calls: list[_Call] = []
        self._uses, self._place, self._nodes = Uses(), Place("", 0), 0

    def read(self, function: object, *arguments: object) -> Uses:
        self._uses, self._nodes = Uses(), 0
        self._call(function, [Value((each,)) for each in arguments], {})
        return self._uses

    def followed_by(self, variables: Iterable[tuple[int, str]]) -> list[str]:
        """The nearest tags that each is made from, in all that has been read so far."""
        found, seen = set[str](), set(variables)
        waiting = list(seen)
        for _ in range(_MOST_HOPS):
            further = set[tuple[int, str]]()
            for variable in waiting:
                origins = self._made_from.get(variable, set())
                tags = {origin for origin in origins if isinstance(origin, str)}
                found |= tags
                if not any(tag.startswith("Signals.") for tag in tags):
                    further.update(origin for origin in origins if isinstance(origin, tuple))
            waiting, seen = list(further - seen), seen | further
        return sorted(found, key=lambda tag: (not tag.startswith("Signals."), tag))

    def text_of(self, function: object) -> str:
        """Of a lambda its expression, and of a function its body."""
        node = self._node_of(function.__code__) if isinstance(function, FunctionType) else None
        if node is None:
            return ""
        body = [node.body] if isinstance(node, ast.Lambda) else node.body[bool(ast.get_docstring(node)) :]
        return "\n".join(map(ast.unparse, body)).removeprefix("return ")

    def _node_of(self, code: CodeType) -> Function | None:
        file = code.co_filename
        if file not in self._functions:
            self._functions[file] = []
            with suppress(SyntaxError, ValueError):
                tree = ast.parse(self._texts.get(file) or "".join(linecache.getlines(file)))
                self._functions[file] = [node for node in ast.walk(tree) if isinstance(node, Function)]
        # Several lambdas may begin on one line.
        begins = {(line, column) for line, _, column, _ in code.co_positions()}
        for node in self._functions[file]:
            if isinstance(node, ast.FunctionDef):
                if min([node.lineno, *(each.lineno for each in node.decorator_list)]) == code.co_firstlineno:
                    return node
            elif code.co_name == "<lambda>" and node.lineno == code.co_firstlineno:
                inner = (each for each in ast.walk(node.body) if isinstance(each, ast.expr))
                if any((each.lineno, each.col_offset) in begins for each in inner):
                    return node
        return None

    def _call(self, function: object, given: list[Value], keywords: Mapping[str, Value]) -> Value:
        unknown = Value((), _merged([*given, *keywords.values()]).origins)
        if isinstance(function, MethodType):
            holder = function.__self__
            if isinstance(holder, Signal | Alarm | Sequence):
                self._use(holder, function.__name__, given[0].origins if given else unknown.origins)
                return unknown
            function, given = function.__func__, [Value((holder,)), *given]
        if not isinstance(function, FunctionType) or not _is_followed(function):
            return unknown
        is_recursive = any(call.function is function for call in self._calls)
        if is_recursive or len(self._calls) >= _DEEPEST or (node := self._node_of(function.__code__)) is None:
            return unknown
        names = dict(zip((each.arg for each in (*node.args.posonlyargs, *node.args.args)), given, strict=False))
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        with suppress(ValueError):
            names = {name: Value((cell.cell_contents,)) for name, cell in cells} | names
        call, place = _Call(function, names | dict(keywords), self._guard), self._place
        self._calls.append(call)
        call.returned += [self._value(node.body)] if isinstance(node, ast.Lambda) else self._run(node.body)
        self._calls.pop()
        self._place = place
        return _merged(call.returned)

    @property
    def _guard(self) -> frozenset[Origin]:
        return self._calls[-1].guard if self._calls else frozenset()

    def _use(self, holder: Signal | Alarm | Sequence, method: str, origins: frozenset[Origin]) -> None:
        if isinstance(holder, Alarm) and method in ("when", "trip"):
            self.followed_alarms.update([holder.name] * (method == "when"))
            self._made_from[id(holder), "active"] |= self._guard | (origins if method == "when" else frozenset())
        elif isinstance(holder, Signal) and method == "set":
            self._uses.drives.setdefault(tag := f"Signals.{holder.name}", self._place)
            self._uses.driving_steps[tag].update(origin for origin in origins if isinstance(origin, Enum))

    def _run(self, statements: Iterable[ast.AST]) -> list[Value]:
        call = self._calls[-1]
        for statement in statements:
            match statement:
                case ast.Assign(targets=targets, value=value):
                    for target in targets:
                        self._assign(target, value)
                case (
                    ast.AnnAssign(target=target, value=ast.expr() as value) | ast.AugAssign(target=target, value=value)
                ):
                    self._assign(target, value)
                case ast.Return(value=ast.expr() as value):
                    call.returned.append(self._value(value))
                case ast.If(test=test) | ast.While(test=test):
                    outer, call.guard = call.guard, call.guard | self._value(test).origins
                    self._run([*statement.body, *statement.orelse])
                    call.guard = outer
                case ast.For(target=target, iter=items, body=body):
                    self._bind(target, _items_of(self._value(items)))
                    self._run(body)
                case ast.expr():
                    self._value(statement)
                case _:
                    self._run(ast.iter_child_nodes(statement))
        return []

    def _assign(self, target: ast.expr, value: ast.expr) -> None:
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple) and len(target.elts) == len(value.elts):
            for each, its_value in zip(target.elts, [self._value(each) for each in value.elts], strict=True):
                self._bind(each, its_value)
        else:
            self._bind(target, self._value(value))

    def _bind(self, target: ast.expr, value: Value) -> None:
        names = self._calls[-1].names
        match target:
            case ast.Name(id=name):
                names[name] = _merged([names.get(name, Value()), value])
            case ast.Attribute(value=holder, attr=name):
                for each in self._value(holder).objects:
                    self._made_from[id(each), name] |= value.origins | self._guard
            case ast.Tuple(elts=targets) | ast.List(elts=targets):
                for inner in targets:
                    self._bind(inner, _items_of(value))

    def _value(self, node: ast.AST) -> Value:
        call, self._nodes = self._calls[-1], self._nodes + 1
        if self._nodes > _MOST_NODES:
            return Value()
        if isinstance(node, ast.expr) and is_users(call.function.__module__):
            self._place = Place(call.function.__code__.co_filename, node.lineno)
        match node:
            case ast.Name(id=name):
                scope = call.function.__globals__
                return call.names.get(name) or _standing_for(*[scope[name]] if name in scope else [])
            case ast.Attribute(value=holder, attr=name):
                of = self._value(holder)
                return _merged([Value((), of.origins), *(self._member(each, name) for each in of.objects)])
            case ast.Call(func=function, args=arguments, keywords=keywords):
                called, given = self._value(function), [self._value(each) for each in arguments]
                named = {each.arg or "": self._value(each.value) for each in keywords}
                results = [self._call(each, given, named) for each in called.objects or [None]]
                return _merged([Value((), called.origins), *results])
            case ast.Tuple(elts=items) | ast.List(elts=items):
                merged = _merged(map(self._value, items))
                return Value((merged.objects,), merged.origins)
            case ast.Subscript(value=holder, slice=index):
                return _merged([_items_of(self._value(holder)), Value((), self._value(index).origins)])
            case ast.NamedExpr(target=target, value=value):
                self._bind(target, found := self._value(value))
                return found
            case ast.GeneratorExp(elt=item) | ast.ListComp(elt=item) | ast.SetComp(elt=item):
                tests: list[Value] = []
                for loop in node.generators:
                    self._bind(loop.target, _items_of(self._value(loop.iter)))
                    tests += map(self._value, loop.ifs)
                found = self._value(item)
                return Value((found.objects,), _merged([found, *tests]).origins)
        merged = _merged(map(self._value, ast.iter_child_nodes(node)))
        return merged if isinstance(node, ast.IfExp | ast.BoolOp) else Value((), merged.origins)

    def _member(self, holder: object, name: str) -> Value:
        tag = ""
        if isinstance(holder, Signal) and name in _READINGS and holder.wired:
            tag = f"Signals.{holder.name}"
        elif isinstance(holder, Settings) and name in type(holder).model_fields:
            tag = f"{'Parameters' if holder is self._logic.parameters else 'Recipe'}.{name}"
        if tag:
            self._uses.reads.setdefault(tag, self._place)
            return Value((), frozenset({tag}))
        if isinstance(holder, type) and issubclass(holder, Enum):
            return _standing_for(*[holder[name]] if name in holder.__members__ else [])
        found = inspect.getattr_static(holder, name, None)
        if isinstance(found, FunctionType) and not isinstance(holder, type) and hasattr(type(holder), name):
            return Value((MethodType(found, holder),))
        if isinstance(holder, Signal | Sequence | Clock | Enum) or (
            holder is self._logic and name in ("state", "mode")
        ):
            return Value()
        if isinstance(found, property):
            return self._call(found.fget, [Value((holder,))], {})
        if isinstance(found, _PLAIN):
            self._uses.variables.add((id(holder), name))
            return Value((), frozenset({(id(holder), name)}))
        return Value((found,))


def _standing_for(*objects: object) -> Value:
    return Value(objects, frozenset(each for each in objects if isinstance(each, Enum)))


def _items_of(value: Value) -> Value:
    def items() -> Iterator[object]:
        for each in value.objects:
            yield from each.values() if isinstance(each, dict) else each if isinstance(each, list | tuple) else [each]

    return _merged([Value(tuple(items()), value.origins)])


def _is_followed(function: FunctionType) -> bool:
    return is_users(module := function.__module__ or "") or module.startswith("controller.core")

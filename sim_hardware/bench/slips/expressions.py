"""Works out what each expression of a function stands for, and judges the use that is made of it."""

import ast
import builtins
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from types import FunctionType, MethodType
from typing import Any

from controller.plant.diagnosis import Advice, no_such_name
from sim_hardware.bench.slips import rules
from sim_hardware.bench.slips.scope import Scope
from sim_hardware.bench.slips.values import MISSING, UNKNOWN, Literal, Members, Property, item_of, items_of, plain

#: Judges a string that is looked up in an object, or is the first argument of the method that is named.
KeyRule = Callable[[Any, str, str], Advice | None]
#: Reads a function with these arguments, and gives what it returns.
Follow = Callable[[Any, Sequence[Any], Mapping[str, Any]], Any]

_MOST_TURNS = 200
#: It stands for either.
_A_TRUTH = False


class Expressions:
    def __init__(self, members: Members, key_rule: KeyRule, follow: Follow) -> None:
        self._members = members
        self._key_rule = key_rule
        self._follow = follow

    def value(self, node: ast.expr, scope: Scope) -> Any:
        value = self._evaluated(node, scope)
        return UNKNOWN if value is MISSING or (scope.variable and ast.unparse(node) in scope.variable) else value

    def truth(self, node: ast.expr, scope: Scope) -> bool | None:
        """None unless it never changes."""
        match node:
            case ast.UnaryOp(op=ast.Not()):
                return None if (truth := self.truth(node.operand, scope)) is None else not truth
            case ast.BoolOp():
                decides = isinstance(node.op, ast.Or)
                return decides if any(self.truth(each, scope) is decides for each in node.values) else None
        value = self.value(node, scope)
        scope.judge(node, rules.as_truth, value, node)
        return bool(value.value) if isinstance(value, Literal) else None

    def outcomes(self, node: ast.expr, scope: Scope) -> Iterator[tuple[ast.expr, Any]]:
        """Each part of it that may become its value."""
        match node:
            case ast.BoolOp(values=[*tests, last]):
                yield node, UNKNOWN
                if all(self.truth(test, scope) is not isinstance(node.op, ast.Or) for test in tests):
                    yield from self.outcomes(last, scope)
            case ast.IfExp():
                taken = self.truth(node.test, scope)
                for outcome in [node.body, node.orelse] if taken is None else [node.body if taken else node.orelse]:
                    yield from self.outcomes(outcome, scope)
            case _:
                yield node, self.value(node, scope)

    def assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Name():
                scope.names[target.id] = value
            case ast.Attribute():
                scope.judge(target, rules.assigned, self.value(target.value, scope), target.attr, value)
            case ast.Tuple(elts=targets) | ast.List(elts=targets):
                fits = type(value) is tuple and len(value) == len(targets)
                for n, inner in enumerate(targets):
                    self.assign(inner, value[n] if fits and value[n] is not None else UNKNOWN, scope)
            case ast.Subscript():
                self.value(target, scope)
            case _:
                scope.forget(target)

    def turns(self, target: ast.expr, container: Any, scope: Scope) -> Iterator[Scope]:
        """A loop's scope, once for each of a few items."""
        items = items_of(container if scope.turns < _MOST_TURNS else UNKNOWN)
        for item in items:
            self.assign(target, item, inner := scope.branch(turns=scope.turns * len(items)))
            yield inner

    def merge(self, container: Any, node: ast.expr, scope: Scope) -> None:
        """A dictionary that is written out is being merged into it."""
        for key in node.keys if isinstance(node, ast.Dict) else ():
            if key:
                self._key(key, container, self.value(key, scope), scope)

    def _evaluated(self, node: ast.expr, scope: Scope) -> Any:
        parts = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
        match node:
            case ast.Constant():
                return Literal(node.value)
            case ast.Name():
                return self._named(node, scope)
            case ast.Attribute():
                return self._attribute(node, scope)
            case ast.Call():
                return self._call(node, scope)
            case ast.Compare():
                return self._comparison(node, scope)
            case ast.Subscript():
                container, key = self.value(node.value, scope), self.value(node.slice, scope)
                self._key(node.slice, container, key, scope)
                return UNKNOWN if isinstance(node.slice, ast.Slice) else item_of(container, key)
            case ast.Tuple() if not any(isinstance(part, ast.Starred) for part in parts):
                return tuple(self.value(part, scope) for part in parts)
            case ast.NamedExpr():
                self.assign(node.target, value := self.value(node.value, scope), scope)
                return value
            case ast.UnaryOp(op=ast.Not()):
                self.truth(node, scope)
                return _A_TRUTH
            case ast.BoolOp() | ast.IfExp():
                list(self.outcomes(node, scope))
            case ast.BinOp() | ast.UnaryOp():
                for operand in parts:
                    scope.judge(operand, rules.as_number, self.value(operand, scope), operand)
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                self._comprehension(node.generators, parts, scope)
            case ast.Lambda():
                inner = scope.branch()
                inner.names |= {each.arg: UNKNOWN for each in ast.walk(node.args) if isinstance(each, ast.arg)}
                self.value(node.body, inner)
            case _:
                for part in parts:
                    self.value(part, scope)
        return UNKNOWN

    def _named(self, node: ast.Name, scope: Scope) -> Any:
        known = scope.function.__globals__
        if node.id in scope.file.globals or node.id.startswith("__"):
            return UNKNOWN
        if node.id in scope.names:
            return scope.names[node.id]
        found = known.get(node.id, vars(builtins).get(node.id, MISSING))
        if found is MISSING and node.id not in scope.file.imported:
            scope.judge(node, no_such_name, node.id, [*scope.names, *known])
        return Literal(found) if found is None or type(found) in (bool, str) else found

    def _attribute(self, node: ast.Attribute, scope: Scope) -> Any:
        owner = plain(self.value(node.value, scope))
        found = self._members.of(owner, node.attr, getattr(node.value, "id", None) or getattr(node.value, "attr", ""))
        scope.judge(node, rules.member, owner, node.attr, found)
        return self._follow(found.getter, [owner], {}) if isinstance(found, Property) else found

    def _key(self, node: ast.expr, container: Any, key: Any, scope: Scope, method: str = "") -> None:
        if isinstance(key, Literal) and isinstance(key.value, str):
            scope.judge(node, self._key_rule, container, key.value, method)

    def _comparison(self, node: ast.Compare, scope: Scope) -> Any:
        sides = [node.left, *node.comparators]
        values = [self.value(side, scope) for side in sides]
        for n, how in enumerate(node.ops):
            for one, other in ((n, n + 1), (n + 1, n)):
                scope.judge(sides[one], rules.compared, values[one], sides[one], how, values[other])
            if isinstance(how, ast.In | ast.NotIn):
                self._key(sides[n], values[n + 1], values[n], scope, "in")
        match node.ops, values:
            case [ast.Is() | ast.Eq() | ast.IsNot() | ast.NotEq() as how], [Literal() as left, Literal() as right]:
                return Literal((left == right) is isinstance(how, ast.Is | ast.Eq))
        return _A_TRUTH

    def _comprehension(self, loops: list[ast.comprehension], results: list[ast.expr], scope: Scope) -> None:
        if not loops:
            for result in results:
                self.value(result, scope)
            return
        for inner in self.turns(loops[0].target, self.value(loops[0].iter, scope), scope):
            if all(self.truth(test, inner) is not False for test in loops[0].ifs):
                self._comprehension(loops[1:], results, inner)

    def _call(self, node: ast.Call, scope: Scope) -> Any:
        function = _inherited(node.func, scope) or self.value(node.func, scope)
        given: dict[int | str, ast.expr] = {
            **dict(enumerate(node.args)),
            **{k.arg or "": k.value for k in node.keywords},
        }
        if "" in given or any(isinstance(argument, ast.Starred) for argument in node.args):
            for argument in given.values():
                self.value(argument, scope)
            return UNKNOWN
        values = {which: self._argument(function, which, each, node, scope) for which, each in given.items()}
        arguments = [values.pop(n) for n in range(len(node.args))]
        keywords = {str(name): value for name, value in values.items()}
        scope.judge(node.func, rules.called, function, len(arguments), list(keywords))
        owner = getattr(function, "__self__", None) if inspect.isroutine(function) else None
        if owner is not None and arguments:
            self._key(node.args[0], owner, arguments[0], scope, function.__name__)
        if isinstance(owner, dict) and function.__name__ == "update":
            for keyword in node.keywords:
                self._key(keyword.value, owner, Literal(keyword.arg), scope, "update")
            for argument in node.args:
                self.merge(owner, argument, scope)
        if type(owner) is dict and function.__name__ == "values":
            return list(owner.values())
        return self._follow(function, arguments, keywords)

    def _argument(self, function: Any, which: int | str, node: ast.expr, call: ast.Call, scope: Scope) -> Any:
        if (rule := rules.for_argument(function, which, bool(call.keywords))) is None:
            return self.value(node, scope)
        for outcome, value in self.outcomes(node, scope):
            scope.judge(outcome, rule, value, outcome)
        # A wrong one is the caller's slip, and a right one is a number.
        return UNKNOWN


def _inherited(node: ast.expr, scope: Scope) -> MethodType | None:
    """What `super().method` stands for."""
    match node:
        case ast.Attribute(value=ast.Call(func=ast.Name(id="super"), args=[])):
            code = scope.function.__code__
            cells = dict(zip(code.co_freevars, scope.function.__closure__ or (), strict=True))
            with suppress(LookupError, ValueError, StopIteration):
                owner = scope.names[code.co_varnames[0]]
                parents = type(owner).__mro__[type(owner).__mro__.index(cells["__class__"].cell_contents) + 1 :]
                found = next(vars(parent)[node.attr] for parent in parents if node.attr in vars(parent))
                return MethodType(found, owner) if isinstance(found, FunctionType) else None
    return None

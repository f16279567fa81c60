"""Reads a machine's functions, with each name standing for the built object, and so reaches what no run does."""

import ast
import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from types import FunctionType, MethodType
from typing import Any

from sim_hardware.bench.slips import rules
from sim_hardware.bench.slips.expressions import Expressions, KeyRule
from sim_hardware.bench.slips.scope import Scope, Verdicts
from sim_hardware.bench.slips.source import File, Function, file_named, is_written_by_user, node_of
from sim_hardware.bench.slips.values import UNKNOWN, Literal, Members, plain

_DEEPEST_CALL = 12
#: Of one function, each with other arguments.
_MOST_READINGS = 40
_CATCHES_A_SLIP = re.compile(r"\b((Attribute|Type|Name|Key|Lookup)Error|(Base)?Exception)\b")


class Reader:
    def __init__(self, files: Sequence[File], key_rule: KeyRule) -> None:
        self.verdicts = Verdicts()
        #: Each call of a class that was met, with its arguments.
        self.constructions: list[tuple[type, Sequence[Any], Mapping[str, Any]]] = []
        self._expressions = Expressions(Members(files), key_rule, self._follow)
        #: By the identities of the arguments, which are kept so that those stay theirs. No scope while it is read.
        self._readings: dict[FunctionType, dict[tuple[object, ...], tuple[object, Scope | None]]] = {}
        self._depth = 0

    def read(self, function: Any, owner: object, result: rules.Rule | None = None) -> None:
        """`owner` is its first argument, and the others are unknown. `result` judges what it returns."""
        if (scope := self._reading(function, [owner], {})) and result:
            for node, value in scope.returns:
                scope.judge(node, result, value, node)

    def _follow(self, function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
        if isinstance(function, type):
            self.constructions.append((function, arguments, keywords))
        if isinstance(function, MethodType):
            function, arguments = function.__func__, [function.__self__, *arguments]
        if (scope := self._reading(function, arguments, keywords)) is None:
            return UNKNOWN
        values = [value for _, value in scope.returns]
        is_plain = not (inspect.isgeneratorfunction(function) or inspect.iscoroutinefunction(function))
        is_certain = is_plain and values and all(value is values[0] for value in values)
        return values[0] if is_certain and not isinstance(values[0], Literal | MethodType) else UNKNOWN

    def _reading(self, function: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Scope | None:
        if not (isinstance(function, FunctionType) and is_written_by_user(function)) or self._depth > _DEEPEST_CALL:
            return None
        readings, given = self._readings.setdefault(function, {}), [*arguments, *keywords.values()]
        key = (*keywords, *(id(plain(each)) for each in given))
        if key not in readings and len(readings) < _MOST_READINGS and (node := node_of(function)):
            readings[key] = given, None
            self._depth += 1
            try:
                readings[key] = given, self._function(function, node, arguments, keywords)
            except RecursionError:
                return None
            finally:
                self._depth -= 1
        return readings.get(key, (None, None))[1]

    def _function(
        self, function: FunctionType, node: Function, given: Sequence[Any], named: Mapping[str, Any]
    ) -> Scope:
        code, takes = function.__code__, [each.arg for each in (*node.args.posonlyargs, *node.args.args)]
        names: dict[str, Any] = dict.fromkeys((*code.co_varnames, *code.co_cellvars, *code.co_freevars), UNKNOWN)
        names |= zip(takes, given, strict=False)
        names |= {each.arg: named[each.arg] for each in (*node.args.args, *node.args.kwonlyargs) if each.arg in named}
        file = file_named(code.co_filename)
        scope = Scope(file, function, self.verdicts, names, file.variable[getattr(node, "name", "")])
        if isinstance(node, ast.Lambda):
            scope.returns += self._expressions.outcomes(node.body, scope)
        else:
            self._block(node.body, scope)
        if rule := rules.for_annotation(function.__annotations__.get("return")):
            # A wrong answer is this function's slip, and none of its callers'.
            while scope.returns:
                answer, value = scope.returns.pop()
                scope.judge(answer, rule, value, answer)
        return scope

    def _block(self, statements: Iterable[ast.stmt], scope: Scope) -> bool:
        """Whether it is certain not to reach its end."""
        return any(self._statement(statement, scope) for statement in statements)

    def _statement(self, node: ast.stmt, scope: Scope) -> bool:
        expressions = self._expressions
        match node:
            case ast.Return(value=ast.expr() as value):
                scope.returns += expressions.outcomes(value, scope)
            case ast.Assign():
                given = expressions.value(node.value, scope)
                for target in node.targets:
                    expressions.assign(target, given, scope)
                    if isinstance(target, ast.Attribute) and isinstance(node.value, ast.Dict):
                        expressions.merge(expressions.value(target, scope), node.value, scope)
            case ast.AnnAssign(value=ast.expr() as value):
                expressions.assign(node.target, expressions.value(value, scope), scope)
            case ast.AugAssign():
                held = expressions.value(node.target, scope)
                scope.judge(node.value, rules.as_number, expressions.value(node.value, scope), node.value)
                expressions.merge(held, node.value, scope)
                expressions.assign(node.target, held if isinstance(held, dict) else UNKNOWN, scope)
            case ast.If():
                if (taken := expressions.truth(node.test, scope)) is not None:
                    return self._block(node.body if taken else node.orelse, scope)
                self._branches(node, scope, node.body, node.orelse)
            case ast.For():
                container = expressions.value(node.iter, scope)
                scope.forget(node)
                for inner in expressions.turns(node.target, container, scope):
                    self._block(node.body, inner)
                self._branches(node, scope, node.orelse)
            case ast.While():
                scope.forget(node)
                expressions.truth(node.test, scope)
                self._branches(node, scope, node.body, node.orelse)
            case ast.Try() | ast.With():
                scope.forget(node)
                self._block(node.body, scope.branch(is_guarded=scope.is_guarded or _catches_a_slip(node)))
                if isinstance(node, ast.Try):
                    self._branches(node, scope, *(each.body for each in node.handlers), node.orelse, node.finalbody)
            case ast.Match():
                expressions.value(node.subject, scope)
                scope.forget(node)
                self._branches(node, scope, *(case.body for case in node.cases))
            case ast.Assert():
                expressions.truth(node.test, scope)
            case ast.Expr(value=value) | ast.Raise(exc=ast.expr() as value):
                scope.judge(value, rules.uncalled, expressions.value(value, scope), value)
            case _:
                scope.forget(node)
        return isinstance(node, ast.Return | ast.Raise | ast.Continue | ast.Break)

    def _branches(self, node: ast.stmt, scope: Scope, *blocks: list[ast.stmt]) -> None:
        for block in blocks:
            self._block(block, scope.branch())
        scope.forget(node)


def _catches_a_slip(node: ast.Try | ast.With) -> bool:
    caught = [each.type for each in node.handlers] if isinstance(node, ast.Try) else node.items
    return any(each is None or _CATCHES_A_SLIP.search(ast.unparse(each)) for each in caught)

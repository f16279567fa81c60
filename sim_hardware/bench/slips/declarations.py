"""Slips in what a machine's classes declare: their methods, their marks, and the names that they list."""

import ast
import inspect
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

from controller.core.logic import Logic, Marked, readout
from controller.core.machine_alarms import MachineAlarms
from controller.core.signals import MachineSignals, Output
from controller.plant.diagnosis import closest
from controller.plant.problems import Problem, choose_from
from sim_hardware.bench.slips.program import Program
from sim_hardware.bench.slips.rules import misfit
from sim_hardware.bench.slips.source import (
    Suspicion,
    advised,
    at_function,
    at_member,
    file_named,
    is_written_by_user,
    node_of,
    own_nodes,
)
from sim_hardware.operators.operator import Operator
from sim_hardware.physics.model import Physics

#: The scan waits for each of these to return true.
AWAITED = ("run_up", "halt", "run_out", "clear")
#: Methods of the base classes that only the user's own code calls.
_HELPERS = frozenset({"record", "set_parameter", "count_good", "harm"})
_BARE_DECORATOR = readout("").__qualname__


def slips_in_declarations(program: Program) -> Iterator[Problem]:
    logic = program.machine.logic
    for kind, base in zip((logic, *(program.model or ())), (Logic, Physics, Operator), strict=False):
        yield from _overrides(kind, base)
        yield from _near_misses(kind, base, program)
    yield from _annotations(logic)
    yield from _listed_names(logic, program)
    for role in ("interlock", "jog", "action", "readout"):
        for mark in logic.marked(role).values():
            yield from _marked(mark, program)
    for name in dir(logic):
        member = inspect.getattr_static(logic, name)
        if getattr(member, "__qualname__", "") == _BARE_DECORATOR:
            remedy = 'Give it a description, as in `@core.jog("Run the belt")`.'
            yield at_member(logic, name, (f"the decorator of {name} has no brackets", remedy))
        elif isinstance(member, property) and hasattr(member.fget, "marked"):
            yield at_member(logic, name, (f"{name} is a property, so its decorator is lost", "Remove `@property`."))


def wrongly_written(function: Callable[..., Any], arguments: list[str], must_return: str = "") -> Iterator[Problem]:
    """It is called with `arguments`. `must_return` says what it has to return, if it has to."""
    if not (isinstance(function, FunctionType) and is_written_by_user(function)):
        return
    name, node = function.__name__.strip("<>"), node_of(function)
    if misfit(function, len(arguments), []):
        right = f"lambda {', '.join(arguments)}: ..." if name == "lambda" else f"def {name}({', '.join(arguments)}):"
        yield at_function(function, (f"{name} does not take the arguments that it is given", f"Write `{right}`"))
    elif inspect.iscoroutinefunction(function) or inspect.isgeneratorfunction(function):
        cause = f"{name} is {'async' if inspect.iscoroutinefunction(function) else 'a generator'}, so it is never run"
        yield at_function(function, (cause, "Make it a plain method, which does one scan's work and returns."))
    elif must_return and isinstance(node, ast.FunctionDef) and not any(map(_gives_an_answer, own_nodes(node))):
        yield at_function(function, (f"{name} returns nothing", f"Return {must_return}."))


def _gives_an_answer(node: ast.AST) -> bool:
    is_endless = isinstance(node, ast.While) and isinstance(node.test, ast.Constant)
    return is_endless or isinstance(node, ast.Raise) or (isinstance(node, ast.Return) and node.value is not None)


def _overrides(kind: type, base: type) -> Iterator[Problem]:
    for name, usual in vars(base).items():
        if inspect.isfunction(usual) and name not in _HELPERS and (name == "__init__" or not name.startswith("_")):
            answer = "True once its work is done, or the machine waits for ever" if name in AWAITED else ""
            yield from wrongly_written(
                inspect.getattr_static(kind, name), list(inspect.signature(usual).parameters), answer
            )
    if issubclass(kind, Physics) and kind.advance is Physics.advance:
        close = closest("advance", (name for name in dir(kind) if name != "advance"))
        remedy = f"Did you mean advance for {close}?" if close else "Give it `def advance(self, dt: float) -> None:`"
        yield at_member(kind, close, (f"{kind.__name__} has no method advance", remedy))


def _near_misses(kind: type, base: type, program: Program) -> Iterator[Problem]:
    """A member that nothing uses, and whose name is nearly that of one which is left as it is."""
    used = set().union(*(file.used for file in program.files))
    left = [name for name, usual in vars(base).items() if inspect.getattr_static(kind, name, None) is usual]
    for name in dir(kind):
        member = inspect.getattr_static(kind, name, None)
        if name in used or name.startswith("_") or hasattr(base, name) or hasattr(member, "marked"):
            continue
        if (inspect.isfunction(member) or name.isupper()) and (close := closest(name, left, 0.82)) not in (
            "",
            "advance",
        ):
            yield at_member(kind, name, Suspicion(f"nothing uses {name}", f"Did you mean {close}?"))


def _annotations(logic: type[Logic]) -> Iterator[Problem]:
    for name in ("parameters", "recipe", "alarms"):
        given = getattr(logic, name, None)
        if isinstance(given, type) and given is not logic.declaration(name):
            yield at_member(logic, name, (f"`{name}` is given with `=`", f"Write `{name}: {given.__name__}`."))
    for name, base in (("io", MachineSignals), ("alarms", MachineAlarms)):
        if not (isinstance(kind := logic.declaration(name), type) and issubclass(kind, base)):
            advice = f"`{name}` lacks what every machine has", f"Derive its class from core.{base.__name__}."
            yield at_member(kind if is_written_by_user(kind) else logic, name, advice)


def _listed_names(logic: type[Logic], program: Program) -> Iterator[Problem]:
    shown = [*program.signals, *logic.marked("readout")]
    if logic.CHART and isinstance(chart := logic.CHART, str):  # type: ignore[unreachable, unused-ignore]
        yield at_member(logic, "CHART", ("CHART is one string", f'Write it with a comma: `("{chart}",)`.'))
    else:
        for name in (str(each) for each in logic.CHART or () if each not in shown):
            advice = f"CHART: there is no signal or readout {name!r}", choose_from(name, shown)
            yield at_member(logic, "CHART", advice, name)
    if (action := logic.START_ACTION) and action not in (actions := logic.marked("action")):
        yield at_member(logic, "START_ACTION", (f"there is no action {action!r}", choose_from(action, actions)))


def _marked(mark: Marked, program: Program) -> Iterator[Problem]:
    method, name = mark.declared, mark.method.__name__
    answer = {"interlock": "True while its outputs may be on", "readout": "the value to show"}.get(mark.role, "")
    yield from wrongly_written(mark.method, ["self", *["value"] * (mark.role == "action" and mark.takes_value)], answer)
    if not isinstance(method, FunctionType):
        return
    if mark.role == "readout" and "return" not in method.__annotations__:
        remedy = "Annotate it with `-> bool`, `-> int`, `-> float` or `-> str`."
        yield at_function(method, (f"the readout {name} does not say what it returns", remedy))
    elif mark.role in ("readout", "action"):
        try:
            hash(mark.value_type)
        except Exception as error:
            yield at_function(method, (f"{name} is wrongly annotated: {error}", "Use bool, int, float or str."))
    elif mark.role == "interlock":
        yield from _interlocked(mark, method, program)


def _interlocked(mark: Marked, method: FunctionType, program: Program) -> Iterator[Problem]:
    outputs = [name for name, signal in program.signals.items() if isinstance(signal, Output)]
    file, first = file_named(method.__code__.co_filename), method.__code__.co_firstlineno
    decorators = ast.List(getattr(node_of(method), "decorator_list", []))
    if not mark.outputs:
        remedy = 'Give its rule and then its outputs, as in `@core.interlock("The belt needs air", "belt")`.'
        yield advised(file.name, first, (f"the interlock {method.__name__} names no output", remedy))
    for name in mark.outputs:
        if not isinstance(name, str):
            advice = "an interlocked output is given by its name", 'Write each as a string of its own, as in "belt".'
        elif name in outputs:
            continue
        elif name in program.signals:
            advice = f"{name} is an input, and only an output can be interlocked", choose_from(name, outputs)
        else:
            advice = f"there is no output {name!r} to interlock", choose_from(name, outputs)
        yield advised(file.name, (isinstance(name, str) and file.line_of_text(name, decorators)) or first, advice)

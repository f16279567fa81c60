"""The uses of a signal, an alarm or a method that cannot be right. Each rule gives a cause and a remedy, or None."""

import ast
import inspect
import time
from collections.abc import Callable
from enum import Enum
from types import FunctionType, MethodType
from typing import Any, TypeGuard

from pydantic import BaseModel

from controller.core.alarms import Alarm, Alarms
from controller.core.logic import Logic
from controller.core.parameters import Parameters
from controller.core.signals import Input, Output, Signal, Signals
from controller.core.timers import Delayed
from controller.plant.diagnosis import (
    NEVER_WAIT,
    Advice,
    closest,
    kind_of,
    no_such_member,
    not_a_truth,
    uses_of,
    without_super,
)
from controller.plant.problems import choose_from
from sim_hardware.bench.slips.source import is_written_by_user
from sim_hardware.bench.slips.values import MISSING, Literal, plain

#: Judges a value, and the expression that gives it.
Rule = Callable[[Any, ast.expr], Advice | None]

#: What the controller alone sets in a signal.
_SIGNAL_STATE = frozenset({"value", "on", "off", "good", "quality"})
_CONTROLLERS_OWN = frozenset({"state", "clock", "events"})
_NEED_A_NUMBER = (abs, float, int, max, min, round)
_RAISE_IT = "Use `.when(CONDITION)` or `.trip()`."


def is_signal(value: Any) -> TypeGuard[Signal]:
    """A user's own kind of signal may allow more."""
    return isinstance(value, Signal) and bool(value.name) and not is_written_by_user(type(value))


def member(owner: Any, name: str, found: Any) -> Advice | None:
    """One that is missing for want of `super().__init__` is left to the run, which names the constructor."""
    return no_such_member(owner, name) if found is MISSING and not without_super(owner, name) else None


def as_truth(value: Any, node: ast.expr) -> Advice | None:
    if is_signal(value):
        return not_a_truth(value.name)
    if type(value) is Delayed:
        return "this is a Delayed, which is always true", "Add `.on`."
    # A part may keep an alarm or None, and ask which.
    if isinstance(value, Alarm) and isinstance(node, ast.Attribute) and ast.unparse(node.value).endswith("alarms"):
        return f"{value.name} is an alarm, which is always true", "Add `.active`."
    return uncalled(value, node)


def as_number(value: Any, node: ast.expr) -> Advice | None:
    return _not_a_number(value) if is_signal(value) else uncalled(value, node)


def _not_a_number(signal: Signal) -> Advice:
    return f"{signal.name} is a signal, and its value is not asked for", f"Use {uses_of(signal)}."


def uncalled(value: Any, node: ast.expr) -> Advice | None:
    if isinstance(value, MethodType) and isinstance(node, ast.Attribute):
        return f"the method {node.attr} is named, and not called", "Add its brackets."
    return None


def compared(value: Any, node: ast.expr, operator: ast.cmpop, other: Any) -> Advice | None:
    if isinstance(operator, ast.In | ast.NotIn):
        return None
    if not isinstance(operator, ast.Eq | ast.NotEq | ast.Is | ast.IsNot):
        return as_number(value, node)
    if is_signal(value) and isinstance(plain(other), int | float):
        return f"{value.name} is a signal, which never equals a number or a truth value", f"Use {uses_of(value)}."
    if (
        isinstance(value, Enum)
        and not isinstance(value, str)
        and isinstance(other, Literal)
        and isinstance(other.value, str)
    ):
        kind = type(value)
        meant = closest(other.value.upper(), kind.__members__) or "NAME"
        return f"a {kind.__name__} never equals a string", f"Compare it with {kind.__name__}.{meant}."
    return None


def assigned(owner: Any, name: str, value: Any) -> Advice | None:
    held = getattr(owner, "__dict__", {}).get(name)
    if is_signal(owner) and (name in _SIGNAL_STATE or name == "set"):
        if isinstance(owner, Input):
            remedy = "An input is only read. Keep a value of your own in an attribute of the logic."
            return f"assigning to .{name} spoils the input {owner.name}", remedy
        return f"assigning to .{name} does not drive the output {owner.name}", "Use `.set(...)`."
    if isinstance(owner, Signals) and isinstance(held, Signal):
        stands_in = isinstance(value, Signal) and isinstance(value, Output) == isinstance(held, Output)
        cause = f"{held.name} is {kind_of(held)}, and cannot be assigned to"
        return None if stands_in else (cause, f"Use {uses_of(held)}.")
    if isinstance(owner, Signals) and held is None and (name in owner.by_name or closest(name, vars(owner), 0.8)):
        return no_such_member(owner, name)
    if isinstance(owner, Alarms) and isinstance(held, Alarm) and not isinstance(value, Alarm):
        return f"{name} is an alarm, and cannot be assigned to", _RAISE_IT
    if isinstance(owner, Alarm) and name == "active":
        return f"assigning to .active does not raise the alarm {owner.name}", _RAISE_IT
    if isinstance(owner, BaseModel) and owner.model_config.get("frozen") and not name.startswith("_"):
        remedy = f'Use `self.set_parameter("{name}", VALUE)`.' if isinstance(owner, Parameters) else "Edit the recipe."
        return f"{name} is a setting, and cannot be assigned to", remedy
    if is_signal(value) and type(held) in (bool, int, float):
        return not_a_truth(value.name) if type(held) is bool else _not_a_number(value)
    hides_a_method = inspect.isfunction(vars(Logic).get(name)) and held is not None and not callable(held)
    if isinstance(owner, Logic) and (name in _CONTROLLERS_OWN or (hides_a_method and name != "record")):
        return f"`self.{name}` belongs to the controller", "Choose another name for your own."
    return None


def called(function: Any, count: int, keywords: list[str]) -> Advice | None:
    """With `count` arguments by position, and the others by name."""
    if function is time.sleep:
        return "sleeping holds up the scan, and every machine with it", NEVER_WAIT
    if is_signal(function):
        return f"{function.name} is a signal, and cannot be called", f"Use {uses_of(function)}."
    if isinstance(function, Alarm) and not callable(function):
        return f"{function.name} is an alarm, and cannot be called", _RAISE_IT
    if type(function) in (bool, int, float):
        return "this is a value, and not a method", "Remove the brackets after it."
    return misfit(function, count, keywords) if isinstance(function, FunctionType | MethodType) else None


def misfit(function: FunctionType | MethodType, count: int, keywords: list[str]) -> Advice | None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except ValueError:
        return f"{function.__name__} takes no `self`", "Give it `self` as its first argument."
    try:
        signature.bind(*[None] * count, **dict.fromkeys(keywords))
    except TypeError as error:
        if wrong := next((name for name in keywords if name not in signature.parameters), ""):
            return f"{function.__name__} has no argument {wrong!r}", choose_from(wrong, signature.parameters)
        return f"{function.__name__}: {error}", f"It takes {', '.join(signature.parameters) or 'nothing'}."
    return None


def for_argument(function: Any, which: int | str, has_keywords: bool) -> Rule | None:
    """The rule for an argument that must be a truth value or a number, by the function's annotations."""
    if function is bool:
        return as_truth
    if any(function is each for each in _NEED_A_NUMBER):
        return None if has_keywords else as_number
    if not isinstance(plain_function := getattr(function, "__func__", function), FunctionType):
        return None
    names = plain_function.__code__.co_varnames[isinstance(function, MethodType) : plain_function.__code__.co_argcount]
    name = which if isinstance(which, str) else "".join(names[which : which + 1])
    return for_annotation(plain_function.__annotations__.get(name))


def for_annotation(wanted: object) -> Rule | None:
    return as_truth if wanted in (bool, "bool") else as_number if wanted in (float, "float", int, "int") else None

"""Turns an exception in a user's Python into its file, line, cause and remedy."""

import ast
import builtins
import difflib
import inspect
import linecache
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from enum import EnumType
from pathlib import Path
from pkgutil import iter_modules
from types import FunctionType, ModuleType

from pydantic import ValidationError

from controller.core.alarms import Alarms
from controller.core.boundary import Stalled, described
from controller.core.parameters import Parameters, Recipe, objection_of
from controller.core.places import Place, is_users, place_of, users_frames
from controller.core.signals import AnalogInput, DigitalInput, Input, Output, Signal, Signals
from controller.plant.problems import Problem, choose_from

#: A cause and its remedy.
Advice = tuple[str, str]

_NOT_A_TRUTH = re.compile(r"(\w*) is a signal, not a truth value")
NEVER_WAIT = "Never wait in a loop or sleep: return, and look again when you are next called. A Step or a Timer waits."


def problem_at(file: str, line: int, cause: str, remedy: str) -> Problem:
    """A file beneath the current folder is given from there."""
    path = Path(file)
    with suppress(ValueError, OSError):
        path = path.relative_to(Path.cwd())
    return Problem(path, line, cause, remedy)


def problem_of(error: BaseException, names: Iterable[str] = (), otherwise: Place | None = None) -> Problem | None:
    """None if neither the error nor `otherwise` gives a place. `names` are those that a wrong key may have meant."""
    if isinstance(error, AttributeError) and (constructor := without_super(error.obj, error.name)):
        cause = f"{constructor.__qualname__} does not call the constructor of its base class"
        remedy = "Begin it with `super().__init__(...)`, and pass on what it was given."
        return problem_at(constructor.__code__.co_filename, constructor.__code__.co_firstlineno, cause, remedy)
    place = (isinstance(error, Stalled) and _endless_loop(error)) or place_of(error) or otherwise
    return place and problem_at(place.file, place.line, *_advice(error, names))


def place_of_class(kind: type, member: str = "") -> Place:
    try:
        lines, first = inspect.getsourcelines(kind)
        further = next((n for n, line in enumerate(lines) if member and line.lstrip().startswith(member)), 0)
        return Place(inspect.getfile(kind), first + further, is_inferred=True)
    except (OSError, TypeError):
        return Place(getattr(sys.modules.get(kind.__module__), "__file__", None) or kind.__module__, 1, True)


def closest(wrong: str, known: Iterable[str], cutoff: float = 0.7) -> str:
    """Empty if no name is close."""
    return "".join(difflib.get_close_matches(wrong, list(known), n=1, cutoff=cutoff))


def no_such_member(owner: object, name: str) -> Advice:
    if isinstance(owner, Signals):
        members = [key for key, member in vars(owner).items() if isinstance(member, Signal | Signals)]
        group = next((key for key in members if name in owner.by_name and name.startswith(f"{key}_")), "")
        grouped = f"It is in a group: write `{group}.{name.removeprefix(f'{group}_')}`."
        return f"there is no signal {name!r}", grouped if group else choose_from(name, members)
    if isinstance(owner, Alarms):
        return f"there is no alarm {name!r}", choose_from(name, owner.by_name)
    if isinstance(owner, Parameters | Recipe):
        noun = "parameter" if isinstance(owner, Parameters) else "recipe value"
        known = type(owner).model_fields
        return f"there is no {noun} {name!r}", choose_from(name, known) if known else "Declare it in a Recipe class."
    if isinstance(owner, Signal):
        return f"{owner.name} is {kind_of(owner)}, which has no .{name}", f"Use {uses_of(owner)}."
    if isinstance(owner, EnumType):
        return f"{owner.__name__} has no member {name}", choose_from(name, owner.__members__)
    title = owner.__name__ if isinstance(owner, type | ModuleType) else type(owner).__name__
    close = closest(name, (each for each in dir(owner) if not each.startswith("__")))
    remedy = f"Did you mean {close}?" if close else "Check its spelling, and that it is given a value before this line."
    return f"{title} has no attribute {name!r}", remedy


def no_such_name(name: str, known: Iterable[str]) -> Advice:
    close = closest(name, [*known, *vars(builtins)], 0.8)
    remedy = f"Did you mean {close}?" if close else f"Import or define it, or write `self.{name}` for an attribute."
    return f"the name {name!r} is not defined", remedy


def not_a_truth(name: str) -> Advice:
    remedy = "Add `.on` or `.off`. For an analogue signal, use `.above(LIMIT)`, `.below(LIMIT)` or `.value`."
    return f"{name} is a signal, not a truth value", remedy


def kind_of(signal: Signal) -> str:
    kind = "an analogue" if signal.kind == "analog" else f"a {signal.kind.value}"
    return f"{kind} {'input' if isinstance(signal, Input) else 'output'}"


def uses_of(signal: Signal) -> str:
    if isinstance(signal, Output):
        return f"`.set(...)` to drive it, and `.{'on' if signal.kind == 'digital' else 'value'}` to read it"
    if isinstance(signal, DigitalInput):
        return "`.on` or `.off` to read it"
    return f"`.value`{', `.above(LIMIT)` or `.below(LIMIT)`' if isinstance(signal, AnalogInput) else ''} to read it"


def _advice(error: BaseException, names: Iterable[str]) -> Advice:
    told = described(error)
    match error:
        case Stalled():
            return f"this code holds up the scan: {error}", NEVER_WAIT
        case SyntaxError():
            return f"{type(error).__name__}: {error.msg}", "Mend this line, or a bracket that is open above it."
        case AttributeError(name=str(name)) if error.obj is not None:
            return no_such_member(error.obj, name)
        case AttributeError() if found := _asked_in_vain(error):
            return no_such_member(*found)
        case NameError(name=str(name)) if frames := users_frames(error):
            return no_such_name(name, [*frames[-1][0].f_locals, *frames[-1][0].f_globals])
        case ImportError():
            return told.partition(" (/")[0], _how_to_import(error)
        case KeyError(args=(str(key),)) if close := closest(key, (name for name in names if name != key)):
            return told, f"Did you mean {close}?"
        case TypeError() if signal := _NOT_A_TRUTH.search(told):
            return not_a_truth(signal[1])
        case TypeError() if re.search(r"'(Analog|Digital|Counter)(In|Out)put'", told):
            return told, "This is the signal itself. Add `.value`, `.on` or `.off`."
        case TypeError() if wrong := re.search(r"unexpected keyword argument '(\w+)'", told):
            return told, _keyword_meant(error, wrong[1])
        case ValidationError():
            return f"{error.title}: {objection_of(error)}", "Give a value that its declaration allows."
    return told, "Mend this line, or what gives it its values."


def _asked_in_vain(error: AttributeError) -> tuple[object, str] | None:
    """An enum raises from its own `__getattr__`, and does not say of whom."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    if trace and (code := trace.tb_frame.f_code).co_name == "__getattr__":
        owner, name = (trace.tb_frame.f_locals.get(each) for each in code.co_varnames[:2])
        return owner, str(name)
    return None


def _keyword_meant(error: BaseException, wrong: str) -> str:
    called = str(error).partition("(")[0].split(".")
    modules = [module for name, module in sys.modules.copy().items() if name.startswith("controller.core")]
    for scope in (*(frame.f_globals for frame, _ in users_frames(error)), *map(vars, modules)):
        function = getattr(scope.get(called[0]), called[1], None) if called[1:] else scope.get(called[0])
        if isinstance(function, FunctionType):
            code = function.__code__
            return choose_from(wrong, code.co_varnames[len(called) - 1 : code.co_argcount + code.co_kwonlyargcount])
    return "Check its spelling."


def _how_to_import(error: ImportError) -> str:
    module = error.name or ""
    above, _, last = module.rpartition(".")
    if wanted := re.match(r"cannot import name '(\w+)'( from partially)?", str(error)):
        if wanted[2]:
            return "Two modules import each other. Move what both need into a third."
        close = closest(wanted[1], dir(sys.modules.get(module)))
    else:
        folders = [Path(frame.f_code.co_filename).parent for frame, _ in users_frames(error)[-1:]]
        beside = [found.name for found in iter_modules(getattr(sys.modules.get(above), "__path__", map(str, folders)))]
        close = f".{last}" if last in beside and not above else closest(last, beside)
    return f"Did you mean {close}?" if close else "Check its spelling, and that its package is installed."


def without_super(owner: object, missing: str | None) -> FunctionType | None:
    """The user's constructor, if it leaves out one that would have set the attribute."""
    constructors = [vars(parent).get("__init__") for parent in type(owner).__mro__]
    written = [each for each in constructors if isinstance(each, FunctionType)]
    for n, constructor in enumerate(written):
        if is_users(constructor.__module__) and "__init__" not in constructor.__code__.co_names:
            return constructor if any(missing in later.__code__.co_names for later in written[n + 1 :]) else None
    return None


def _endless_loop(error: BaseException) -> Place | None:
    """It was interrupted anywhere within the loop, or in what the loop calls."""
    for frame, line in users_frames(error):
        with suppress(SyntaxError):
            for node in ast.walk(ast.parse("".join(linecache.getlines(frame.f_code.co_filename)))):
                if isinstance(node, ast.While) and node.lineno <= line <= (node.end_lineno or 0):
                    return Place(frame.f_code.co_filename, node.lineno)
    return None

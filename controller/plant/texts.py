"""Finds the texts of a machine that an operator can be shown, for a translator."""

import ast
import re
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from controller.core.display.names import parts_of, short_title
from controller.core.display.sheet import bound_display
from controller.core.logic import Logic
from controller.core.members import Members
from controller.core.parameters import unit_of
from controller.core.parts.cylinder import Cylinder
from controller.core.parts.motor import Motor
from controller.core.parts.valve import TwoCoilValve
from controller.core.sequence import Sequence
from controller.core.signals import MachineSignals
from controller.core.steps import title_of

#: Calls whose first argument an operator reads.
_TOLD = ("Refused", "Invalid", "Busy", "Unavailable", "trip", "method")
_SENTENCE = re.compile(r"[A-Z{].* .*")


def texts_of(logic: Logic) -> list[str]:
    """In the order of its declarations. What varies in a sentence is a placeholder, as in `{count} are missing`."""
    texts = [*_declared(logic), *_of_steps(logic), *_of_display(logic)]
    for file in source_files(type(logic)):
        texts += _in_source(ast.parse(file.read_bytes()))
    return [text for text in dict.fromkeys(texts) if re.search(r"[^\W\d_]{2}", re.sub(r"\{\w+\}", "", text))]


def _declared(logic: Logic) -> Iterator[str]:
    for alarm in logic.alarms:
        yield from (alarm.text, alarm.cause, alarm.consequence, alarm.remedy)
    yield from (signal.description for signal in logic.io)
    for settings in (logic.parameters, logic.recipe):
        yield from (field.description or "" for field in type(settings).model_fields.values())
    for role in ("jog", "action", "interlock", "readout"):
        for name, mark in logic.marked(role).items():
            yield from (title_of(name), mark.description) if role in ("jog", "action") else (mark.description,)
    yield from (task.text for task in logic.MAINTENANCE.values())
    # An alarm names the part that has failed.
    yield from (part.name for part in Members(logic, Cylinder).by_place().values())
    yield from (part.name for part in Members(logic, Motor).by_place().values())
    yield from (part.name for part in Members(logic, TwoCoilValve).by_place().values())


def _of_steps(logic: Logic) -> Iterator[str]:
    for top in Members(logic, Sequence).by_place().values():
        for sequence in (top, *top.branches()):
            yield sequence.title
            for step in sequence.steps.values():
                yield from (title_of(step.name.name), step.waits_for)


def _of_display(logic: Logic) -> Iterator[str]:
    if (display := bound_display(logic)).json:
        yield from display.texts
        return
    yield from map(title_of, parts_of(logic.io).values())
    yield from (
        short_title(signal.name, signal.unit) for signal in logic.io if not hasattr(MachineSignals, signal.name)
    )
    yield from (short_title(name, unit_of(name)) for name in logic.marked("readout"))


def source_files(cls: type) -> list[Path]:
    """Its own and its parents', short of the core: each one's package, or else what it imports beside it."""
    files: dict[Path, None] = {}
    for module in (sys.modules.get(parent.__module__) for parent in cls.__mro__ if parent not in Logic.__mro__):
        if module and (file := getattr(module, "__file__", None)):
            waiting = sorted(Path(file).parent.rglob("*.py")) if module.__package__ else [Path(file)]
            while waiting:
                if (path := waiting.pop(0)) not in files and path.is_file() and not path.name.startswith("test_"):
                    files[path] = None
                    names = re.findall(r"^\s*(?:from|import)\s+(\w+)", path.read_text(errors="replace"), re.MULTILINE)
                    waiting += (path.with_name(f"{name}.py") for name in names)
    return list(files)


def _in_source(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            yield from _each(keyword.value for keyword in node.keywords if keyword.arg == "detail")
            if _name(node.func) in _TOLD:
                yield from _each(node.args[:1])
            elif _name(node.func) == "record":
                yield from (name.replace("_", " ") for name in _each(node.args[:1]))
        elif isinstance(node, ast.FunctionDef):
            marks = " ".join(map(_name, node.decorator_list))
            returned = _each(inner.value for inner in ast.walk(node) if isinstance(inner, ast.Return))
            if node.name == "doing":
                yield from returned
            elif "readout" in marks:
                yield from filter(_SENTENCE.fullmatch, returned)
            elif "validator" in marks:
                calls = (inner for inner in ast.walk(node) if isinstance(inner, ast.Call))
                yield from _each(call.args[0] for call in calls if _name(call.func) == "ValueError" and call.args)


def _each(nodes: Iterable[ast.expr | None]) -> Iterator[str]:
    return (text for node in nodes for text in literals(node))


def literals(node: ast.expr | None) -> list[str]:
    """The texts that an expression may come to."""
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.JoinedStr(parts):
            return _joined(parts)
        case ast.IfExp(_, then, otherwise):
            return literals(then) + literals(otherwise)
        case ast.BoolOp(_, items) | ast.List(items) | ast.Tuple(items):
            return list(_each(items))
    return []


def _joined(parts: list[ast.expr]) -> list[str]:
    """An f-string that chooses between words gives a whole sentence for each choice."""
    texts, names = [""], list[str]()
    for part in parts:
        inner = part.value if isinstance(part, ast.FormattedValue) else part
        if _is_words(inner) and len(texts) < 8:
            choices = [text.replace("{", "{{").replace("}", "}}") for text in literals(inner)]
        else:
            name = re.sub(r"[^a-z0-9_]", "", _name(inner).lower()).strip("_") or "value"
            names.append(name)
            choices = [f"{{{name}{names.count(name) if names.count(name) > 1 else ''}}}"]
        texts = [text + choice for text in texts for choice in choices]
    return texts if names else [text.replace("{{", "{").replace("}}", "}") for text in texts]


def _is_words(node: ast.expr) -> bool:
    if isinstance(node, ast.IfExp):
        return _is_words(node.body) and _is_words(node.orelse)
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _name(node: ast.expr) -> str:
    """The last word of a name, an attribute or a call."""
    match node:
        case ast.Name(name) | ast.Attribute(_, name):
            return name
        case ast.Call(function):
            return _name(function)
    return ""

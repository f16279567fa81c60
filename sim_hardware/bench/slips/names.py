"""Slips in the names that a machine gives as strings: of signals in its physics, of faults, parameters and tags."""

import ast
import re
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any

from controller.core.signals import Input, Output
from controller.plant import Kind
from controller.plant.diagnosis import Advice, closest, no_such_member
from controller.plant.problems import Problem, choose_from
from sim_hardware.bench.slips.program import Program
from sim_hardware.bench.slips.source import File, Suspicion, advised, at_member, files_of
from sim_hardware.cabinet.harness import CONTACTS, NEVER_SET
from sim_hardware.devices.emulator import LineEmulator
from sim_hardware.physics.model import Physics

#: Two names that differ only in these are two things, and neither is a slip for the other.
_NUMBERING = re.compile(r"\d+|(?<![^_])[a-z](?![^_])")


class Names:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._inputs = [name for name, signal in program.signals.items() if isinstance(signal, Input)]
        self._outputs = [name for name, signal in program.signals.items() if isinstance(signal, Output)]
        kind = program.model[0] if program.model else Physics
        #: The inputs, and what the cabinet reports of each motor.
        self._sensed = {
            *self._inputs,
            *(f"{m}_{x}" for m in kind.MOTORS for x in ("tripped", "running", "actual_hz", "current_a")),
        }
        self._kind = kind
        #: Names that the physics asks for in `wired`, and so can do without.
        self._optional = {
            node.left.value
            for file in program.files
            for node in file.nodes
            if isinstance(node, ast.Compare)
            and isinstance(node.left, ast.Constant)
            and ast.unparse(node).endswith("wired")
        }
        #: Inputs that a misspelt name was meant for.
        self._meant: set[str] = set()

    def judge(self, holder: Any, key: str, method: str) -> Advice | None:
        """A string that the source looks up in `holder`, or gives to one of its methods."""
        logic, physics, operator = self._program.logic, self._program.physics, self._program.operator
        may_lack = method in ("in", "get") or key in self._optional
        if logic and holder is logic and method == "set_parameter" and key not in dict(logic.parameters):
            return no_such_member(logic.parameters, key)
        for declared, noun in (("io", "signal"), ("alarms", "alarm")):
            if holder is getattr(getattr(logic, declared, None), "by_name", ()) and key not in holder and not may_lack:
                return f"there is no {noun} {key!r}", choose_from(key, holder)
        if holder is getattr(operator, "screen", ()) and (tags := self._program.tags) and key not in tags:
            # An optional signal has a tag only where it is wired.
            is_unwired = key.removeprefix("Signals.") in self._program.signals and key.startswith("Signals.")
            return None if is_unwired else (f"there is no tag {key!r}", choose_from(key, tags))
        if physics is None or key in self._optional:
            return None
        if holder is physics.power and method != "in":
            return self._as_output(key)
        if holder is physics.sensors and method != "in":
            return self._as_input(key)
        if holder is physics.motors and key not in holder and not may_lack:
            return None if self._has_a_wrong_motor() else (f"there is no motor {key!r}", choose_from(key, holder))
        if holder is physics.faults and method == "in" and key not in physics.FAULTS and "." not in key:
            close = _slip_for(key, physics.FAULTS, 0.85)
            return (f"there is no fault {key!r} in FAULTS", f"Did you mean {close}?") if close else None
        return None

    def in_declarations(self) -> Iterator[Problem]:
        kind = self._kind
        for member in ("FAULTS", "ACTUATORS", "DEVICE_FAULTS", "SWEEP_PARAMETERS"):
            if not isinstance(getattr(kind, member), Mapping):
                yield at_member(kind, member, (f"{member} is not a dictionary", 'Write it as `{"NAME": ...}`.'))
        for member, rule in (
            ("ACTUATORS", self._as_output),
            ("CONTACTORS", self._as_output),
            ("CONTACTS", self._as_input),
            ("MOTORS", self._as_motor),
            ("SWEEP_PARAMETERS", self._as_parameter),
            ("SPECIFIED_PARAMETERS", self._as_parameter),
            ("EXPLORED_ACTIONS", self._as_action),
        ):
            if isinstance(names := getattr(kind, member), str):
                yield at_member(kind, member, (f"{member} is one string", f'Write it with a comma: `("{names}",)`.'))
                continue
            for name in names:
                if name not in self._optional and (advice := rule(str(name))):
                    yield at_member(kind, member, advice, name)

    def after_a_run(self) -> Iterator[Problem]:
        """Names that the physics has made up as it ran, and sensors that it has left without a usable value."""
        physics, harness = self._program.physics, self._program.harness
        if physics is None or harness is None:
            return
        files = files_of(self._program.model or ())
        if not physics.sensors.keys() >= CONTACTS:
            advice = "`sensors` is replaced, and the cabinet's own are lost", "Write `self.sensors |= {...}`."
            yield self._at(
                files, advice, lambda node: isinstance(node, ast.Assign) and ".sensors = " in ast.unparse(node)
            )
            return
        for names, rule in ((physics.power, self._as_output), (physics.sensors, self._as_input)):
            for name in names:
                if name not in self._optional and (found := rule(str(name))):
                    yield self._at_text(files, found, name)
        for name, sensor in harness.sensors.items():
            value, wire = physics.sensors.get(name, NEVER_SET), sensor.wire
            # What a device works out for itself, such as a balance's `stable`, has no sensor in the machine.
            is_the_devices = isinstance(harness.emulators[wire.device], LineEmulator) and wire.kind is not Kind.ANALOG
            if value is NEVER_SET and not (is_the_devices or name in self._meant or _may_be_set(name, files)):
                remedy = f'Give `self.sensors["{name}"]` its value in `advance`.'
                yield at_member(self._kind, "advance", (f"the physics never sets the sensor {name}", remedy))
            elif wire.kind is not Kind.DIGITAL and not isinstance(value, Real):
                yield self._at_text(files, (f"the sensor {name} is given {value!r:.40}", "Give it a number."), name)

    def _as_output(self, name: str) -> Advice | None:
        if name in self._inputs:
            return f"{name} is an input, and has no power", f'Use `self.sensors["{name}"]`, or name an output.'
        return None if name in self._outputs else (f"there is no output {name!r}", choose_from(name, self._outputs))

    def _as_input(self, name: str) -> Advice | None:
        if name in self._sensed:
            return None
        if name in self._outputs:
            return f"{name} is an output, and has no sensor", f'Use `self.power["{name}"]`, or name an input.'
        if close := _slip_for(name, self._inputs, 0.75):
            self._meant.add(close)
            return f"there is no input {name!r}", f"Did you mean {close}?"
        return Suspicion(f"there is no input {name!r}", "Declare it in the machine's signals, or remove it.")

    def _as_motor(self, name: str) -> Advice | None:
        motors = [wired.removesuffix("_run") for wired in self._program.machine.wires if wired.endswith("_run")]
        remedy = choose_from(name, motors) if motors else "List a plain output under ACTUATORS instead."
        return None if name in motors else (f"there is no motor {name!r}: no output {name}_run is wired", remedy)

    def _as_parameter(self, name: str) -> Advice | None:
        parameters = self._program.machine.setup.parameters
        return None if name in dict(parameters) else no_such_member(parameters, name)

    def _as_action(self, name: str) -> Advice | None:
        buttons = [each for each, mark in self._program.machine.logic.marked("action").items() if not mark.takes_value]
        return (
            None
            if name in buttons
            else (f"there is no action {name!r} without an argument", choose_from(name, buttons))
        )

    def _has_a_wrong_motor(self) -> bool:
        return any(map(self._as_motor, self._kind.MOTORS))

    def _at_text(self, files: list[File], advice: Advice, text: str) -> Problem:
        """A string that is written out is preferred to one that is put together."""
        is_written = any(file.line_of_text(text) for file in files)
        return self._at(files, advice, lambda node: _gives(node, text) and is_written == isinstance(node, ast.Constant))

    def _at(self, files: list[File], advice: Advice, is_it: Any) -> Problem:
        own = at_member(self._kind, "advance", advice)
        found = [advised(file.name, node.lineno, advice) for file in files for node in file.nodes if is_it(node)]  # type: ignore[attr-defined]
        return min(found, key=lambda problem: problem.path != own.path, default=own)


def _slip_for(name: str, known: Iterable[str], cutoff: float) -> str:
    return closest(name, (each for each in known if _NUMBERING.sub("#", each) != _NUMBERING.sub("#", name)), cutoff)


def _gives(node: ast.AST, text: str) -> bool:
    if isinstance(node, ast.JoinedStr):
        parts = [re.escape(str(part.value)) if isinstance(part, ast.Constant) else r"\w+" for part in node.values]
        return re.fullmatch("".join(parts), text) is not None
    return isinstance(node, ast.Constant) and node.value == text


def _may_be_set(name: str, files: list[File]) -> bool:
    """By code that the run did not reach."""
    nodes = [node for file in files for node in file.nodes]
    keys = [node.slice for node in nodes if isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store)]
    keys += (key for node in nodes if isinstance(node, ast.Dict) for key in node.keys if key)
    is_by_variable = any(
        isinstance(node, ast.Subscript)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value).endswith("sensors")
        and not isinstance(node.slice, ast.Constant | ast.JoinedStr)
        for node in nodes
    )
    updates = (
        node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("update", "dict"))
    )
    is_a_keyword = any(keyword.arg == name for call in updates for keyword in call.keywords)
    return is_a_keyword or any(_gives(node, name) for node in (nodes if is_by_variable else keys))

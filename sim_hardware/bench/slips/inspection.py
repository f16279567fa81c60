"""Gathers one machine's slips, from its source and from a run, and gives each once."""

import inspect
import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cached_property, partial
from pathlib import Path
from traceback import walk_tb
from types import FunctionType, TracebackType
from typing import Any

from pydantic import BaseModel

from controller.core.boundary import Stalled, Withheld, checked_rate, run_program
from controller.core.display import display_mistakes
from controller.core.places import Place, place_of
from controller.core.stand_in import unit_for
from controller.core.unit import Unit
from controller.plant import Machine
from controller.plant.diagnosis import place_of_class, problem_at, problem_of
from controller.plant.extensions import NotFound
from controller.plant.problems import Doubt, Problem
from controller.runtime.tags import Tag, logic_tags
from sim_hardware.bench.slips import rules
from sim_hardware.bench.slips.declarations import AWAITED, slips_in_declarations
from sim_hardware.bench.slips.names import Names
from sim_hardware.bench.slips.program import Program
from sim_hardware.bench.slips.reader import Reader
from sim_hardware.bench.slips.tables import slips_in_tables
from sim_hardware.bench.slips.watches import noting_assignments
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.cabinet.harness import Harness
from sim_hardware.cabinet.world import World

_MODEL = (World.__init__.__code__, World.advance.__code__, Harness.truth.__code__)
#: What our own code raises over the slips that reading finds, and places better.
_FOUND_BY_READING = (TypeError, AttributeError, LookupError, NotImplementedError)


class ProgramFault(Exception):
    def __init__(self, *slips: Problem) -> None:
        super().__init__("\n".join(map(str, slips)))
        self.slips = slips


def from_the_model(error: BaseException) -> TracebackType | None:
    """The part of its traceback that lies within the simulated machine, if any does."""
    trace = error.__traceback__
    while trace and trace.tb_frame.f_code not in _MODEL:
        trace = trace.tb_next
    return trace


class Inspection:
    """Without a rig, the logic is built alone."""

    def __init__(self, machine: Machine, rig: VirtualRig | None = None) -> None:
        self._program = program = Program(machine)
        self._units = [rig.unit if rig else unit_for(machine.logic, machine.setup)]
        program.take_logic_of(self.unit)
        if rig:
            program.physics, program.operator, program.harness = rig.physics, rig.operator, rig.harness
            program.tags = list(rig.plant.tags[rig.name]) if self.is_built else []
        self._errors: list[tuple[BaseException, Place | None]] = []
        self._assignments: dict[Problem, None] = {}
        self._read: list[Problem] | None = None
        self._failed: set[object] = set()
        self._asked_tags = _running_the_program(self.unit)

    @property
    def unit(self) -> Unit:
        return self._units[-1]

    @property
    def is_built(self) -> bool:
        return isinstance(self.unit.logic, self._program.machine.logic)

    def build_logic_anew(self) -> None:
        """To be run without the physics."""
        self._units.append(unit_for(self._program.machine.logic, self._program.machine.setup))
        self._asked_tags = _running_the_program(self.unit)

    def watching_signals(self) -> AbstractContextManager[None]:
        return noting_assignments(self.unit.logic.io, self._assignments.setdefault)

    def noting_errors(self) -> AbstractContextManager[None]:
        return _noting_errors(self.note)

    def ask_everything(self) -> None:
        """All that a screen would, each interlock, and the physics' measures."""
        unit, physics = self.unit, self._program.physics
        if unit.progress.powering_up:
            return
        readouts = unit.logic.marked("readout")
        for tag in self._asked_tags:
            mark = readouts.get(tag.name.removeprefix("Values."))
            self._ask(mark and mark.method, tag.read, tag.type.convert)
        for mark, _ in unit.interlocks.values():
            self._ask(mark.method, partial(unit.ask, mark.method, unit.logic), bool)
        self._ask(type(unit.logic).target_per_min, partial(unit.ask, unit.logic.target_per_min), checked_rate)
        if physics:
            self._ask(type(physics).measures, partial(run_program, physics.measures), json.dumps)
            self._ask(type(physics).misjudged, partial(run_program, physics.misjudged), Counter)

    def has_failed(self, method: object) -> bool:
        """When it was asked."""
        return method in self._failed

    def _ask(self, method: object, question: Callable[[], Any], use: Callable[[Any], object]) -> None:
        try:
            # None is how a readout says that it has no value yet.
            if (method or question) not in self._failed and (answer := question()) is not None:
                use(answer)
        except Withheld:
            pass
        except (Exception, Stalled) as error:
            code = getattr(method, "__code__", None)
            self._failed.add(method or question)
            self.note(error, code and Place(code.co_filename, code.co_firstlineno, is_inferred=True))

    def note(self, error: BaseException, otherwise: Place | None = None) -> None:
        """`otherwise` is where to point if the error does not say."""
        if (trace := from_the_model(error)) and (model := self._program.model):
            error, otherwise = error.with_traceback(trace), place_of_class(model[0])
            self._program.salvage_model(error)
        self._errors.append((error, otherwise))

    def slips(self) -> list[Problem]:
        """In the order of their files and lines."""
        found = self.read().copy()
        for problem in (*self._assignments, *self._names.after_a_run()):
            if not _is_among(problem, found):
                found.append(problem)
        certain = [problem for problem in found if not isinstance(problem, Doubt)]
        raised: dict[tuple[Path, int], Problem] = {}
        for error, otherwise in self._all_errors():
            place = place_of(error)
            if certain and (place is None or place.is_inferred) and isinstance(error, _FOUND_BY_READING):
                continue
            met = problem_of(error, [*self._program.signals, *self._program.tags], otherwise)
            if met and not _is_among(met, certain):
                raised.setdefault((met.path, met.line), met)
        found += raised.values()
        return sorted(found, key=lambda problem: (problem.path, problem.line))

    def errors(self) -> list[Problem]:
        return [problem for problem in self.slips() if not isinstance(problem, Doubt)]

    def _all_errors(self) -> Iterator[tuple[BaseException, Place | None]]:
        logic = self._program.machine.logic
        for unit in self._units:
            yield from ((error, place_of_class(logic)) for error in unit.boundary.failures.values())
        yield from ((error, otherwise or place_of_class(logic)) for error, otherwise in self._errors)

    @cached_property
    def _names(self) -> Names:
        return Names(self._program)

    def read(self) -> list[Problem]:
        """What the source shows. It is best read before a run, which may leave wrong values in the objects."""
        if self._read is None:
            self._read = list(dict.fromkeys(self._found_by_reading()))
        return self._read

    def _found_by_reading(self) -> list[Problem]:
        program, logic = self._program, self._program.logic
        reader = Reader(program.files, self._names.judge)
        found = [*slips_in_declarations(program), *self._names.in_declarations()]
        for part in program.parts():
            for method in () if isinstance(part, BaseModel) else _methods_of(type(part)):
                reader.read(method, part)
        if logic is not None:
            awaited = [getattr(type(logic), name) for name in ("produce", *AWAITED)]
            for condition in (*awaited, *(mark.method for mark in logic.marked("interlock").values())):
                reader.read(condition, logic, rules.as_truth)
            for mark in logic.marked("readout").values():
                reader.read(mark.method, logic, rules.as_number)
            found += slips_in_tables(logic, reader)
        if self.is_built:
            found += (problem_at(**vars(mistake)) for mistake in display_mistakes(self._units[0].logic))
        return [*found, *reader.verdicts]


class Inspections:
    """Of a rig's machine, or of each machine of a line."""

    def __init__(self, rig: VirtualRig) -> None:
        self.each = {part: Inspection(part.machine, part) for part in rig.parts.values()}

    @contextmanager
    def watching_signals(self) -> Iterator[None]:
        with ExitStack() as stack:
            for inspection in self.each.values():
                stack.enter_context(inspection.watching_signals())
            yield

    def noting_errors(self) -> AbstractContextManager[None]:
        return _noting_errors(self.note)

    def note(self, error: BaseException) -> None:
        within = [id(frame.f_locals.get("self")) for frame, _ in walk_tb(error.__traceback__)]
        culprits = (part for part in self.each if id(part.harness) in within or id(part.operator) in within)
        self.each[next(culprits, next(iter(self.each)))].note(error)

    def errors(self) -> list[Problem]:
        return list(dict.fromkeys(problem for inspection in self.each.values() for problem in inspection.errors()))


@contextmanager
def _noting_errors(note: Callable[[BaseException], None]) -> Iterator[None]:
    """An exception from the machine's own code ends the block, and is noted."""
    try:
        yield
    except (Exception, Stalled, SystemExit) as error:
        if not (from_the_model(error) or place_of(error)):
            raise
        note(error)


@contextmanager
def naming_slips(machine: Machine, rig: VirtualRig | None = None) -> Iterator[None]:
    """Raises `ProgramFault` in place of an exception from the simulated machine."""
    try:
        yield
    except (Exception, Stalled, SystemExit) as error:
        if isinstance(error, NotFound) or not from_the_model(error):
            raise
        inspection = Inspections(rig) if rig else Inspection(machine)
        inspection.note(error)
        raise ProgramFault(*inspection.errors()) from None


def _running_the_program(unit: Unit) -> list[Tag]:
    return [tag for tag in logic_tags(unit) if tag.name.startswith(("Values.", "Step", "WaitingFor", "Hindrance"))]


def _is_among(problem: Problem, others: list[Problem]) -> bool:
    """A run meets a slip where its value is used, which need not be the line that reading found."""
    return any(
        problem.cause == other.cause or (problem.path, problem.line) == (other.path, other.line) for other in others
    )


def _methods_of(kind: type) -> Iterator[FunctionType]:
    for name in dir(kind):
        member = inspect.getattr_static(kind, name, None)
        if isinstance(function := member.fget if isinstance(member, property) else member, FunctionType):
            yield function

"""Slips in a machine's step tables."""

import ast
from collections.abc import Iterator
from contextlib import suppress
from numbers import Real

from controller.core.logic import Logic
from controller.core.members import Members
from controller.core.sequence import Sequence
from controller.core.steps import Step
from controller.plant.diagnosis import Advice
from controller.plant.problems import Problem, choose_from
from sim_hardware.bench.slips import rules
from sim_hardware.bench.slips.declarations import wrongly_written
from sim_hardware.bench.slips.reader import Reader
from sim_hardware.bench.slips.source import advised, file_named
from sim_hardware.bench.slips.values import UNKNOWN


def slips_in_tables(logic: Logic, reader: Reader) -> Iterator[Problem]:
    """Their functions go to the reader, which must have read the logic's own methods."""
    sequences = list(Members(logic, Sequence).by_place().values())
    # One that is made later, or that a failed constructor did not get to.
    for kind, arguments, keywords in reader.constructions.copy():
        if kind is Sequence and not any(each is UNKNOWN for each in (*arguments, *keywords.values())):
            with suppress(Exception):
                sequences.append(Sequence(*arguments, **keywords))
    for sequence in sequences:
        for step, name, known in sequence.mistakes():
            noun = "parameter or recipe value" if name in (step.timeout, step.lasts) else "alarm"
            yield _at_step(step, (f"there is no {noun} {name!r}", choose_from(name, known)), name)
        for table in (sequence, *sequence.branches()):
            for step in table.steps.values():
                yield from _slips_in(step, table.owner, reader)


def _slips_in(step: Step, owner: object, reader: Reader) -> Iterator[Problem]:
    conditions = [("until", step.until), *(("branches", condition) for condition, _ in step.branches)]
    effects = [("do", step.do), ("during", step.during), ("leave", step.leave)]
    times = [(key, time) for key in ("timeout", "lasts") if not isinstance(time := getattr(step, key), str | Real)]
    for functions, result, answer in (
        (conditions, rules.as_truth, "True once the step may be left"),
        (effects, rules.uncalled, ""),
        (times, rules.as_number, "the seconds"),
    ):
        for key, function in functions:
            if callable(function):
                yield from wrongly_written(
                    function, ["s" if "<" in getattr(function, "__name__", "") else "self"], answer
                )
                reader.read(function, owner, result)
            elif function is not None:
                remedy = "Give a method without its brackets, or write `lambda s: ...`."
                yield _at_step(step, (f"`{key}` is given a {type(function).__name__}, which cannot be called", remedy))


def _at_step(step: Step, advice: Advice, text: str = "") -> Problem:
    name, line = step.written_at
    file = file_named(name)
    row = next((node for node in file.nodes if isinstance(node, ast.Call) and node.lineno == line), None)
    return advised(name, (text and file.line_of_text(text, row)) or line, advice)

"""The plain tags of a machine, derived from its declarations: what each is, how to read it, and what a write orders."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache, lru_cache, partial
from operator import attrgetter
from typing import Any

from controller.core.alarms import Alarm
from controller.core.boundary import checked_rate
from controller.core.logic import Logic
from controller.core.orders import Order, Scalar, Verb
from controller.core.packml import NEXT_COMMAND, STILL, State
from controller.core.parameters import bounds_of, unit_of
from controller.core.plain import plain_text
from controller.core.sequence import last_run
from controller.core.signals import COUNTER_RANGE, Input, Kind, Quality, Signal
from controller.core.unit import Unit
from controller.line.logic import Line
from controller.plant import Machine
from controller.runtime.accounting import Account
from controller.runtime.manifest import display_json, manifest_json, translations_json


class DataType(StrEnum):
    """Named as OPC UA names them."""

    BOOLEAN = "Boolean"
    INT32 = "Int32"
    UINT32 = "UInt32"
    DOUBLE = "Double"
    STRING = "String"

    def convert(self, value: Any) -> Scalar:
        """Raises if the value cannot be served as this type."""
        if value is None:
            raise TypeError("it is None")
        if self is DataType.BOOLEAN:
            return bool(value)
        if self is DataType.STRING:
            if len(text := plain_text(value, LONGEST_STRING + 1)) > LONGEST_STRING:
                raise ValueError(f"it is longer than {LONGEST_STRING} characters")
            return text
        if self is DataType.DOUBLE:
            # The one NaN, so that it can be seen not to have changed.
            return math.nan if math.isnan(number := float(value)) else number
        low = 0 if self is DataType.UINT32 else -COUNTER_RANGE // 2
        if not low <= (whole := int(value)) < low + COUNTER_RANGE:
            raise OverflowError(f"it does not fit an {self.value}: a readout that may be so large returns a float")
        return whole


LONGEST_STRING = 250_000
DECLARATIONS = ("Manifest", "Display", "Translations")

_BY_PYTHON_TYPE: dict[Any, DataType] = {bool: DataType.BOOLEAN, int: DataType.INT32, float: DataType.DOUBLE}
TYPE_OF_KIND = {Kind.DIGITAL: DataType.BOOLEAN, Kind.ANALOG: DataType.DOUBLE, Kind.COUNTER: DataType.UINT32}


#: Gives, at little cost, something that compares unequal whenever the tags that are made from it may have changed.
Source = Callable[[], object]


@dataclass(frozen=True)
class Tag:
    """A tag with a `verb` is writable. `name` lacks the machine's own name in front.

    A `fixed` one is read once. One with `sources` is read again when one of those has changed. One that is `on_demand`
    is read seldom unless a client is watching it. Any other is read in every round.
    """

    name: str
    type: DataType
    description: str
    read: Callable[[], Scalar]
    verb: Verb | None = None
    unit: str = ""
    range: tuple[float, float] | None = None
    quality: Callable[[], Quality] | None = None
    fixed: bool = False
    sources: tuple[Source, ...] = ()
    on_demand: bool = False

    def order(self, value: Scalar, client: str) -> Order:
        assert self.verb is not None, f"{self.name} is not writable"
        name = self.name.partition(".")[2] if self.verb in (Verb.PARAMETER, Verb.ACTION) else ""
        return Order(self.verb, value, name, client)


def machine_tags(unit: Unit, machine: Machine, account: Account) -> dict[str, Tag]:
    text = DataType.STRING
    picture = "Its picture, as JSON, or nothing if it declares none"
    tags = [
        Tag("Type", text, "Type of machine", lambda: machine.type, fixed=True),
        Tag(
            "Manifest",
            text,
            "Its declarations and wiring, as JSON",
            cache(partial(manifest_json, machine, unit.logic)),
            fixed=True,
        ),
        Tag("Display", text, picture, cache(partial(display_json, machine, unit.logic)), fixed=True),
        Tag(
            "Translations",
            text,
            "Its texts by language, as JSON",
            cache(partial(translations_json, machine)),
            fixed=True,
        ),
        *logic_tags(unit),
        *_account_tags(unit, account),
        *(_buffer_tags(unit.logic) if isinstance(unit.logic, Line) else ()),
    ]
    return {tag.name: tag for tag in tags}


def read_declarations(tags: Mapping[str, Tag]) -> None:
    """Call before the first scan: these take far longer than one, and are kept. One that fails is Bad when served."""
    for name in DECLARATIONS:
        with suppress(Exception):
            tags[name].read()


def logic_tags(unit: Unit) -> Iterator[Tag]:
    logic = unit.logic
    state = source_of(unit, "logic.state", "logic.mode", "logic.starved", "logic.blocked", "commands.refusal")
    counts = source_of(unit, "logic.counts.good", "logic.counts.defective")
    settings = source_of(unit, "logic.parameters", "logic.recipe_name", "commands.recipes.revision")
    alarms = source_of(unit, "logic.alarms.change_count", "logic.alarms.first_out")

    def overrides() -> object:
        return unit.jogging.name, *unit.forcing.forces.values()

    yield from made_from(state, _state_tags(unit))
    yield from made_from(settings, _recipe_tags(unit))
    yield from (replace(tag, on_demand=True) for tag in _step_tags(unit))
    yield from made_from(counts, _count_tags(logic))
    yield from made_from(overrides, _override_tags(unit))
    yield from made_from(alarms, _alarm_tags(logic))
    commissioning = source_of(unit, "single_step.is_on", "checkout.is_open", "checkout.wrong_response")
    yield from made_from(commissioning, _commissioning_tags(unit))
    yield from (_signal_tag(unit, signal, overrides) for signal in logic.io if signal.wired)
    yield from made_from(settings, _parameter_tags(logic))
    yield from _marked_tags(unit)


def source_of(holder: object, *attributes: str) -> Source:
    return partial(attrgetter(*attributes), holder)


def made_from(source: Source, tags: Iterable[Tag]) -> Iterator[Tag]:
    return (replace(tag, sources=(source,)) for tag in tags)


def _state_tags(unit: Unit) -> Iterator[Tag]:
    logic, text, integer = unit.logic, DataType.STRING, DataType.INT32
    yield Tag("State", integer, "PackML state, 1-17", lambda: logic.state.value)
    yield Tag("StateName", text, "PackML state", lambda: logic.state.title)
    yield Tag("Command", integer, "PackML command, 1-10. It reads 0", lambda: 0, Verb.COMMAND, fixed=True)
    onwards = "The command that leads from this state towards Execute, or 0 if the machine waits for none"
    yield Tag("NextCommand", integer, onwards, lambda: int(NEXT_COMMAND.get(logic.state, 0)))
    yield Tag("Refusal", text, "Why the last command was refused", lambda: unit.commands.refusal)
    yield Tag("Mode", integer, "1 Production, 2 Maintenance, 3 Manual", lambda: logic.mode.value, Verb.MODE)
    yield Tag("Starved", DataType.BOOLEAN, "No product is arriving", lambda: logic.starved)
    yield Tag("Blocked", DataType.BOOLEAN, "Product cannot leave", lambda: logic.blocked)


def _recipe_tags(unit: Unit) -> Iterator[Tag]:
    logic, text, book = unit.logic, DataType.STRING, unit.commands.recipes
    book_as_json = lru_cache(maxsize=1)(lambda revision: book.as_json())
    yield Tag("Recipe", text, "The recipe in use", lambda: logic.recipe_name, Verb.RECIPE)
    yield Tag("Recipes", text, "The recipes' names, one a line", lambda: "\n".join(book.by_name))
    recipes = (
        "JSON: each recipe's values, source and product_id. Write {NAME: VALUES or null} to create, edit or delete"
    )
    yield Tag("RecipeBook", text, recipes, lambda: book_as_json(book.revision), Verb.RECIPES)
    edited = "The parameters that differ from the plant file, one a line"
    yield Tag("Edited", text, edited, lambda: "\n".join(unit.edited_parameters()))


def _step_tags(unit: Unit) -> Iterator[Tag]:
    logic, text = unit.logic, DataType.STRING

    def hindrance() -> str:
        """Whether a Clear would be taken is no question for the program, which may be waiting for one."""
        return unit.commands.hindrance() if logic.state is State.ABORTED else unit.ask(unit.commands.hindrance)

    yield Tag("Hindrance", text, "Why Clear, Start, Unhold or Unsuspend would be refused now", hindrance)
    yield Tag("Step", text, "Current step", lambda: "" if logic.state in STILL else unit.ask(unit.doing)[0])
    yield Tag("WaitingFor", text, "What the machine is waiting for", partial(_waiting_for, unit))
    steps = "JSON: the active step of every sequence and branch, with its sequence, waiting_for and depth"
    yield Tag("Steps", text, steps, lambda: "[]" if logic.state in STILL else unit.ask(_active_steps, unit))


def _count_tags(logic: Logic) -> Iterator[Tag]:
    yield Tag("Counts.Good", DataType.UINT32, "Good products", lambda: logic.counts.good % COUNTER_RANGE)
    yield Tag("Counts.Defective", DataType.UINT32, "Rejects", lambda: logic.counts.defective % COUNTER_RANGE)


def _account_tags(unit: Unit, account: Account) -> Iterator[Tag]:
    logic, number, per_min = unit.logic, DataType.DOUBLE, "1/min"

    def speed(hook: str) -> Callable[[], float]:
        return partial(unit.ask, lambda: checked_rate(getattr(logic, hook)()))

    @lru_cache(maxsize=1)
    def times(second: int) -> str:
        totals = [[mode, state, seconds] for (mode, state), seconds in account.seconds().items()]
        now = logic.clock.now
        return json.dumps(
            {"mode_s": int(now - account.mode_since_s), "state_s": int(now - account.state_since_s), "totals": totals}
        )

    running_h = lru_cache(maxsize=1)(lambda second: account.running_h())
    yield Tag("Speed.Actual", number, "Products a minute, over the last minute", account.per_min, unit=per_min)
    yield Tag("Speed.Target", number, "Products a minute that it aims at", speed("target_per_min"), Verb.SPEED, per_min)
    yield Tag(
        "Speed.Ideal", number, "Products a minute at the recipe's full speed", speed("ideal_per_min"), unit=per_min
    )
    running = "Time in Starting, Execute and Completing"
    yield Tag("RunningHours", number, running, lambda: running_h(int(logic.clock.now)), unit="h")
    spent = "JSON: seconds in this mode and this state, and the totals of each [mode, state, seconds]"
    yield Tag("Times", DataType.STRING, spent, lambda: times(int(logic.clock.now)))


def _buffer_tags(line: Line) -> Iterator[Tag]:
    for buffer in line.buffers:
        name, meaning = f"Buffers.{buffer.downstream.name}", "Products that wait before this machine, by the counts"
        yield Tag(name, DataType.UINT32, meaning, buffer.level, range=(0, buffer.capacity))


def _active_steps(unit: Unit) -> str:
    sequences = (branch for top in last_run(unit.sequences.by_place().values()) for branch in top.active())
    return _steps_as_json(tuple((each.title, *each.own_step(), depth) for depth, each in sequences))


@lru_cache(maxsize=256)
def _steps_as_json(steps: tuple[tuple[str, str, str, int], ...]) -> str:
    keys = ("sequence", "step", "waiting_for", "depth")
    return json.dumps([dict(zip(keys, step, strict=True)) for step in steps], ensure_ascii=False)


def _waiting_for(unit: Unit) -> str:
    if unit.progress.powering_up:
        return "the devices to answer"
    if unit.progress.sounding:
        return "the horn to end"
    if unit.single_step.waiting:
        return "the horn to end" if unit.logic.io.horn.on else "the next single step"
    if unit.interlocked:
        return f"an interlock: {unit.interlocked}"
    return "" if unit.logic.state in STILL else unit.ask(unit.doing)[1]


def _override_tags(unit: Unit) -> Iterator[Tag]:
    text = DataType.STRING

    def forced() -> str:
        return ", ".join(f"{name}={force.value:g}" for name, force in unit.forcing.forces.items())

    jog = "The jog being held. Write its name at least every 0.3 s, and nothing to let go"
    yield Tag("Jog", text, jog, lambda: unit.jogging.name, Verb.JOG)
    yield Tag("Jogs", text, "The jogs' names, one a line", lambda: "\n".join(unit.jogging.jogs), fixed=True)
    yield Tag("Force", text, "The forced signals. Write SIGNAL=VALUE; SIGNAL= or * releases", forced, Verb.FORCE)


def _commissioning_tags(unit: Unit) -> Iterator[Tag]:
    truth, checkout = DataType.BOOLEAN, unit.checkout
    singly = "It waits in each step that is safe to wait in"
    yield Tag("Commissioning.SingleStep", truth, singly, lambda: unit.single_step.is_on, Verb.SINGLE_STEP)
    onwards = "Write true to let the steps that wait go on, after the horn"
    yield Tag("Commissioning.NextStep", truth, onwards, bool, Verb.NEXT_STEP, fixed=True)
    yield Tag("Commissioning.InCheckout", truth, "An I/O checkout is open", lambda: checkout.is_open)
    wrong = "The input that ended the last test of an output"
    yield Tag("Commissioning.WrongResponse", DataType.STRING, wrong, lambda: checkout.wrong_response)


def _alarm_tags(logic: Logic) -> Iterator[Tag]:
    alarms, text = logic.alarms, DataType.STRING

    def state(alarm: Alarm) -> str:
        return alarm.state.value

    yield Tag("Alarm", text, "The alarm that matters most", lambda: top.message if (top := alarms.top) else "")
    yield Tag("Remedy", text, "What to do about it", lambda: top.remedy if (top := alarms.top) else "")
    yield Tag("FirstOut", text, "The alarm that halted the machine", lambda: getattr(alarms.first_out, "name", ""))
    waiting = "How many wait to be acknowledged"
    yield Tag("Unacknowledged", DataType.UINT32, waiting, lambda: sum([not each.acknowledged for each in alarms]))
    yield Tag("Acknowledge", text, "Write an alarm's name, or * for all", lambda: "", Verb.ACKNOWLEDGE, fixed=True)
    yield Tag(
        "Shelve", text, "Write ALARM=SECONDS, or ALARM=once; 0 s puts it back", lambda: "", Verb.SHELVE, fixed=True
    )
    for alarm in alarms:
        yield Tag(f"Alarms.{alarm.name}", text, alarm.text, partial(state, alarm))


def _signal_tag(unit: Unit, signal: Signal, overrides: Source) -> Tag:
    convert: Callable[[float], Scalar] = {Kind.DIGITAL: bool, Kind.ANALOG: float, Kind.COUNTER: int}[signal.kind]
    is_input = isinstance(signal, Input)

    def read() -> Scalar:
        force = unit.forcing.forces.get(signal.name) if is_input else None
        return convert(force.value if force else signal.value)

    def quality() -> Quality:
        if not signal.good:
            return signal.quality
        return Quality.FORCED if signal.name in unit.forcing.forces else Quality.GOOD

    return Tag(
        f"Signals.{signal.name}",
        TYPE_OF_KIND[signal.kind],
        signal.description,
        read,
        unit=signal.unit,
        range=signal.range,
        quality=quality,
        sources=(source_of(signal, "value", "quality"), overrides),
    )


def _parameter_tags(logic: Logic) -> Iterator[Tag]:
    def read(name: str) -> Scalar:
        value: Scalar = getattr(logic.parameters, name)
        return value

    model = type(logic.parameters)
    for name, field in model.model_fields.items():
        yield Tag(
            f"Parameters.{name}",
            _BY_PYTHON_TYPE.get(field.annotation, DataType.STRING),
            field.description or "",
            partial(read, name),
            verb=None if field.frozen else Verb.PARAMETER,
            unit=unit_of(name),
            range=bounds_of(model, name),
        )


def _marked_tags(unit: Unit) -> Iterator[Tag]:
    logic = unit.logic
    for name, mark in logic.marked("readout").items():
        data_type = _BY_PYTHON_TYPE.get(mark.value_type, DataType.STRING)
        read = partial(unit.ask, mark.method, logic)
        yield Tag(f"Values.{name}", data_type, mark.description, read, unit=unit_of(name), on_demand=True)
    for name, mark in logic.marked("action").items():
        data_type = _BY_PYTHON_TYPE.get(mark.value_type, DataType.STRING)
        yield Tag(
            f"Actions.{name}", data_type, mark.description, mark.value_type, Verb.ACTION, unit_of(name), fixed=True
        )

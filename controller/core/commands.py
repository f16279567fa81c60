"""Checks and carries out orders. A button, a tag write and the command line all come this way."""

import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from controller.core import local
from controller.core.alarms import LONGEST_SHELVING_S, Reaction
from controller.core.checkout import Checkout
from controller.core.logic import Logic, Setup
from controller.core.manual import Forcing, Jogging
from controller.core.orders import Answer, Event, Invalid, Order, Refused, Scalar, Verb
from controller.core.packml import COMMANDS, MODE_CHANGE_STATES, NEXT_COMMAND, STILL, Command, Mode, State, Titled
from controller.core.progress import Progress
from controller.core.recipes import RecipeBook
from controller.core.single_step import SingleStep

LONGEST_TEXT, LONGEST_JSON = 200, 50_000

_LONGEST_REFUSAL = 500
_SETS_MOVING = frozenset({Command.START, Command.UNHOLD, Command.UNSUSPEND, Command.COMPLETE})
_TAKES_JSON = frozenset({Verb.PARAMETERS, Verb.RECIPES})
_JOG_STATES = frozenset({State.STOPPED, State.IDLE})

Code = TypeVar("Code", bound=Titled)


class Commands:
    def __init__(
        self,
        logic: Logic,
        setup: Setup,
        progress: Progress,
        jogging: Jogging,
        forcing: Forcing,
        single_step: SingleStep,
        checkout: Checkout,
    ) -> None:
        self._logic = logic
        self._single_step, self._checkout = single_step, checkout
        self.recipes = RecipeBook(logic, setup)
        self._progress = progress
        self._jogging = jogging
        self._forcing = forcing
        self._actions = logic.marked("action")
        #: Why the last refused order was refused. The next accepted command empties it.
        self.refusal = ""

    def take(self, order: Order) -> Answer:
        if order.verb is Verb.COMMAND and order.value == 0:
            return Answer()
        jogged_before, before = self._jogging.moving, self._before(order)
        try:
            self._carry_out(order)
            answer = Answer()
        except Refused as refusal:
            answer = Answer(str(refusal)[:_LONGEST_REFUSAL], invalid=isinstance(refusal, Invalid))
        # A held jog is asked for several times a second, and only what changes is worth a record.
        is_held = order.verb is Verb.JOG or (order.verb is Verb.CHECKOUT and order.name == "test")
        repeated = is_held and self._jogging.moving == jogged_before
        if not (repeated and answer.refusal in ("", self.refusal)):
            value = order.value[:LONGEST_TEXT] if answer.refusal and isinstance(order.value, str) else order.value
            data = {"name": order.name, "value": value, "client": order.client, "refusal": answer.refusal, **before}
            self._logic.events.append(Event(self._logic.clock.now, "order", order.verb.value, data))
        if answer.refusal or order.verb is Verb.COMMAND:
            self.refusal = answer.refusal
        return answer

    def check(self, command: Command, remote: bool) -> None:
        """Raise `Refused` if the command would not be taken now."""
        logic = self._logic
        if not self._progress.packml.allows(command):
            states = ", ".join(state.title for state in sorted(COMMANDS[command][0]))
            raise Refused(f"{command.title} is not taken in {logic.state.title}, only in {states}")
        if command is Command.CLEAR:
            self._check_no_alarm(Reaction.ABORT)
            if not self._progress.permitted:
                raise Refused("The safety relay is open")
        elif command is Command.COMPLETE and logic.state is State.EXECUTE:
            local.check_not_local(self._logic, remote)
        elif command in _SETS_MOVING:
            self._checkout.check_closed()
            self._check_may_move(remote)
            if logic.mode is Mode.MANUAL:
                raise Refused(f"{command.title} is not taken in Manual mode")
            self._check_no_alarm(Reaction.HOLD)
            logic.check_start()

    def shut_out(self) -> None:
        """The switch has been turned to Local: end what clients hold, and call off what the horn is announcing."""
        self._jogging.cancel()
        self._forcing.release_moving()
        if self._logic.io.horn.demand and self._logic.state not in STILL:
            command = Command.HOLD if self._progress.packml.allows(Command.HOLD) else Command.STOP
            self.take(Order(Verb.COMMAND, command.value))

    def hindrance(self) -> str:
        """Why the command that would take the machine onwards from its state of rest would be refused."""
        state = self._logic.state
        try:
            if command := Command.UNSUSPEND if state is State.SUSPENDED else NEXT_COMMAND.get(state):
                self.check(command, remote=True)
        except Refused as refusal:
            return str(refusal)
        return ""

    def _carry_out(self, order: Order) -> None:
        logic, value = self._logic, order.value
        if isinstance(value, str) and len(value) > LONGEST_TEXT and order.verb not in _TAKES_JSON:
            raise Invalid(f"Text is limited to {LONGEST_TEXT} characters")
        if isinstance(value, float) and not math.isfinite(value):
            raise Invalid(f"{value} is not a usable number")
        local.check_order(logic, order, self._actions)
        match order.verb:
            case Verb.COMMAND:
                self._command(_code(Command, value), remote=bool(order.client))
            case Verb.MODE:
                self._change_mode(_code(Mode, value))
            case Verb.RECIPE:
                self.recipes.select(str(value))
            case Verb.RECIPES:
                self.recipes.change(_object(value))
            case Verb.SPEED:
                if float(value) <= 0:
                    raise Invalid("A speed is above zero")
                logic.request_speed(float(value))
            case Verb.PARAMETER:
                self._set_parameters({order.name: value})
            case Verb.PARAMETERS:
                self._set_parameters(_object(value))
            case Verb.ACTION:
                self._act(order.name, value)
            case Verb.JOG:
                self._jog(str(value), order.client)
            case Verb.FORCE:
                self._force(str(value), remote=bool(order.client))
            case Verb.ACKNOWLEDGE:
                logic.alarms.acknowledge(str(value), order.client)
            case Verb.COMMENT:
                logic.alarms.add_comment(order.name, str(value), order.client)
            case Verb.SHELVE:
                self._shelve(str(value), order.client)
            case Verb.SINGLE_STEP if value:
                self._single_step.turn_on()
            case Verb.SINGLE_STEP:
                if self._single_step.waiting:
                    self._check_may_move(remote=bool(order.client))
                self._single_step.turn_off()
            case Verb.NEXT_STEP if value:
                self._check_may_move(remote=bool(order.client))
                self._single_step.go_on()
            case Verb.CHECKOUT:
                self._check_out(order)
            case Verb.WAIT:
                self._progress.neighbours.waits = str(value)

    def _command(self, command: Command, remote: bool) -> None:
        if command is Command.STOP:
            # Stopped refuses a Stop, but a jog or a forced output may be moving there.
            self._progress.drop_overrides()
        self.check(command, remote)
        if command is Command.COMPLETE and self._logic.state is State.HELD:
            self._logic.alarms.recover(Reaction.HOLD)
        self._progress.take(command)

    def _change_mode(self, mode: Mode) -> None:
        logic = self._logic
        if mode is logic.mode:
            return
        if logic.state not in MODE_CHANGE_STATES:
            raise Refused(f"The mode changes only in Stopped, Idle or Aborted, not in {logic.state.title}")
        if self._forcing.forces:
            raise Refused(f"Release the forced signals first: {', '.join(self._forcing.forces)}")
        self._jogging.cancel()
        self._checkout.close()
        if self._single_step.is_on:
            self._single_step.turn_off()
        logic.mode = mode

    def _set_parameters(self, values: Mapping[str, Any]) -> None:
        parameters = self._logic.parameters
        for name in values:
            field = type(parameters).model_fields.get(name)
            if field is None:
                raise Invalid(f"There is no parameter {name!r}")
            if field.frozen:
                raise Refused(f"{name} describes how the machine is built, and changes only in the plant file")
        try:
            self._logic.parameters = parameters.model_validate({**dict(parameters), **values})
        except ValidationError as error:
            wanted = ", ".join(f"{name} cannot be {value!r}" for name, value in values.items())
            raise Invalid(f"{wanted}: {error.errors()[0]['msg']}") from None

    def _shelve(self, text: str, client: str) -> None:
        name, _, time = (part.strip() for part in text.partition("="))
        if time != "once" and not time.isdecimal():
            raise Invalid(f"Shelving is written ALARM=SECONDS or ALARM=once, not {text!r}")
        self._logic.alarms.shelve(name, LONGEST_SHELVING_S if time == "once" else int(time), client, time == "once")

    def _before(self, order: Order) -> dict[str, Any]:
        """What an order is about to replace, for the audit trail."""
        logic = self._logic
        match order.verb:
            case Verb.PARAMETER:
                return {"was": dict(logic.parameters).get(order.name)}
            case Verb.RECIPE:
                return {"was": logic.recipe_name}
            case Verb.MODE:
                return {"was": logic.mode.value}
            case Verb.PARAMETERS | Verb.RECIPES:
                with suppress(Invalid):
                    known = dict(logic.parameters) if order.verb is Verb.PARAMETERS else self.recipes.by_name
                    return {"was": to_jsonable_python({name: known.get(name) for name in _object(order.value)})}
        return {}

    def _act(self, name: str, value: Scalar) -> None:
        if name not in self._actions:
            raise Invalid(f"There is no action {name!r}")
        mark = self._actions[name]
        wanted = mark.value_type
        if not (type(value) is wanted or (wanted is float and type(value) is int)):
            raise Invalid(f"{name} takes a {wanted.__name__}, not {value!r}")
        if mark.takes_value:
            mark.method(self._logic, value)
        elif value:
            mark.method(self._logic)

    def _check_out(self, order: Order) -> None:
        if order.name == "test":
            self._hold(self._checkout.jog_for, str(order.value), order.client)
        elif order.name == "lamps":
            self._checkout.lights_lamps = self._checkout.is_open and bool(order.value)
        elif order.value:
            self._checkout.open()
        else:
            self._checkout.close()

    def _jog(self, name: str, client: str) -> None:
        if name:
            self._hold(self._declared_jog, name, client)
        else:
            self._jogging.let_go(client)

    def _hold(self, jog_for: Callable[[str], str], name: str, client: str) -> None:
        try:
            jog = jog_for(name)
            if self._logic.state not in _JOG_STATES:
                raise Refused(f"Jogging needs Stopped or Idle, not {self._logic.state.title}")
            self._check_may_move(remote=bool(client))
        except Refused:
            self._jogging.still_held(client)
            raise
        self._jogging.hold(jog, client)

    def _declared_jog(self, name: str) -> str:
        if name not in self._jogging.jogs:
            raise Invalid(f"There is no jog {name!r}. The jogs are {', '.join(self._jogging.jogs)}")
        if self._logic.mode is not Mode.MANUAL:
            raise Refused("Jogging needs Manual mode")
        return name

    def _force(self, text: str, remote: bool) -> None:
        name, equals, value = (part.strip() for part in text.partition("="))
        if text == "*":
            self._forcing.forces.clear()
        elif not equals:
            raise Invalid(f"A force is written SIGNAL=VALUE, and released with SIGNAL= or *, not {text!r}")
        elif not value:
            self._forcing.forces.pop(self._forcing.forceable(name).name, None)
        elif self._logic.mode is not Mode.MAINTENANCE:
            raise Refused("Forcing needs Maintenance mode")
        else:
            self._checkout.check_closed()
            if self._forcing.moves(name):
                if not self._progress.packml.allows(Command.ABORT) or self._logic.state is State.CLEARING:
                    raise Refused("Clear the machine before forcing an actuator")
                self._check_may_move(remote)
            self._forcing.force(name, value)

    def _check_may_move(self, remote: bool) -> None:
        local.check_not_local(self._logic, remote)
        if self._logic.io.stop_released.off:
            raise Refused("The Stop button is pressed, or its wire is broken")

    def _check_no_alarm(self, reaction: Reaction) -> None:
        if alarm := self._logic.alarms.barring(reaction):
            raise Refused(f"{alarm.message}. {alarm.remedy}")


def _object(text: Scalar) -> dict[str, Any]:
    if len(str(text)) > LONGEST_JSON:
        raise Invalid(f"JSON is limited to {LONGEST_JSON} characters")
    try:
        found = json.loads(str(text))
    except (ValueError, RecursionError) as error:
        raise Invalid(f"This is not JSON: {error}") from None
    if not isinstance(found, dict):
        raise Invalid("This takes a JSON object, with a name for each change")
    return found


def _code(codes: type[Code], value: Scalar) -> Code:
    for code in codes:
        if value == code and not isinstance(value, bool):
            return code
    raise Invalid(f"{value!r} is not a {codes.__name__.lower()}: use 1 to {len(codes)}")

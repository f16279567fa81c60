"""What goes into a machine besides its inputs, and what comes out besides its outputs. All of it is plain data."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from controller.core.packml import Command

Scalar = bool | int | float | str


class Verb(StrEnum):
    COMMAND = "command"
    MODE = "mode"
    RECIPE = "recipe"
    SPEED = "speed"
    PARAMETER = "parameter"
    #: These two take a JSON object, by name, and make all of its changes or none.
    PARAMETERS = "parameters"
    RECIPES = "recipes"
    ACTION = "action"
    JOG = "jog"
    FORCE = "force"
    ACKNOWLEDGE = "acknowledge"
    COMMENT = "comment"
    SHELVE = "shelve"
    SINGLE_STEP = "single_step"
    NEXT_STEP = "next_step"
    #: The order's name is `open` or `lamps`, with a truth value, or `test`, with the name of an output.
    CHECKOUT = "checkout"
    #: From the machine's line: `starved`, `blocked`, both or neither.
    WAIT = "wait"


@dataclass(frozen=True)
class Order:
    """`name` is the parameter, action or alarm meant. `client` is USER#SESSION, and is empty for a button."""

    verb: Verb
    value: Scalar
    name: str = ""
    client: str = ""

    @property
    def halts(self) -> bool:
        """Stop, Abort and letting go of a jog are taken from anyone, however late."""
        if self.verb is Verb.JOG:
            return not self.value
        return self.verb is Verb.COMMAND and self.value in (Command.STOP, Command.ABORT)


class Refused(Exception):
    """The order cannot be carried out now. The message says why, in an operator's words."""


class Invalid(Refused):
    """The order could never be carried out: its value is unknown or out of bounds."""


@dataclass(frozen=True)
class Answer:
    refusal: str = ""
    invalid: bool = False

    @property
    def accepted(self) -> bool:
        return not self.refusal


@dataclass(frozen=True)
class Event:
    """`kind` is state, alarm, order, record or period."""

    t_s: float
    kind: str
    name: str
    data: dict[str, Any] = field(default_factory=dict)

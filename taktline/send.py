from typing import TYPE_CHECKING, Annotated

import typer

from controller.core.orders import Scalar
from controller.core.packml import Command, Mode
from controller.plant.problems import choose_from
from controller.server.names import DEFAULT_URL
from hmi.numbers import UnclearNumber, in_full, read_number
from taktline.terminal import FAILED, UNUSABLE, UrlOption, UserOption, as_client, fail, login_of, require_machine

if TYPE_CHECKING:
    from controller.server.client import TagClient

_COMMANDS = {command.name.lower(): command.value for command in Command}
_MODES = {mode.name.lower(): mode.value for mode in Mode}
_SETTINGS = {
    "mode": "Mode",
    "speed": "Speed.Target",
    "recipe": "Recipe",
    "acknowledge": "Acknowledge",
    "shelve": "Shelve",
    "force": "Force",
    "single_step": "Commissioning.SingleStep",
    "next_step": "Commissioning.NextStep",
}
_BOOLEANS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}


def send(
    machine: str,
    command: Annotated[
        str,
        typer.Argument(
            help=f"{', '.join(_COMMANDS)}; or, with a VALUE: {', '.join(_SETTINGS)}, a parameter or an action."
        ),
    ],
    value: Annotated[str | None, typer.Argument()] = None,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """Give a machine a command, as in `send packer start`, `send rinser recipe 500` or `send packer horn_s 2`."""
    as_client(_send(url, user, machine, command.lower(), value))


async def _send(url: str, user: str | None, machine: str, command: str, text: str | None) -> None:
    from controller.server.client import WriteFailed, connect

    async with connect(url, login_of(user)) as client:
        require_machine(machine, await client.machines())
        tag, value = await _tag_and_value(client, machine, command, text)
        try:
            await client.write(f"{machine}.{tag}", value)
        except WriteFailed as error:
            fail(f"{machine} refused: {error}", UNUSABLE if error.status == "BadOutOfRange" else FAILED)
        (state,) = await client.read(f"{machine}.StateName")
        typer.echo(f"{machine} took {command}{'' if text is None else f' {text}'}, and is in {state}.")


async def _tag_and_value(client: "TagClient", machine: str, command: str, text: str | None) -> tuple[str, Scalar]:
    if number := _COMMANDS.get(command) or {str(number): number for number in _COMMANDS.values()}.get(command):
        if text is not None:
            fail(f"{command} takes no value.", UNUSABLE)
        return "Command", number
    tags = dict(_SETTINGS)
    for folder in {"Parameters", "Actions"} & set(await client.children(machine)):
        tags |= {name: f"{folder}.{name}" for name in await client.children(f"{machine}.{folder}")}
    if command not in tags:
        fail(f"{machine} has no command {command!r}. {choose_from(command, [*_COMMANDS, *tags])}", UNUSABLE)
    tag = tags[command]
    data_type = (await client.type_of(f"{machine}.{tag}")).name
    if text is None:
        if tag == "Acknowledge":
            return tag, "*"
        if tag.startswith(("Actions.", "Commissioning.NextStep")) and data_type == "Boolean":
            return tag, True
        fail(f"{command} needs a value after it.", UNUSABLE)
    if tag == "Mode" and text.lower() in _MODES:
        return tag, _MODES[text.lower()]
    try:
        return tag, _force(text) if tag == "Force" else _parse(text, data_type)
    except UnclearNumber as unclear:
        fail(f"{command}: {unclear}.", UNUSABLE)


def _force(text: str) -> str:
    signal, _, value = text.partition("=")
    return f"{signal}={in_full(read_number(value))}" if any(map(str.isdigit, value)) else text


def _parse(text: str, data_type: str) -> Scalar:
    if data_type == "Boolean":
        if text.lower() not in _BOOLEANS:
            fail(f"{text!r} is not true or false.", UNUSABLE)
        return _BOOLEANS[text.lower()]
    if data_type == "Int32":
        # Nobody gives a whole number three decimals.
        number = read_number(text, point_may_group=True)
        if not (number.is_integer() and abs(number) < 1 << 31):
            fail(f"{text!r} is not a whole number.", UNUSABLE)
        return int(number)
    return read_number(text) if data_type == "Double" else text

import asyncio
import json
import sys
from contextlib import nullcontext, suppress
from typing import Annotated

import typer

from controller.plant.problems import choose_from
from controller.server.names import DEFAULT_URL
from taktline.held_key import REPEAT_S, space_bar, timer
from taktline.number_option import number_option
from taktline.terminal import FAILED, UNUSABLE, UrlOption, UserOption, as_client, fail, login_of, require_machine


def jog(
    machine: str,
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the machine's jogs.")] = None,
    seconds: Annotated[
        float | None, number_option("Hold it for 0.1 to 30 s, the horn included, with no key.", 0.1, 30)
    ] = None,
    url: UrlOption = DEFAULT_URL,
    user: UserOption = None,
) -> None:
    """Move one actuator in Manual mode, for as long as the space bar is held."""
    if name and seconds is None and not sys.stdin.isatty():
        fail("There is no terminal on which to hold a key. Give --seconds.", UNUSABLE)
    with suppress(KeyboardInterrupt):
        as_client(_jog(url, user, machine, name, seconds))


async def _jog(url: str, user: str | None, machine: str, name: str | None, seconds: float | None) -> None:
    from controller.server.client import WriteFailed, connect

    async with connect(url, login_of(user)) as client:
        require_machine(machine, await client.machines())
        (manifest,) = await client.read(f"{machine}.Manifest")
        jogs = json.loads(manifest or fail("The scan is not running.", FAILED))["jogs"]
        if name is None:
            typer.echo("\n".join(f"{jog_name:24}{meaning}" for jog_name, meaning in jogs.items()))
            return
        if name not in jogs:
            fail(f"{machine} has no jog {name!r}. {choose_from(name, jogs)}", UNUSABLE)
        was_held, told = False, ""
        with space_bar() if seconds is None else nullcontext(timer(seconds)) as wanted:
            try:
                while (held := wanted()) is not None:
                    if held or was_held:
                        await client.write(f"{machine}.Jog", name if held else "")
                    was_held = held
                    (waiting,) = await client.read(f"{machine}.WaitingFor")
                    if waiting and waiting != told:
                        typer.echo(f"Waiting for {(told := waiting)}")
                    await asyncio.sleep(REPEAT_S)
                await client.write(f"{machine}.Jog", "")
            except WriteFailed as error:
                fail(f"{machine} refused: {error}", FAILED)

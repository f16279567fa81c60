"""The `taktline` command. Each command imports what is heavy only when it runs, so that `--help` is quick."""

from importlib.metadata import version
from typing import Annotated

import typer

from taktline.backup import backup, restore
from taktline.buffer import buffer
from taktline.check import check
from taktline.checkout import checkout
from taktline.demo import demo
from taktline.doctor import doctor
from taktline.explore import explore
from taktline.hmi import hmi
from taktline.init import init
from taktline.io import io
from taktline.jog import jog
from taktline.journal import journal, oee
from taktline.new import new
from taktline.probe import probe
from taktline.recipe import recipe
from taktline.reload import reload
from taktline.replay import replay
from taktline.run import run
from taktline.schema import schema
from taktline.send import send
from taktline.sieve import sieve
from taktline.sim import sim
from taktline.simulate import simulate
from taktline.status import status
from taktline.sweep import sweep
from taktline.trace import trace
from taktline.translate import translate
from taktline.trust import trust
from taktline.user import user
from taktline.why import why

app = typer.Typer(
    help="Machine control in Python, with a simulator at the far end of the wire. Begin with `taktline demo`.",
    epilog="Exit status: 0 success, 1 a failed check or a refused command, 2 unusable input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo,
    simulate,
    sweep,
    explore,
    buffer,
    new,
    init,
    check,
    schema,
    translate,
    probe,
    run,
    sim,
    hmi,
    status,
    send,
    io,
    jog,
    checkout,
    why,
    trace,
    reload,
    replay,
    journal,
    oee,
    trust,
    doctor,
    backup,
    restore,
):
    app.command()(command)
app.add_typer(user, name="user")
app.add_typer(recipe, name="recipe")
app.add_typer(sieve, name="sieve")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"taktline {version('taktline')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    app(prog_name="taktline")

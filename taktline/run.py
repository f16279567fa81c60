import asyncio
import os
from pathlib import Path
from typing import Annotated, NoReturn

import structlog
import typer

from controller.plant import Plant, PlantError, load_plant
from controller.runtime.child import CannotStart, UncleanStop
from controller.runtime.claims import sole_use_of_ports
from controller.runtime.logs import FORM_VARIABLE, configure_logging
from controller.runtime.parts import controller_parts, sole_use
from controller.runtime.supervisor import Supervisor
from taktline.check import PROGRAM_CHECK
from taktline.terminal import FAILED, UNUSABLE, PlantArgument, fail, plant_file


def _next_step(plant: Plant, path: Path) -> str:
    from controller.store.database import has_users

    status = f"taktline status --url {plant.server.local_url}"
    if plant.server.anonymous != "none":
        return status
    return f"{status} --user NAME" if has_users(plant.state_dir) else f"taktline user add {path} NAME --role engineer"


def _give_up(error: Exception, status: int, event: str = "cannot start") -> NoReturn:
    if os.environ.get(FORM_VARIABLE) != "json":
        fail(error, status)
    structlog.get_logger().error(event, why=str(error))
    raise typer.Exit(status)


def run(
    path: PlantArgument,
    json_logs: Annotated[bool, typer.Option("--json-logs", help="Log one JSON object a line.")] = False,
) -> None:
    """Run the controller: the scan and the OPC UA server, each restarted if it dies."""
    if json_logs:
        os.environ[FORM_VARIABLE] = "json"
    configure_logging("supervisor")
    try:
        plant = load_plant(plant_file(path))
    except PlantError as error:
        _give_up(error, UNUSABLE)
    for warning in plant.warnings:
        structlog.get_logger().warning("plant file", line=warning.line, cause=warning.cause, remedy=warning.remedy)

    def announce(pids: dict[str, int]) -> None:
        structlog.get_logger().info("ready", opcua=plant.server.url, pids=pids, next=_next_step(plant, path))

    try:
        with (
            sole_use(plant.state_dir),
            sole_use_of_ports(plant),
            controller_parts(plant, slips_in=PROGRAM_CHECK) as parts,
        ):
            asyncio.run(Supervisor(parts, announce).run())
    except CannotStart as error:
        _give_up(error, FAILED)
    except UncleanStop as error:
        _give_up(error, FAILED, "unclean stop")

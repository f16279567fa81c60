"""What a machine is waiting for, from its tags."""

from contextlib import suppress
from typing import Any

from controller.core.packml import Command
from sim_hardware.bench.rig import Rig


def waiting_of(rig: Rig) -> dict[str, Any]:
    """`waiting_for` says it in words. The rest is each null where it does not apply."""

    def read(tag: str) -> Any:
        # The program that would answer may be what has failed.
        with suppress(Exception):
            return rig.read(tag) or None

    command, step, alarm = read("NextCommand"), read("Step"), read("FirstOut")
    next_command = command and Command(command).title
    if next_command:
        words = f"the command {next_command}"
        if alarm:
            words += f", after the alarm {alarm} ({read('Alarm')})"
        elif hindrance := read("Hindrance"):
            words += f", which would be refused ({hindrance.rstrip('.')})"
    elif rig.state == "Suspended":
        words = "product to arrive" if read("Starved") else "room at the discharge" if read("Blocked") else "Unsuspend"
    elif step:
        words = f"{read('WaitingFor') or 'nothing that it names'}, in the step {step}"
    else:
        words = read("WaitingFor") or ("nothing: it is producing" if rig.state == "Execute" else f"{rig.state} to end")
    return {"waiting_for": words, "step": step, "first_out": alarm, "next_command": next_command}

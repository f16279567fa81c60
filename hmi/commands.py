"""The PackML commands, as the HMI knows them."""

from hmi.screen import View

#: In the order of their numbers, from 1.
STATES = (
    "Clearing", "Stopped", "Starting", "Idle", "Suspended", "Execute", "Stopping", "Aborting", "Aborted", "Holding",
    "Held", "Unholding", "Suspending", "Unsuspending", "Resetting", "Completing", "Complete",
)  # fmt: skip
_MOVING = ("Starting", "Execute", "Suspending", "Suspended", "Unsuspending", "Unholding")

#: Each command's number, and the states that take it. Those with none are sent in any state.
COMMANDS = {
    "Reset": (1, ("Stopped", "Complete")),
    "Start": (2, ("Idle",)),
    "Hold": (4, _MOVING),
    "Unhold": (5, ("Held",)),
    "Suspend": (6, ("Execute",)),
    "Unsuspend": (7, ("Suspended",)),
    "Complete": (10, ("Execute", "Held", "Suspended")),
    "Clear": (9, ("Aborted",)),
    "Stop": (3, ()),
    "Abort": (8, ()),
}
#: These are sent however late they come, and however old the page's values are.
HALTS = ("Stop", "Abort")


def next_command(view: View) -> str | None:
    """The name of the command that leads towards Execute, if the machine waits for one."""
    if "NextCommand" not in view.machine.tags:
        # A controller of an older release does not say.
        return next(
            (name for name in ("Clear", "Reset", "Start", "Unhold") if view["StateName"] in COMMANDS[name][1]), None
        )
    return next((name for name, (number, _) in COMMANDS.items() if number == view["NextCommand"]), None)

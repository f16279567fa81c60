"""The tab from which a machine is run: its picture, what it is doing, and its commands."""

from functools import partial

from hmi.commands import COMMANDS, HALTS, next_command
from hmi.display.picture import picture
from hmi.frame import state_of, top_priority, trouble_of
from hmi.pages.actions import action_keys
from hmi.pages.commissioning.change import edited_files
from hmi.pages.overview import rate
from hmi.pages.steps import active_steps
from hmi.screen import Screen, View
from hmi.widgets import ask_first, box, button, figure, live, panel, restyle, set_prop, text

_ONWARDS = ("Start", "Unhold", "Unsuspend", "Clear")


def command_key(screen: Screen, view: View, name: str) -> None:
    number, states = COMMANDS[name]
    if name in HALTS:
        _halt_key(screen, view, name)
        return

    def why_not() -> str:
        if reason := view.hindrance("operator"):
            return reason
        if view["StateName"] not in states:
            return f"{name} is not taken in {view['StateName']}, only in {', '.join(states)}"
        return (view["Hindrance"] or "") if name in _ONWARDS else ""

    give = partial(view.write, "Command", number)
    asks = partial(ask_first, screen, "Run the product out, and end the batch?", "Complete the batch", give)
    key = button(screen, name, asks if name == "Complete" else give, why_not, name.lower(), context="command")
    screen.paint(lambda: restyle(key, f"key {name.lower()} {'main' * (next_command(view) == name)}"))


def _halt_key(screen: Screen, view: View, name: str) -> None:
    """Whatever the page believes, it is the controller that takes or refuses this one."""
    key = text(screen.t(name, "command"), f"key halts {name.lower()}", "button").props("type=button")
    screen.on_halt(key, partial(view.halt, COMMANDS[name][0], screen))
    screen.paint(lambda: set_prop(key, "aria-disabled", "false" if view.has_role("operator") else "true"))


async def show(screen: Screen, view: View) -> None:
    with box("operate"):
        picture(screen, view)
        with box("side"):
            standing(screen, view)
            with panel(), box("figures"):
                rate(screen, view)
                figure(screen, view, "Good", "Counts.Good")
                figure(screen, view, "Defective", "Counts.Defective")
                figure(screen, view, "Recipe", "Recipe")
            action_keys(screen, view)
        with box("keys commands"):
            for name in COMMANDS:
                command_key(screen, view, name)


def standing(screen: Screen, view: View) -> None:
    def advice() -> str:
        if (command := next_command(view)) and not (view["Remedy"] or view["Hindrance"]):
            return f"{screen.t('Next')}: {screen.t(command, 'command')}"
        return view.t(view["Remedy"] or view["Hindrance"] or view["Values.instruction"] or "")

    with panel(classes="standing"):
        live(screen, view, "StateName", lambda: state_of(view), "state")
        with box("now") as alarm:
            live(screen, view, "Alarm", lambda: trouble_of(screen, view))
        screen.paint(lambda: restyle(alarm, f"now {top_priority(view)}"))
        live(screen, view, "Remedy", advice, "advice")
        active_steps(screen, view)
        if "Commissioning.EditedFiles" in view.machine.tags:
            live(screen, view, "Commissioning.EditedFiles", partial(edited_files, screen, view), "now low")

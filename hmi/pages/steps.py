"""The active step of every sequence and branch, and what each waits for."""

import json
from typing import NamedTuple

from hmi.pages.overview import doing
from hmi.screen import Screen, View
from hmi.widgets import box, live, marked, rebuild_on, restyle, text

_MOST_STEPS, _DEEPEST = 40, 5
#: More than this many get one line each.
_FEW = 4


class Active(NamedTuple):
    sequence: str
    step: str
    waiting_for: str
    #: 1 for a branch of a sequence, 2 for a branch of that, and so on.
    depth: int


def steps_in(published: object) -> list[Active]:
    """A controller of an older release publishes none."""
    try:
        entries = json.loads(published) if isinstance(published, str) else []
    except (ValueError, RecursionError):
        return []
    steps = []
    for entry in entries[:_MOST_STEPS] if isinstance(entries, list) else ():
        match entry:
            case {"sequence": str(sequence), "step": str(step), "waiting_for": str(waiting_for), "depth": int(depth)}:
                steps.append(Active(sequence, step, waiting_for, min(max(depth, 0), _DEEPEST)))
    return steps


def explains(steps: list[Active], step: str, waiting_for: str) -> bool:
    """Whether the steps say all that the tags Step and WaitingFor do. The horn or an interlock is in no step."""
    names = {each.step for each in steps}
    for each in sorted(steps, key=lambda each: -len(each.waiting_for)):
        waiting_for = waiting_for.replace(each.waiting_for, "")
    return not waiting_for.strip(", ") and all(part.rpartition(": ")[2] in names for part in step.split("; ") if part)


def active_steps(screen: Screen, view: View) -> None:
    def rows() -> None:
        for each in steps_in(view["Steps"]):
            with box(f"step {'beneath' * bool(each.depth)}").style(f"margin-left: {each.depth}rem"):
                text(view.t(each.sequence), "caption")
                text(view.t(each.step), "name")
                text(view.t(f"waiting for {each.waiting_for}") if each.waiting_for else "", "waits")

    def the_rest() -> str:
        steps, step, waiting_for = steps_in(view["Steps"]), view["Step"] or "", view["WaitingFor"] or ""
        return "" if explains(steps, step, waiting_for) else doing(view)

    def paint() -> None:
        restyle(listed, f"steps value {view.quality('Steps')} {'many' * (len(steps_in(view['Steps'])) > _FEW)}")

    live(screen, view, "WaitingFor", the_rest)
    if "Steps" in view.machine.tags:
        listed = marked(box(), "tag", f"{view.machine.key}.Steps")
        rebuild_on(screen, listed, lambda: view["Steps"], rows)
        screen.paint(paint)

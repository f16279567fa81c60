"""A story: what people and faults do to a machine in virtual time, one step a line, and what came of it."""

import math
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from controller.core.orders import Scalar
from controller.core.packml import NEXT_COMMAND, RUNNING, RUNNING_UP, Command, Mode, State
from controller.plant import SHIPPED_PLANT, load_plant
from controller.plant.problems import choose_from
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.harm import Harm, damage_of, judge, miscount_of
from sim_hardware.bench.recovery import recovers, settle_counts
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.slips.inspection import Inspections, naming_slips
from sim_hardware.bench.virtual_rig import VirtualRig

__all__ = ["Outcome", "play"]

BUTTONS = ("stop", "reset", "start")
_LONGEST_STEP_S = 24 * 3600
#: How long `start` and `jog` go on pressing, and how long the operator takes between two presses.
_PATIENCE_S, _PRESS_S = 2.0, 0.1
_POWER_UP_S = 0.5

#: By its first word: what takes a step, and the words that follow.
_Verbs = dict[str, tuple[Callable[..., object], str]]


@dataclass(frozen=True)
class Outcome:
    """After its last step, every fault is mended and every parameter put back, and the operator restarts it."""

    #: Bad product that was passed as good counts too.
    damage: dict[str, int]
    #: The controller's `good` and `defective` less the true ones, where they differ.
    miscount: dict[str, int]
    #: It delivered a whole load of good product again.
    recovered: bool
    #: Where its program failed and why. Empty if it did not.
    program_fault: str
    #: The kinds of damage, and the counts, that went beyond the declared exposures.
    undeclared: list[str]


class _Controls:
    """The steps that are taken at one machine, or at a line."""

    def __init__(self, rig: VirtualRig) -> None:
        self.rig = rig
        #: Each parameter that has been set, with the value before, the latest last.
        self._edits: list[tuple[str, Scalar]] = []
        self.verbs: _Verbs = {
            **{command.name.lower(): (partial(self._write, "Command", command.value), "") for command in Command},
            "start": (self._start, ""),
            "recipe": (partial(self._write, "Recipe"), "NAME"),
            "set": (self._set, "PARAMETER VALUE"),
            "action": (lambda name: self._write_text(f"Actions.{name}", "true"), "NAME"),
        }
        if rig.machine.layout:
            self.verbs["order"] = (partial(self._write_text, "Actions.order"), "GOOD")
        else:
            self.verbs |= {
                "jog": (self._jog, "NAME SECONDS"),
                "press": (lambda name: rig.harness.press(_one_of(name, BUTTONS, "button")), "BUTTON"),
                "mode": (self._set_mode, "NAME"),
                "speed": (partial(self._write_text, "Speed.Target"), "PER_MINUTE"),
            }

    def put_back(self) -> None:
        for name, value in reversed(self._edits):
            self._write(f"Parameters.{name}", value)

    def _write(self, tag: str, value: Scalar) -> None:
        with suppress(WriteRefused):
            self.rig.write(tag, value)

    def _write_text(self, tag: str, text: str) -> None:
        self._write(tag, self.rig.typed(tag, text))

    def _set(self, name: str, text: str) -> None:
        value = self.rig.typed(f"Parameters.{name}", text)
        self._edits.append((name, getattr(self.rig.logic.parameters, name)))
        self._write(f"Parameters.{name}", value)

    def _set_mode(self, name: str) -> None:
        self._write("Mode", Mode[_one_of(name, [mode.name.lower() for mode in Mode], "mode").upper()].value)

    def _press_until(self, goal: Iterable[State], commands: Mapping[State, Command]) -> None:
        rig, gives_up_at = self.rig, self.rig.now + _PATIENCE_S
        while rig.logic.state not in goal and rig.now < gives_up_at:
            if command := commands.get(rig.logic.state):
                self._write("Command", command.value)
            if rig.logic.state not in goal:
                rig.run(_PRESS_S)

    def _start(self) -> None:
        self._press_until(RUNNING | RUNNING_UP, NEXT_COMMAND | {State.SUSPENDED: Command.UNSUSPEND})

    def _jog(self, name: str, text: str) -> None:
        rig, seconds = self.rig, _seconds(text)
        _one_of(name, rig.unit.jogging.jogs, "jog")
        to_rest = {State.ABORTED: Command.CLEAR} | dict.fromkeys((State.HELD, State.COMPLETE), Command.STOP)
        self._press_until((State.STOPPED, State.IDLE), to_rest)
        mode = rig.logic.mode
        self._write("Mode", Mode.MANUAL.value)
        with suppress(WriteRefused):
            rig.jog(name, seconds)
        self._write("Jog", "")
        self._write("Mode", mode.value)


class Player:
    """A step that the controller refuses does nothing, as on a real machine."""

    def __init__(self, bench: Bench) -> None:
        self.simulation = bench.simulation()
        self.rig = rig = self.simulation.rig
        rig.operator.starts = False
        self._controls = {prefix: _Controls(each) for prefix, each in ({"": rig} | rig.parts).items()}
        self._verbs: _Verbs = {
            **{prefix + name: verb for prefix, each in self._controls.items() for name, verb in each.verbs.items()},
            "run": (lambda text: rig.run(_seconds(text)), "SECONDS"),
            "inject": (rig.inject, "FAULT"),
            "remove": (rig.remove, "FAULT"),
            "restart": (rig.restart, ""),
        }
        self.take(f"run {_POWER_UP_S}")

    def take(self, step: str) -> None:
        """Raises `ValueError` for a step that is not understood, and `ProgramFault` if the physics fails."""
        verb, *words = shlex.split(step) or [""]
        do, arguments = self._verbs[_one_of(verb, self._verbs, "step")]
        if len(words) != len(arguments.split()):
            raise ValueError(f"The step is written `{f'{verb} {arguments}'.strip()}`, not `{step}`")
        with naming_slips(self.rig.machine, self.rig):
            do(*words)

    def outcome(self) -> Outcome:
        rig = self.rig
        with naming_slips(rig.machine, rig):
            recovered = self._recover()
        is_counted = recovered and not rig.program_failed()
        judged = judge(rig, Harm(damage_of(rig), miscount_of(rig) if is_counted else {}))
        undeclared = [*judged.excess.damage, *judged.excess.miscount]
        return Outcome(judged.harm.damage, judged.harm.miscount, recovered, self._program_fault(), undeclared)

    def _recover(self) -> bool:
        rig = self.rig
        for fault in sorted(rig.physics.faults):
            rig.remove(fault)
        for controls in self._controls.values():
            controls.put_back()
        rig.operator.recovers = True
        if recovered := recovers(self.simulation):
            settle_counts(self.simulation)
        return recovered

    def _program_fault(self) -> str:
        rig = self.rig
        if not rig.program_failed():
            return ""
        told = next(event.data.get("fault", "") for event in rig.events("record") if event.name == "logic_fault")
        return "\n".join(map(str, Inspections(rig).errors())) or told or "its program failed"


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds <= _LONGEST_STEP_S:
        raise ValueError(f"A step takes from 0 to {_LONGEST_STEP_S} seconds, not {text!r}")
    return seconds


def _one_of(name: str, known: Iterable[str], noun: str) -> str:
    if name not in known:
        raise ValueError(f"There is no {noun} {name!r}. {choose_from(name, known)}")
    return name


def play(
    machine: str,
    steps: Iterable[str],
    *,
    plant: Path | str = SHIPPED_PLANT,
    seed: int = 0,
    drawn: int | None = None,
    recipe: str | None = None,
    parameters: Mapping[str, Scalar] | None = None,
    model: Mapping[str, Scalar] | None = None,
    bypass: Sequence[str] = (),
) -> Outcome:
    """Play a story on a machine that is Stopped. The rest is as for `taktline explore`, and raises `ValueError`."""
    loaded = load_plant(Path(plant))
    _one_of(machine, loaded.machines, "machine")
    player = Player(Bench(loaded, machine, seed, recipe, parameters or {}, bypass, model or {}, drawn).shortened())
    for step in steps:
        player.take(step)
    return player.outcome()

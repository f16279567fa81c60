"""The steps that could come next in a story, each with its details drawn."""

import shlex
from collections.abc import Iterator, Sequence
from random import Random
from typing import Literal, get_args, get_origin

from controller.core.orders import Scalar
from controller.core.packml import COMMANDS, MODE_CHANGE_STATES, STILL, Command, Mode, State
from controller.core.parameters import bounds_of
from sim_hardware.bench.explorer.coverage import Coverage
from sim_hardware.bench.story import BUTTONS
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.cabinet.signal_faults import WAYS

AT_REST = STILL | {State.HELD, State.SUSPENDED}
#: After one fault has been mended, the machine gets this long before the next, or the two would count as a pair.
APART_S = 5.0
#: An engineer tunes a number by up to this factor, either way.
_TUNING = 1.25
#: A machine's own faults are few, and each is as likely as this many of a signal's.
_OWN_FAULTS_WEIGH = 4
#: An order at one machine of a line is this much less likely than one to the line.
_BY_HAND = 0.5
_FOR_A_WHOLE_LINE = frozenset({"run", "inject", "remove", "recipe", "restart"})
_LARGEST_ORDER = 20
_COMMANDS = {
    Command.HOLD: 2, Command.STOP: 2, Command.ABORT: 1.5, Command.COMPLETE: 1, Command.SUSPEND: 0.7,
    Command.RESET: 0.5, Command.CLEAR: 0.5,
}  # fmt: skip


class Choices:
    def __init__(self, rig: VirtualRig, faults: Sequence[str], most_faults: int, random: Random) -> None:
        self._rig, self._faults, self._most_faults, self._random = rig, faults, most_faults, random
        fields = type(rig.unit.setup.parameters).model_fields
        self._is_line = bool(rig.machine.layout)
        specified = () if self._is_line else rig.physics.SPECIFIED_PARAMETERS
        self._parameters = [name for name, field in fields.items() if not field.frozen and name not in specified]
        self._parts = {prefix: Choices(part, (), 0, random) for prefix, part in rig.parts.items() if prefix}

    def verbs(self) -> Iterator[tuple[str, float]]:
        """Those that suit the machine's state, each with how likely it is before any steering."""
        rig, state = self._rig, self._rig.logic.state
        at_rest = state in AT_REST
        for command, weight in _COMMANDS.items():
            if state in COMMANDS[command][0]:
                yield command.name.lower(), min(weight, 0.5) if at_rest else weight
        recent = [fault for fault in rig.injected if rig.now < fault.at_s + fault.lasts_s + APART_S]
        suited = {
            ("start", 10): at_rest,
            ("run", 2): not at_rest,
            ("inject", 2 if at_rest else 7): len(recent) < self._most_faults,
            ("remove", 3): bool(rig.physics.faults),
            ("jog", 2.5): at_rest and bool(rig.unit.jogging.jogs),
            ("recipe", 1.2): state in STILL and len(rig.unit.setup.recipes) > 1,
            ("order", 4): self._is_line and state in STILL,
            ("mode", 0.5): not self._is_line and state in MODE_CHANGE_STATES,
            ("action", 0.7): not self._is_line and bool(rig.physics.EXPLORED_ACTIONS),
            ("speed", 0.3): not self._is_line and rig.unit.ideal_per_min() > 0,
            ("set", 0.7): bool(self._parameters),
            ("press", 0.4): not self._is_line,
            ("restart", 0.6): True,
        }
        yield from (choice for choice, is_suited in suited.items() if is_suited)
        for prefix, part in self._parts.items():
            for verb, weight in part.verbs():
                if verb not in _FOR_A_WHOLE_LINE:
                    # A machine that holds up a running line is seen to.
                    yield (
                        prefix + verb,
                        weight * (1 if verb == "start" and not at_rest else _BY_HAND) / len(self._parts),
                    )

    def step(self, verb: str, coverage: Coverage) -> str:
        rig, random = self._rig, self._random
        machine, colon, its_verb = verb.rpartition(":")
        if colon:
            return machine + colon + self._parts[machine + colon].step(its_verb, coverage)
        words: list[object] = []
        match verb:
            case "order":
                words = [random.choice((0, random.randint(1, _LARGEST_ORDER)))]
            case "inject":
                words = [self._fault(coverage)]
            case "remove":
                words = [random.choice(sorted(rig.physics.faults))]
            case "jog":
                seconds = rig.logic.parameters.horn_s + random.choice((1, 3, 10, 40)) * random.random()
                words = [random.choice(list(rig.unit.jogging.jogs)), round(seconds, 1)]
            case "recipe":
                words = [random.choice(list(rig.unit.setup.recipes))]
            case "mode":
                words = [(Mode.MAINTENANCE if rig.logic.mode is Mode.PRODUCTION else Mode.PRODUCTION).name.lower()]
            case "action":
                words = [random.choice(rig.physics.EXPLORED_ACTIONS)]
            case "speed":
                words = [f"{rig.unit.ideal_per_min() * random.uniform(0.5, 1):.3g}"]
            case "set":
                words = [name := random.choice(self._parameters), self._tuned(name)]
            case "press":
                words = [random.choice(BUTTONS)]
        return shlex.join(map(str, [verb, *words]))

    def _fault(self, coverage: Coverage) -> str:
        """Those that have been tried least are the likeliest. Half of the time, one with a size is made smaller."""
        known, random = self._rig.plant.world.faults_of(self._rig.name), self._random
        turns = [coverage.tried[name] / (_OWN_FAULTS_WEIGH if name in known.named else 1) for name in self._faults]
        fewest = min(turns)
        weights = [
            (_OWN_FAULTS_WEIGH if name in known.named else 1) / (1 + turn - fewest) ** 3
            for name, turn in zip(self._faults, turns, strict=True)
        ]
        (name,) = random.choices(self._faults, weights)
        coverage.tried[name] += 1
        coverage.seen.add(f"faults: {name}")
        if (fault := known.of_signals.get(name)) and WAYS[fault.way].sizes and random.random() < 0.5:
            sound = 1 if fault.way == "gain" else 0
            return f"{name.partition('=')[0]}={sound + (fault.size - sound) * random.uniform(0.1, 1):.3g}"
        return name

    def _tuned(self, name: str) -> Scalar:
        """From the plant file's value, so that changes do not add up."""
        parameters, random = self._rig.unit.setup.parameters, self._random
        value: Scalar = getattr(parameters, name)
        if get_origin(annotation := type(parameters).model_fields[name].annotation) is Literal:
            return str(random.choice(get_args(annotation)))
        if isinstance(value, bool | str):
            return random.random() < 0.5 if isinstance(value, bool) else value
        tuned = value * _TUNING ** random.uniform(-1, 1)
        low, high = bounds_of(type(parameters), name) or (tuned, tuned)
        tuned = min(max(tuned, low), high)
        return round(tuned) if annotation is int else float(f"{tuned:.3g}")

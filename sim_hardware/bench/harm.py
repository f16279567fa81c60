"""What a run has done, by the simulator's truth, and whether that is within the physics' declared exposures."""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from controller.core.orders import Event
from controller.core.packml import RUNNING_UP, State
from sim_hardware.bench.virtual_rig import VirtualRig
from sim_hardware.physics.model import Exposure

_STARTS = frozenset(state.title for state in RUNNING_UP)


@dataclass(frozen=True)
class Harm:
    damage: dict[str, int] = field(default_factory=dict)
    #: The controller's counts less the true ones, where they differ.
    miscount: dict[str, int] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.damage or self.miscount)


@dataclass(frozen=True)
class Judgement:
    harm: Harm
    #: The kinds of it that are more than the exposures allow.
    excess: Harm
    #: Those that allow for some of it.
    exposures: list[Exposure]


def damage_of(rig: VirtualRig) -> dict[str, int]:
    """Bad product that was passed as good counts too."""
    return dict(rig.physics.damage + Counter(rig.physics.misjudged()))


def miscount_of(rig: VirtualRig) -> dict[str, int]:
    """No logic can count what was made while it was not running, so it may be short by that."""
    found = {}
    for prefix, part in rig.parts.items():
        for name in ("good", "defective"):
            if (
                not -part.unseen[name]
                <= (difference := getattr(part.logic.counts, name) - getattr(part.physics, name))
                <= 0
            ):
                found[prefix + name] = difference
    return found


def in_words(damage: Mapping[str, int], miscount: Mapping[str, int]) -> str:
    counts = (f"{name} counts {abs(n)} too {'many' if n > 0 else 'few'}" for name, n in miscount.items())
    return ", ".join([*(f"{kind} × {n}" for kind, n in damage.items()), *counts])


def most_in_words(exposure: Exposure) -> str:
    limits = {**exposure.most_damage, **{f"{name} miscounted": most for name, most in exposure.miscount.items()}}
    return ", ".join(
        f"{kind} × {most:g}" if most < math.inf else f"{kind}, without limit" for kind, most in limits.items()
    )


def exposed(rig: VirtualRig, faults: Collection[str]) -> list[str]:
    """Those of these faults that are declared to do damage or to miscount."""
    causes = set[str]()
    for prefix, part in rig.parts.items():
        its_faults = [fault.removeprefix(prefix) for fault in faults if fault.startswith(prefix)]
        for exposure in part.physics.EXPOSURES:
            causes.update(prefix + cause for cause in exposure.causes_among(its_faults, part.physics.wired))
    return [fault for fault in dict.fromkeys(faults) if fault in causes]


def judge(rig: VirtualRig, harm: Harm) -> Judgement:
    """In a line, a machine's exposures excuse only that machine's harm."""
    if not harm:
        return Judgement(harm, harm, [])
    most_damage: dict[str, float] = dict.fromkeys(harm.damage, 0)
    most_miscount: dict[str, float] = dict.fromkeys(harm.miscount, 0)
    exposures: dict[Exposure, None] = {}
    for prefix, part in rig.parts.items():
        occasions = _occasions(part)
        for exposure in part.physics.EXPOSURES:
            if not (causes := exposure.causes_among(occasions, part.physics.wired)):
                continue
            # A pair has its chance only while both of its faults are there.
            times = (min if exposure.second else sum)(occasions[cause] for cause in causes)
            for allowed, declared in ((most_damage, exposure.most_damage), (most_miscount, exposure.miscount)):
                for kind in (kind for kind in declared if prefix + kind in allowed):
                    allowed[prefix + kind] += times * declared[kind]
                    exposures[exposure] = None
    excess = Harm(_beyond(harm.damage, most_damage), _beyond(harm.miscount, most_miscount))
    return Judgement(harm, excess, list(exposures))


def _beyond(found: Mapping[str, int], allowed: Mapping[str, float]) -> dict[str, int]:
    return {kind: number for kind, number in found.items() if abs(number) > allowed[kind]}


def _occasions(rig: VirtualRig) -> Counter[str]:
    """For each cause of harm, how many chances it has had."""
    events = rig.plant.events[rig.name]
    starts = [event.t_s for event in events if _sets_moving(event)]
    aborts = sum(event.kind == "state" and event.name == State.ABORTING.title for event in events)
    occasions = +Counter(abort=aborts, restart=rig.plant.restarts)
    for fault in rig.injected:
        occasions[fault.name] += 1 + sum(fault.at_s < at_s <= fault.at_s + fault.lasts_s for at_s in starts)
    return occasions


def _sets_moving(event: Event) -> bool:
    if event.kind == "order":
        return event.name == "jog" and bool(event.data.get("value")) and not event.data.get("refusal")
    return event.kind == "state" and event.name in _STARTS

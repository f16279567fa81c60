"""What a physics admits of its machine: the harm that its faults may do, and the faults that nothing notices."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from fnmatch import fnmatchcase


def _is_among(fault: str, patterns: Iterable[str]) -> bool:
    """A name without its size stands for every size, and a swap may be named from either end."""
    signal, swapped, other = fault.partition(".swapped=")
    names = [fault, f"{other}.swapped={signal}"] if swapped else [fault]
    return any(fnmatchcase(form, each) for name in names for form in (name, name.split("=")[0]) for each in patterns)


@dataclass(frozen=True)
class Unnoticed:
    """Faults that raise no alarm for a while, and do no harm meanwhile."""

    faults: tuple[str, ...]
    reason: str

    def concerns(self, fault: str) -> bool:
        return _is_among(fault, self.faults)


@dataclass(frozen=True)
class Exposure:
    """Harm that no logic can prevent with the hardware that is fitted.

    `damage` and `miscount` give the most of each kind: once as the fault strikes, and again with each start or jog
    while it lasts. Kinds of damage that are only listed have no limit. Beside the faults, which may hold `*`, `abort`
    stands for any abort and `restart` for a restart of the controller.
    """

    faults: tuple[str, ...]
    damage: Mapping[str, float] | tuple[str, ...] = field(hash=False)
    reason: str
    _: KW_ONLY
    #: By how many the controller's `good` and `defective` may part from the truth.
    miscount: Mapping[str, float] = field(default_factory=dict, hash=False)
    #: What would remove it.
    hardware: str = ""
    #: It takes one of these faults as well.
    second: tuple[str, ...] = ()
    #: It holds only in a plant that has not wired all of these optional signals.
    without: tuple[str, ...] = ()

    def concerns(self, fault: str) -> bool:
        return _is_among(fault, self.faults)

    @property
    def most_damage(self) -> Mapping[str, float]:
        return self.damage if isinstance(self.damage, Mapping) else dict.fromkeys(self.damage, math.inf)

    def causes_among(self, faults: Collection[str], wired: Collection[str]) -> list[str]:
        """Those of these faults that bring it about, if they do."""
        if not (self.damage or self.miscount) or (self.without and all(name in wired for name in self.without)):
            return []
        first = [fault for fault in faults if self.concerns(fault)]
        second = [fault for fault in faults if _is_among(fault, self.second) and first != [fault]]
        return list(dict.fromkeys(first + second)) if first and (second or not self.second) else []

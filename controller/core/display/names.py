"""What a display may name in one machine, and the tag that each name stands for."""

from collections.abc import Iterator
from dataclasses import dataclass

from controller.core.logic import Logic, Marked
from controller.core.parameters import bounds_of, unit_of
from controller.core.signals import Kind, Signals
from controller.core.steps import title_of

#: Those of every machine's tags that a picture can use, each with its type and its unit.
COMMON_TAGS: dict[str, tuple[type, str]] = {
    "State": (float, ""), "StateName": (str, ""), "Mode": (float, ""), "Recipe": (str, ""), "Step": (str, ""),
    "Starved": (bool, ""), "Blocked": (bool, ""), "Counts.Good": (float, ""), "Counts.Defective": (float, ""),
    "Speed.Actual": (float, "1/min"), "Speed.Target": (float, "1/min"), "Speed.Ideal": (float, "1/min"),
    "RunningHours": (float, "h"),
}  # fmt: skip


@dataclass(frozen=True)
class Source:
    """`type` is bool, float for any number, or str. A recipe's value has the tag `Recipe.NAME` in a display alone."""

    tag: str
    type: type
    unit: str = ""
    range: tuple[float, float] | None = None
    is_wired: bool = True

    @property
    def title(self) -> str:
        return short_title(self.tag.rpartition(".")[2], self.unit)


def short_title(name: str, unit: str) -> str:
    """Without the ending that names its unit: `tank_level_percent` gives "Tank level"."""
    words = name.split("_")
    stems = (words[:n] for n in range(len(words) - 1, 0, -1) if unit and unit_of("_".join(words[n:])) == unit)
    return title_of("_".join(next(stems, words)))


def parts_of(signals: Signals, prefix: str = "") -> dict[str, str]:
    """By signal: the prefix of the innermost group that declares it."""
    parts = {signal.name: prefix for signal in signals}
    for name, member in vars(signals).items():
        if isinstance(member, Signals):
            parts |= parts_of(member, f"{prefix}_{name}" if prefix else name)
    return parts


def sources_of(logic: Logic) -> dict[str, Source]:
    """By tag, and by bare name: that is the signal, else the readout, else the parameter, else the recipe's value."""
    sources = {tag: Source(tag, kind, unit) for tag, (kind, unit) in COMMON_TAGS.items()}
    for source in _declared(logic):
        sources[source.tag] = source
        sources.setdefault(source.tag.partition(".")[2], source)
    return sources


def _declared(logic: Logic) -> Iterator[Source]:
    for name, signal in logic.io.by_name.items():
        kind = bool if signal.kind is Kind.DIGITAL else float
        yield Source(f"Signals.{name}", kind, signal.unit, signal.range, signal.wired)
    for name, mark in logic.marked("readout").items():
        yield Source(f"Values.{name}", _type_of_readout(mark), unit_of(name))
    for folder, settings in (("Parameters", logic.parameters), ("Recipe", logic.recipe)):
        for name, value in settings:
            shown_as = _shown_as(type(value)) if value is not None else float
            yield Source(f"{folder}.{name}", shown_as, unit_of(name), bounds_of(type(settings), name))


def _type_of_readout(mark: Marked) -> type:
    try:
        return _shown_as(mark.value_type)
    except (TypeError, NameError):
        # That is a mistake of the logic's, and is reported as one.
        return float


def _shown_as(kind: object) -> type:
    return bool if kind is bool else float if kind in (int, float) else str

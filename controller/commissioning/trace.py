"""A trace: what is asked for, its trigger, and the samples that it keeps."""

import math
import operator
import re
from collections import deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field

from controller.core.orders import Invalid
from controller.core.parameters import Settings
from controller.plant.problems import choose_from
from controller.runtime.sampling import ACTIVE_STEPS
from controller.runtime.tags import DataType, Tag

MOST_NAMES, LONGEST_S, MOST_VALUES = 64, 600.0, 2_000_000
#: A pause of the scan that is longer than this, and than three periods, is marked as lost samples are.
LONGEST_PAUSE_S = 0.1

_FOLDERS = ("Signals", "Values", "Alarms", "Parameters", "Counts")
_WORDS = {"step": "Step", "state": "StateName", "alarm": "Alarm"}
_OTHERS = ("State", "StateName", "Step", "Alarm", "Mode", "Starved", "Blocked", "Speed.Actual")
_TRUTHS = {"on": 1.0, "true": 1.0, "off": 0.0, "false": 0.0}
_COMPARISONS = {">": operator.gt, "<": operator.lt, "=": operator.eq}

#: Its time, and then its values. The row that marks a gap has no values.
Row = tuple[float, tuple[Any, ...]]


class TraceRequest(Settings):
    names: list[Annotated[str, Field(max_length=200)]] = Field(min_length=1, max_length=MOST_NAMES)
    seconds: float = Field(gt=0, le=LONGEST_S)
    before_s: float = Field(0, ge=0, le=LONGEST_S)
    trigger: str = Field("", max_length=200)


def traceable(tags: Iterable[str]) -> dict[str, str]:
    """By each name that it may be given, its tag."""
    names = {tag: tag for tag in tags if tag in _OTHERS or tag.partition(".")[0] in _FOLDERS}
    for folder in _FOLDERS:
        for tag in [tag for tag in names if tag.startswith(f"{folder}.")]:
            names.setdefault(tag.partition(".")[2] if folder != "Counts" else tag.partition(".")[2].lower(), tag)
    return _WORDS | names


def _tag_named(name: str, tags: Mapping[str, Tag]) -> str:
    if name not in (known := traceable(tags)):
        plain = [each for each in known if "." not in each]
        raise Invalid(f"There is no signal, readout or alarm {name!r}. {choose_from(name, plain)}")
    return known[name]


def _plainly(step: str) -> str:
    return re.sub(r"\s*[:.]\s*", ": ", step.strip().replace("_", " ").casefold())


class Trigger:
    def __init__(self, text: str, tags: Mapping[str, Tag], steps: Collection[str]) -> None:
        """`steps` are all that there are, as `Sequence: Step`. Raises `Invalid`."""
        if not (parts := re.fullmatch(r"\s*([^<>=]+?)\s*(==?|[<>])\s*([^<>=]*[^<>=\s])\s*", text)):
            raise Invalid(f"A trigger is written NAME>VALUE, NAME<VALUE or NAME=VALUE, not {text!r}")
        self.tag, sign, wanted = _tag_named(parts[1], tags), parts[2][0], parts[3]
        if self.tag == "Alarm" and sign == "=":
            self.tag, wanted = _tag_named(f"Alarms.{wanted}", tags), "1"
        self._compare = _COMPARISONS[sign]
        self._wanted: float | str = _plainly(wanted)
        if tags[self.tag].type is not DataType.STRING or self.tag.startswith("Alarms."):
            self._wanted = _number(parts[1], wanted)
        elif sign != "=":
            raise Invalid(f"{parts[1]} is text, which only = compares")
        elif self.tag == "Step":
            self.tag, known = ACTIVE_STEPS, [*(step.rpartition(": ")[2] for step in steps), *steps]
            if steps and self._wanted not in map(_plainly, known):
                raise Invalid(f"There is no step {wanted!r}. {choose_from(wanted, dict.fromkeys(known))}")

    def holds(self, value: Any) -> bool:
        if value is None:
            return False
        if isinstance(self._wanted, float):
            return bool(self._compare(value, self._wanted))
        texts = map(_plainly, value if isinstance(value, list) else [value])
        return any(self._wanted in (text, text.rpartition(": ")[2]) for text in texts)


def _number(name: str, text: str) -> float:
    try:
        number = _TRUTHS[text.lower()] if text.lower() in _TRUTHS else float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise Invalid(f"{name} is compared with a number, or with on or off, not with {text!r}")
    return number


class Trace:
    def __init__(self, request: TraceRequest, tags: Mapping[str, Tag], steps: Collection[str], scan_s: float) -> None:
        """Raises `Invalid`."""
        self._request, self._scan_s = request, scan_s
        self._tags = [tags[_tag_named(name, tags)] for name in request.names]
        self._trigger = Trigger(request.trigger, tags, steps) if request.trigger.strip() else None
        if request.before_s and not self._trigger:
            raise Invalid("A time before the trigger needs a trigger")
        if (values := len(self._tags) * (request.before_s + request.seconds) / scan_s) > MOST_VALUES:
            raise Invalid(f"This is {values:,.0f} values, and a trace holds {MOST_VALUES:,}. Ask for fewer seconds")
        #: The tags that the scan is to sample. The trigger's comes last.
        self.sampled = [tag.name for tag in self._tags] + ([self._trigger.tag] if self._trigger else [])
        self.status: Literal["filling", "armed", "recording", "done"] = "filling"
        self.rows: deque[Row] = deque()
        #: Samples that the scan took and could not send, and scans that it did not make in time.
        self.lost = self.overruns = 0
        self._zero_s = self._began_at = self._last_at = math.nan
        self._last_number, self._held = 0, True

    def add(self, samples: Iterable[Sequence[Any]]) -> None:
        request = self._request
        for number, now, *values in samples:
            if self.status == "done":
                return
            holds = self._trigger.holds(values.pop()) if self._trigger else False
            self._mark_gap(number, now)
            if self.status == "filling" and now - self._began_at >= request.before_s - 1e-9:
                self.status = "armed"
            if self.status == "armed" and (not self._trigger or (holds and not self._held)):
                self.status, self._zero_s = "recording", now
                self._drop_before(now)
            self._held, row = holds, tuple(map(_plain, values))
            self.rows.append((now, last if self.rows and (last := self.rows[-1][1]) == row else row))
            if self.status != "recording":
                self._drop_before(now)
            elif now - self._zero_s >= request.seconds - self._scan_s / 2:
                self.status = "done"

    def description(self) -> dict[str, Any]:
        columns = [
            {"name": name, "tag": tag.name, "unit": tag.unit, "kind": _kind_of(tag)}
            for name, tag in zip(self._request.names, self._tags, strict=True)
        ]
        return {"columns": columns, "scan_s": self._scan_s}

    def page(self, first: int, most: int) -> list[list[Any]]:
        """`t_s` from the trigger, and then the values. There are none before it has fired."""
        rows = list(self.rows)[first : first + most] if self.status in ("recording", "done") else []
        return [[round(at - self._zero_s, 4) + 0, *values] for at, values in rows]

    def _mark_gap(self, number: int, now: float) -> None:
        lost, pause_s = number - self._last_number - 1, now - self._last_at
        if not self._last_number:
            self._began_at = now
        elif lost or pause_s > max(LONGEST_PAUSE_S, 3 * self._scan_s):
            self.rows.append((self._last_at + self._scan_s, ()))
        if self._last_number and self.status == "recording":
            self.lost += lost
            self.overruns += max(round(pause_s / self._scan_s - 0.25) - 1 - lost, 0)
        self._last_number, self._last_at = number, now

    def _drop_before(self, now: float) -> None:
        """The first row that is kept is the last one at or before the start of the time asked for."""
        begins = now - self._request.before_s + 1e-9
        while len(self.rows) > 1 and self.rows[1][0] <= begins:
            self.rows.popleft()
        if not self._request.before_s and self.rows and self.rows[0][0] < now:
            self.rows.popleft()


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return int(value) if isinstance(value, bool) else value


def _kind_of(tag: Tag) -> str:
    if tag.type is DataType.BOOLEAN or tag.name.startswith("Alarms."):
        return "digital"
    return "text" if tag.type is DataType.STRING else "number"

"""Checks what a machine's program leaves behind, before anything that the machines share can see it."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from operator import attrgetter, is_
from typing import Any, TypeVar

from controller.core.logic import Counts, Logic
from controller.core.maintenance import Task
from controller.core.orders import Event
from controller.core.packml import Mode, PackML
from controller.core.parameters import Parameters, Recipe
from controller.core.places import Place, place_of
from controller.core.plain import plain_data, plain_text
from controller.core.recipes import RecipeBook
from controller.core.tracking import Tracking

T = TypeVar("T")

LARGEST_RECORD_BYTES, LARGEST_RETAINED_BYTES = 100_000, 250_000
#: Records are kept for good, on a disk that all machines share. A long one counts once for each kB.
MOST_RECORDS_A_SECOND = 20
MOST_CHANGES_A_SECOND = 400
MOST_AT_ONCE = 1000
#: A Double holds every count up to this one.
MOST_COUNTED = 1 << 53
_FASTEST_PER_MIN = 1e9
_LARGEST_EVENT_BYTES = 1_000_000
_LONGEST_NAME = 100
_REPORT_AGAIN_S = 3600.0
_MOST_FAILURES = 20

#: The members of a `Logic` that the rest of the controller reads. Each comes after what holds it.
_SHARED = (
    *("io", "alarms", "clock", "events", "state", "mode", "parameters", "recipe", "recipe_name"),
    *("starved", "blocked", "counts", "counts.good", "counts.defective"),
)
_TYPES = {"mode": Mode, "parameters": Parameters, "recipe": Recipe, "counts": Counts}
_read_shared = attrgetter(*_SHARED)


class Stalled(BaseException):
    """Raised from outside, into a program that does not return. `except Exception` in the program lets it pass."""


class Flooding(Exception):
    """The program reports more than the controller, which all machines share, can take."""


class Withheld(Exception):
    """The program has failed in a way that bars it from being run again until a Clear."""


def described(error: BaseException) -> str:
    """Even an exception's own text may be faulty."""
    try:
        return f"{type(error).__name__}: {plain_text(error, 500)}"
    except Exception:
        return type(error).__name__


def located(error: BaseException) -> str:
    """As `described`, and short enough for an alarm to show the FILE.py:LINE that follows, where that is known."""
    with suppress(Exception):
        if place := place_of(error):
            return f"{described(error)[:400]} ({place})"
    return described(error)


def run_program(work: Callable[..., T], *arguments: Any) -> T:
    """A machine's own code runs only beneath this function, which is how a stalled one is found on the stack."""
    return work(*arguments)


def checked_rate(per_min: Any) -> float:
    if not 0 <= (rate := float(per_min or 0)) <= _FASTEST_PER_MIN:
        raise ValueError(f"A speed is from 0 to {_FASTEST_PER_MIN:g} a minute, not {rate:g}")
    return round(rate, 9)


def _check_declarations(logic: Logic) -> None:
    """Those that the server and the HMI build on, and that nothing has used yet."""
    for mark in (*logic.marked("readout").values(), *logic.marked("action").values()):
        if not isinstance(mark.value_type, Hashable):
            raise TypeError(f"{mark.method.__name__} must be annotated with bool, int, float or str")
    if not all(isinstance(name, str) for name in logic.CHART or ()):
        raise TypeError("CHART holds the names of signals and readouts")
    if not all(isinstance(name, str) and isinstance(task, Task) for name, task in dict(logic.MAINTENANCE).items()):
        raise TypeError("MAINTENANCE gives a Task for each name")


@dataclass
class RateLimit:
    """Allows `MOST_AT_ONCE`, and after those `a_second`."""

    a_second: int
    left: float = MOST_AT_ONCE
    counted_at: float = 0.0

    def allows(self, amount: int, now: float) -> bool:
        """If it does, the amount is spent."""
        self.left, self.counted_at = min(self.left + (now - self.counted_at) * self.a_second, MOST_AT_ONCE), now
        if amount > self.left:
            return False
        self.left -= amount
        return True


class Boundary:
    def __init__(self, logic: Logic, packml: PackML, recipes: RecipeBook) -> None:
        """Raises if the constructor has left something wrong."""
        self._logic = logic
        self._packml = packml
        self._recipes = recipes
        self._sound = _read_shared(logic)
        self._records = RateLimit(MOST_RECORDS_A_SECOND)
        self._changes = RateLimit(MOST_CHANGES_A_SECOND)
        self._reports: dict[str, Event] = {}
        self.now = logic.clock.now
        self.tracking = Tracking(logic)
        #: The last that was given or stored: by `retained` under the key `logic`, and by registers under `tracking`.
        self.retained: dict[str, Any] = {}
        #: The first exception of each type from each line of the program.
        self.failures: dict[tuple[type, Place | None], BaseException] = {}
        for name, value in zip(_SHARED, self._sound, strict=True):
            self._checked(name, value, value)
        _check_declarations(logic)

    def check(self) -> None:
        """Raises if a shared member is wrong, after putting it back. It costs little while none has changed."""
        try:
            if all(map(is_, _read_shared(self._logic), self._sound)) and self._logic.clock.now is self.now:
                return
        except AttributeError:
            pass
        if mistakes := self.mend():
            raise TypeError(mistakes[0])

    def mend(self) -> list[str]:
        """Put back the last sound value of each shared member that is wrong. Returns what was wrong."""
        mistakes, sound = [], []
        for name, before in zip(_SHARED, self._sound, strict=True):
            above, _, leaf = name.rpartition(".")
            holder = getattr(self._logic, above) if above else self._logic
            value = getattr(holder, leaf, None)
            try:
                sound.append(value if value is before and name != "state" else self._checked(name, value, before))
            except Exception as error:
                mistakes.append(f"`self.{name}` cannot be given this {type(value).__name__}: {error}")
                sound.append(self._packml.state if name == "state" else before)
            if sound[-1] is not value:
                vars(holder)[leaf] = sound[-1]
        self._sound = tuple(sound)
        self._logic.clock.now = self.now
        return mistakes

    def note_failure(self, error: BaseException) -> None:
        if len(self.failures) < _MOST_FAILURES and not isinstance(error, Withheld):
            self.failures.setdefault((type(error), place_of(error)), error)

    def report(self, name: str, **data: Any) -> None:
        """A record of the controller's own, which is not rationed. The same one is kept once an hour."""
        last = self._reports.get(name)
        if not (last and last.data == data and self.now - last.t_s < _REPORT_AGAIN_S):
            self._reports[name] = Event(self.now, "record", name, data)
            self._logic.events.append(self._reports[name])

    def thinned(self, events: list[Event]) -> list[Event]:
        """Of more than can be taken at once, only the orders, the first records, and the last word on the rest."""
        if len(events) <= MOST_AT_ONCE:
            return events
        kinds = [getattr(event, "kind", "") for event in events]
        kept = {n for n, kind in enumerate(kinds) if kind == "order"}
        kept.update(islice((n for n, kind in enumerate(kinds) if kind == "record"), MOST_AT_ONCE + 1))
        last = {(kind, str(getattr(events[n], "name", ""))): n for n, kind in enumerate(kinds) if kind != "record"}
        return [events[n] for n in sorted(kept.union(islice(last.values(), MOST_AT_ONCE)))]

    def checked_event(self, event: object) -> Event:
        """A copy that is JSON data. Raises if there can be none, or if it is one record too many."""
        if not (isinstance(event, Event) and event.kind in ("state", "alarm", "order", "record")):
            raise TypeError(f"`self.events` cannot be given this {type(event).__name__}: use `self.record`")
        name = plain_text(event.name, _LONGEST_NAME)
        is_rationed = event.kind == "record" and event is not self._reports.get(name)
        try:
            data, size = plain_data(dict(event.data), LARGEST_RECORD_BYTES if is_rationed else _LARGEST_EVENT_BYTES)
        except (TypeError, ValueError) as error:
            raise ValueError(f"The {event.kind} {name!r} cannot be kept: {error}") from None
        if is_rationed:
            self._spend(self._records, 1 + size // 1000, "records, counting one for each kB,")
        return Event(float(event.t_s), event.kind, name, data)

    def count_changes(self, events: list[Event]) -> None:
        """Of alarms, each of which the server must show to all. Those that a client made are not the program's."""
        changes = (event for event in events if getattr(event, "kind", "") == "alarm")
        self._spend(self._changes, sum(not event.data.get("client") for event in changes), "changes of its alarms")

    def ask_for_retained(self) -> None:
        try:
            given = {"logic": plain_data(self._logic.retained(), LARGEST_RETAINED_BYTES, exact=True)[0]}
        except (TypeError, ValueError) as error:
            raise ValueError(f"What `retained` gives cannot be kept: {error}") from error
        self.retained = given | ({"tracking": registers} if (registers := self.tracking.retained()) else {})

    def _spend(self, limit: RateLimit, amount: int, what: str) -> None:
        if not limit.allows(amount, self.now):
            raise Flooding(f"A machine makes at most {limit.a_second} {what} in a second")

    def _checked(self, name: str, value: Any, before: Any) -> Any:
        match name:
            case "starved" | "blocked":
                return bool(value)
            case "counts.good" | "counts.defective":
                if not (isinstance(value, Real) and 0 <= float(value) <= MOST_COUNTED):
                    raise ValueError(f"a count is a number from 0 to {MOST_COUNTED}")
                return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
            case "parameters" if isinstance(value, Parameters):
                # `model_copy` checks nothing.
                is_sound = value is before or bool(value.model_validate(dict(value)))
            case "state":
                is_sound = value is self._packml.state
            case "recipe_name":
                is_sound = isinstance(value, str) and (value is before or value in self._recipes.by_name)
            case _ if name in _TYPES:
                is_sound = isinstance(value, _TYPES[name])
            case _:
                is_sound = value is before
        if not is_sound:
            raise TypeError(f"`{name}` belongs to the controller, so choose another name for your own")
        return value

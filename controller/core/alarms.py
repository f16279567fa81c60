"""Alarms, each declared once as an attribute of an `Alarms` class, and their life cycle."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from enum import IntEnum, StrEnum
from typing import Any

from controller.core.instances import own_attributes
from controller.core.orders import Event, Invalid
from controller.core.plain import plain_text
from controller.core.signals import declared
from controller.core.timers import Clock

LONGEST_SHELVING_S = 8 * 3600
#: How long a consequence may linger after its cause has gone, before it counts as an alarm of its own.
_SETTLE_S = 2.0
_LONGEST_DETAIL = 500


class Reaction(IntEnum):
    NONE = 0
    WARN = 1
    HOLD = 2
    STOP = 3
    ABORT = 4


class Priority(IntEnum):
    LOW = 1
    MEDIUM = 2
    HIGH = 3


class AlarmState(StrEnum):
    NORMAL = "normal"
    UNACKNOWLEDGED = "unacknowledged"
    ACKNOWLEDGED = "acknowledged"
    CLEARED = "cleared_unacknowledged"
    SHELVED = "shelved"
    SUPPRESSED = "suppressed"


_BY_REACTION = {
    Reaction.WARN: (Priority.LOW, "The machine runs on."),
    Reaction.HOLD: (Priority.MEDIUM, "The machine comes to rest and waits for Unhold."),
    Reaction.STOP: (Priority.MEDIUM, "The machine stops and waits for Reset and Start."),
    Reaction.ABORT: (Priority.HIGH, "Every actuator is switched off until Clear, Reset and Start."),
}


def _shown(detail: object) -> str:
    return "" if detail is None else plain_text(detail, _LONGEST_DETAIL)


class Alarm:
    """Logic raises an alarm in one of two ways.

    `when` suits a cause that can be seen at rest, such as low air: the alarm follows it, and bars a restart meanwhile.
    `trip` suits one that cannot, such as a stroke that timed out: the alarm stands until the operator recovers.
    A `root` alarm is never the consequence of another, and so is never suppressed.
    """

    book: Alarms

    def __init__(
        self,
        text: str,
        reaction: Reaction,
        *,
        cause: str,
        remedy: str,
        consequence: str = "",
        priority: Priority | None = None,
        root: bool = False,
    ) -> None:
        reaction = Reaction(reaction)
        usual_priority, usual_consequence = _BY_REACTION[reaction]
        self.name = ""
        self.text = plain_text(text)
        self.reaction = reaction
        self.cause = plain_text(cause)
        self.remedy = plain_text(remedy)
        self.consequence = plain_text(consequence or usual_consequence)
        self.priority = Priority(priority or usual_priority)
        self.root = root
        self.detail = ""
        self.present = False
        self.latched = False
        self.active = False
        self.acknowledged = True
        self.suppressed = False
        self.shelved_until: float | None = None
        #: Its shelving ends when it clears.
        self.one_shot = False
        self.comment = ""
        #: It stood, acknowledged, when the scan last ended, and may be about to be found again.
        self.expected = False
        self._changing_s = 0.0

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def when(self, condition: bool, on_s: float = 0.0, off_s: float = 0.0, detail: str = "") -> None:
        """Follow `condition`, once it has held for `on_s` or been gone for `off_s`. Call this on every scan."""
        if (not condition) is (not self.present):
            self._changing_s = 0.0
            self.expected = self.expected and self.present
            return
        self._changing_s += self.book.clock.dt
        if self._changing_s >= (on_s if condition else off_s):
            detail = _shown(detail)
            self._changing_s = 0.0
            self.present = not self.present
            self.book.review(self, detail)

    def trip(self, detail: str = "") -> None:
        if not self.latched:
            detail = _shown(detail)
            self.latched, self.expected = True, False
            self.book.review(self, detail)

    @property
    def message(self) -> str:
        return f"{self.text}: {self.detail}" if self.detail else self.text

    def condition(self) -> dict[str, Any]:
        """All that is to be known of it now, as JSON data."""
        return {
            "message": self.message,
            "active": self.active,
            "acknowledged": self.acknowledged,
            "suppressed": self.suppressed,
            "shelving": "" if self.shelved_until is None else "one_shot" if self.one_shot else "timed",
            "first_out": self is self.book.first_out,
            "comment": self.comment,
        }

    @property
    def state(self) -> AlarmState:
        if self.shelved_until is not None:
            return AlarmState.SHELVED
        if self.suppressed:
            return AlarmState.SUPPRESSED
        if self.active:
            return AlarmState.ACKNOWLEDGED if self.acknowledged else AlarmState.UNACKNOWLEDGED
        return AlarmState.NORMAL if self.acknowledged else AlarmState.CLEARED


class Alarms:
    """One machine's alarms. Neither acknowledging, shelving nor suppression changes what the machine does."""

    def __init__(self, clock: Clock, events: list[Event]) -> None:
        self.clock = clock
        self._events = events
        self.by_name = {name: copy.copy(alarm) for name, alarm in declared(type(self), Alarm).items()}
        for name, alarm in self.by_name.items():
            alarm.name, alarm.book = name, self
            own_attributes(alarm)
            setattr(self, name, alarm)
        self.active: list[Alarm] = []
        self.shelved: list[Alarm] = []
        self.reaction = Reaction.NONE
        self.change_count = 0
        self._settled_at: float | None = None
        #: The first alarm to halt the machine since it last recovered.
        self.first_out: Alarm | None = None
        #: Until when the alarms that stood before a restart are expected back.
        self.expecting_until: float | None = None

    def __setattr__(self, name: str, value: object) -> None:
        if isinstance(getattr(type(self), name, None), Alarm) and not isinstance(value, Alarm):
            raise TypeError(f"{name} is an alarm, and cannot be assigned to: use .when(...) or .trip()")
        super().__setattr__(name, value)

    def __iter__(self) -> Iterator[Alarm]:
        return iter(self.by_name.values())

    @property
    def top(self) -> Alarm | None:
        """The one alarm to show: the first-out while it stands, else the oldest of the highest priority."""
        shown = [alarm for alarm in self.active if not alarm.suppressed and alarm.shelved_until is None]
        return max(shown, key=lambda alarm: (alarm.priority, alarm is self.first_out), default=None)

    def review(self, alarm: Alarm, detail: str = "") -> None:
        if alarm.active == (alarm.present or alarm.latched):
            return
        alarm.active = not alarm.active
        if alarm.active:
            alarm.detail, alarm.comment = detail, alarm.comment if alarm.expected else ""
            alarm.suppressed = self.reaction is Reaction.ABORT and not alarm.root
            self.active.append(alarm)
            self._announce(alarm)
        else:
            alarm.suppressed = False
            self.active.remove(alarm)
            self._journal(alarm, "cleared")
            if alarm.one_shot:
                self.shelve(alarm.name, 0, client="")
            self._settled_at = self.clock.now + _SETTLE_S
        self.review_reaction()

    def review_reaction(self) -> None:
        self.reaction = max((other.reaction for other in self.active), default=Reaction.NONE)

    def barring(self, reaction: Reaction) -> Alarm | None:
        """An alarm of at least this reaction whose cause is still there."""
        return next((alarm for alarm in self.active if alarm.present and alarm.reaction >= reaction), None)

    def recover(self, up_to: Reaction) -> None:
        """Drop what has tripped."""
        for alarm in self.active.copy():
            if alarm.reaction <= up_to:
                alarm.latched = False
                self.review(alarm)
        self.first_out = None

    def acknowledge(self, name: str, client: str) -> None:
        """`*` stands for all."""
        for alarm in self if name == "*" else [self._named(name)]:
            if not alarm.acknowledged:
                alarm.acknowledged = True
                self._journal(alarm, "acknowledged", client)

    def add_comment(self, name: str, text: str, client: str) -> None:
        alarm = self._named(name)
        if text != alarm.comment:
            alarm.comment = text
            self._journal(alarm, "commented", client)

    def shelve(self, name: str, seconds: float, client: str, one_shot: bool = False) -> None:
        """Keep an alarm off the screens for a while. Zero seconds puts it back."""
        alarm = self._named(name)
        if not 0 <= seconds <= LONGEST_SHELVING_S:
            raise Invalid(f"An alarm is shelved for 0 to {LONGEST_SHELVING_S} s, not {seconds:g}")
        is_news = (alarm.shelved_until is not None, alarm.one_shot) != (bool(seconds), one_shot)
        alarm.shelved_until = self.clock.now + seconds if seconds else None
        alarm.one_shot = one_shot
        self.shelved = [other for other in self if other.shelved_until is not None]
        if is_news:
            self._journal(alarm, "shelved" if seconds else "unshelved", client)

    def step(self) -> None:
        """Announce what has outlasted the abort that hid it, and end shelving that has run out."""
        if self._settled_at is not None and self.clock.now >= self._settled_at:
            self._settled_at = None
            self._unmask()
        if self.expecting_until is not None and self.clock.now >= self.expecting_until:
            self.expecting_until = None
            for alarm in self:
                alarm.expected = False
        for alarm in self.shelved:
            if alarm.shelved_until is not None and self.clock.now >= alarm.shelved_until:
                self.shelve(alarm.name, 0, client="")

    def _named(self, name: str) -> Alarm:
        if name not in self.by_name:
            raise Invalid(f"There is no alarm named {name!r}")
        return self.by_name[name]

    def _announce(self, alarm: Alarm) -> None:
        if not alarm.suppressed:
            alarm.acknowledged, alarm.expected = alarm.expected, False
            if self.first_out is None and alarm.reaction >= Reaction.HOLD:
                self.first_out = alarm
        self._journal(alarm, "suppressed" if alarm.suppressed else "raised")

    def _unmask(self) -> None:
        for alarm in self.active:
            if any(other.reaction is Reaction.ABORT and not other.suppressed for other in self.active):
                return
            if alarm.suppressed:
                alarm.suppressed = False
                self._announce(alarm)

    def _journal(self, alarm: Alarm, change: str, client: str = "") -> None:
        self.change_count += 1
        data = {"change": change, **alarm.condition(), "client": client}
        self._events.append(Event(self.clock.now, "alarm", alarm.name, data))

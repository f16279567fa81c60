"""Keeps an order that is given over and over, as a SCADA's cyclic write is, from filling the journal."""

from dataclasses import dataclass, replace
from typing import Any

#: An order that comes again within this time is a repeat. While they go on, their number is reported once an hour.
WITHIN_S, REPORT_EVERY_S = 60.0, 3600.0
#: What an action does cannot be seen from outside, and an operator may well enter one mass for several sieves.
_ACTIONS_SHOWN = 10
_MOST_FOLLOWED = 500

#: The verb and the data of an entry for the journal.
Report = tuple[str, dict[str, Any]]


@dataclass
class _Series:
    verb: str
    data: dict[str, Any]
    reported_at: float
    last_at: float
    #: How many more get an entry of their own.
    shown: int
    repeats: int = 0


class Repeats:
    def __init__(self) -> None:
        self._series: dict[tuple[Any, ...], _Series] = {}
        self._review_at = 0.0

    def succeed(self, earlier: "Repeats") -> None:
        self._series = {key: replace(series) for key, series in earlier._series.items()}

    def entries_for(self, now: float, verb: str, data: dict[str, Any], had_effect: bool = False) -> list[Report]:
        """What to journal now: nothing for a user's same order with the same answer, unless it had an effect."""
        user, is_accepted = data["client"].partition("#")[0], not data["refusal"]
        key = (verb, data["name"], data["refusal"], repr(data["value"]), user)
        series = self._series.get(key)
        if series and not had_effect and now - series.last_at <= WITHIN_S:
            series.last_at, series.data = now, data
            if series.shown:
                series.shown -= 1
                return [(verb, data)]
            series.repeats += 1
            return []
        # A new value ends the series of the old one, which is news again if it returns.
        ended = [k for k in self._series if k == key or (is_accepted and k[:3] == key[:3] and k[3] != key[3])]
        if not ended and len(self._series) >= _MOST_FOLLOWED:
            ended = [next(iter(self._series))]
        reports = [report for each in ended for report in _report(self._series.pop(each), now)]
        self._series[key] = _Series(verb, data, now, now, _ACTIONS_SHOWN - 1 if is_accepted and verb == "action" else 0)
        return [*reports, (verb, data)]

    def due(self, now: float) -> list[Report]:
        """The numbers of repeats that are to be journalled now. Call it often."""
        if now < self._review_at:
            return []
        self._review_at, reports = now + 1, []
        for key, series in list(self._series.items()):
            if now - series.last_at > WITHIN_S:
                reports += _report(self._series.pop(key), now)
            elif now - series.reported_at >= REPORT_EVERY_S:
                reports += _report(series, now)
        return reports


def _report(series: _Series, now: float) -> list[Report]:
    counted = {"repeats": series.repeats, "over_s": round(series.last_at - series.reported_at, 1)}
    series.repeats, series.reported_at = 0, now
    return [(series.verb, series.data | counted)] if counted["repeats"] else []

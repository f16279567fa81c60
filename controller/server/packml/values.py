"""The values of a unit's nodes, worked out from the plain tags and the conditions."""

import json
import math
import zlib
from collections import deque
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from asyncua import ua

from controller.core.alarms import Reaction
from controller.core.packml import WHEN_DONE, Mode, State
from controller.core.parameters import unit_of
from controller.plant import Machine
from controller.server.alarms.conditions import Condition
from controller.server.packml import model
from controller.server.packml.commands import numeric_parameters
from controller.server.packml.structures import (
    NEVER,
    PackMLAlarmDataType,
    PackMLCountDataType,
    PackMLProductDataType,
    descriptor,
    packml,
)
from controller.server.stack.space import unit_named

ALARMS_REMEMBERED = 20
_INT32 = 1 << 31
_LARGEST_FLOAT = 3.4028234e38
_MACHINES = ("BaseStateMachine", "BaseStateMachine.MachineState", "BaseStateMachine.MachineState.ExecuteState")
_HOLDERS = ("Cleared", "Running")

#: By browse path. None is a state machine that is not active.
Values = dict[str, Any]


class UnitValues:
    def __init__(self, machine: Machine, tag: Callable[[str], Any], conditions: Mapping[str, Condition]) -> None:
        self.machine = machine
        self._tag = tag
        self._conditions = conditions
        #: By alarm: when it was last raised, and when acknowledged.
        self._times: dict[str, list[Any]] = {}
        self._history: deque[PackMLAlarmDataType] = deque(maxlen=ALARMS_REMEMBERED)
        self._stop_reason = PackMLAlarmDataType()
        #: Each group of values, and the beginnings of the names of the tags that it follows.
        self.groups: list[tuple[tuple[str, ...], Callable[[], Values]]] = [
            (("State", "Mode", "Starved", "Blocked"), self._status),
            (("Speed.",), self._speeds),
            (("Counts.",), self._counts),
            (("Times",), self._durations),
            (("Parameters.", "Recipe"), self._settings),
            (("Alarms.",), self.alarms),
        ]

    def fixed(self) -> Values:
        values: Values = {
            "PackMLVersion": "TR88.00.02-2015",
            "TagID": self.machine.name,
            "Status.UnitSupportedModes": packml(model.MODES),
            "Admin.AlarmHistoryExtent": ALARMS_REMEMBERED,
            "Admin.StopReasonExtent": 1,
            **{f"Admin.{name}Extent": len(self._conditions) for name in ("Alarm", "Warning")},
        }
        for path, declared in zip(_MACHINES, model.STATE_MACHINES, strict=True):
            for name, kind in (("States", "StateType"), ("Transitions", "TransitionType")):
                values[f"{path}.Available{name}"] = [packml(n.number) for n in declared.children if n.kind == kind]
        return values

    def note_alarm(self, name: str, at: float, facts: Mapping[str, Any]) -> None:
        moment = datetime.fromtimestamp(at, UTC)
        if name in self._conditions and facts["change"] == "raised":
            if not (facts["acknowledged"] and name in self._times):
                # One that is raised acknowledged has outlived a restart of the scan, and keeps its times.
                self._times[name] = [moment, NEVER]
            self._history.appendleft(self._entry(self._conditions[name], facts["message"], is_active=False))
            if facts["first_out"]:
                self._stop_reason = self._history[0]
        elif name in self._times and facts["change"] == "acknowledged":
            self._times[name][1] = moment

    def alarms(self) -> Values:
        shown = [each for each in self._conditions.values() if each.facts["active"] and not each.facts["suppressed"]]
        entries = [self._entry(each, each.facts["message"], is_active=True) for each in shown]
        entries.sort(key=lambda entry: entry.DateTime, reverse=True)
        return {
            "Admin.Alarm": [entry for entry in entries if entry.Category > Reaction.WARN],
            "Admin.Warning": [entry for entry in entries if entry.Category <= Reaction.WARN],
            "Admin.AlarmHistory": list(self._history),
            "Admin.StopReason": self._stop_reason,
        }

    def _entry(self, condition: Condition, message: str, is_active: bool) -> PackMLAlarmDataType:
        """Its ID follows from its name, and so stays the same when others are added."""
        number, reaction = zlib.crc32(condition.name.encode()) % _INT32, condition.alarm.reaction.value
        times = self._times.get(condition.name) or [datetime.fromtimestamp(condition.time, UTC), NEVER]
        fields: list[Any] = [number, 0, message, reaction, *times, is_active]
        return PackMLAlarmDataType(*fields)

    def _status(self) -> Values:
        state = State(self._tag("State"))
        values: Values = {
            "Status.UnitModeCurrent": self._tag("Mode"),
            "Status.EquipmentStarved": self._tag("Starved"),
            "Status.EquipmentBlocked": self._tag("Blocked"),
            "Status.StateChangeInProcess": state in WHEN_DONE,
            "Status.StateRequested": WHEN_DONE.get(state, state).value,
            "Status.UnitModeChangeInProcess": False,
        }
        is_active = True
        for path, declared, holder in zip(_MACHINES, model.STATE_MACHINES, (*_HOLDERS, ""), strict=True):
            states = {each.name: each.number for each in declared.children if each.kind == "StateType"}
            name = state.title if state.title in states else holder
            values[f"{path}.CurrentState"] = ua.LocalizedText(name, "en") if is_active else None
            values[f"{path}.CurrentState.Id"] = packml(states[name]) if is_active else None
            is_active = is_active and name == holder
        return values

    def _speeds(self) -> Values:
        ideal = self._tag("Speed.Ideal") or 0.0
        span = ua.Range(ua.Double(0), ua.Double(ideal))
        return {
            "Status.CurMachSpeed": _single(self._tag("Speed.Actual") or 0.0),
            "Status.MachSpeed": self._tag("Speed.Target") or 0.0,
            "Status.CurMachSpeed.EURange": span,
            "Status.MachSpeed.EURange": span,
            "Admin.MachDesignSpeed": ideal,
        }

    def _counts(self) -> Values:
        good, defective = self._tag("Counts.Good"), self._tag("Counts.Defective")

        def count(number: int) -> list[PackMLCountDataType]:
            total = ua.Int32(number % _INT32)
            return [PackMLCountDataType(ua.Int32(1), ua.String("products"), unit_named("1"), total, total)]

        return {"Admin.ProdProcessedCount": count(good + defective), "Admin.ProdDefectiveCount": count(defective)}

    def _durations(self) -> Values:
        """The arrays are indexed by the numbers of the mode and the state, so that their first entries stay zero."""
        times, mode, state = json.loads(self._tag("Times")), self._tag("Mode"), self._tag("State")
        totals, current = ([[0] * (len(State) + 1) for _ in range(len(Mode) + 1)] for _ in range(2))
        for its_mode, its_state, seconds in times["totals"]:
            totals[its_mode][its_state] = seconds
        current[mode][state] = times["state_s"]
        return {
            "Admin.AccTimeSinceReset": sum(map(sum, totals)),
            "Admin.ModeCumulativeTime": [sum(row) for row in totals],
            "Admin.ModeCurrentTime": [times["mode_s"] * (number == mode) for number in range(len(totals))],
            "Admin.StateCumulativeTime": totals,
            "Admin.StateCurrentTime": current,
        }

    def _settings(self) -> Values:
        parameters = {name: self._tag(f"Parameters.{name}") for name in numeric_parameters(self.machine)}
        recipe, book = self._tag("Recipe"), json.loads(self._tag("RecipeBook") or "{}")
        in_use = [book[recipe]] if recipe in book else []
        products = [PackMLProductDataType(ua.Int32(e["product_id"]), _descriptors(e["values"])) for e in in_use]
        return {"Status.Parameter": _descriptors(parameters), "Status.Product": products}


def _descriptors(values: Mapping[str, Any]) -> list[Any]:
    numbers = [(name, value) for name, value in values.items() if isinstance(value, int | float)]
    return [descriptor(n, name, unit_of(name), _single(value)) for n, (name, value) in enumerate(numbers, start=1)]


def _single(number: float) -> float:
    """One that a Float cannot hold would fail the whole reply that carries it, other machines' values and all."""
    return (math.inf if number > 0 else -math.inf) if abs(number) > _LARGEST_FLOAT else number

"""Alarms as OPC UA conditions: their events, their nodes, and the refresh that a late client asks for."""

import hashlib
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from asyncua import ua

from controller.core.alarms import LONGEST_SHELVING_S, Alarm, Priority, Reaction
from controller.core.machine_alarms import MachineAlarms
from controller.core.signals import declared
from controller.plant import Machine, Plant
from controller.runtime.system_tags import SYSTEM
from controller.server.stack.application import status
from controller.server.stack.events import CONDITION_ID, Event, server_event
from controller.server.stack.items import Items
from controller.server.stack.space import Space, own, own_name, standard
from controller.store.journal import user_of

_Type = ua.VariantType
_SEVERITY = {Priority.LOW: 300, Priority.MEDIUM: 600, Priority.HIGH: 900}
_SHELVING = {"": "Unshelved", "timed": "TimedShelved", "one_shot": "OneShotShelved"}
_AT_REST = {"active": False, "acknowledged": True, "suppressed": False, "shelving": "", "comment": ""}
#: The types of the fields that have fields of their own. The rest are properties.
_KINDS = {
    **dict.fromkeys(("EnabledState", "ActiveState", "AckedState", "SuppressedState"), "TwoStateVariableType"),
    **dict.fromkeys(("Quality", "LastSeverity", "Comment"), "ConditionVariableType"),
    "ShelvingState/CurrentState": "FiniteStateVariableType",
}
_OUR_FIELDS = ("Cause", "Remedy", "FirstOut")

SCAN_LOST = "scan_lost"
_SCAN_LOST = Alarm(
    "The scan is not running",
    Reaction.ABORT,
    cause="The scan process has died or hangs. Each device's watchdog has dropped its outputs.",
    remedy="It is restarted by itself. See the controller's log, then start the machines again.",
)
#: Stands for one that is in the journal, but no longer in the machine's program.
_FORGOTTEN = Alarm("", Reaction.WARN, cause="", remedy="")


@dataclass
class Condition:
    machine: str
    name: str
    alarm: Alarm
    node: ua.NodeId
    facts: Mapping[str, Any]
    time: float
    event: Event = field(default_factory=dict)
    #: A client may answer any recent event since the alarm was last raised.
    event_ids: deque[bytes] = field(default_factory=lambda: deque(maxlen=20))

    @property
    def holders(self) -> tuple[ua.NodeId, ua.NodeId]:
        """The objects that have its methods: itself, and its ShelvingState."""
        return self.node, _field_node(self, "ShelvingState")


def alarms_of(machine: Machine) -> dict[str, Alarm]:
    """Also those of the unit that stands in for it, if it cannot be built."""
    return declared(MachineAlarms, Alarm) | declared(machine.logic.declaration("alarms"), Alarm)


class Conditions:
    def __init__(self, plant: Plant, space: Space, all_items: Callable[[], Iterable[tuple[int, Items]]]) -> None:
        self._space = space
        self._all_items = all_items
        self.machines = list(plant.machines)
        alarms = {name: alarms_of(machine) for name, machine in plant.machines.items()}
        self.of: dict[str, dict[str, Condition]] = {}
        for machine, its_alarms in (alarms | {SYSTEM: {SCAN_LOST: _SCAN_LOST}}).items():
            folder = own(f"{machine}.Conditions")
            space.make_notifier(own(machine))
            space.add(
                ua.NodeClass.Object,
                folder,
                own_name("Conditions"),
                own(machine),
                standard("Organizes"),
                standard("FolderType"),
            )
            self.of[machine] = {}
            for name, alarm in its_alarms.items():
                self._add(machine, name, alarm)

    async def declare_anew(self, machine: Machine) -> tuple[list[Condition], list[Condition]]:
        """After an online change. Returns those that are new, and those that have gone."""
        alarms, conditions = alarms_of(machine), self.of[machine.name]
        gone = [each for name, each in conditions.items() if name not in alarms]
        for condition in gone:
            if condition.event["Retain"].Value:
                await self.change(machine.name, condition.name, time.time(), {**condition.facts, **_AT_REST})
            self._space.remove(conditions.pop(condition.name).node)
        for name, condition in conditions.items():
            before, condition.alarm = condition.alarm, alarms[name]
            if _declaration(before) != _declaration(alarms[name]):
                message = condition.facts["message"].replace(before.text, alarms[name].text, 1)
                await self.change(machine.name, name, time.time(), {**condition.facts, "message": message})
        return [self._add(machine.name, name, alarm) for name, alarm in alarms.items() if name not in conditions], gone

    def _add(self, machine: str, name: str, alarm: Alarm) -> Condition:
        facts = {**_AT_REST, "message": alarm.text}
        condition = Condition(machine, name, alarm, own(f"{machine}.Conditions.{name}"), facts, time.time())
        self.of[machine][name] = condition
        condition.event = self.event_of(machine, name, condition.time, facts)
        self._build(condition, own(f"{machine}.Conditions"))
        return condition

    async def catch_up(self, alarms: Mapping[str, Mapping[str, Mapping[str, Any]]]) -> None:
        """With how a scan that has just greeted us says that they stand."""
        for machine, its_alarms in alarms.items():
            for name, facts in its_alarms.items():
                if any(facts[key] != self.of[machine][name].facts[key] for key in _AT_REST):
                    await self.change(machine, name, facts["time"] or time.time(), facts)

    async def change(self, machine: str, name: str, at: float, facts: Mapping[str, Any]) -> None:
        condition = self.of[machine][name]
        if facts["active"] and not condition.facts["active"]:
            condition.event_ids.clear()
        before, event = condition.event, self.event_of(machine, name, at, facts)
        condition.facts, condition.time, condition.event = facts, at, event
        condition.event_ids.append(event["EventId"].Value)
        for path, value in event.items():
            if path and value != before[path]:
                await self._space.show(_field_node(condition, path), value)
        for _, items in self._all_items():
            await items.tell(event, (standard("Server"), own(machine)))

    async def tell_of_scan(self, is_lost: bool) -> None:
        if is_lost != self.of[SYSTEM][SCAN_LOST].facts["active"]:
            await self.change(
                SYSTEM, SCAN_LOST, time.time(), {**_AT_REST, "message": _SCAN_LOST.text, "active": is_lost}
            )

    async def refresh(self, items: Items, only: int | None) -> None:
        await items.tell(server_event("RefreshStartEventType"), None, only)
        for machine, conditions in self.of.items():
            for condition in conditions.values():
                if condition.event["Retain"].Value:
                    await items.tell(condition.event, (standard("Server"), own(machine)), only)
        await items.tell(server_event("RefreshEndEventType"), None, only)

    def event_of(self, machine: str, name: str, at: float, facts: Mapping[str, Any]) -> Event:
        known = self.of.get(machine, {}).get(name)
        alarm, moment = known.alarm if known else _FORGOTTEN, ua.Variant(datetime.fromtimestamp(at, UTC))
        severity, shelving = ua.Variant(_SEVERITY[alarm.priority], _Type.UInt16), _SHELVING[facts["shelving"]]
        identity = repr((machine, name, at, [facts[key] for key in _AT_REST]))
        return {
            CONDITION_ID: ua.Variant(own(f"{machine}.Conditions.{name}")),
            "EventId": ua.Variant(hashlib.blake2s(identity.encode(errors="replace"), digest_size=16).digest()),
            "EventType": ua.Variant(standard("AlarmConditionType")),
            "SourceNode": ua.Variant(own(machine)),
            "SourceName": ua.Variant(machine),
            "Time": moment,
            "ReceiveTime": moment,
            "Message": _text(facts["message"]),
            "Severity": severity,
            "ConditionClassId": ua.Variant(standard("ProcessConditionClassType")),
            "ConditionClassName": _text("Process"),
            "ConditionName": ua.Variant(name),
            "BranchId": ua.Variant(ua.NodeId()),
            "InputNode": ua.Variant(ua.NodeId()),
            "Retain": ua.Variant(facts["active"] or not facts["acknowledged"]),
            "ClientUserId": ua.Variant(user_of(facts.get("client", ""))),
            **_two_states("EnabledState", True, "Enabled", "Disabled"),
            **_two_states("ActiveState", facts["active"], "Active", "Inactive"),
            **_two_states("AckedState", facts["acknowledged"], "Acknowledged", "Unacknowledged"),
            **_two_states("SuppressedState", facts["suppressed"], "Suppressed", "Unsuppressed"),
            "Quality": ua.Variant(status(0)),
            "LastSeverity": severity,
            "Comment": _text(facts["comment"]),
            **{f"{each}/SourceTimestamp": moment for each in ("Quality", "LastSeverity", "Comment")},
            "ShelvingState/CurrentState": _text(shelving),
            "ShelvingState/CurrentState/Id": ua.Variant(standard(f"ShelvedStateMachineType_{shelving}")),
            "SuppressedOrShelved": ua.Variant(bool(facts["suppressed"] or facts["shelving"])),
            "MaxTimeShelved": ua.Variant(LONGEST_SHELVING_S * 1000.0),
            "Cause": _text(alarm.cause),
            "Remedy": _text(alarm.remedy),
            "FirstOut": ua.Variant(bool(facts.get("first_out"))),
        }

    def _build(self, condition: Condition, folder: ua.NodeId) -> None:
        space, node, part = self._space, condition.node, standard("HasComponent")
        kind = standard("AlarmConditionType")
        space.add(ua.NodeClass.Object, node, own_name(condition.name), folder, part, kind, condition.alarm.text)
        space.refer(own(condition.machine), standard("HasCondition"), node)
        shelving = _field_node(condition, "ShelvingState"), ua.QualifiedName("ShelvingState")
        space.add(ua.NodeClass.Object, *shelving, node, part, standard("ShelvedStateMachineType"))
        for path, value in condition.event.items():
            above, _, leaf = path.rpartition("/")
            if path:
                space.variable(
                    _field_node(condition, path),
                    own_name(leaf) if path in _OUR_FIELDS else ua.QualifiedName(leaf),
                    _field_node(condition, above) if above else node,
                    standard(value.VariantType.name),
                    value,
                    reference=part if path in _KINDS else standard("HasProperty"),
                    kind=standard(_KINDS.get(path, "PropertyType")),
                )


def _declaration(alarm: Alarm) -> tuple[object, ...]:
    return alarm.text, alarm.cause, alarm.remedy, alarm.priority


def _field_node(condition: Condition, path: str) -> ua.NodeId:
    return own(f"{condition.node.Identifier!s}.{path.replace('/', '.')}")


def _text(text: str) -> ua.Variant:
    return ua.Variant(ua.LocalizedText(text, "en"))


def _two_states(name: str, is_true: bool, true: str, false: str) -> dict[str, ua.Variant]:
    return {name: _text(true if is_true else false), f"{name}/Id": ua.Variant(is_true)}

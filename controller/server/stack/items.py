"""One subscription's monitored items, and what they have to report."""

from collections import Counter, OrderedDict
from collections.abc import Iterable, Sequence
from itertools import count

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import Caller
from controller.server.stack.attributes import Attributes
from controller.server.stack.events import Event
from controller.server.stack.limits import MOST_CLAUSES_IN_ALL, MOST_ITEMS, MOST_LINKS
from controller.server.stack.monitored import DataItem, EventItem, Item
from controller.server.stack.requests import array_of
from controller.server.stack.space import standard

_Codes, _Mode = ua.StatusCodes, ua.MonitoringMode
#: A session has this many items on one node at full speed. Each further one is slower by a step, so that
#: thousands of items on a busy tag cost little more than a dozen.
_COPIES_AT_FULL_SPEED, _STEP_MS = 5, 40.0
#: A message is closed at this size, though one value may be longer.
_USUAL_MESSAGE = 64 << 10


def check_mode(mode: ua.MonitoringMode) -> None:
    if not _Mode.Disabled <= mode <= _Mode.Reporting:
        raise ServiceError(_Codes.BadMonitoringModeInvalid)


class Items:
    """Where a method takes `session`, that is the items of all of the session's subscriptions, these included."""

    def __init__(self, attributes: Attributes, owner: Caller) -> None:
        self.owner = owner
        self._attributes = attributes
        self._numbers = count(1)
        self._all: dict[int, DataItem | EventItem] = {}
        self._of_events: dict[int, EventItem] = {}
        self._copies: Counter[ua.NodeId] = Counter()
        self._links = 0
        self._reporting: OrderedDict[Item, None] = OrderedDict()

    def __len__(self) -> int:
        return len(self._all)

    @property
    def clauses(self) -> int:
        return sum(item.clauses for item in self._of_events.values())

    @property
    def handles(self) -> dict[int, int]:
        """The client's, by our own."""
        return {number: item.handle for number, item in self._all.items()}

    def __getitem__(self, number: int) -> DataItem | EventItem:
        if number not in self._all:
            raise ServiceError(_Codes.BadMonitoredItemIdInvalid)
        return self._all[number]

    def monitors(self, node: ua.NodeId) -> bool:
        return self._copies[node] > 0

    def create(
        self,
        asked: ua.MonitoredItemCreateRequest,
        timestamps: ua.TimestampsToReturn,
        publishing_ms: float,
        session: Sequence["Items"],
    ) -> int:
        """Raises `ServiceError`."""
        wanted = asked.ItemToMonitor
        check_mode(asked.MonitoringMode)
        if sum(map(len, session)) >= MOST_ITEMS:
            raise ServiceError(_Codes.BadTooManyMonitoredItems)
        item: DataItem | EventItem
        if wanted.AttributeId == ua.AttributeIds.EventNotifier:
            item = EventItem(wanted, self._note_queued, self._attributes)
        else:
            copies = sum(items._copies[wanted.NodeId] for items in session)
            fastest_ms = 0.0 if copies < _COPIES_AT_FULL_SPEED else copies * _STEP_MS
            item = DataItem(wanted, self._note_queued, self._attributes, lambda: self.owner, fastest_ms)
        self.set_up(item, asked.RequestedParameters, timestamps, publishing_ms, session)
        number = next(self._numbers)
        self._all[number] = item
        self._copies[wanted.NodeId] += 1
        if isinstance(item, EventItem):
            self._of_events[number] = item
        item.set_mode(asked.MonitoringMode)
        return number

    @staticmethod
    def set_up(
        item: DataItem | EventItem,
        asked: ua.MonitoringParameters,
        timestamps: ua.TimestampsToReturn,
        publishing_ms: float,
        session: Sequence["Items"],
    ) -> None:
        if isinstance(item, EventItem):
            item.set_up(asked, MOST_CLAUSES_IN_ALL - sum(items.clauses for items in session))
        else:
            item.set_up(asked, timestamps, publishing_ms)

    def set_mode(self, number: int, mode: ua.MonitoringMode) -> None:
        item = self[number]
        item.set_mode(mode)
        self._review(item)

    def delete(self, number: int) -> None:
        item = self[number]
        self.set_mode(number, _Mode.Disabled)
        for trigger, linked in {*((item, each) for each in item.links), *((each, item) for each in item.triggers)}:
            self.unlink(trigger, linked)
        self._copies[item.wanted.NodeId] -= 1
        self._of_events.pop(number, None)
        del self._all[number]

    def delete_all(self) -> None:
        for number in list(self._all):
            self.delete(number)

    def link(self, trigger: Item, linked: Item) -> None:
        if linked not in trigger.links:
            if self._links >= MOST_LINKS:
                raise ServiceError(_Codes.BadResourceUnavailable)
            trigger.links.add(linked)
            linked.triggers.add(trigger)
            self._links += 1

    def unlink(self, trigger: Item, linked: Item) -> None:
        if linked not in trigger.links:
            raise ServiceError(_Codes.BadMonitoredItemIdInvalid)
        trigger.links.remove(linked)
        linked.triggers.remove(trigger)
        self._links -= 1

    def send_afresh(self) -> None:
        for item in self._all.values():
            if isinstance(item, DataItem):
                item.send_afresh()

    # Events

    def watches_events(self, item: int) -> bool:
        return item in self._of_events

    def is_refreshing(self, only: int | None) -> bool:
        return any(item.is_refreshing for number, item in self._of_events.items() if only in (None, number))

    async def tell(self, event: Event, notifiers: Iterable[ua.NodeId] | None, only: int | None = None) -> None:
        """With no notifiers, every item is told whatever its filter, as it must be of a refresh's start and end."""
        sources = None if notifiers is None else tuple(notifiers)
        for number, item in self._of_events.items():
            if only in (None, number) and (sources is None or item.wanted.NodeId in sources):
                item.tell(event, is_marker=sources is None)

    # Reports

    @property
    def has_reports(self) -> bool:
        return bool(self._reporting)

    def take_reports(self, most: int, room: int) -> list[ua.ExtensionObject]:
        """As a message's notification data. They are encoded here, since only that tells how many of them fit."""
        changes: list[bytes] = []
        events: list[bytes] = []
        size = 0
        while self._reporting and len(changes) + len(events) < most:
            item = next(iter(self._reporting))
            report = item.next_report(room)
            if size and size + len(report) > min(room, _USUAL_MESSAGE):
                break
            size += len(report)
            (events if isinstance(item, EventItem) else changes).append(report)
            item.drop_report()
            self._review(item)
        if self._reporting and size and item in self._reporting:
            # Or a busy item could fill every message.
            self._reporting.move_to_end(item)
        parts = {
            "DataChangeNotification": changes and array_of(changes) + array_of([]),
            "EventNotificationList": events and array_of(events),
        }
        return [
            ua.ExtensionObject(standard(f"{kind}_Encoding_DefaultBinary"), ua.ByteString(body))
            for kind, body in parts.items()
            if body
        ]

    def _note_queued(self, item: Item) -> None:
        self._review(item)
        for linked in item.links:
            linked.trigger()
            self._review(linked)

    def _review(self, item: Item) -> None:
        if item.has_report:
            self._reporting[item] = None
        else:
            self._reporting.pop(item, None)

"""A monitored item: of an attribute, which it samples and filters, or of a notifier's events. Each has a queue."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError
from asyncua.ua.ua_binary import struct_to_binary
from asyncua.ua.uaprotocol_auto import DataChangeFilter

from controller.server.stack.application import Caller, status
from controller.server.stack.attributes import Attributes, part_of, stamped
from controller.server.stack.change_filter import ChangeFilter
from controller.server.stack.events import BadFilter, Event, Filter, server_event
from controller.server.stack.limits import LONGEST_QUEUE
from controller.server.stack.requests import UNENCODABLE, encode

_Codes, _Id, _Mode = ua.StatusCodes, ua.AttributeIds, ua.MonitoringMode
#: For a client that leaves the choice to us: enough that it misses no state at a publishing interval of a second.
_USUAL_QUEUE = 25
#: Even the shortest has room for a refresh.
_EVENT_QUEUE = (200, 2000)
_SLOWEST_MS = 3_600_000.0
#: The bits of a status code that say that values were lost next to this one.
_OVERFLOW = 0x0480
#: What the simplest event filter counts as.
_FEWEST_CLAUSES = 50


def _fitted(notification: object, room: int, stand_in: Callable[[ua.StatusCode], object]) -> bytes:
    report = encode(notification)
    if report and len(report) <= room:
        return report
    return struct_to_binary(stand_in(status(_Codes.BadResponseTooLarge) if report else UNENCODABLE))


class Item(ABC):
    sampling_ms = 0.0
    filter_result: ua.EventFilterResult | None = None

    def __init__(self, wanted: ua.ReadValueId, on_queued: "Callable[[Item], None]") -> None:
        self.wanted = wanted
        self._on_queued = on_queued
        self.mode = _Mode.Disabled
        self.handle, self.queue_size, self._discards_oldest = 0, 1, True
        self._queue: deque[Any] = deque()
        #: The items that this one triggers, and those that trigger it.
        self.links: set[Item] = set()
        self.triggers: set[Item] = set()
        #: How many of the queue's oldest a trigger has released.
        self._released = 0

    @property
    def has_report(self) -> bool:
        return bool(self._queue) and (self.mode == _Mode.Reporting or self._released > 0)

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        self.mode = mode
        if mode == _Mode.Disabled:
            self._queue.clear()
            self._released = 0

    def trigger(self) -> None:
        self._released = len(self._queue)

    @abstractmethod
    def next_report(self, room: int) -> bytes:
        """The oldest in the queue, encoded. One that is longer than `room` says so instead."""

    def drop_report(self) -> None:
        self._queue.popleft()
        self._released = max(self._released - 1, 0)


class DataItem(Item):
    """It rests for its sampling interval after each sample, and then waits for a change. A steady tag costs nothing."""

    def __init__(
        self,
        wanted: ua.ReadValueId,
        on_queued: Callable[[Item], None],
        attributes: Attributes,
        owner: Callable[[], Caller],
        fastest_ms: float,
    ) -> None:
        """Raises `ServiceError`."""
        super().__init__(wanted, on_queued)
        self._attributes, self._space, self._owner = attributes, attributes.space, owner
        self._part = attributes.check(wanted)
        self._is_value = wanted.AttributeId == _Id.Value
        of_node = self._space.read(wanted.NodeId, _Id.MinimumSamplingInterval) if self._is_value else 0
        self._fastest_ms = max(fastest_ms, of_node or 0.0)
        self._rest: asyncio.TimerHandle | None = None
        self._sampled: ua.DataValue | None = None
        self._last_queued: ua.DataValue | None = None

    def set_up(self, asked: ua.MonitoringParameters, timestamps: ua.TimestampsToReturn, publishing_ms: float) -> None:
        """Raises `ServiceError`, and has then changed nothing."""
        self._filter = ChangeFilter.of(asked.Filter, self.wanted, self._attributes)
        self.handle, self._timestamps, self._discards_oldest = asked.ClientHandle, timestamps, bool(asked.DiscardOldest)
        interval_ms = publishing_ms if math.isnan(asked.SamplingInterval) else asked.SamplingInterval
        self.sampling_ms = min(max(publishing_ms if interval_ms < 0 else interval_ms, self._fastest_ms), _SLOWEST_MS)
        self.queue_size = min(asked.QueueSize or _USUAL_QUEUE, LONGEST_QUEUE)
        self._trim()
        if self._rest:
            self._begin_rest()

    def set_mode(self, mode: ua.MonitoringMode) -> None:
        was_disabled = self.mode == _Mode.Disabled
        super().set_mode(mode)
        if mode == _Mode.Disabled:
            self._stop()
        elif was_disabled:
            self._last_queued = None
            self._sample()

    def send_afresh(self) -> None:
        if self.mode == _Mode.Reporting and not self._queue:
            self._last_queued = None
            self._sample()

    def next_report(self, room: int) -> bytes:
        def notice(data: ua.DataValue) -> ua.MonitoredItemNotification:
            known_at = data.ServerTimestamp or datetime.now(UTC)
            shown = stamped(data, self._timestamps, self.wanted.AttributeId, known_at)
            return ua.MonitoredItemNotification(ua.IntegerId(self.handle), shown)

        return _fitted(notice(self._queue[0]), room, lambda why: notice(ua.DataValue(StatusCode=why)))

    def _sample(self) -> None:
        self._sampled = self._attributes.current(self._owner(), self.wanted)
        data = part_of(self._sampled, self._part)
        if self._last_queued is None or self._filter.is_news(self._last_queued, data):
            self._last_queued = data
            self._queue.append(data)
            self._trim()
            self._on_queued(self)
        if self._is_value and self.sampling_ms:
            self._begin_rest()
        elif self._is_value:
            self._end_rest()

    def _begin_rest(self) -> None:
        self._stop()
        self._rest = asyncio.get_running_loop().call_later(self.sampling_ms / 1000, self._wake)

    def _wake(self) -> None:
        if self._attributes.current(self._owner(), self.wanted) is self._sampled:
            self._end_rest()
        else:
            self._sample()

    def _end_rest(self) -> None:
        self._rest = None
        self._space.watch(self.wanted.NodeId, self._sample)

    def _stop(self) -> None:
        self._space.unwatch(self.wanted.NodeId, self._sample)
        if self._rest:
            self._rest.cancel()
            self._rest = None

    def _trim(self) -> None:
        """The newest value is always kept."""
        queue = self._queue
        if len(queue) > self.queue_size:
            lost, marked = (0, 0) if self._discards_oldest else (-2, -1)
            while len(queue) > self.queue_size:
                del queue[lost]
            if self.queue_size > 1:
                data = queue[marked]
                code = status(data.StatusCode.value | _OVERFLOW)
                queue[marked] = ua.DataValue(data.Value, code, data.SourceTimestamp, data.ServerTimestamp)


class EventItem(Item):
    #: Its share of the session's limit.
    clauses = 0

    def __init__(self, wanted: ua.ReadValueId, on_queued: Callable[[Item], None], attributes: Attributes) -> None:
        """Raises `ServiceError`."""
        super().__init__(wanted, on_queued)
        self._types = attributes.space.types
        if attributes.check(wanted):
            raise ServiceError(_Codes.BadIndexRangeNoData)
        if not attributes.space.read(wanted.NodeId, _Id.EventNotifier) & 1:
            raise ServiceError(_Codes.BadNotReadable)
        self._overflow: Event | None = None
        self._refresh_marker: Event | None = None

    @property
    def is_refreshing(self) -> bool:
        return self.has_report and any(event is self._refresh_marker for event in self._queue)

    def set_up(self, asked: ua.MonitoringParameters, spare_clauses: int) -> None:
        """Raises `ServiceError`, and has then changed nothing."""
        if isinstance(asked.Filter, DataChangeFilter | ua.AggregateFilter):
            raise BadFilter(_Codes.BadFilterNotAllowed)
        wanted = Filter(asked.Filter, self._types)
        if (clauses := max(wanted.clauses, _FEWEST_CLAUSES)) > spare_clauses + self.clauses:
            raise ServiceError(_Codes.BadTooManyMonitoredItems)
        self._filter, self.filter_result, self.clauses = wanted, wanted.result, clauses
        self.handle, self._discards_oldest = asked.ClientHandle, bool(asked.DiscardOldest)
        shortest, longest = _EVENT_QUEUE
        self.queue_size = min(max(asked.QueueSize or longest, shortest), longest)
        self._trim()

    def tell(self, event: Event, is_marker: bool) -> None:
        """The start and the end of a refresh pass every filter."""
        if self.mode != _Mode.Disabled and (is_marker or self._filter.passes(event)):
            self._refresh_marker = event if is_marker else self._refresh_marker
            self._queue.append(event)
            self._trim()
            self._on_queued(self)

    def next_report(self, room: int) -> bytes:
        handle, fields = ua.IntegerId(self.handle), self._filter.fields(self._queue[0])
        whole = ua.EventFieldList(handle, fields)
        return _fitted(whole, room, lambda why: ua.EventFieldList(handle, [ua.Variant(why)] * len(fields)))

    def _trim(self) -> None:
        """An overflow event, which takes no place in the queue, stands where others were lost."""
        if len(self._queue) <= self.queue_size:
            return
        others = [event for event in self._queue if event is not self._overflow]
        if len(others) > self.queue_size:
            self._overflow = server_event("EventQueueOverflowEventType")
            newest, oldest = others[-self.queue_size :], others[: self.queue_size]
            self._queue = deque([self._overflow, *newest] if self._discards_oldest else [*oldest, self._overflow])

"""A session's subscriptions, and the Publish requests that they answer."""

import asyncio
import time
from collections import deque
from datetime import UTC, datetime
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import status
from controller.server.stack.items import Items
from controller.server.stack.limits import MOST_SUBSCRIPTIONS
from controller.server.stack.requests import Request

_Codes = ua.StatusCodes
_PUBLISHING_MS = (20.0, 60_000.0)
_LONGEST_LIFE_MS = 3_600_000
_USUAL_KEEP_ALIVE = 10
_MOST_NOTIFICATIONS = 1000
#: What is kept for Republish until it is acknowledged: messages, and bytes.
_MOST_UNACKNOWLEDGED, _MOST_UNACKNOWLEDGED_BYTES = 100, 2 << 20
#: Publish requests that may wait, beyond one for each subscription.
_SPARE_REQUESTS = 10
#: The bytes of a response that are neither notifications nor lists of numbers.
_ENVELOPE = 120
_LAST_SEQUENCE_NUMBER = 0xFFFFFFFF


class Subscription:
    def __init__(self, number: int, items: Items, publisher: "Publisher", is_enabled: bool) -> None:
        self.number, self.items, self.publisher, self.is_enabled = number, items, publisher, is_enabled
        self.unacknowledged: dict[int, ua.NotificationMessage] = {}
        #: Since when it has waited for a Publish request to answer.
        self.due_since: float | None = None
        self._sequence_number = 1
        #: Publishing cycles: until a keep-alive is owed, and gone by with no sign of the client.
        self._until_keep_alive, self._unattended = 1, 0
        self._timer: asyncio.TimerHandle | None = None

    def set_up(self, asked: ua.CreateSubscriptionParameters | ua.ModifySubscriptionParameters) -> None:
        (shortest, longest), interval_ms = _PUBLISHING_MS, asked.RequestedPublishingInterval
        self.interval_ms = min(interval_ms, longest) if interval_ms > shortest else shortest
        most_cycles = int(_LONGEST_LIFE_MS / self.interval_ms)
        self.keep_alive_count = min(asked.RequestedMaxKeepAliveCount or _USUAL_KEEP_ALIVE, most_cycles // 3)
        self.lifetime_count = min(max(asked.RequestedLifetimeCount, 3 * self.keep_alive_count), most_cycles)
        self._most_notifications = min(asked.MaxNotificationsPerPublish or _MOST_NOTIFICATIONS, _MOST_NOTIFICATIONS)
        self.priority = asked.Priority
        self._until_keep_alive = min(self._until_keep_alive, self.keep_alive_count)
        self._schedule(asyncio.get_running_loop().time())

    def attend(self) -> None:
        """Its client has given a sign of life."""
        self._unattended = 0

    def end(self) -> None:
        if self._timer:
            self._timer.cancel()
        self.items.delete_all()

    def next_result(self, room: int) -> ua.PublishResult:
        """Notifications, or else a keep-alive, which bears the number of the next message and does not use it up."""
        room -= _ENVELOPE + 4 * (len(self.unacknowledged) + 1)
        message = self.message(self.items.take_reports(self._most_notifications, room) if self.is_enabled else [])
        if message.NotificationData:
            self._keep(message)
        has_more: Any = self.is_enabled and self.items.has_reports
        self.due_since, self._until_keep_alive = time.monotonic() if has_more else None, self.keep_alive_count
        available = list(map(ua.Counter, self.unacknowledged))
        return ua.PublishResult(ua.IntegerId(self.number), available, has_more, message)

    def message(self, data: list[Any]) -> ua.NotificationMessage:
        now: Any = datetime.now(UTC)
        return ua.NotificationMessage(ua.Counter(self._sequence_number), now, data)

    def _keep(self, message: ua.NotificationMessage) -> None:
        kept = self.unacknowledged
        size = sum(len(data.Body or b"") for each in kept.values() for data in each.NotificationData)
        while len(kept) >= _MOST_UNACKNOWLEDGED or size > _MOST_UNACKNOWLEDGED_BYTES:
            size -= sum(len(data.Body or b"") for data in kept.pop(next(iter(kept))).NotificationData)
        kept[self._sequence_number] = message
        self._sequence_number = self._sequence_number % _LAST_SEQUENCE_NUMBER + 1

    def _schedule(self, after: float) -> None:
        """Cycles that were missed in a stall are dropped, and do not count against the client."""
        if self._timer:
            self._timer.cancel()
        loop = asyncio.get_running_loop()
        at = max(after + self.interval_ms / 1000, loop.time())
        self._timer = loop.call_at(at, self._cycle, at)

    def _cycle(self, at: float) -> None:
        self._schedule(at)
        self._unattended = 0 if self.publisher.has_requests else self._unattended + 1
        self._until_keep_alive -= 1
        if self._unattended >= self.lifetime_count:
            self.publisher.remove(self, _Codes.BadTimeout)
            self.end()
        elif self._until_keep_alive <= 0 or (self.is_enabled and self.items.has_reports):
            self.due_since = self.due_since or time.monotonic()
            self.publisher.wake()


class Publisher:
    def __init__(self) -> None:
        self.subscriptions: dict[int, Subscription] = {}
        #: Each with the results of its acknowledgements.
        self._requests: deque[tuple[Request, list[ua.StatusCode]]] = deque()
        #: Word of subscriptions that have timed out or gone to another session.
        self._notices: deque[ua.PublishResult] = deque(maxlen=MOST_SUBSCRIPTIONS)
        self._is_woken = False

    @property
    def has_requests(self) -> bool:
        return bool(self._requests)

    @property
    def items(self) -> list[Items]:
        return [each.items for each in self.subscriptions.values()]

    def __getitem__(self, number: int) -> Subscription:
        """For a service that names it, which counts as a sign of life."""
        if (subscription := self.subscriptions.get(number)) is None:
            raise ServiceError(_Codes.BadSubscriptionIdInvalid)
        subscription.attend()
        return subscription

    def add(self, subscription: Subscription) -> None:
        self.subscriptions[subscription.number], subscription.publisher = subscription, self
        subscription.attend()
        self.wake()

    def remove(self, subscription: Subscription, notice: int | None = None) -> None:
        del self.subscriptions[subscription.number]
        if notice is not None:
            message = subscription.message([ua.StatusChangeNotification(status(notice))])
            self._notices.append(ua.PublishResult(ua.IntegerId(subscription.number), NotificationMessage=message))
        self.wake()

    def publish(self, request: Request, acknowledgements: list[ua.SubscriptionAcknowledgement]) -> None:
        if not self.subscriptions and not self._notices:
            raise ServiceError(_Codes.BadNoSubscription)
        for subscription in self.subscriptions.values():
            subscription.attend()
        self._requests.append((request, [status(self._acknowledge(each)) for each in acknowledgements]))
        if len(self._requests) > len(self.subscriptions) + _SPARE_REQUESTS:
            self._requests.popleft()[0].refuse(_Codes.BadTooManyPublishRequests)
        self.wake()

    def refuse_waiting(self, code: int, handle: int | None = None) -> int:
        """All, or those with one request handle. Returns how many."""
        refused = [each for each in self._requests if handle in (None, each[0].header.RequestHandle)]
        for each in refused:
            self._requests.remove(each)
            each[0].refuse(code)
        return len(refused)

    def wake(self) -> None:
        """One message is sent in each turn of the loop, so that other clients have theirs in between."""
        if self._requests and not self._is_woken:
            self._is_woken = True
            asyncio.get_running_loop().call_soon(self._answer_one)

    def _answer_one(self) -> None:
        self._is_woken = False
        due = [each for each in self.subscriptions.values() if each.due_since]
        if not self.subscriptions and not self._notices:
            self.refuse_waiting(_Codes.BadNoSubscription)
        if not self._requests or not (due or self._notices):
            return
        request, acknowledged = self._requests.popleft()
        self.wake()
        if request.has_timed_out:
            request.refuse(_Codes.BadTimeout)
            return
        if self._notices:
            result = self._notices.popleft()
        else:
            first = min(due, key=lambda each: (-each.priority, each.due_since))
            result = first.next_result(request.room - 4 * len(acknowledged))
        result.Results = acknowledged
        request.answer(ua.PublishResponse(Parameters=result))

    def _acknowledge(self, given: ua.SubscriptionAcknowledgement) -> int:
        if (subscription := self.subscriptions.get(given.SubscriptionId)) is None:
            return _Codes.BadSubscriptionIdInvalid
        was_kept = subscription.unacknowledged.pop(given.SequenceNumber, None)
        return _Codes.Good if was_kept else _Codes.BadSequenceNumberUnknown

"""The Subscription and MonitoredItem services. A session can touch no subscription but its own."""

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import status
from controller.server.stack.attributes import Attributes, check_timestamps
from controller.server.stack.events import BadFilter
from controller.server.stack.items import Items, check_mode
from controller.server.stack.limits import MOST_CLAUSES_IN_ALL, MOST_ITEMS, MOST_NODES, MOST_SUBSCRIPTIONS, at_most
from controller.server.stack.monitored import Item
from controller.server.stack.requests import Request
from controller.server.stack.session import Session, Sessions
from controller.server.stack.subscriptions import Subscription

T = TypeVar("T")

_Codes = ua.StatusCodes
Statuses = Iterator[ua.StatusCode]


def _for_each(numbers: Iterable[int] | None, do: Callable[[int], object]) -> Statuses:
    for number in numbers or ():
        try:
            do(number)
            yield status(_Codes.Good)
        except ServiceError as error:
            yield status(error.code)


def _revised(result: Any, subscription: Subscription) -> Any:
    result.RevisedPublishingInterval = subscription.interval_ms
    result.RevisedLifetimeCount = subscription.lifetime_count
    result.RevisedMaxKeepAliveCount = subscription.keep_alive_count
    return result


def _set_up_each(
    session: Session,
    asked: ua.CreateMonitoredItemsParameters | ua.ModifyMonitoredItemsParameters,
    operations: Sequence[T],
    set_up: Callable[[Subscription, T, Any], Item],
    new_result: Callable[[], Any],
) -> Iterator[Any]:
    at_most(MOST_NODES, operations)
    check_timestamps(asked.TimestampsToReturn)
    for wanted in operations:
        subscription, result = session.publisher[asked.SubscriptionId], new_result()
        try:
            item = set_up(subscription, wanted, result)
        except ServiceError as error:
            result.StatusCode = status(error.code)
            result.FilterResult = error.result if isinstance(error, BadFilter) else None
        else:
            result.RevisedSamplingInterval, result.RevisedQueueSize = item.sampling_ms, item.queue_size
            result.FilterResult = item.filter_result
        yield result


class Subscribing:
    """A long request is worked off in turns, so it looks its subscription up for each operation: that may have gone."""

    def __init__(self, sessions: Sessions, attributes: Attributes) -> None:
        self._sessions = sessions
        self._attributes = attributes

    def everyones(self) -> dict[int, Subscription]:
        return {number: each for session in self._sessions for number, each in session.publisher.subscriptions.items()}

    def create(self, session: Session, asked: ua.CreateSubscriptionParameters) -> ua.CreateSubscriptionResponse:
        if len(session.publisher.subscriptions) >= MOST_SUBSCRIPTIONS:
            raise ServiceError(_Codes.BadTooManySubscriptions)
        # After a restart, a client that asks for its old subscription must not find another client's.
        taken = self.everyones()
        while (number := 1 + secrets.randbelow(1 << 30)) in taken:
            pass
        items = Items(self._attributes, session.caller)
        subscription = Subscription(number, items, session.publisher, bool(asked.PublishingEnabled))
        subscription.set_up(asked)
        session.publisher.add(subscription)
        result = ua.CreateSubscriptionResult(ua.IntegerId(number))
        return ua.CreateSubscriptionResponse(Parameters=_revised(result, subscription))

    @staticmethod
    def modify(session: Session, asked: ua.ModifySubscriptionParameters) -> ua.ModifySubscriptionResponse:
        subscription = session.publisher[asked.SubscriptionId]
        subscription.set_up(asked)
        return ua.ModifySubscriptionResponse(Parameters=_revised(ua.ModifySubscriptionResult(), subscription))

    @staticmethod
    def set_publishing_mode(session: Session, asked: ua.SetPublishingModeParameters) -> Statuses:
        def set_mode(number: int) -> None:
            session.publisher[number].is_enabled = bool(asked.PublishingEnabled)

        at_most(MOST_NODES, asked.SubscriptionIds)
        return _for_each(asked.SubscriptionIds, set_mode)

    @staticmethod
    def delete(session: Session, asked: ua.DeleteSubscriptionsParameters) -> Statuses:
        def delete(number: int) -> None:
            subscription = session.publisher[number]
            session.publisher.remove(subscription)
            subscription.end()

        at_most(MOST_NODES, asked.SubscriptionIds)
        return _for_each(asked.SubscriptionIds, delete)

    @staticmethod
    def publish(session: Session, asked: ua.PublishParameters, request: Request) -> None:
        if len(asked.SubscriptionAcknowledgements) > MOST_NODES:
            raise ServiceError(_Codes.BadTooManyOperations)
        session.publisher.publish(request, asked.SubscriptionAcknowledgements)

    @staticmethod
    def republish(session: Session, asked: ua.RepublishParameters) -> ua.RepublishResponse:
        kept = session.publisher[asked.SubscriptionId].unacknowledged.get(asked.RetransmitSequenceNumber)
        if kept is None:
            raise ServiceError(_Codes.BadMessageNotAvailable)
        return ua.RepublishResponse(NotificationMessage=kept)

    def transfer(self, session: Session, asked: ua.TransferSubscriptionsParameters) -> Iterator[ua.TransferResult]:
        at_most(MOST_NODES, asked.SubscriptionIds)
        for number in asked.SubscriptionIds:
            try:
                subscription = self._take_over(session, number)
            except ServiceError as error:
                yield ua.TransferResult(status(error.code))
            else:
                if asked.SendInitialValues:
                    subscription.items.send_afresh()
                yield ua.TransferResult(status(_Codes.Good), list(map(ua.Counter, subscription.unacknowledged)))

    def _take_over(self, session: Session, number: int) -> Subscription:
        holder = next((each for each in self._sessions if number in each.publisher.subscriptions), None)
        if holder is None:
            raise ServiceError(_Codes.BadSubscriptionIdInvalid)
        if (holder.caller.user, holder.client) != (session.caller.user, session.client):
            raise ServiceError(_Codes.BadUserAccessDenied)
        subscription = holder.publisher[number]
        if holder is not session:
            together = [*session.publisher.items, subscription.items]
            if (
                len(together) > MOST_SUBSCRIPTIONS
                or sum(map(len, together)) > MOST_ITEMS
                or sum(items.clauses for items in together) > MOST_CLAUSES_IN_ALL
            ):
                raise ServiceError(_Codes.BadTooManySubscriptions)
            holder.publisher.remove(subscription, _Codes.GoodSubscriptionTransferred)
            subscription.items.owner = session.caller
            session.publisher.add(subscription)
        return subscription

    # Monitored items

    @staticmethod
    def create_items(session: Session, asked: ua.CreateMonitoredItemsParameters) -> Iterator[Any]:
        def create(subscription: Subscription, wanted: ua.MonitoredItemCreateRequest, result: Any) -> Item:
            items = subscription.items
            number = items.create(wanted, asked.TimestampsToReturn, subscription.interval_ms, session.publisher.items)
            result.MonitoredItemId = ua.IntegerId(number)
            return items[number]

        return _set_up_each(session, asked, asked.ItemsToCreate, create, ua.MonitoredItemCreateResult)

    @staticmethod
    def modify_items(session: Session, asked: ua.ModifyMonitoredItemsParameters) -> Iterator[Any]:
        def modify(subscription: Subscription, wanted: ua.MonitoredItemModifyRequest, _: Any) -> Item:
            item, settings = subscription.items[wanted.MonitoredItemId], wanted.RequestedParameters
            Items.set_up(item, settings, asked.TimestampsToReturn, subscription.interval_ms, session.publisher.items)
            return item

        return _set_up_each(session, asked, asked.ItemsToModify, modify, ua.MonitoredItemModifyResult)

    @staticmethod
    def set_monitoring_mode(session: Session, asked: ua.SetMonitoringModeParameters) -> Statuses:
        items = session.publisher[asked.SubscriptionId].items
        at_most(MOST_NODES, asked.MonitoredItemIds)
        check_mode(asked.MonitoringMode)
        return _for_each(asked.MonitoredItemIds, lambda number: items.set_mode(number, asked.MonitoringMode))

    @staticmethod
    def set_triggering(session: Session, asked: ua.SetTriggeringParameters) -> ua.SetTriggeringResponse:
        items = session.publisher[asked.SubscriptionId].items
        at_most(MOST_NODES, [*(asked.LinksToAdd or ()), *(asked.LinksToRemove or ())])
        trigger = items[asked.TriggeringItemId]
        removed = list(_for_each(asked.LinksToRemove, lambda number: items.unlink(trigger, items[number])))
        added = list(_for_each(asked.LinksToAdd, lambda number: items.link(trigger, items[number])))
        return ua.SetTriggeringResponse(Parameters=ua.SetTriggeringResult(AddResults=added, RemoveResults=removed))

    @staticmethod
    def delete_items(session: Session, asked: ua.DeleteMonitoredItemsParameters) -> Statuses:
        items = session.publisher[asked.SubscriptionId].items
        at_most(MOST_NODES, asked.MonitoredItemIds)
        return _for_each(asked.MonitoredItemIds, items.delete)

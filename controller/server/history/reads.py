"""HistoryRead: a tag's raw samples, and a machine's past alarms. A continuation point here is a bookmark."""

import struct
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.runtime.system_tags import SYSTEM
from controller.server.alarms.conditions import Conditions
from controller.server.history.historian import microseconds
from controller.server.plain_tags import PlainTags, TagNode
from controller.server.stack.application import status
from controller.server.stack.events import BadFilter, Filter
from controller.server.stack.limits import MOST_PAST_EVENTS, MOST_PAST_VALUES
from controller.server.stack.requests import in_turns
from controller.server.stack.space import Space, Types, own, standard
from controller.server.storage.database import StorageFailed, Worker
from controller.store import history, journal
from controller.store.history import Sample

_Codes = ua.StatusCodes
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = (1 << 62) - 1
_SECOND_US = 1_000_000
_LATEST_US = microseconds(datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC))
#: Of events, in one page.
_MOST_FIELDS = 75_000
_DETAILS = (
    ua.ReadRawModifiedDetails,
    ua.ReadEventDetails,
    ua.ReadProcessedDetails,
    ua.ReadAtTimeDetails,
    ua.ReadAnnotationDataDetails,
)
_SAMPLE_MARK, _EVENT_MARK = struct.Struct("<qq"), struct.Struct("<dq")


@dataclass(frozen=True)
class _Span:
    """From the first time, which is included, towards the second, which is not."""

    from_us: int
    to_us: int
    page: int
    #: It has two of its start, its end and its number of values, as the standard demands.
    is_complete: bool

    @classmethod
    def of(cls, details: ua.ReadRawModifiedDetails | ua.ReadEventDetails, most: int) -> "_Span":
        start, end = (
            None if t is None or t.year <= 1601 else microseconds(t) for t in (details.StartTime, details.EndTime)
        )
        page = min(details.NumValuesPerNode or most, most)
        is_complete = [start, end, details.NumValuesPerNode or None].count(None) < 2
        if start is not None:
            return cls(start, _LAST if end is None else end + (end == start), page, is_complete)
        if end is None:
            # Not by the standard, but it is what asyncua's client sends for "the latest".
            return cls(_LAST, -_LAST, page, is_complete)
        return cls(end, -_LAST, page, is_complete)

    @property
    def is_backwards(self) -> bool:
        return self.to_us < self.from_us

    def no_bound(self, us: int, number: int) -> list[Sample]:
        """What stands in for a bounding value that the history lacks."""
        return [Sample(us, None, _Codes.BadBoundNotFound, number)] if self.is_complete else []


class HistoryReads:
    def __init__(
        self,
        space: Space,
        types: Types,
        tags: PlainTags,
        conditions: Conditions,
        samples: Worker | None,
        events: Worker,
    ) -> None:
        self._space = space
        self._types = types
        self._tags = tags
        self._conditions = conditions
        self._read_samples = samples
        self._read_events = events
        self._notifiers = {standard("Server"): "", **{own(name): name for name in (*conditions.machines, SYSTEM)}}

    async def read(self, details: object, wanted: ua.HistoryReadValueId) -> ua.HistoryReadResult:
        node, mark = self._tags.by_node_id.get(wanted.NodeId), wanted.ContinuationPoint
        try:
            if wanted.NodeId not in self._space.nodes:
                raise ServiceError(_Codes.BadNodeIdUnknown)
            if not isinstance(details, _DETAILS):
                raise ServiceError(_Codes.BadHistoryOperationInvalid)
            if isinstance(details, ua.ReadEventDetails) and wanted.NodeId in self._notifiers:
                return await self._events(self._notifiers[wanted.NodeId], details, mark)
            if (
                isinstance(details, ua.ReadRawModifiedDetails)
                and not details.IsReadModified
                and node
                and node.has_history
            ):
                return await self._samples(node, details, mark)
            raise ServiceError(_Codes.BadHistoryOperationUnsupported)
        except ServiceError as error:
            return ua.HistoryReadResult(status(error.code))
        except StorageFailed:
            return ua.HistoryReadResult(status(_Codes.BadResourceUnavailable))

    async def _samples(
        self, node: TagNode, details: ua.ReadRawModifiedDetails, mark: bytes | None
    ) -> ua.HistoryReadResult:
        span = _Span.of(details, MOST_PAST_VALUES)

        async def some(after: tuple[int, int], until_us: int, limit: int) -> list[Sample]:
            if self._read_samples is None:
                raise StorageFailed
            return await self._read_samples(
                partial(history.read, name=node.path, after=after, until_us=until_us, limit=limit)
            )

        before_all, far = (_LAST, -_LAST) if span.is_backwards else (0, _LAST)
        after: tuple[int, int] = _SAMPLE_MARK.unpack(mark) if mark else (span.from_us, before_all)
        found = await some(after, span.to_us, span.page + 1)
        if details.ReturnBounds and not mark and not (found and found[0].us == span.from_us):
            found = (await some(after, -far, 1) or span.no_bound(span.from_us, before_all)) + found
        if details.ReturnBounds and len(found) <= span.page:
            is_open = abs(span.to_us) == _LAST
            past_last_us = (found[-1].us if found else after[0]) + (-_SECOND_US if span.is_backwards else _SECOND_US)
            bound = [] if is_open else await some((span.to_us, before_all), far, 1)
            found += bound or span.no_bound(past_last_us if is_open else span.to_us, before_all)
        page = found[: span.page]
        values = [_data_value(node, sample) for sample in page]
        more = _SAMPLE_MARK.pack(page[-1].us, page[-1].id) if len(found) > span.page else None
        return _result(ua.HistoryData(values), bool(values), more)

    async def _events(self, machine: str, details: ua.ReadEventDetails, mark: bytes | None) -> ua.HistoryReadResult:
        try:
            wanted = Filter(details.Filter, self._types)
        except BadFilter:
            raise ServiceError(_Codes.BadEventFilterInvalid) from None
        span = _Span.of(details, min(MOST_PAST_EVENTS, _MOST_FIELDS // len(details.Filter.SelectClauses)))
        # Half a microsecond either way, because the journal's times are finer than a client's.
        begins, ends = sorted((us + (0.5 if span.is_backwards else -0.5)) / 1e6 for us in (span.from_us, span.to_us))
        after = _EVENT_MARK.unpack(mark) if mark else None
        search = journal.Search(["alarm"], machine, "", "", begins, ends, span.is_backwards, after, span.page + 1)
        found = await self._read_events(partial(journal.find, search=search))
        page = found[: span.page]
        events = (self._conditions.event_of(row["machine"], row["name"], row["time"], row["data"]) for row in page)
        lists = [
            ua.HistoryEventFieldList(wanted.fields(each)) async for each in in_turns(events) if wanted.passes(each)
        ]
        more = _EVENT_MARK.pack(page[-1]["time"], page[-1]["id"]) if len(found) > span.page else None
        return _result(ua.HistoryEvent(lists), bool(lists or more), more)


def _data_value(node: TagNode, sample: Sample) -> ua.DataValue:
    at: Any = _EPOCH + timedelta(microseconds=min(sample.us, _LATEST_US))
    try:
        return ua.DataValue(node.variant(sample.value), status(sample.status), at, at)
    except (ValueError, OverflowError):
        # The tag had another type when this was stored.
        return ua.DataValue(None, status(_Codes.BadTypeMismatch), at, at)


def _result(data: object, has_any: bool, mark: bytes | None) -> ua.HistoryReadResult:
    result = ua.HistoryReadResult(status(_Codes.Good if has_any else _Codes.GoodNoData))
    result.HistoryData, result.ContinuationPoint = data, mark
    return result

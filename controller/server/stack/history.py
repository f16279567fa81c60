"""HistoryRead's parameters. What is stored, and how it is paged, is left to the application."""

from dataclasses import dataclass, replace
from typing import Any

from asyncua import ua
from asyncua.common.utils import ServiceError

from controller.server.stack.application import Application, status
from controller.server.stack.attributes import check_timestamps, index_range, part_of, stamped
from controller.server.stack.continuation import ContinuationPoints
from controller.server.stack.limits import MOST_HISTORIES, at_most

_Codes = ua.StatusCodes


@dataclass(frozen=True)
class Unread:
    """A read as it was first asked for. The continuation point in `wanted` is the application's own."""

    details: object
    timestamps: ua.TimestampsToReturn
    wanted: ua.HistoryReadValueId


async def read_history(
    application: Application, points: ContinuationPoints[Unread], asked: ua.HistoryReadParameters
) -> list[ua.HistoryReadResult]:
    at_most(MOST_HISTORIES, asked.NodesToRead)
    details, timestamps = asked.HistoryReadDetails, asked.TimestampsToReturn
    is_new = not asked.ReleaseContinuationPoints and not all(each.ContinuationPoint for each in asked.NodesToRead)
    if is_new and not isinstance(details, ua.ReadEventDetails):
        check_timestamps(timestamps)
        if timestamps == ua.TimestampsToReturn.Neither:
            raise ServiceError(_Codes.BadTimestampsToReturnInvalid)
    points.begin_request()
    results = []
    for wanted in asked.NodesToRead:
        try:
            point = wanted.ContinuationPoint
            read = points.take(point) if point else Unread(details, timestamps, wanted)
            if read.wanted.NodeId != wanted.NodeId:
                raise ServiceError(_Codes.BadContinuationPointInvalid)
            results.append(
                ua.HistoryReadResult() if asked.ReleaseContinuationPoints else await _page(application, read, points)
            )
        except ServiceError as error:
            results.append(ua.HistoryReadResult(status(error.code)))
    return results


async def _page(application: Application, read: Unread, points: ContinuationPoints[Unread]) -> ua.HistoryReadResult:
    part = index_range(read.wanted.IndexRange)
    if read.wanted.DataEncoding.Name and not isinstance(read.details, ua.ReadEventDetails):
        # No structure has a history.
        raise ServiceError(_Codes.BadDataEncodingInvalid)
    result: Any = await application.read_history(read.details, read.wanted)
    if isinstance(result.HistoryData, ua.HistoryData):
        result.HistoryData.DataValues = [
            stamped(part_of(data, part), read.timestamps, ua.AttributeIds.Value, data.ServerTimestamp)
            for data in result.HistoryData.DataValues
        ]
    if mark := result.ContinuationPoint:
        result.ContinuationPoint = points.keep(replace(read, wanted=replace(read.wanted, ContinuationPoint=mark)))
    page: ua.HistoryReadResult = result
    return page

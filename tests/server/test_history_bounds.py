"""Raw reads with bounding values, after the examples of Part 11: values at minutes 0, 2, 3, 5 and 6."""

from contextlib import closing
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest
from asyncua import ua

from controller.plant.schema import HistorySettings
from controller.runtime.tags import DataType, Tag
from controller.server.history.historian import microseconds
from controller.server.history.reads import HistoryReads
from controller.server.plain_tags import TagNode
from controller.server.stack.space import own
from controller.server.storage.database import Worker
from controller.store import history

T0 = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=1)
NODE = TagNode("m", Tag("level", DataType.DOUBLE, "", float), "m.level", own("m.level"), ua.VariantType.Double, True)


def at(minutes):
    return None if minutes is None else T0 + timedelta(minutes=minutes)


@pytest.fixture(scope="module")
def reads(tmp_path_factory):
    database = history.open_history(tmp_path_factory.mktemp("history"))
    samples = [("m.level", history.Sample(microseconds(at(n)), n, 0)) for n in (0, 2, 3, 5, 6)]
    history.add(database, samples, microseconds(T0), HistorySettings())
    plant = SimpleNamespace(nodes={NODE.node_id}, by_node_id={NODE.node_id: NODE}, machines=())
    with closing(Worker(database)) as worker:
        yield HistoryReads(plant, None, plant, plant, worker, None)


@pytest.mark.parametrize("page", [1, 2, 9])
@pytest.mark.parametrize(
    ("start", "end", "found"),
    [
        (0, 5, [0, 2, 3, 5]),
        (1, 4, [0, 2, 3, 5]),
        (4, 1, [5, 3, 2, 0]),
        (-1, 5, ["none at -60 s", 0, 2, 3, 5]),
        (1, 7, [0, 2, 3, 5, 6, "none at 420 s"]),
        (7, 4, ["none at 420 s", 6, 5, 3]),
        (5, None, [5, 6, "none at 361 s"]),
        (None, 2, [2, 0, "none at -1 s"]),
        (-9, -9, ["none at -540 s", 0]),
        (0, 0, [0, 2]),
        (1, 1, [0, 2]),
        (8, 9, [6, "none at 540 s"]),
    ],
)
async def test_a_bound_is_the_nearest_value_outside_or_says_that_there_is_none(reads, start, end, found, page):
    details, wanted = (
        ua.ReadRawModifiedDetails(False, at(start), at(end), page, True),
        ua.HistoryReadValueId(NODE.node_id),
    )
    values = []
    while not values or wanted.ContinuationPoint:
        result = await reads.read(details, wanted)
        values += result.HistoryData.DataValues
        wanted.ContinuationPoint = result.ContinuationPoint
    assert [
        f"none at {(data.SourceTimestamp - T0).total_seconds():.0f} s"
        if data.StatusCode.name == "BadBoundNotFound"
        else data.Value.Value
        for data in values
    ] == found

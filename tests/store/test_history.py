import time
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from controller.plant.schema import HistorySettings
from controller.runtime.tags import DataType, Tag
from controller.server.history.historian import Historian, microseconds
from controller.server.history.reads import HistoryReads
from controller.server.plain_tags import TagNode
from controller.server.stack.space import own
from controller.server.storage.database import Worker
from controller.store import history
from controller.store.history import FILE_NAME, Sample, open_history

BAD = ua.StatusCodes.BadSensorFailure
T0 = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=10)


def at(seconds):
    return None if seconds is None else T0 + timedelta(seconds=seconds)


class Plant:
    """Stands in for the address space, the tags and the conditions."""

    machines = ()

    def __init__(self):
        tag = Tag("Signals.air_bar", DataType.DOUBLE, "", float, range=(0, 10))
        self.node = TagNode("m", tag, "m.air_bar", own("m.air_bar"), ua.VariantType.Double, True)
        self.nodes = self.by_node_id = {self.node.node_id: self.node}


@pytest.fixture
def kept(tmp_path):
    """Notes (seconds, value) pairs, and gives a function that reads pages of them back."""
    plant = Plant()

    async def keep(pairs):
        historian = Historian(HistorySettings(), worker)
        for seconds, plant.node.value in pairs:
            plant.node.status = BAD if plant.node.value is None else 0
            historian.note(plant.node, at(seconds))
        await historian.save()
        return read

    async def read(start, end, page=0, bounds=False):
        details = ua.ReadRawModifiedDetails(False, at(start), at(end), page, bounds)
        reads, wanted, pages = (
            HistoryReads(plant, None, plant, plant, worker, None),
            ua.HistoryReadValueId(plant.node.node_id),
            [],
        )
        while not pages or wanted.ContinuationPoint:
            result = await reads.read(details, wanted)
            pages.append([data.Value.Value for data in result.HistoryData.DataValues])
            wanted.ContinuationPoint = result.ContinuationPoint
        return pages

    with closing(Worker(open_history(tmp_path))) as worker:
        yield keep


async def test_noise_is_not_kept_but_a_slow_drift_a_gap_and_the_last_value_are(kept):
    read = await kept([(0, 6.0), (2, 6.06), (4, 5.95), (6, 6.11), (6.1, None), (6.2, 6.11), (6.3, 3.0), (6.4, 1.0)])
    assert await read(0, 60) == [[6.0, 6.11, None, 6.11, 1.0]]


@pytest.mark.parametrize(
    ("arguments", "pages"),
    [
        ((2, 8), [[2, 4, 6]]),
        ((2, 8, 2), [[2, 4], [6]]),
        ((8, 2, 2), [[8, 6], [4]]),
        ((5, None, 2), [[6, 8]]),
        ((None, 5, 9), [[4, 2, 0]]),
        ((4, 4), [[4]]),
        ((3, 5, 0, True), [[2, 4, 6]]),
        ((2, 6, 0, True), [[2, 4, 6]]),
        ((3, 7, 1, True), [[2], [4], [6], [8]]),
        ((5, 3, 0, True), [[6, 4, 2]]),
        ((2.5, 3, 1, True), [[2], [4]]),
        ((20, 30), [[]]),
    ],
)
async def test_a_span_is_read_forwards_or_backwards_in_pages_and_with_its_bounds(kept, arguments, pages):
    read = await kept([(seconds, float(seconds)) for seconds in (0, 2, 4, 6, 8)])
    assert await read(*arguments) == pages


def test_samples_go_when_they_are_too_old_or_the_file_too_large(tmp_path):
    now_us, bounds = time.time_ns() // 1000, HistorySettings(days=1, most_mb=1)
    with closing(open_history(tmp_path)) as database:
        history.add(
            database, [("a", Sample(microseconds(at(-hours * 3600)), hours, 0)) for hours in (25, 23)], now_us, bounds
        )
        assert [sample.value for sample in history.read(database, "a", (0, 0), now_us, 9)] == [23]
        for batch in range(60):
            history.add(
                database, [(f"t{n % 50}", Sample(now_us + batch, n / 7, 0)) for n in range(1000)], now_us, bounds
            )
        assert history.read(database, "t0", (now_us + 99, 0), 0, 1)[0].us == now_us + 59
    assert 0.8e6 < (tmp_path / FILE_NAME).stat().st_size < 1.15e6


def test_samples_from_a_clock_that_was_ahead_do_not_keep_old_ones_alive(tmp_path):
    now_us, day_us = time.time_ns() // 1000, 86_400_000_000
    samples = [("a", Sample(now_us + 400 * day_us, 0, 0))] * 2500 + [("a", Sample(now_us - 2 * day_us, 1, 0))]
    with closing(open_history(tmp_path)) as database:
        history.add(database, samples, now_us, HistorySettings(days=1))
        assert history.read(database, "a", (0, 0), now_us, 9) == []


async def test_a_clock_that_leaps_ahead_and_back_costs_no_history(tmp_path, monkeypatch):
    node, now_ns = Plant().node, time.time_ns()
    node.status, node.value = 0, 6.0
    with closing(Worker(open_history(tmp_path))) as worker:
        historian = Historian(HistorySettings(), worker)
        historian.note(node, at(0))
        for days in (0, 4000, 4000, 0):
            monkeypatch.setattr(time, "time_ns", lambda days=days: now_ns + days * 86_400 * 10**9)
            await historian.save()
        kept = await worker(lambda database: history.read(database, node.path, (0, 0), now_ns // 1000 + 1, 9))
    assert [sample.us for sample in kept] == [microseconds(at(0)), now_ns // 1000]

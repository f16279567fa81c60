"""A readout that nobody watches is computed once a second. A client never sees that."""

from itertools import count

import pytest

from controller.server import demand

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest.fixture(autouse=True)
def _patient_and_forgetful(monkeypatch):
    monkeypatch.setattr(demand, "_FETCH_WITHIN_S", 60)
    monkeypatch.setattr(demand, "_WATCHED_FOR_S", 0)


async def computed_in_two_seconds(controller, careless, readout):
    """After the server has looked again at who is watching."""
    controller.server._demand.review()
    await controller.server._demand._answered
    calls = count()
    careless.MISTAKES[readout] = lambda logic: next(calls)
    for _ in range(200):
        controller.scan()
    return next(calls)


async def test_the_first_read_gives_the_value_of_that_moment(controller, careless):
    for note in ("first", "second"):
        assert await computed_in_two_seconds(controller, careless, "note") == 2
        careless.MISTAKES["note"] = lambda logic, note=note: note
        assert await controller.client.read("careless.Values.note") == [note]


async def test_a_monitored_readout_is_computed_in_every_round_even_by_a_restarted_scan(controller, careless):
    class Listener:
        def datachange_notification(self, *_): ...

    client = controller.client._client
    subscription = await client.create_subscription(100, Listener())
    await subscription.subscribe_data_change(client.get_node("ns=2;s=careless.Values.level_mm"))
    assert await computed_in_two_seconds(controller, careless, "level_mm") == 50
    await controller.restart_scan()
    await controller.served()
    assert await computed_in_two_seconds(controller, careless, "level_mm") == 50
    await subscription.delete()
    assert await computed_in_two_seconds(controller, careless, "level_mm") == 2


async def test_a_readout_whose_history_keeps_every_change_is_always_computed(controller, careless):
    assert await computed_in_two_seconds(controller, careless, "tally") == 50


async def test_a_readout_that_changes_whenever_it_is_asked_costs_no_other_tag_its_change(controller, careless):
    calls = count()
    careless.MISTAKES["tally"] = lambda logic: next(calls)
    for good in range(41, 45):
        # Each time it is another scan of the round.
        while controller.virtual.scan.cycles % 4 != good % 4:
            controller.scan()
        controller.careless.logic.counts.good = good
        controller.virtual.tick()
        controller.server_link.publish(everything=True)
        await controller.served()
        assert await controller.client.read("careless.Counts.Good") == [good]

"""What people and other programs rely on is the same after a restart, and none of it is lost without a word."""

import json
import time
from contextlib import closing

import pytest
from asyncua import ua

from controller.plant import load_plant
from controller.server.packml.structures import PackMLProductDataType
from controller.server.storage.workers import StorageFailed
from controller.store import journal
from controller.store.database import open_database, save

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def read(controller, *tags):
    await controller.served()
    return await controller.asked(controller.client.read(*(f"sound.{tag}" for tag in tags)))


async def write(controller, tag, value):
    await controller.asked(controller.client.write(f"sound.{tag}", value))


async def entries(controller, **search):
    await controller.served()
    (found,) = await controller.asked(controller.client.call("System.Journal", json.dumps(search | {"limit": 1000})))
    return json.loads(found)[::-1]


async def full(work):
    raise StorageFailed("the disk is full")


async def test_a_scan_that_is_restarted_while_nothing_can_be_stored_goes_on_from_its_last_count(
    controller, monkeypatch
):
    with monkeypatch.context() as patch:
        patch.setattr(controller.server._storage, "_write", full)
        controller.sound.logic.counts.good = 41
        await controller.restart_scan()
        assert await read(controller, "Counts.Good") == [41]
    await controller.until(lambda: not controller.server._storage.trouble)


async def test_acknowledgements_and_shelving_outlive_a_restart_of_the_scan(controller):
    sound = controller.sound
    sound.logic.alarms.no_carton.trip("at the eye")
    sound.command("reset")
    sound.inject("estop")
    sound.wait_for("Aborted")
    sound.run(0.2)
    await write(controller, "Acknowledge", "estop")
    await write(controller, "Shelve", "ram_stuck=600")
    tags = ("Alarms.estop", "Alarms.no_carton", "Alarms.ram_stuck", "Conditions.estop.AckedState.Id", "Unacknowledged")
    before = await read(controller, *tags)
    assert before == ["acknowledged", "cleared_unacknowledged", "shelved", True, 1]
    for _ in range(2):
        await controller.restart_scan(faults=["estop"])
        controller.sound.run(0.2)
        assert await read(controller, *tags) == before
    assert await read(controller, "Conditions.no_carton.Message") == [
        ua.LocalizedText("No carton came: at the eye", "en")
    ]

    # Released while the scan was down, and then pressed again: that is news.
    await controller.restart_scan()
    controller.sound.run(0.2)
    controller.sound.inject("estop")
    controller.sound.run(0.2)
    assert await read(controller, "Alarms.estop") == ["unacknowledged"]


async def test_a_product_keeps_its_id_while_recipes_come_and_go(controller, two_stampers):
    async def ids():
        shown = {}
        for name in (await read(controller, "Recipes"))[0].splitlines():
            await write(controller, "Recipe", name)
            shown[name] = (await read(controller, "PackML.Status.Product"))[0][0].ProductID
        return shown

    assert await ids() == {"small": 1, "medium": 2, "large": 3}
    await write(controller, "RecipeBook", '{"medium": null, "trial": {}, "750": {}}')
    assert await ids() == {"small": 1, "large": 3, "trial": 4, "750": 750}

    controller.plant = load_plant(two_stampers(controller.plant.state_dir, recipes=("tiny", "large", "medium")))
    await controller.restart_scan()
    assert await ids() == {"tiny": 5, "large": 3, "trial": 4, "750": 750}
    await write(controller, "RecipeBook", '{"medium": {}}')
    assert (await ids())["medium"] == 2

    def set_product(number):
        unit = controller.client._client.get_node("ns=2;s=sound.PackML")
        method = controller.client._client.get_node("ns=2;s=sound.PackML.SetProduct")
        products = ua.Variant([PackMLProductDataType(number, [])], ua.VariantType.ExtensionObject)
        return controller.asked(unit.call_method(method, products))

    await set_product(3)
    assert await read(controller, "Recipe") == ["large"]
    with pytest.raises(ua.uaerrors.BadOutOfRange):
        await set_product(1)


async def test_a_flood_while_the_server_is_away_drops_no_record_and_the_loss_is_journalled(
    controller, careless, monkeypatch
):
    monkeypatch.setattr("controller.runtime.server_link.MOST_WAITING_EVENTS", 100)
    await controller.restart_scan()
    # The server finds the new scan only when this test next awaits something.
    controller.sound.logic.record("analysis", sample="S-7")
    controller.sound.inject("estop")
    careless.MISTAKES["sense"] = lambda logic: logic.alarms.no_carton.when(not logic.alarms.no_carton.present)
    for _ in range(300):
        controller.scan()
    careless.MISTAKES.clear()
    assert {"analysis", "estop"} <= {entry["name"] for entry in await entries(controller, machine="sound")}
    (loss,) = await entries(controller, name="entries_lost")
    kept = await entries(controller, machine="careless", kinds=["alarm"])
    assert (loss["machine"], loss["kind"]) == ("careless", "record")
    assert loss["data"]["lost"]["alarm"] + len(kept) == len(controller.careless.events("alarm"))


async def test_a_flood_while_the_disk_is_full_drops_no_record_and_the_loss_is_shown(controller, careless, monkeypatch):
    storage = controller.server._storage
    with monkeypatch.context() as patch:
        patch.setattr(storage, "_write", full)
        patch.setattr(storage._events, "_places", 100)
        controller.sound.logic.record("analysis", sample="S-7")
        for n in range(300):
            controller.careless.write("Parameters.gain", float(n))
            controller.scan()
        await controller.served()
        await controller.until(lambda: "have been lost" in storage.trouble)
        assert storage.trouble.startswith("taktline.db: the disk is full. Counts, the journal, records and production")
    await controller.until(lambda: not storage.trouble)
    assert len(await entries(controller, name="analysis")) == 1
    (loss,) = await entries(controller, name="entries_lost")
    assert loss["data"]["lost"]["order"] + len(await entries(controller, name="parameter")) == 300


async def test_entries_from_a_clock_that_was_ahead_hide_neither_the_latest_nor_a_task_that_falls_due(
    controller, plant, monkeypatch
):
    ahead = {"time": time.time() + 400 * 86_400}
    sign_off = journal.entry("record", "maintenance", "careless", task="ink", client="ana#1", running_h=0, cycles=0)
    with closing(open_database(plant.state_dir)) as database:
        save(database, {}, [sign_off | ahead, journal.entry("state", "Held", "sound") | ahead])
    await controller.server.address_space.load()
    assert (await entries(controller, machine="sound", kinds=["state"]))[-1]["name"] == "Stopped"
    assert (await entries(controller, machine="sound", kinds=["state"], ends=1e11))[-1]["name"] == "Held"
    maintenance, eight_days_on = controller.server.address_space._maintenance["careless"], time.time() + 8 * 86_400
    maintenance.review()
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: eight_days_on)
        maintenance.review()
    (task,) = json.loads(next(maintenance.own_tags()).read())
    assert (task["due"], task["signed_by"]) == (True, "ana")


async def test_writes_that_the_server_itself_refuses_are_journalled_once_too(controller):
    node = controller.client._client.get_node("ns=2;s=sound.Parameters.feed_s")
    for _ in range(20):
        with pytest.raises(ua.uaerrors.BadTypeMismatch):
            await controller.asked(node.write_value("five"))
    (found,) = await controller.asked(controller.client.call("System.Journal", '{"text": "five"}'))
    assert found.count("five") == 1

"""Whatever a machine's program does wrong, the machine beside it produces, and is served and recorded."""

import asyncio
import json
import random
from dataclasses import replace

import pytest
from asyncua import ua

from controller import core
from controller.core.orders import Order, Verb
from controller.core.packml import Command, Mode, State
from controller.store.database import read_retained

pytestmark = pytest.mark.asyncio(loop_scope="module")

#: What an operator does to the careless machine, at which scan, so that each of its hooks is called.
TENDING = {
    5: (Verb.COMMAND, Command.CLEAR),
    10: (Verb.ACTION, True, "tare"),
    12: (Verb.SPEED, 10.0),
    14: (Verb.RECIPE, "small"),
    15: (Verb.RECIPE, "large"),
    20: (Verb.COMMAND, Command.RESET),
    25: (Verb.COMMAND, Command.START),
    150: (Verb.COMMAND, Command.COMPLETE),
    155: (Verb.COMMAND, Command.RESET),
    160: (Verb.COMMAND, Command.STOP),
    170: (Verb.MODE, Mode.MANUAL),
    **dict.fromkeys(range(175, 290, 20), (Verb.JOG, "inch")),
    290: (Verb.COMMAND, Command.ABORT),
    295: (Verb.COMMAND, Command.CLEAR),
}


async def tend(controller):
    """Three seconds, in which the sound machine must stay at work."""
    for scan in range(300):
        if order := TENDING.get(scan):
            verb, value, *name = order
            value = value.value if isinstance(value, Command | Mode) else value
            controller.virtual.scan.submit("careless", Order(verb, value, *name, client="hmi#1"), lambda answer: None)
        controller.scan()
        assert controller.sound.logic.state is State.EXECUTE
        await asyncio.sleep(0)


async def read_everything(controller):
    """In requests that hold both machines' nodes, so that a value which cannot be encoded would fail the other's."""
    space = controller.server.server.iserver.space
    paths = [
        node.Identifier
        for node in space.nodes.keys()  # noqa: SIM118
        if str(node.Identifier).startswith("careless.") and ".Conditions." not in str(node.Identifier)
        if space.read(node, ua.AttributeIds.NodeClass) == ua.NodeClass.Variable
    ]
    paths += [f"careless.Conditions.{alarm}.Message" for alarm in ("logic_fault", "no_carton")]
    return (await controller.asked(controller.client.read("sound.StateName", *paths)))[0]


async def check_one_life(controller, seed):
    sound, client = controller.sound, controller.client
    sound.start()
    await controller.served()
    await tend(controller)
    await controller.served()
    assert await read_everything(controller) == "Execute"
    assert (sound.truth["good"] > 0, sound.truth["damage"], sound.alarms_raised) == (True, {}, [])
    if controller.careless.logic.alarms.logic_fault.active:
        assert controller.careless.truth["energised"] == []

    # An edit is confirmed only once it is on the disk, behind all that the careless machine has reported.
    await controller.asked(client.write("sound.Parameters.feed_s", feed_s := 4 + seed % 2000 / 100))
    assert read_retained(controller.plant.state_dir)["sound"]["parameters"]["feed_s"]["value"] == feed_s
    search = json.dumps({"machine": "sound", "kinds": ["order"], "limit": 1})
    (entries,) = await controller.asked(client.call("System.Journal", search))
    assert json.loads(entries)[0]["data"]["value"] == feed_s
    await controller.asked(client.write("sound.Command", Command.STOP.value))
    await controller.until(lambda: controller.server.address_space.tags.value("sound", "StateName") == "Stopped")


def draw_mistakes(careless, seed):
    """Each hook has its turn as the first, and up to two others go wrong with it."""
    dice, hooks = random.Random(seed), ["__init__", *careless.HOOKS, *careless.MARKED]
    chosen = [hooks[seed % len(hooks)], *dice.sample(hooks[1:], dice.randint(0, 2))]
    uses = [*careless.USES, *["returns"] * 8]
    return {hook: (dice.choice(uses), dice.choice([*careless.VALUES])) for hook in chosen}


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 53), marks=pytest.mark.long)], ids=str)
async def test_a_sound_machine_never_stops_nor_goes_unserved_beside_a_careless_one(controller, careless, seeds):
    aborted = 0
    for seed in seeds:
        drawn = draw_mistakes(careless, seed)
        print("seed", seed, drawn)
        await controller.stop_scan()
        careless.MISTAKES.clear()
        careless.MISTAKES.update({hook: careless.mistake(*each) for hook, each in drawn.items()})
        await controller.restart_scan()
        await check_one_life(controller, seed)
        aborted += controller.careless.program_failed()
    assert aborted > len(seeds) / 2


async def test_the_operator_reaches_every_hook_of_the_careless_machine(controller, careless):
    """Without this, the test above could pass by never making its mistakes."""
    reached = set()
    hooks = {"__init__", *careless.HOOKS, *careless.MARKED}
    careless.MISTAKES.update({hook: lambda logic, hook=hook: reached.add(hook) for hook in hooks})
    await controller.restart_scan()
    await check_one_life(controller, 0)
    assert (reached, controller.careless.program_failed()) == (hooks, False)


async def test_values_that_their_tags_cannot_carry_are_served_as_bad_and_stop_nothing(controller, careless):
    await controller.asked(controller.client.write("careless.Parameters.gain", 1e300))
    for hook, value in (("tally", "33 bits"), ("level_mm", "text"), ("note", "endless text"), ("flag", "a signal")):
        careless.MISTAKES[hook] = careless.mistake("returns", value)
    controller.careless.logic.record("result", client=4711)
    await controller.served()
    tags = [f"careless.Values.{name}" for name in ("tally", "level_mm", "note", "flag")]
    *readouts, parameters = await controller.asked(controller.client.read(*tags, "careless.PackML.Status.Parameter"))
    assert (readouts, {each.Name: each.Value for each in parameters}["gain"]) == ([None] * 4, float("inf"))
    (entries,) = await controller.asked(controller.client.call("System.Journal", '{"name": "result"}'))
    assert [(entry["user"], entry["data"]) for entry in json.loads(entries)] == [("", {"client": 4711})]

    careless.MISTAKES.update(tally=lambda logic: -(1 << 31), note=careless.mistake("returns", "half a character"))
    await controller.asked(controller.client.write("careless.Command", Command.RESET.value))
    await controller.served()
    assert await controller.asked(controller.client.read(tags[0], tags[2])) == [-(1 << 31), "?"]


# Each of these leaves a server that knows other tags, so they come last.


@pytest.mark.long
async def test_a_new_server_starts_on_what_a_careless_machine_left_and_without_building_it(controller, careless):
    for use in ("records maintenance of", "records as its client", "forges an alarm of"):
        careless.mistake(use, "below zero")(controller.careless.logic)
    await controller.served()
    await controller.stop_scan()
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(careless.MISTAKES, "__init__", careless.mistake("raises with", "text"))
        await controller.restart_server()
    await controller.restart_scan()
    await check_one_life(controller, 0)


def wrongly_declared(stamper):
    """By what is wrong: a subclass's members, and what its alarm then says."""

    class Shadowing(stamper.Alarms):
        step = core.Alarm("Step failed", core.Reaction.STOP, cause="", remedy="")

    def forgetful(self, setup):
        self.own = 1

    return {
        "readout": ({"level": core.readout("Level")(lambda self: 1)}, "must say what it returns"),
        "interlock": ({"free": core.interlock("Free", "blet")(lambda self: True)}, "blet"),
        "constructor": ({"__init__": forgetful}, "AttributeError"),
        "alarm's name": ({"__annotations__": {"alarms": Shadowing}}, "not callable"),
        "alarms": ({"__annotations__": {"alarms": object}}, "TypeError"),
        "maintenance": ({"MAINTENANCE": {"oil": 7}}, "MAINTENANCE"),
        "chart": ({"CHART": (object(),)}, "CHART"),
    }


@pytest.mark.long
async def test_machines_that_are_wrongly_declared_keep_no_other_from_being_served(controller, plant, careless):
    mistakes, model = wrongly_declared(careless.stamper), plant.machines["careless"]
    logics = [type("Wrong", (careless.Careless,), members) for members, _ in mistakes.values()]
    wrong = {f"wrong{n}": replace(model, name=f"wrong{n}", logic=logic) for n, logic in enumerate(logics)}
    await controller.stop_scan()
    controller.plant = replace(plant, machines=plant.machines | wrong)
    await controller.restart_server()
    await controller.restart_scan()
    controller.sound.start()
    await controller.served()
    tags = [f"{name}.{tag}" for name in wrong for tag in ("Alarm", "StateName", "Manifest")]
    state, *shown = await controller.asked(controller.client.read("sound.StateName", *tags))
    assert (state, set(shown[1::3]), all(shown[2::3])) == ("Execute", {"Aborted"}, True)
    assert [alarm for alarm, (_, told) in zip(shown[::3], mistakes.values(), strict=True) if told not in alarm] == []

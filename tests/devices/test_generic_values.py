"""A generic device's values, and the requests that carry them."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.devices.conversion import Conversion
from controller.devices.driver import DeviceLost
from controller.links.transport import LinkError, Trouble
from controller.plant.points import LIMITS, Place, Scaling

LOOP = {"type": "int16", "span": "4-20mA", "raw": [0, 27648]}
TENTHS = {"type": "int16", "gain": 0.1, "offset": -5, "valid": [-400, 1500]}


def holding(*numbers, **keys):
    return {f"r{n}": {"address": f"4x{n + 1}", "type": "uint16"} | keys for n in numbers}


def coils(numbers):
    return {f"c{n}": {"address": f"0{n + 1:05}"} for n in numbers}


@pytest.mark.parametrize(
    ("point", "words", "value"),
    [
        (LOOP, [13824], 12),
        (LOOP, [0xFF00], 3.8519),
        (LOOP, [0xED00], None),
        (LOOP, [0x7FFF], None),
        ({"type": "uint16", "span": "4-20mA", "raw": [4000, 20000]}, [3600], None),
        ({"type": "uint16", "span": "0-20mA", "raw": [0, 20000]}, [0], 0),
        (TENTHS, [0xFF9C], -15),
        (TENTHS, [0x8000], None),
        ({"type": "float32"}, [0x7FC0, 0], None),
        ({"type": "float32"}, [0xFF80, 0], None),
        ({"type": "bool"}, [0xFF00], True),
        ({"type": "int16", "bit": 15}, [0x8000], 1),
    ],
)
def test_input_is_scaled_or_has_no_value(scripted, point, words, value):
    rig = scripted("generic_modbus", enumerate(words), inputs={"x": {"address": "40001"} | point})
    rig.do("read")
    assert rig.driver.inputs["x"] == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("point", "value", "words"),
    [
        ({"type": "uint16"}, 65536, [0xFFFF]),
        ({"type": "uint16"}, -1, [0]),
        ({"type": "int16"}, 40000, [0x7FFF]),
        ({"type": "int32"}, -math.inf, [0x8000, 0]),
        ({"type": "float32"}, 1e300, [0x7F61, 0xB1E6]),
        ({"type": "float32"}, math.nan, [0, 0]),
        ({"type": "bool"}, math.nan, [0]),
        ({"type": "int16", "bit": 15}, True, [0x8000]),
        (TENTHS, 20, [250]),
        (TENTHS, 500, [1500]),
        (TENTHS, math.nan, [50]),
        (LOOP, 12, [13824]),
        (LOOP, 0, [0]),
        (LOOP, 25, [27648]),
    ],
)
def test_output_that_does_not_fit_is_held_at_the_limit(scripted, point, value, words):
    rig = scripted("generic_modbus", outputs={"x": {"address": "40001"} | point})
    rig.driver.outputs["x"] = value
    rig.do("write")
    assert rig.wire.take() == [(16, 0, words)]


def test_16_bit_encoder_counts_on_past_its_wrap_both_ways(scripted):
    rig, counts = scripted("generic_modbus", inputs=holding(0, counter=True)), []
    for word in (65530, 4, 30000, 60000, 10, 65535):
        rig.wire.memory[0] = word
        rig.do("read")
        counts.append(rig.driver.inputs["r0"])
    assert counts == [65530, 65540, 95536, 125536, 131082, 131071]


@pytest.mark.parametrize(
    ("inputs", "keys", "requests"),
    [
        (holding(3, 0, 1, 9), {}, [(3, 0, 2), (3, 3, 1), (3, 9, 1)]),
        (holding(3, 0, 1, 9), {"largest_gap": 4}, [(3, 0, 4), (3, 9, 1)]),
        (holding(3, 0, 1, 9), {"largest_gap": 5}, [(3, 0, 10)]),
        (holding(0, 2, 4, type="int32"), {"most_registers": 5}, [(3, 0, 4), (3, 4, 2)]),
        (holding(*range(0, 130, 2), type="float32"), {}, [(3, 0, 124), (3, 124, 6)]),
        (coils([0, 1999, 2000]) | holding(1), {"largest_gap": 2000}, [(1, 0, 2000), (1, 2000, 1), (3, 1, 1)]),
    ],
)
def test_reads_are_merged_as_far_as_the_device_allows(scripted, inputs, keys, requests):
    rig = scripted("generic_modbus", inputs=inputs, **keys)
    rig.do("read")
    assert rig.wire.take() == requests


def test_writes_pass_over_no_gap_and_fit_their_frame(scripted):
    rig = scripted("generic_modbus", outputs=holding(*range(124), 125), largest_gap=9)
    rig.do("write")
    assert [(address, len(words)) for _, address, words in rig.wire.take()] == [(0, 123), (123, 1), (125, 1)]


def test_single_write_device_is_sent_what_changed_and_everything_now_and_then(scripted):
    rig = scripted("generic_modbus", outputs=coils([0, 1]) | holding(7), single_writes=True)
    rig.do("prepare")
    assert rig.wire.take() == [(5, 0, [0]), (5, 1, [0]), (6, 7, [0])]
    rig.driver.outputs["c1"] = True
    rig.do("write")
    assert rig.wire.take() == [(5, 1, [1])]
    rig.now, rig.driver.outputs["r7"] = 0.5, 9
    rig.do("write")
    assert rig.wire.take() == [(6, 7, [9]), (5, 0, [0]), (5, 1, [1])]


def test_refused_output_stops_the_heartbeat_but_not_the_others(scripted):
    watchdog = {"heartbeat": holding(9)["r9"]}
    rig = scripted("generic_modbus", outputs=holding(0, 5), watchdog_ms=500, watchdog=watchdog)
    write = rig.wire.write

    async def refuse_the_first(unit, function, address, values):
        if address == 0:
            raise LinkError(Trouble.REJECTED, "illegal value", 3)
        await write(unit, function, address, values)

    rig.wire.write = refuse_the_first
    for _ in range(2):
        with pytest.raises(LinkError):
            rig.do("prepare")
        assert rig.wire.take() == [(16, 5, [0]), (16, 9, [1])]


def test_device_that_hears_but_cannot_be_heard_has_each_block_switched_off_in_turn(scripted):
    rig = scripted("generic_modbus", {0: 1, 5: 1, 9: 1}, outputs=holding(0, 5, 9))
    write = rig.wire.write

    async def unanswered(*request):
        await write(*request)
        raise LinkError(Trouble.SILENT, "no reply")

    rig.wire.write = unanswered
    for _ in range(3):
        with pytest.raises(LinkError):
            rig.do("prepare")
    assert rig.wire.memory == {0: 0, 5: 0, 9: 0}


def test_plc_is_given_a_cycle_to_show_that_it_is_armed(scripted):
    status = {"address": "40010", "type": "uint16", "value": 1}
    rig = scripted("generic_modbus", outputs=holding(0), watchdog_ms=500, watchdog={"status": status})

    async def read(unit, function, address, count):
        rig.now += 0.001
        return [int(rig.now > armed_at)]

    rig.wire.read, armed_at = read, 0.02
    rig.do("prepare")
    armed_at = 9
    with pytest.raises(DeviceLost, match="status is 0 and not 1"):
        rig.do("prepare")
    assert rig.now < 0.1


def test_gateway_that_serves_frozen_values_is_lost_until_they_move(scripted):
    rig = scripted("generic_modbus", {1: 7}, inputs=holding(0), life_sign=holding(1)["r1"])
    rig.do("prepare", "read")
    rig.now = 0.31
    with pytest.raises(DeviceLost, match="stands still"):
        rig.do("prepare", "read")
    rig.wire.memory[1] = 8
    rig.do("prepare", "read")


NUMBERS = {
    "int16": st.integers(-(2**15), 2**15 - 1),
    "uint16": st.integers(0, 2**16 - 1),
    "int32": st.integers(-(2**31), 2**31 - 1),
    "uint32": st.integers(0, 2**32 - 1),
    "float32": st.floats(-(2.0**100), 2.0**100, width=32),
}


@given(st.data(), st.sampled_from(list(NUMBERS)), st.sampled_from(["ABCD", "CDAB", "BADC", "DCBA", "opcua"]))
def test_driver_and_emulator_agree_on_every_number(online, data, kind, order):
    def points(n):
        at, flags = ({"node": f"nsu=u;i={m}"} if order == "opcua" else {"address": f"4x{m}"} for m in (n, n + 2))
        return {f"number{n}": at | {"type": kind}, f"flag{n}": flags | {"type": "int32", "bit": bit}}

    bit, number = data.draw(st.integers(0, 31)), data.draw(NUMBERS[kind])
    keys = {"device_type": "generic_opcua"} if order == "opcua" else {"device_type": "generic_modbus", "order": order}
    loop = online(**keys, inputs=points(1), outputs=points(5))
    loop.emulator.inputs.update(number1=number, flag1=True)
    loop.set(number5=number, flag5=True)
    loop.tick()
    assert list(loop.inputs.values()) == list(loop.emulator.outputs.values()) == [number, True]


def test_probe_names_the_point_that_the_device_lacks(examples, emulator, identify):
    island = examples["island"]
    keys = island.model_dump(exclude_unset=True, exclude={"link", "type"})
    assert identify(island, emulator("generic_modbus", **keys)) == "generic device; inputs.air is Bad, at -6912"
    with pytest.raises(LinkError, match="exception 2"):
        identify(island, emulator("generic_modbus", **keys | {"largest_gap": 0}))
    del keys["outputs"]["horn"]
    assert "outputs.horn is not there, or can only be" in identify(island, emulator("generic_modbus", **keys))
    del keys["inputs"]["flow"]
    with pytest.raises(LinkError, match=r"^inputs\.flow: "):
        identify(island, emulator("generic_modbus", **keys))

    keys = examples["plc"].model_dump(exclude_unset=True, exclude={"link", "type"})
    del keys["outputs"]["pump"]
    with pytest.raises(DeviceLost, match=r"outputs\.pump: nsu=urn:example:plc;s=Pump is missing"):
        identify(examples["plc"], emulator("generic_opcua", **keys))


@pytest.mark.parametrize("kind", LIMITS)
def test_a_point_of_every_type_is_read(kind):
    assert Conversion(Scaling(), Place("node", range(1), kind)).value_of(1) == 1

"""Every fault, as a driver meets it: once over a real socket or pty, and once in virtual time."""

import asyncio
from pathlib import Path

import pytest

from controller.links.transport import Function, LinkError
from controller.plant.links import PROTOCOLS
from sim_hardware.wire.link_faults import LINK_FAULTS, link_faults_of

NODE = "nsu=urn:taktline:valve-terminal;s="
#: What a write meets, whether the device acted on it, and what the read after it meets.
EFFECTS = {
    "silent": ("silent", False, "silent"),
    "slow": ("silent", True, "silent"),
    "lost_reply": ("silent", True, "new value"),
    "split_frames": ("done", True, "new value"),
    "joined_frames": ("done", True, "new value"),
    "bad_crc": ("garbled", True, "garbled"),
    "echo": ("garbled", True, "garbled"),
    "exception": ("rejected", False, "rejected"),
    "port_vanished": ("unreachable", False, "unreachable"),
    "server_restart": ("unreachable", False, "unreachable"),
    "bad_status": ("done", True, "no value"),
    "frozen_values": ("done", True, "old value"),
    "missing_node": ("rejected", False, "no value"),
}
VALUES = {1: "new value", 0: "old value", None: "no value"}
COUPLER = {"type": "wago_750", "digital_outputs": 1}


class Coupler:
    device = COUPLER

    async def write(self, link, on):
        await link.write(1, Function.WRITE_REGISTERS, 0, [on])

    async def read(self, link):
        return (await link.read(1, Function.READ_HOLDING_REGISTERS, 0x200, 1))[0]

    def is_on(self, emulator):
        return bool(emulator.outputs["do0"])


class Valves:
    device = "valve_terminal"

    async def write(self, link, on):
        await link.write({f"{NODE}Valves.0": on})

    async def read(self, link):
        return (await link.read([f"{NODE}Valves.0"]))[0]

    def is_on(self, emulator):
        return bool(emulator.outputs["valve0"])


class Balance:
    """Its write is a tare, and its pan is loaded and still."""

    device = "mt_sics"

    async def write(self, link, on):
        await link.ask("T" if on else "@")

    async def read(self, link):
        return float((await link.ask("SI")).split()[2]) < 5

    def is_on(self, emulator):
        return float(emulator.answer("SI").split()[2]) < 5


async def outcome(call):
    try:
        return await call
    except LinkError as error:
        return error.trouble.value


async def effects(cabinet, subject, settle):
    link, emulator, found = cabinet.transport, cabinet.emulator, {}
    emulator.inputs["mass_g"] = 10
    for _ in range(2):
        emulator.advance(5)
    for link_fault in link_faults_of(cabinet.link):
        await subject.write(link, False)
        assert await subject.read(link) == 0
        emulator.faults.add(link_fault)
        await settle()
        if link_fault == "frozen_values":
            await subject.read(link)
        write = await outcome(subject.write(link, True)) or "done"
        read = await outcome(subject.read(link))
        found[link_fault] = (write, subject.is_on(emulator), VALUES.get(read, read))
        emulator.faults.clear()
        # Long enough for the port to return, and for any late reply to arrive.
        await settle(2)
    assert await subject.read(link) == subject.is_on(emulator)
    return found


def subject_on(protocol):
    return {"modbus": Coupler, "opcua": Valves, "lines": Balance}[PROTOCOLS[protocol].carries]()


@pytest.mark.parametrize("protocol", PROTOCOLS)
async def test_each_fault_has_its_effect_on_the_wire_and_then_passes(wired, protocol):
    subject = subject_on(protocol)
    cabinet = await wired(protocol, subject.device)
    found = await effects(cabinet, subject, lambda times=1: asyncio.sleep(0.025 * times))
    assert found == {link_fault: EFFECTS[link_fault] for link_fault in link_faults_of(cabinet.link)}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_each_fault_has_the_same_effect_in_virtual_time(in_virtual_time, protocol):
    async def settle(times=1):
        pass

    subject = subject_on(protocol)
    cabinet = in_virtual_time(protocol, subject.device)
    trial = effects(cabinet, subject, settle)
    try:
        while True:
            trial.send(None)
    except StopIteration as done:
        found = done.value
    assert found == {link_fault: EFFECTS[link_fault] for link_fault in link_faults_of(cabinet.link)}


def test_every_fault_can_strike_some_link(link_for):
    assert {link_fault for protocol in PROTOCOLS for link_fault in link_faults_of(link_for(protocol))} == set(
        LINK_FAULTS
    )


def test_the_manual_lists_every_fault():
    page = (Path(__file__).parents[2] / "docs" / "links.md").read_text()
    assert [link_fault for link_fault in LINK_FAULTS if f"| `{link_fault}` |" not in page] == []

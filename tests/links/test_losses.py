"""The real drivers and the links' owner, over real sockets and ptys, as devices and cables come and go."""

import asyncio
import os
import subprocess
import sys

import pytest

from controller.links.catalog import transport_for
from controller.links.transport import Function, LinkError, Trouble

QUICK = {"watchdog_ms": 200, "stale_ms": 120}
DRIVE = {"type": "altivar", "ramp_s": 0.1, **QUICK}
COUPLER = {"type": "wago_750", "digital_inputs": 1, "digital_outputs": 1, **QUICK}


async def turning(wired, protocol, **keys):
    cabinet = await wired(protocol, DRIVE | keys)
    cabinet.start_controller()
    await cabinet.until(lambda: cabinet.station.online)
    cabinet.station.driver.outputs.update(run=1, hz=20)
    await cabinet.until(lambda: cabinet.station.driver.inputs["actual_hz"] == 20)
    return cabinet


async def test_a_drive_stops_itself_when_the_controller_is_killed(wired, modbus):
    cabinet = await turning(wired, modbus)
    await cabinet.kill_controller()
    assert cabinet.emulator.powered
    await cabinet.until(lambda: not cabinet.emulator.powered, within_s=0.22)


@pytest.mark.parametrize(
    ("protocol", "link_fault"), [("modbus_tcp", "slow"), ("modbus_rtu", "slow"), ("modbus_rtu", "bad_crc")]
)
async def test_a_drive_that_hears_but_cannot_be_heard_is_told_to_stop(wired, protocol, link_fault):
    """Our retries feed its watchdog, so that would never stop it."""
    cabinet = await turning(wired, protocol, watchdog_ms=30_000)
    await cabinet.transport.close()
    cabinet.emulator.faults.add(link_fault)
    await cabinet.until(lambda: not cabinet.emulator.powered, within_s=1)


async def test_a_drive_that_alone_lost_power_gets_its_watchdog_back_and_stays_still(wired, modbus):
    cabinet = await turning(wired, modbus)
    drive, station = cabinet.emulator, cabinet.station
    drive.power_cycle()
    await cabinet.until(lambda: station.losses == 1 and station.online)
    assert (station.driver.inputs["running"], station.driver.inputs["actual_hz"]) == (False, 0)
    assert drive.link_timeout_s == 0.2
    await cabinet.never(lambda: drive.powered, for_s=0.1)


@pytest.mark.parametrize("link_fault", ["silent", "port_vanished"])
async def test_a_replugged_coupler_is_found_again_and_its_outputs_stay_off(wired, modbus, link_fault):
    cabinet = await wired(modbus, COUPLER)
    cabinet.start_controller()
    coupler, station = cabinet.emulator, cabinet.station
    await cabinet.until(lambda: station.online)
    station.driver.outputs["do0"] = 1
    await cabinet.until(lambda: coupler.outputs["do0"])
    coupler.faults.add(link_fault)
    await cabinet.until(lambda: not station.online and not coupler.outputs["do0"], within_s=0.3)
    coupler.inputs["di0"] = 1
    coupler.faults.clear()
    await cabinet.until(lambda: station.online or coupler.outputs["do0"])
    await cabinet.never(lambda: coupler.outputs["do0"], for_s=0.06)
    assert station.driver.inputs["di0"] == 1


async def test_a_coupler_that_was_absent_at_the_start_is_found_when_it_comes(wired, modbus):
    cabinet = await wired(modbus, COUPLER)
    cabinet.emulator.faults.add("port_vanished")
    await cabinet.settle()
    cabinet.start_controller()
    await cabinet.until(lambda: cabinet.station.errors == 3)
    assert ("refused the connection" if modbus.endswith("tcp") else "is not there") in cabinet.station.trouble
    cabinet.emulator.faults.clear()
    await cabinet.until(lambda: cabinet.station.online, within_s=0.3)


async def test_one_lost_reply_does_not_stop_a_drive(wired, modbus):
    cabinet = await turning(wired, modbus, watchdog_ms=300, stale_ms=200)
    cabinet.emulator.faults.add("lost_reply")
    await cabinet.until(lambda: cabinet.station.errors)
    cabinet.emulator.faults.clear()
    await cabinet.never(lambda: cabinet.station.losses or not cabinet.emulator.powered, for_s=0.25)


async def test_a_probe_can_tell_a_closed_port_an_absent_unit_and_an_illegal_address_apart(wired, modbus):
    async def meets(unit, address):
        with pytest.raises(LinkError) as caught:
            await cabinet.transport.read(unit, Function.READ_HOLDING_REGISTERS, address, 1)
        return caught.value.trouble, caught.value.code

    cabinet = await wired(modbus, DRIVE)
    assert await meets(2, 3201) == (Trouble.SILENT, 0)
    assert await meets(1, 1) == (Trouble.REJECTED, 2)
    cabinet.emulator.faults.add("port_vanished")
    await cabinet.settle()
    assert await meets(1, 3201) == (Trouble.UNREACHABLE, 0)


async def test_a_second_controller_is_kept_off_a_serial_port_under_any_name(wired, tmp_path):
    cabinet = await wired("modbus_rtu", DRIVE)
    status = (1, Function.READ_HOLDING_REGISTERS, 3201, 1)
    (tmp_path / "by-id").symlink_to(cabinet.link.port)
    second = cabinet.another_master(port=str(tmp_path / "by-id"), baud=1200)
    await cabinet.transport.read(*status)
    with pytest.raises(LinkError, match="is in use by another program"):
        await second.read(*status)
    await cabinet.transport.read(*status)
    await cabinet.transport.close()
    assert await second.read(*status) == [0x250]


def test_the_port_of_a_killed_simulator_does_not_lead_to_the_next_terminal_opened(link_for):
    link = link_for("modbus_rtu")
    simulator = """if True:
        import asyncio, os, sys
        from sim_hardware.wire.conversation import Conversation, Served
        from sim_hardware.wire.ports import Pty
        async def serve():
            await (port := Pty(Served("link", None, {}, None), Conversation, sys.argv[1])).open()
            os._exit(0)
        asyncio.run(serve())"""
    subprocess.run([sys.executable, "-c", simulator, link.port], check=True)
    assert os.path.islink(link.port)
    terminal = os.openpty()
    try:
        with pytest.raises(LinkError, match="is not there"):
            asyncio.run(transport_for(link).read(1, Function.READ_COILS, 0, 1))
    finally:
        for end in terminal:
            os.close(end)


def test_nothing_else_moves_while_a_machines_drive_is_mute(virtual):
    packer = virtual("packer")
    packer.start()
    packer.wait_for_good()
    packer.inject("packer_drive.silent")
    packer.wait_for("Aborted", within_s=3)
    packer.run(0.5)
    assert packer.truth["energised"] == []
    assert packer.read("Signals.chain_running") is None

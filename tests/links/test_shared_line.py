"""Four drives on one line at 19200 baud, with every default: a 500 ms watchdog, and inputs stale after 300 ms."""

import re

import pytest
from ruamel.yaml import YAML

from controller.plant import SHIPPED_PLANT, PlantError, load_plant

MAKES = ("altivar", "abb_drive", "delta_ms300", "altivar")
DRIVES = [{"type": make, "unit": unit} for unit, make in enumerate(MAKES, 1)]
LINE = {"baud": 19200, "timeout_ms": 60}


@pytest.mark.parametrize(("link_fault", "gap_ms"), [("silent", 0), ("silent", 6), ("slow", 0), ("bad_crc", 0)])
@pytest.mark.parametrize("mute", range(4))
def test_three_drives_keep_turning_while_the_fourth_falls_mute_and_returns(in_virtual_time, mute, link_fault, gap_ms):
    """The longer gap stands for a busy PC, on which each exchange takes some milliseconds more."""
    line = in_virtual_time("modbus_rtu", *DRIVES, **LINE, gap_ms=gap_ms)
    line.start_controller()
    others = [n for n in range(4) if n != mute]

    def run(seconds, watched=others):
        for _ in range(round(seconds * 100)):
            line.tick()
            for n in watched:
                assert line.emulators[n].powered
                assert line.now - line.stations[n].read_at < line.stations[n].stale_s

    run(3, watched=[])
    for station in line.stations:
        station.driver.outputs.update(run=1, hz=30)
    run(2, watched=[])
    # Each time it falls mute at another point of the round.
    for turn in range(8):
        line.emulators[mute].faults.add(link_fault)
        run(1.5 + 0.03 * turn)
        assert not line.stations[mute].online
        assert not line.emulators[mute].powered
        line.emulators[mute].faults.clear()
        run(3.5 + 0.02 * turn)
        assert line.stations[mute].online
    assert [line.stations[n].losses for n in others] == [0, 0, 0]


async def test_a_mute_unit_starves_none_of_its_neighbours_on_the_wire(wired, modbus):
    line = await wired(modbus, *[drive | {"watchdog_ms": 200, "stale_ms": 200} for drive in DRIVES])
    line.start_controller()
    await line.until(lambda: all(station.online for station in line.stations))
    line.emulator.faults.add("silent")
    await line.until(lambda: line.station.errors >= 7)
    line.emulator.faults.clear()
    await line.until(lambda: line.station.online)
    assert [(line.stations[n].errors, line.emulators[n].last_fault) for n in (1, 2, 3)] == [(0, 0)] * 3


@pytest.fixture
def check(tmp_path):
    """The warnings about the shipped plant, with more devices on one more line."""

    def warnings(devices, **keys):
        yaml, path = YAML(typ="safe"), tmp_path / "plant.yaml"
        data = yaml.load(SHIPPED_PLANT)
        data["links"]["bus"] = {"protocol": "modbus_rtu", "port": "ports/bus"} | keys
        data["devices"] |= {f"unit{n}": device | {"link": "bus"} for n, device in enumerate(devices, 1)}
        yaml.dump(data, path)
        return [str(warning) for warning in load_plant(path).warnings if re.search(r"unit\d", str(warning))]

    return warnings


def test_check_is_content_with_the_line_that_was_shown_to_work(check):
    assert check(DRIVES, **LINE) == []


def test_check_warns_of_a_line_so_slow_that_watchdogs_do_trip(check, in_virtual_time):
    watchdogs, inputs = sorted(check(DRIVES, baud=1200), reverse=True)
    assert "longer than the watchdog_ms of unit1, unit2, unit3, unit4" in watchdogs
    assert "longer than the stale_ms of" in inputs
    line = in_virtual_time("modbus_rtu", *DRIVES, baud=1200, timeout_ms=60)
    line.start_controller()
    for _ in range(2000):
        line.tick()
    assert any(drive.last_fault for drive in line.emulators.values())


def test_check_warns_of_outputs_with_no_watchdog_but_not_of_inputs(check):
    sensors = {"type": "wago_750", "unit": 2, "digital_inputs": 8, "watchdog_ms": 0}
    (warning,) = check([DRIVES[0] | {"watchdog_ms": 0}, sensors])
    assert "unit1 has no watchdog" in warning


def test_check_refuses_one_serial_port_under_two_names(check, tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ports" / "shaker-bus")
    with pytest.raises(PlantError, match="has this port"):
        check([], port="by-id")

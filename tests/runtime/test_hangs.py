"""Real processes, one of which stops turning."""

import os
import signal
from contextlib import closing

import pytest

from sim_hardware.bench.launch import launch
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.wire_rig import Connection, WireRig

pytestmark = pytest.mark.long


@pytest.fixture(scope="module")
def stampers(two_stampers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    path = two_stampers(folder / "unused", "careless:Spinning", watchdog_ms=2000, stale_ms=1500)
    with launch(path, folder) as launched, closing(Connection(launched.endpoints, launched.login)) as connection:
        rigs = WireRig(connection, "careless"), WireRig(connection, "sound")
        for rig in rigs:
            rig.start()
        yield rigs


def test_a_program_in_an_endless_loop_costs_its_own_machine_alone(stampers):
    faulty, sound = stampers
    pids = sound.connection.endpoints["pids"]
    with pytest.raises(WriteRefused, match="program has failed"):
        faulty.write("Actions.wait", True)
    faulty.wait_for("Aborted")
    sound.wait_for_good(2)
    assert faulty.read("Alarm").startswith("Program fault: Stalled: it did not return within 0.75 s (careless.py:")
    assert (sound.state, faulty.truth["energised"], sound.connection.endpoints["pids"]) == ("Execute", [], pids)


def test_a_server_that_hangs_is_replaced_while_the_machine_produces(stampers):
    _, sound = stampers
    pids, made = sound.connection.endpoints["pids"], sound.truth["good"]
    os.kill(pids["server"], signal.SIGSTOP)
    sound.wait_for(lambda: sound.connection.endpoints["pids"]["server"] != pids["server"], within_s=90)
    sound.wait_for("Execute")
    assert (sound.connection.endpoints["pids"]["scan"], sound.truth["good"] > made + 2) == (pids["scan"], True)

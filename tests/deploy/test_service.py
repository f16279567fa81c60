"""A running controller, as systemd, a log collector, Prometheus and whoever looks after the PC meet it."""

import asyncio
import json
import os
import signal
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from prometheus_client.parser import text_string_to_metric_families

from controller.machines.shaker.parameters import ShakerParameters, ShakerRecipe
from controller.machines.shaker.parts.run import Run
from controller.machines.shaker.parts.verdict import judge
from controller.plant import SHIPPED_PLANT, load_plant
from controller.recorder import files as recordings
from controller.server.monitoring import Monitor, monitoring
from controller.store import journal
from controller.store.database import open_database, save
from sim_hardware.bench.loopback import free_port, move_to_free_ports

pytestmark = pytest.mark.long

UNITS = sorted((Path(__file__).parents[2] / "deploy").glob("*.service"))
RECORDS = {"taktline.db": ("journal", "users"), "history.db": ("samples", "tags")}


def metrics(service):
    status, text = service.get("/metrics")
    assert status == 200
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    return {(sample.name, *sample.labels.values()): sample.value for sample in samples}


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ | environment)


def test_systemd_finds_nothing_wrong_with_the_units(require, tmp_path):
    require("systemd-analyze", remedy="install systemd")
    assert len(UNITS) == 2
    for unit in UNITS:
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/taktline/bin/taktline", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", *tmp_path.iterdir()], capture_output=True, text=True)
    # An unknown key is only remarked on.
    assert (done.returncode, [line for line in done.stderr.splitlines() if "taktline" in line]) == (0, [])


def test_a_hung_scan_no_longer_feeds_the_watchdog_until_it_is_replaced(service):
    told = service.told
    service.wait_for(lambda: "READY=1" in told and "WATCHDOG=1" in told[told.index("READY=1") :])
    heard = len(told)
    service.wait_for(lambda: len(told) > heard)
    os.kill(service.logged("ready")[-1]["pids"]["scan"], signal.SIGSTOP)
    hung_at = len(told)

    service.wait_for(lambda: service.logged("restarting"))
    assert "no sign of life" in service.logged("restarting")[-1]["reason"]
    service.wait_for(lambda: "READY=1" in told[hung_at:])
    back_at = told.index("READY=1", hung_at)
    # One may have been on its way. A scan that ran would have given six.
    assert back_at - hung_at <= 1
    service.wait_for(lambda: "WATCHDOG=1" in told[back_at:] and service.get("/health")[0] == 200)


def test_prometheus_sees_a_lost_device_and_the_abort_that_follows(service):
    service.wait_for(lambda: service.get("/health") == (200, '{"healthy": true, "troubles": []}'))
    service.shaker.bring_to_stop()
    before = metrics(service)
    assert before["taktline_state", "shaker", "Stopped"] == before["taktline_device_up", "shaker_io"] == 1
    assert before["taktline_alarm", "link_lost", "shaker"] == before["taktline_products_total", "shaker", "good"] == 0

    service.shaker.inject("link_down")
    service.shaker.wait_for("Aborted")
    service.wait_for(lambda: metrics(service)["taktline_device_up", "shaker_io"] == 0)
    after, (status, health) = metrics(service), service.get("/health")
    service.shaker.remove("link_down")

    assert (status, "shaker_io is not answering" in json.loads(health)["troubles"]) == (503, True)
    assert after["taktline_state", "shaker", "Aborted"] == after["taktline_alarm", "link_lost", "shaker"] == 1
    assert after["taktline_state", "shaker", "Stopped"] == 0
    for counter in (("taktline_scans_total",), ("taktline_device_errors_total", "shaker_io")):
        assert after[counter] > before[counter]
    service.wait_for(lambda: service.get("/health")[0] == 200)


def test_with_no_scan_and_a_full_disk_only_that_is_reported():
    monitor = Monitor(load_plant(SHIPPED_PLANT).only("feeder"), lambda owner, tag: None, lambda: "the disk is full", {})
    assert monitor.troubles() == ["the scan is not running", "data cannot be stored: the disk is full"]
    shown = {sample.name: sample.value for family in monitor.collect() for sample in family.samples}
    assert shown == {"taktline_scan_up": 0, "taktline_storage_up": 0}


@pytest.mark.parametrize("path", ["/health", "/metrics"])
async def test_a_hung_server_does_not_pass_its_last_values_off_as_live(monkeypatch, path):
    monitor, port = Monitor(load_plant(SHIPPED_PLANT).only("feeder"), lambda owner, tag: 1, str, {}), free_port()

    def get():
        with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}{path}", timeout=60) as reply:
            return reply.status

    with monitoring(monitor, "127.0.0.1", port):
        assert await asyncio.to_thread(get) == 200
        monkeypatch.setattr("controller.server.monitoring.HUNG_SERVER_S", 0.01)
        with pytest.raises(HTTPError, match="503") as refusal:
            get()
        refusal.value.close()


def test_every_process_logs_one_json_object_a_line(service):
    assert {line["process"] for line in service.log} == {"supervisor", "scan", "server"}
    assert all(line.keys() >= {"event", "level", "timestamp"} for line in service.log)


def test_prints_warnings_crashes_and_nan_are_json_too():
    done = python(
        "import structlog, threading, warnings\n"
        "from controller.runtime.logs import configure_logging\n"
        "configure_logging('scan', prints=True)\n"
        "print('ram', 'down'); warnings.warn('worn')\n"
        "structlog.get_logger().info('odd', mm=float('nan'), text='a\\nb')\n"
        "thread = threading.Thread(target=lambda: [][0]); thread.start(); thread.join()\n"
        "1 / 0",
        TAKTLINE_LOG="json",
    )
    lines = [json.loads(line, parse_constant=pytest.fail) for line in done.stderr.splitlines()]
    assert (done.stdout, {line["process"] for line in lines}) == ("", {"scan"})
    printed, warned, odd, thread, crash = lines
    assert (printed["text"], "worn" in warned["text"], odd["mm"], odd["text"]) == ("ram down", True, "NaN", "a\nb")
    assert "IndexError" in thread["exception"]
    assert "ZeroDivisionError" in crash["exception"]


def test_the_scan_runs_without_a_core_that_the_pc_does_not_have(service):
    assert "Core 1023 cannot be had" in service.logged("real time is not to be had")[0]["why"]
    service.wait_for(lambda: metrics(service).get(("taktline_scans_total",)))


def test_a_user_without_the_rights_is_told_which_limits_to_raise():
    done = python(
        "import os, resource\n"
        "from controller.runtime.realtime import RealtimeSettings, apply\n"
        "for limit in (resource.RLIMIT_RTPRIO, resource.RLIMIT_MEMLOCK): resource.setrlimit(limit, (0, 0))\n"
        "if not os.geteuid(): os.setuid(65534)\n"
        "core = max(os.sched_getaffinity(0))\n"
        "print(*apply(RealtimeSettings(priority=50, cpu=core, lock_memory=True)), sep='\\n')\n"
        "print(os.sched_getscheduler(0) == os.SCHED_FIFO, os.sched_getaffinity(0) == {core})"
    )
    memory, priority, outcome = done.stdout.splitlines()
    assert memory.endswith("so it may be paged out. Set LimitMEMLOCK=infinity.")
    assert priority.endswith("so the scan runs at the ordinary one. Set LimitRTPRIO=50.")
    assert outcome == "False True"


def test_a_second_controller_is_kept_out_of_the_state_folder(service):
    command = [sys.executable, "-m", "taktline", "run", service.folder, "--json-logs"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1
    *_, last = map(json.loads, done.stderr.splitlines())
    assert last["why"].startswith(f"Another controller is using {service.plant.state_dir}.")


def test_a_second_controller_is_kept_off_a_serial_port(service, taktline, tmp_path, monkeypatch):
    monkeypatch.setattr("taktline.run.controller_parts", lambda plant, **_: pytest.fail("it was let in"))
    move_to_free_ports(service.plant.path, tmp_path / "plant.yaml")
    (tmp_path / "ports").symlink_to(service.folder / "ports")
    done = taktline("run", tmp_path)
    assert done.exit_code == 1
    assert f"Another controller is using {tmp_path / 'ports/shaker-bus'}." in done.stderr


def test_a_running_controller_is_not_blamed_for_holding_its_own_ports(service, taktline):
    found = json.loads(taktline("doctor", service.folder, "--seconds", "0.1", "--json").stdout)["findings"]
    details = {each["check"]: each["detail"] for each in found}
    assert {each["verdict"] for each in found if each["check"] not in ("timer", "real time", "disk")} == {"ok"}
    assert details.keys() == {"real time", "timer", "port", "serial port", "certificate", "disk", "database"}
    assert "Core 1023 cannot be had" in details["real time"]
    assert details["timer"].startswith("A 10 ms timer is ")


def rows(state, file, table):
    with closing(sqlite3.connect(state / file)) as database:
        return set(database.execute(f"SELECT * FROM {table}"))


def files(state):
    return {path.relative_to(state): path.read_bytes() for path in state.glob("*/**/*") if path.is_file()}


def store_an_analysis(state):
    """As the shaker would after a run, which takes too long to wait for."""
    run = Run(7, "S-7", "Sílice", "Shift A", recipe="40", sieves_um=list(ShakerRecipe().sieves_um))
    run.put_mass(100, "balance")
    run.begin_weighing()
    for mass_g in (0.2, 0.4, 13.8, 24.2, 42.1, 18.8, 0.3):
        run.put_mass(mass_g, "balance")
    record = judge(run, ShakerParameters(), ShakerRecipe(), taps_counted=False)
    with closing(open_database(state)) as database:
        database.execute("PRAGMA busy_timeout = 60000")
        save(database, {}, [journal.entry("record", "analysis", "shaker", **record)])


def test_a_backup_taken_amid_edits_starts_another_controller_with_every_record(
    service, another_service, taktline, tmp_path
):
    shaker, state, restored = service.shaker, service.plant.state_dir, tmp_path / "new"
    service.wait_for(lambda: shaker.state != "None" and rows(state, "history.db", "samples"))
    shaker.write("RecipeBook", json.dumps({"coarse": {"sieves_um": [850, 425]}}))
    store_an_analysis(state)
    recordings.save(state, "shaker", "estop", ["{}"])
    confirmed, done = [], threading.Event()

    def keep_editing():
        while not done.is_set():
            shaker.write("Parameters.sieving_s", seconds := 100.0 + len(confirmed))
            confirmed.append(seconds)

    with ThreadPoolExecutor() as threads:
        editing = threads.submit(keep_editing)
        try:
            service.wait_for(lambda: len(confirmed) > 3 or editing.done())
            before = {(file, table): rows(state, file, table) for file in RECORDS for table in RECORDS[file]}
            files_before, confirmed_before = files(state), confirmed[-1]
            assert taktline("backup", service.folder, tmp_path / "b.zip").exit_code == 0
        finally:
            done.set()
        editing.result()
    assert taktline("restore", tmp_path / "b.zip", restored).exit_code == 0

    assert (restored / "plant.yaml").read_bytes() == service.plant.path.read_bytes()
    for (file, table), kept in before.items():
        assert kept
        assert kept <= rows(restored / "state", file, table) <= rows(state, file, table)
    assert {path.suffix for path in files_before} == {".der", ".key", ".gz"}
    assert files_before.items() <= files(restored / "state").items()
    assert [path.stat().st_mode & 0o077 for path in (tmp_path / "b.zip", restored / "state/pki/server.key")] == [0, 0]

    # It lets the same engineer in, by the same certificate.
    move_to_free_ports(restored / "plant.yaml", restored / "plant.yaml")
    successor = another_service(restored / "plant.yaml")
    successor.wait_for(lambda: successor.shaker.read("RecipeBook"))
    assert confirmed_before <= successor.shaker.read("Parameters.sieving_s") <= confirmed[-1]
    assert json.loads(successor.shaker.read("RecipeBook"))["coarse"]["values"]["sieves_um"] == [850, 425]

    def ask(method, **search):
        return json.loads(successor.shaker.connection.opcua(lambda client: client.call(method, json.dumps(search)))[0])

    assert [(run["sample"], run["d50_um"]) for run in ask("shaker.Analyses")] == [("S-7", 124.5)]
    assert {entry["user"] for entry in ask("System.Journal", text="sieving_s", kinds=["order"])} == {"engineer"}

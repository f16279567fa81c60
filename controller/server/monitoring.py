"""`/metrics` for Prometheus and `/health`, over HTTP. Both only read, and on threads of their own."""

import asyncio
import json
import socket
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from controller.core.packml import State
from controller.plant import Plant
from controller.runtime.system_tags import SYSTEM

#: Given an owner and a tag's name. None while the scan is down.
ReadTag = Callable[[str, str], Any]

_ACTIVE = ("unacknowledged", "acknowledged", "suppressed")
_TIMEOUT_S = 2
HUNG_SERVER_S = 3.0


class Monitor(Collector):
    def __init__(
        self, plant: Plant, tag: ReadTag, storage_trouble: Callable[[], str], alarms: Mapping[str, Iterable[str]]
    ) -> None:
        """`alarms` has the names of each machine's, which an online change may alter."""
        self._plant = plant
        self._tag = tag
        self._storage_trouble = storage_trouble
        self._alarms = alarms

    def troubles(self) -> list[str]:
        """Of the controller. A machine that has aborted is no trouble of the controller's."""
        storage = [f"data cannot be stored: {trouble}"] if (trouble := self._storage_trouble()) else []
        if self._tag(SYSTEM, "Heartbeat") is None:
            return ["the scan is not running", *storage]
        offline = [name for name in self._plant.devices if not self._tag(SYSTEM, f"Devices.{name}.Online")]
        return [*(f"{name} is not answering" for name in offline), *storage]

    def collect(self) -> Iterator[Metric]:
        tag, is_up = self._tag, self._tag(SYSTEM, "Heartbeat") is not None
        yield GaugeMetricFamily("taktline_scan_up", "The scan is running", is_up)
        yield GaugeMetricFamily("taktline_storage_up", "Data can be stored", not self._storage_trouble())
        if not is_up:
            return
        yield _family(CounterMetricFamily, "scans", "Scans", {(): tag(SYSTEM, "Heartbeat")})
        yield _family(CounterMetricFamily, "scan_overruns", "Scans that ran late", {(): tag(SYSTEM, "Scan.Overruns")})
        worst_s = (tag(SYSTEM, "Scan.WorstMs") or 0) / 1000
        yield GaugeMetricFamily("taktline_scan_worst_seconds", "The longest scan so far", worst_s)
        for kind, name, meaning, leaf in (
            (GaugeMetricFamily, "device_up", "The device answers", "Online"),
            (CounterMetricFamily, "device_errors", "Failed exchanges", "Errors"),
        ):
            by_device = {(device,): tag(SYSTEM, f"Devices.{device}.{leaf}") for device in self._plant.devices}
            yield _family(kind, name, meaning, by_device, "device")
        yield from self._of_machines()

    def _of_machines(self) -> Iterator[Metric]:
        tag, machines = self._tag, self._plant.machines
        states = {(name, state.title): tag(name, "State") == state for name in machines for state in State}
        yield _family(GaugeMetricFamily, "state", "1 for the PackML state that it is in", states, "machine", "state")
        made = {
            (name, kind): tag(name, f"Counts.{kind.title()}") for name in machines for kind in ("good", "defective")
        }
        yield _family(CounterMetricFamily, "products", "Products made", made, "machine", "quality")
        running_s = {(name,): 3600 * (tag(name, "RunningHours") or 0) for name in machines}
        yield _family(CounterMetricFamily, "running_seconds", "Time at work", running_s, "machine")
        active = {
            (name, a): tag(name, f"Alarms.{a}") in _ACTIVE
            for name, alarms in self._alarms.items()
            for a in list(alarms)
        }
        yield _family(GaugeMetricFamily, "alarm", "The alarm is active, and not shelved", active, "machine", "alarm")


def _family(kind: Any, name: str, meaning: str, samples: dict[Any, Any], *labels: str) -> Metric:
    family = kind(f"taktline_{name}", meaning, labels=labels)
    for values, number in samples.items():
        if number is not None:
            family.add_metric(values, number)
    found: Metric = family
    return found


def _is_turning(loop: asyncio.AbstractEventLoop) -> bool:
    turned = threading.Event()
    loop.call_soon_threadsafe(turned.set)
    return turned.wait(HUNG_SERVER_S)


@contextmanager
def monitoring(monitor: Monitor, host: str, port: int) -> Iterator[None]:
    """To be entered on the event loop that keeps the tags: while it hangs, they are stale. Raises `OSError`."""
    loop, registry = asyncio.get_running_loop(), CollectorRegistry()
    registry.register(monitor)
    ProcessCollector("taktline_server", registry=registry)

    class Handler(BaseHTTPRequestHandler):
        timeout = _TIMEOUT_S

        def do_GET(self) -> None:
            if (path := self.path.partition("?")[0]) == "/metrics":
                if _is_turning(loop):
                    self._answer(200, "text/plain; version=0.0.4; charset=utf-8", generate_latest(registry))
                else:
                    self._answer(503, "text/plain", b"The server is not responding.\n")
            elif path == "/health":
                troubles = monitor.troubles() if _is_turning(loop) else ["the server is not responding"]
                body = json.dumps({"healthy": not troubles, "troubles": troubles}).encode()
                self._answer(503 if troubles else 200, "application/json", body)
            else:
                self._answer(404, "text/plain", b"There are /metrics and /health.\n")

        def _answer(self, code: int, kind: str, body: bytes) -> None:
            self.send_response(code)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: Any) -> None:
            pass

    class Server(ThreadingTCPServer):
        """`HTTPServer` would look its own name up, which takes long where no name server answers."""

        allow_reuse_address = daemon_threads = True
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

        def handle_error(self, request: Any, client_address: Any) -> None:
            """A client that hangs up is no news."""

    with Server((host, port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.2,), name="monitoring", daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()

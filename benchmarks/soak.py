"""An hour of the demo under five clients, and then faults and browsers: python -m benchmarks.soak [MINUTES [COMMAND]]

Two busy processes run for the second half of the time. COMMAND, if it is given, runs in their place.
"""

import random
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from benchmarks.browsers import FIVE_PATHS, pages_of, stale_after_s
from benchmarks.clients import five_clients
from benchmarks.processes import demo, publish, running, usual_memory_mb
from benchmarks.producing import producing
from sim_hardware.bench.rig import WriteRefused
from sim_hardware.bench.wire_rig import Connection, WireRig

_FAULTS = ("estop", "guard_open", "link_down")
_FAULT_EVERY_S, _FAULT_LASTS_S, _FAULTS_IN_ALL = 20, 3, 6
_READINGS_A_HALF = 5
_BUSY = [sys.executable, "-c", "while True: pass"]
_HEADINGS = ["Minute", "Beside it", "Scan, MB", "Server, MB", "Both", "HMI, MB", "Scans a second", "Overruns", "Good"]


class Log:
    def __init__(self, connection: Connection, rigs: list[WireRig]) -> None:
        self._connection, self._rigs = connection, rigs
        self._began_at, self._last = time.monotonic(), self._counts()
        self.rows: list[list[object]] = []

    def add(self, beside: str) -> None:
        pids = self._connection.endpoints["pids"]
        scan, server, hmi = usual_memory_mb(pids["scan"], pids["server"], pids["hmi"])
        before, self._last = self._last, self._counts()
        lasted_s, scans, overruns = (new - old for old, new in zip(before, self._last, strict=True))
        minute, good = (time.monotonic() - self._began_at) / 60, sum(rig.truth["good"] for rig in self._rigs)
        sizes = (f"{mb:.1f}" for mb in (scan, server, scan + server, hmi))
        self.rows.append([f"{minute:.0f}", beside, *sizes, f"{scans / lasted_s:.1f}", f"{overruns / scans:.2%}", good])
        print(self.rows[-1], flush=True)

    def _counts(self) -> tuple[float, ...]:
        read = self._connection.opcua(lambda client: client.read("System.Heartbeat", "System.Scan.Overruns"))
        return time.monotonic(), *read


def break_and_mend(rig: WireRig, fault: str) -> None:
    until = time.monotonic() + _FAULT_EVERY_S
    rig.inject(fault)
    rig.run(_FAULT_LASTS_S)
    rig.remove(fault)
    while time.monotonic() < until:
        with suppress(WriteRefused):
            rig.command_next()
        time.sleep(1)


def produce(rigs: list[WireRig], minutes: float, note: Callable[[], None]) -> None:
    began_at = time.monotonic()
    for reading in range(1, _READINGS_A_HALF + 1):
        with producing(rigs):
            time.sleep(max(began_at + 60 * minutes * reading / _READINGS_A_HALF - time.monotonic(), 0))
        note()


def main(minutes: float, load: list[str]) -> None:
    with demo(hmi=True) as (folder, launched, connection):
        rigs = [WireRig(connection, name) for name in connection.sim("GET", "/machines")]
        with five_clients(folder / "plant.yaml", launched.login):
            log, chance = Log(connection, rigs), random.Random(0)
            produce(rigs, minutes / 2, lambda: log.add("nothing"))
            with ExitStack() as stack:
                busy = [
                    stack.enter_context(running(each, folder / "busy.log"))
                    for each in ([load] if load else [_BUSY] * 2)
                ]
                produce(rigs, minutes / 2, lambda: log.add("two busy processes"))
                if any(process.poll() is not None for process in busy):
                    raise RuntimeError("A busy process ended early, so the load was not what it should have been")
            with pages_of(connection.endpoints["hmi"], FIVE_PATHS):
                for _ in range(_FAULTS_IN_ALL):
                    break_and_mend(chance.choice(rigs), chance.choice(_FAULTS))
                log.add("five pages, and six faults")
        if damage := [rig.truth["damage"] for rig in rigs if rig.truth["damage"]]:
            raise RuntimeError(f"The faults did damage: {damage}")
        publish("soak", _HEADINGS, log.rows)
        with pages_of(connection.endpoints["hmi"], ["/"]) as (page,):
            times = [f"{stale_after_s(page, connection.endpoints['pids'][part]):.1f} s" for part in ("server", "hmi")]
    publish("stale", ["The controller's server frozen", "The HMI's own server frozen"], [times])


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 60, sys.argv[2:])

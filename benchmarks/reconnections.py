"""The server's memory over many encrypted sessions, half of which just vanish: python -m benchmarks.reconnections"""

import asyncio
import logging
from pathlib import Path

from benchmarks.clients import subscribe
from benchmarks.processes import demo, memory_mb, publish
from benchmarks.producing import producing
from benchmarks.release import by_turns
from controller.server.login import Login, session_at
from sim_hardware.bench.wire_rig import WireRig

_SESSIONS, _READINGS = 250, 6


async def reconnect(url: str, login: Login, folder: Path, times: int) -> None:
    tags = [f"feeder.{tag}" for tag in ("State", "Counts.Good", "Signals.vibration_g", "Alarm")] * 10
    for n in range(times):
        async with session_at(url, login, folder) as client:
            await subscribe(client, tags)
            if n % 2:
                client.disconnect_socket()


def sizes_mb() -> list[float]:
    logging.disable(logging.CRITICAL)
    with demo(["feeder"]) as (folder, launched, connection), producing([WireRig(connection, "feeder")]):
        url, server, sizes = connection.endpoints["opcua"], connection.endpoints["pids"]["server"], []
        for _ in range(_READINGS):
            asyncio.run(reconnect(url, launched.login, folder, _SESSIONS))
            sizes.append(memory_mb(server))
    return sizes


def main() -> None:
    rows = [[version, *(f"{mb:.1f}" for mb in sizes)] for version, (sizes,) in by_turns(1, sizes_mb).items()]
    publish(
        "reconnections", ["Server's MB, after sessions", *(str(_SESSIONS * (n + 1)) for n in range(_READINGS))], rows
    )


if __name__ == "__main__":
    main()

"""Starts processes, restarts those that die or hang, and stops them in order."""

import asyncio
import pickle
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import structlog

from controller.runtime.child import CannotStart, UncleanStop
from controller.runtime.systemd import notify

log = structlog.get_logger()

_START_WITHIN_S = 120.0
_STOP_WITHIN_S = 15.0
_FIRST_RESTART_S, _LONGEST_RESTART_S = 0.1, 10.0


@dataclass(frozen=True)
class Part:
    """`job` names a coroutine function, as `module:name`. It is given a `Supervision` and then `arguments`."""

    name: str
    job: str
    arguments: tuple[object, ...]
    precise_timers: bool = False
    #: Kill it if, once ready, it has not said that it is alive for this long.
    hung_after_s: float | None = None
    #: The part that must be ready before this one first starts.
    after: str | None = None
    #: It drives outputs, so it alone feeds systemd's watchdog, and it must say that it has stopped as it should.
    drives_outputs: bool = False


class _Child:
    def __init__(self, part: Part) -> None:
        self.part = part
        self.process: asyncio.subprocess.Process | None = None
        self.was_ready = asyncio.Event()
        #: Set when its process has ended, and all that it said has been read.
        self.ended = asyncio.Event()
        #: What to report if its last life that reached `ready` has not ended with `stopped`.
        self.unclean = ""

    def send(self, number: int) -> None:
        if self.process and self.process.returncode is None:
            with suppress(ProcessLookupError):
                self.process.send_signal(number)


class Supervisor:
    """Parts are stopped in the order given. `on_ready` gets their pids once all are up, and after each restart."""

    def __init__(
        self,
        parts: Sequence[Part],
        on_ready: Callable[[dict[str, int]], None] = lambda pids: None,
        log_file: IO[bytes] | None = None,
    ) -> None:
        self._children = {part.name: _Child(part) for part in parts}
        self._on_ready = on_ready
        self._log_file = log_file
        self._failure: CannotStart | None = None
        self.stopping = asyncio.Event()

    async def run(self) -> None:
        """Until SIGTERM or Ctrl-C. Raises `CannotStart` if a part never became ready, and `UncleanStop`."""
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            loop.add_signal_handler(number, self._signalled)
        watchers = [asyncio.create_task(self._watch(child)) for child in self._children.values()]
        for watcher in watchers:
            watcher.add_done_callback(lambda _: self.stopping.set())
        try:
            await self.stopping.wait()
        finally:
            self.stopping.set()
            notify("STOPPING=1")
            for child in self._children.values():
                await self._stop(child)
            for watcher in watchers:
                watcher.cancel()
            ended = await asyncio.gather(*watchers, return_exceptions=True)
        if failure := self._failure or next((end for end in ended if isinstance(end, Exception)), None):
            raise failure
        for child in self._children.values():
            if child.part.drives_outputs and child.unclean:
                raise UncleanStop(child.unclean)

    def _signalled(self) -> None:
        if self.stopping.is_set():
            next(iter(self._children.values())).send(signal.SIGTERM)
        self.stopping.set()

    async def _watch(self, child: _Child) -> None:
        if child.part.after:
            await self._children[child.part.after].was_ready.wait()
        loop, pause_s = asyncio.get_running_loop(), _FIRST_RESTART_S
        while not self.stopping.is_set():
            began = loop.time()
            reason = await self._live(child)
            if self.stopping.is_set():
                return
            if not child.was_ready.is_set():
                self._failure = CannotStart(reason)
                return
            if loop.time() - began > 2 * _LONGEST_RESTART_S:
                pause_s = _FIRST_RESTART_S
            log.error("restarting", part=child.part.name, reason=reason, in_s=pause_s)
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_RESTART_S)

    async def _live(self, child: _Child) -> str:
        """One life of a process. Returns why it ended."""
        part, pipe = child.part, asyncio.subprocess.PIPE
        # In a session of its own, a terminal's Ctrl-C reaches only us, and we choose the order of stopping.
        process = child.process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "controller.runtime", part.name),
            stdin=pipe,
            stdout=pipe,
            stderr=self._log_file,
            start_new_session=True,
        )
        child.ended.clear()
        assert process.stdin
        assert process.stdout
        # The path goes first, because the plant may hold classes from beside its file.
        process.stdin.write(pickle.dumps(sys.path) + pickle.dumps((part.job, part.arguments, part.precise_timers)))
        reason = ""
        patience_s: float | None = _START_WITHIN_S
        try:
            while line := (await asyncio.wait_for(process.stdout.readline(), patience_s)).decode().strip():
                if line == "ready":
                    patience_s = part.hung_after_s
                    child.unclean = f"the {part.name} process did not end as it should, so outputs may still be on"
                    self._became_ready(child)
                elif line == "stopped":
                    child.unclean = ""
                elif line == "alive" and part.drives_outputs:
                    notify("WATCHDOG=1")
                elif line.startswith("failed: "):
                    reason = child.unclean = line.removeprefix("failed: ")
        except TimeoutError:
            reason = f"the {part.name} process showed no sign of life for {patience_s:g} s"
            child.send(signal.SIGKILL)
        status = await process.wait()
        process.stdin.close()
        child.ended.set()
        return reason or f"the {part.name} process ended with status {status}"

    def _became_ready(self, child: _Child) -> None:
        child.was_ready.set()
        if all(other.was_ready.is_set() for other in self._children.values()) and not self.stopping.is_set():
            notify("READY=1")
            self._on_ready({name: other.process.pid for name, other in self._children.items() if other.process})

    async def _stop(self, child: _Child) -> None:
        if child.process is None:
            return
        child.send(signal.SIGTERM)
        try:
            await asyncio.wait_for(child.ended.wait(), _STOP_WITHIN_S)
        except TimeoutError:
            log.error("did not stop, and was killed", part=child.part.name)
            child.send(signal.SIGKILL)
            await child.process.wait()

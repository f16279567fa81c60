"""The scan process: links, machines and the link to the server, from start-up to a safe stop."""

import asyncio
import gc
from pathlib import Path

import structlog

from controller.core.orders import Event, Order, Verb
from controller.core.packml import STILL, Command
from controller.links.catalog import transport_for
from controller.plant import Plant
from controller.plant.modules import Modules
from controller.plant.versions import Version
from controller.runtime import realtime
from controller.runtime.accepted import AcceptedVersions
from controller.runtime.child import CannotStart, Supervision, UncleanStop
from controller.runtime.handover import latest_retained
from controller.runtime.pacing import ScanTimer
from controller.runtime.recordings import RecordingSaver
from controller.runtime.retained import restore
from controller.runtime.scan import Scan
from controller.runtime.server_link import LONGEST_MESSAGE, ServerLink
from controller.runtime.stalls import LONGEST_START_S, StallWatch, longest_call_s
from controller.runtime.system_tags import all_tags
from controller.runtime.tags import read_declarations
from controller.store.sqlite import StoreError

log = structlog.get_logger()

#: How long the machines get for an ordinary Stop at shutdown, before they are aborted.
STOP_WITHIN_S = 6.0
_SAFE_WRITE_WITHIN_S, _CLOSE_WITHIN_S = 5.0, 1.0
_SIGN_OF_LIFE_S = 0.5


class ScanProcess:
    def __init__(self, plant: Plant, supervision: Supervision, socket: Path, first: dict[str, Version]) -> None:
        self._loop = asyncio.get_running_loop()
        self._supervision = supervision
        self._socket = socket
        accepted = AcceptedVersions(socket, first)
        plant, modules = accepted.in_place(plant)
        self.transports = {name: transport_for(link) for name, link in plant.links.items()}
        self.scan = Scan(plant, self.transports, dict.fromkeys(plant.links, self._loop.time), self._note, record=True)
        self.scan.versions = accepted.running
        self._saver = RecordingSaver(plant.state_dir, self.scan.recorders.values(), self._note)
        self.scan_timer = ScanTimer(self.scan)
        tags = all_tags(self.scan, self.scan_timer.timing)
        for machine in plant.machines:
            read_declarations(tags[machine])
        self.server_link = ServerLink(self.scan, tags)
        self._stalls = StallWatch(longest_call_s(plant))
        self._restore(modules)
        self._owners: list[asyncio.Task[None]] = []
        self._troubles = {name: station.trouble for name, station in self.scan.stations.items()}
        self._alive_at = 0.0

    async def run(self) -> None:
        self._owners = [
            asyncio.create_task(poller.run(self.scan_timer.paces[link])) for link, poller in self.scan.pollers.items()
        ]
        listener = await asyncio.start_unix_server(self.server_link.serve, self._socket, limit=LONGEST_MESSAGE)
        # What exists now lives for good, and a collection that walked it would cost a scan.
        gc.freeze()
        for refusal in realtime.apply(self.scan.plant.realtime):
            log.warning("real time is not to be had", why=refusal)
        self._supervision.ready()
        try:
            with self._stalls.watching():
                while not self._supervision.stopping.is_set():
                    await self._cycle()
                await self._stop_machines()
        finally:
            unconfirmed = await self._write_safe_outputs()
            listener.close()
            await self.server_link.close()
            await self._saver.close()
        if unconfirmed:
            raise UncleanStop(f"{', '.join(unconfirmed)} did not confirm the safe state, so outputs may still be on")

    async def _cycle(self) -> None:
        await self.scan_timer.cycle()
        self._stalls.rewind()
        self.server_link.publish()
        self.scan.between_scans(self._loop.time())
        self._saver.work()
        if self._loop.time() - self._alive_at > _SIGN_OF_LIFE_S:
            self._alive_at = self._loop.time()
            self._supervision.alive()
            self._log_devices()
            for owner in self._owners:
                if owner.done():
                    owner.result()

    async def _scan_every_machine(self) -> None:
        """Until each has taken the orders that wait for it."""
        await self._cycle()
        while self.scan.has_orders:
            await self._cycle()

    async def _stop_machines(self) -> None:
        log.info("stopping the machines")
        self.scan.closing = True
        self._command_all(Command.STOP, even_if_still=True)
        gives_up_at = self._loop.time() + STOP_WITHIN_S
        await self._scan_every_machine()
        while self._moving() and self._loop.time() < gives_up_at and not self._supervision.hurried:
            await self._cycle()
        self._command_all(Command.ABORT)
        await self._scan_every_machine()
        for name, account in self.scan.accounts.items():
            if period := self.scan.units[name].attempt(account.close):
                self._note(name, period)

    async def _write_safe_outputs(self) -> dict[str, str]:
        """Lamps too. Returns the devices that did not confirm it, each with the reason."""
        pollers = self.scan.pollers.values()
        for poller in pollers:
            poller.stop()
        gives_up_at = self._loop.time() + _SAFE_WRITE_WITHIN_S
        while self._loop.time() < gives_up_at and any(poller.unconfirmed for poller in pollers):
            if all(owner.done() for owner in self._owners):
                break
            self._supervision.alive()
            await self.scan_timer.turn_links()
        unconfirmed = {name: why for poller in pollers for name, why in poller.unconfirmed.items()}
        for owner in self._owners:
            owner.cancel()
        closing = [asyncio.create_task(transport.close()) for transport in self.transports.values()]
        await asyncio.wait([*self._owners, *closing], timeout=_CLOSE_WITHIN_S)
        for name, why in unconfirmed.items():
            log.error("outputs may still be on", device=name, why=why)
        unreached = [name for name, each in self.scan.stations.items() if each.has_outputs and not each.was_online]
        if unreached:
            log.warning("never reached, so nothing was switched on or off", devices=unreached)
        elif not unconfirmed:
            log.info("outputs are off")
        return unconfirmed

    def _moving(self) -> list[str]:
        return [name for name, unit in self.scan.units.items() if unit.logic.state not in STILL]

    def _command_all(self, command: Command, even_if_still: bool = False) -> None:
        for name in self.scan.units if even_if_still else self._moving():
            self.scan.submit(name, Order(Verb.COMMAND, command.value, client="shutdown"), lambda answer: None)

    def _restore(self, modules: dict[str, Modules]) -> None:
        try:
            stored = latest_retained(self.scan.plant.state_dir, self._socket)
        except StoreError as error:
            raise CannotStart(str(error)) from None
        for name, unit in self.scan.units.items():
            if name not in stored:
                continue
            with modules[name].installed():
                for dropped in restore(name, unit, self.scan.accounts[name], stored[name]):
                    what = "tracking_lost" if "register" in dropped else "edit_overruled"
                    self.server_link.note(name, Event(0.0, "record", what, dropped))
            version = self.scan.versions[name]
            if (was := stored[name].get("version", version)) != version:
                data = {"name": "", "value": version, "was": was, "client": "startup", "refusal": ""}
                self._note(name, Event(0.0, "order", "load", data))

    def _note(self, machine: str, event: Event) -> None:
        if event.kind != "period":
            log.info(event.kind, machine=machine, what=event.name, data=event.data)
        self.server_link.note(machine, event)

    def _log_devices(self) -> None:
        for name, station in self.scan.stations.items():
            if station.trouble != self._troubles[name]:
                self._troubles[name] = station.trouble
                if not station.trouble:
                    log.info("device online", device=name)
                elif station.online:
                    log.warning("device is late", device=name, why=station.trouble)
                else:
                    log.warning("device offline", device=name, why=station.trouble)


async def run_scan(supervision: Supervision, plant: Plant, socket: Path, first: dict[str, Version]) -> None:
    with StallWatch(LONGEST_START_S).watching():
        process = ScanProcess(plant, supervision, socket, first)
    await process.run()

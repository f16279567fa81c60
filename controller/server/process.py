"""The server process: the OPC UA server and the database, which follow the scan's messages."""

import asyncio
import gc
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

import structlog
from asyncua import ua

from controller.core.unit import Unit
from controller.plant import Machine, Plant
from controller.plant.schema import MetricsSettings
from controller.plant.versions import Version
from controller.runtime.accepted import AcceptedVersions
from controller.runtime.child import CannotStart, Supervision
from controller.runtime.handover import hand_over
from controller.runtime.system_tags import SYSTEM
from controller.server import heap
from controller.server.address_space import AddressSpace
from controller.server.authentication import Authenticator
from controller.server.commands.orders import OrderRouter
from controller.server.commissioning.checkouts import Checkouts
from controller.server.commissioning.online_changes import OnlineChanges
from controller.server.commissioning.programs import Programs
from controller.server.commissioning.sequence_view import SequenceView
from controller.server.commissioning.traces import Traces
from controller.server.demand import Demand
from controller.server.history.historian import Historian
from controller.server.history.reads import HistoryReads
from controller.server.scan_link import ScanLink
from controller.server.stack.server import UaServer
from controller.server.storage.database import Storage
from controller.server.storage.workers import RetryingWorker, StorageFailed, Worker
from controller.server.tag_writes import RequestHandler
from controller.store import history
from controller.store.certificates import FOLDER, Identity, identity_in
from controller.store.database import FILE_NAME, open_database, read_database
from controller.store.sqlite import StoreError, disk_trouble

log = structlog.get_logger()

#: The scan is stopped first, and its last message may still be on its way.
_LAST_MESSAGE_S = 0.3
_REVIEW_EVERY_S = 0.5


class ServerProcess:
    def __init__(
        self,
        plant: Plant,
        socket: Path,
        resources: ExitStack,
        accepted: AcceptedVersions | None = None,
        slips_in: str = "",
    ) -> None:
        """Raises `StoreError`."""
        self._plant, self._socket, self._slips_in = plant, socket, slips_in
        self.programs = Programs(plant, accepted or AcceptedVersions(socket, {}))
        self._scan = ScanLink(socket, self._receive, self._lose_scan)
        state, path = plant.state_dir, plant.state_dir / FILE_NAME
        writer = resources.enter_context(closing(RetryingWorker(path, partial(open_database, state, check=True))))
        reader = resources.enter_context(
            closing(RetryingWorker(path, partial(open_database, state), meanwhile=partial(read_database, state)))
        )
        self._storage = Storage(writer, reader, lambda number: self._scan.send({"stored": number}))
        self._historian, self._samples = _history(plant, resources)
        self._identity = _identity(plant)
        self._authenticator = Authenticator(plant, self._storage)
        self.server = UaServer(self._authenticator)

    async def build(self) -> None:
        plant, core, router = self._plant, self.server.iserver, OrderRouter(self._scan, self._storage)
        # Nothing made here is garbage, and looking for some would take a third of the time.
        gc.disable()
        try:
            await self.server.prepare(plant.name, plant.server.url, self._identity, plant.server.anonymous != "none")
            self.address_space = address_space = AddressSpace(plant, core, router, self._storage, self._historian)
        finally:
            gc.enable()
        past = HistoryReads(
            core.space,
            core.space.types,
            address_space.tags,
            address_space.conditions,
            self._samples,
            self._storage.read,
        )
        self._demand = demand = Demand(plant, address_space.tags, self._scan, core.is_monitored)
        core.application = RequestHandler(core.space, address_space.tags, router, address_space.methods, past, demand)
        self._serve_commissioning(router)
        await self._authenticator.read_users()
        await address_space.load()

    def _serve_commissioning(self, router: OrderRouter) -> None:
        programs, scan, tags, storage = self.programs, self._scan, self.address_space.tags, self._storage
        programs.on_change = self._follow_change
        self._traces = Traces(programs, scan, tags)
        self._checkouts = Checkouts(programs, tags, self._demand, router, storage)
        changes = OnlineChanges(programs, scan, tags, router, storage, self._slips_in)
        for tool in (SequenceView(programs, scan, tags, self._demand), self._traces, changes, self._checkouts):
            for machine in self._plant.machines:
                tool.serve(self.address_space.methods, machine)
        for owner in (SYSTEM, *self._plant.machines):
            tags.add_own(owner, programs.own_tags(owner))

    async def _follow_change(self, machine: Machine, unit: Unit) -> None:
        await self.address_space.declare_anew(machine, unit)
        self._demand.find_tags()
        self._demand.tell_scan()

    async def run(self, supervision: Supervision) -> None:
        url = self._plant.server.url
        try:
            await self.server.listen()
        except OSError as error:
            remedy = "Free the port, or change `server` in the plant file."
            raise CannotStart(f"Cannot serve {url}: {error.strerror}. {remedy}") from None
        log.info("serving", url=url, certificate=self._identity.certificate.thumbprint)
        async with asyncio.TaskGroup() as group:
            jobs = self._scan.run(), self._storage.run(), self._historian.run(), self._review(), heap.keep_trimming()
            watches = self._send_heartbeats(supervision), self.programs.watch_files()
            tasks = [group.create_task(job) for job in (*jobs, *watches)]
            supervision.ready()
            await supervision.stopping.wait()
            if self._scan.connected:
                await asyncio.sleep(_LAST_MESSAGE_S)
            for task in tasks:
                task.cancel()
        self._traces.review(unread_s=0)
        await self._storage.close()
        await self._historian.save()
        await self.server.stop()

    async def _send_heartbeats(self, supervision: Supervision) -> None:
        """It waits for nothing but the event loop: a new server would be no cure for a slow disk."""
        while True:
            supervision.alive()
            self._scan.send({"storage_failed": bool(self.address_space.storage_trouble)})
            await asyncio.sleep(_REVIEW_EVERY_S)

    async def _review(self) -> None:
        """A user who is removed or changed, and a client that is no longer trusted, lose their sessions."""
        while True:
            await asyncio.sleep(_REVIEW_EVERY_S)
            await self._checkouts.review()
            self._traces.review()
            self._demand.review()
            await self.address_space.review()
            await self._authenticator.read_users()
            for session in self.server.iserver.sessions:
                if session.is_activated() and not self._authenticator.still_admits(session.caller):
                    if session.channel:
                        session.channel.hang_up(ua.StatusCodes.BadUserAccessDenied, "This session has lost its rights")
                    session.close()

    async def _receive(self, message: dict[str, Any]) -> None:
        if "greeting" in message:
            self._storage.life = message["greeting"]["life"]
            hand_over(self._socket, {})
            self._demand.tell_scan()
        self._storage.add(message.get("retained", {}), message.get("events", ()))
        if "versions" in message:
            await self.programs.follow(message["versions"])
        await self.address_space.receive(message)
        self._checkouts.observe()

    async def _lose_scan(self) -> None:
        log.warning("the scan has gone")
        hand_over(self._socket, self._storage.retained)
        await self.address_space.lose_scan()
        await self._storage.save()


def _history(plant: Plant, resources: ExitStack) -> tuple[Historian, Worker | None]:
    """The machines can do without it."""
    if not plant.history.days:
        return Historian(plant.history, None), None
    try:
        path, opener = plant.state_dir / history.FILE_NAME, partial(history.open_history, plant.state_dir)
        writer, reader = (resources.enter_context(closing(RetryingWorker(path, opener))) for _ in range(2))
    except StoreError as error:
        log.error("keeping no history", why=str(error))
        return Historian(plant.history, None, str(error)), None
    return Historian(plant.history, writer), reader


def _identity(plant: Plant) -> Identity:
    hosts = plant.server.hosts
    try:
        identity = identity_in(plant.state_dir / FOLDER, "server", ["localhost", "127.0.0.1", *hosts])
    except StoreError:
        if (plant.state_dir / FOLDER / "server.der").exists() or not (cause := disk_trouble(plant.state_dir)):
            raise
        raise StoreError(f"The server's first certificate cannot be kept in {plant.state_dir}: {cause}.") from None
    missing = [host for host in hosts if host not in identity.certificate.names]
    if missing or not identity.certificate.is_current:
        remedy = f"Delete {plant.state_dir / FOLDER / 'server.der'} to have a new one made."
        log.warning("the certificate is out of date, and strict clients will refuse it", lacks=missing, remedy=remedy)
    return identity


def _serve_metrics(plant: Plant, where: MetricsSettings, address_space: AddressSpace, resources: ExitStack) -> None:
    from controller.server.monitoring import Monitor, monitoring

    monitor = Monitor(
        plant, address_space.tags.value_if_any, lambda: address_space.storage_trouble, address_space.conditions.of
    )
    try:
        resources.enter_context(monitoring(monitor, where.host, where.port))
    except OSError as error:
        remedy = "Free the port, or change `metrics` in the plant file."
        raise CannotStart(f"Cannot serve metrics on {where.host}:{where.port}: {error.strerror}. {remedy}") from None


async def run_server(
    supervision: Supervision, plant: Plant, socket: Path, first: dict[str, Version], slips_in: str
) -> None:
    heap.return_large_blocks()
    accepted = AcceptedVersions(socket, first)
    plant, _ = accepted.in_place(plant)
    with ExitStack() as resources:
        try:
            process = ServerProcess(plant, socket, resources, accepted, slips_in)
            await process.build()
        except StoreError as error:
            raise CannotStart(str(error)) from None
        except StorageFailed as error:
            raise CannotStart(f"Cannot read {plant.state_dir / FILE_NAME}: {error}.") from None
        if plant.metrics:
            _serve_metrics(plant, plant.metrics, process.address_space, resources)
        gc.freeze()
        await process.run(supervision)

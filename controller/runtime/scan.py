"""One scan of a whole plant. It is handed its transports and its time, and so runs on either clock."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

from controller.core.orders import Answer, Event, Order
from controller.core.packml import State
from controller.core.stand_in import unit_for
from controller.core.unit import Unit
from controller.devices.catalog import driver_for
from controller.line.unit import LineUnit
from controller.links.transport import Transport
from controller.plant import Machine, Plant
from controller.plant.model import Cell
from controller.recorder.recording import Recorder
from controller.runtime.accounting import Account, LineAccount
from controller.runtime.image import DeviceImage, images_of
from controller.runtime.polling import Poller
from controller.runtime.station import Station
from controller.runtime.tag_wires import TagWires
from controller.runtime.tags import Tag, machine_tags

#: How much of the period the scan waits for the links' inputs before it decides without them.
READ_SHARE = 0.6

Reply = Callable[[Answer], None]
Observer = Callable[[str, Event], None]
#: Surrounds each step of a machine.
Probe = Callable[[Unit], AbstractContextManager[None]]


class WiredUnit(NamedTuple):
    machine: Machine
    unit: Unit
    images: list[DeviceImage]
    recorder: Recorder | None


class Scan:
    def __init__(
        self,
        plant: Plant,
        transports: Mapping[str, Transport],
        clocks: Mapping[str, Callable[[], float]],
        observer: Observer,
        record: bool = False,
    ) -> None:
        """`transports` and `clocks` are by link."""
        self.plant = plant
        self.cycles = 0
        self.closing = False
        self.note = observer
        self._records = record
        #: By machine, the digest of its program, where that is known.
        self.versions: dict[str, str] = {}
        self.stations = {
            name: Station(name, device, driver_for(device, transports[device.link], clocks[device.link]))
            for name, device in plant.devices.items()
        }
        self.cells = plant.cells()
        periods_s = {link: plant.scan_s * cell.every for cell in self.cells for link in cell.links}
        self.pollers = {
            link: Poller([self.stations[name] for name in plant.devices_on(link)], clocks[link], periods_s[link])
            for link in plant.links
        }
        self.units: dict[str, Unit] = {}
        self.accounts: dict[str, Account] = {}
        for name, machine in plant.machines.items():
            if machine.layout:
                line = self.units[name] = LineUnit(name, machine.setup, self.units, self.submit)
                self.accounts[name] = LineAccount(line.logic, line.ideal_per_min)
            else:
                unit = self.units[name] = unit_for(machine.logic, machine.setup)
                self.accounts[name] = Account(unit.logic, unit.ideal_per_min)
        self._lines = list(plant.lines)
        self._machines = [name for name in plant.machines if name not in self._lines]
        self.tag_wires = TagWires(plant)
        for name in self.tag_wires.sources:
            unit = self.units[name]
            self.tag_wires.follow(name, unit, machine_tags(unit, plant.machines[name], self.accounts[name]))
        wired = {name: self.wire_up(plant.machines[name], unit) for name, unit in self.units.items()}
        self._images = {name: each.images for name, each in wired.items()}
        self.recorders = {name: each.recorder for name, each in wired.items() if each.recorder}
        self._probes: dict[str, list[Probe]] = {}
        self._waiting: dict[str, list[tuple[Order, Reply]]] = {}
        self._has_slow_machines = any(machine.every > 1 for machine in plant.machines.values())
        #: The machines that have been stepped since `between_scans`.
        self._stepped: list[str] = []

    def wire_up(self, machine: Machine, unit: Unit) -> WiredUnit:
        """`unit` is just as it was built. It has no effect on the devices until it is in the scan."""
        images = images_of(unit.logic.io, machine.wires, self.stations)
        self.tag_wires.prepare(machine, unit.logic.io)
        stagger_s = 2 * self.plant.scan_s * list(self.plant.machines).index(machine.name)
        scan_s = self.plant.scan_s_of(machine.name)
        # A line has no inputs of its own from which it could be replayed.
        recorder = Recorder(machine, unit, scan_s, stagger_s) if self._records and not machine.layout else None
        return WiredUnit(machine, unit, images, recorder)

    def swap(self, wired: WiredUnit, tags: Mapping[str, Tag], digest: str, keeps_inputs: bool) -> None:
        """Between two scans, put another unit in a machine's place."""
        name, unit = wired.machine.name, wired.unit
        earlier = {image.station: image for image in self._images[name]}
        for image in wired.images if keeps_inputs else ():
            image.succeed(earlier[image.station])
        if wired.recorder:
            wired.recorder.succeed(self.recorders[name], unit.boundary.now)
            self.recorders[name] = wired.recorder
        self.units[name], self._images[name], self.versions[name] = unit, wired.images, digest
        self.accounts[name].follow(unit.logic, unit.ideal_per_min)
        self.tag_wires.follow(name, unit, tags)
        self.plant = replace(self.plant, machines=self.plant.machines | {name: wired.machine})

    @contextmanager
    def probing(self, machine: str, probe: Probe) -> Iterator[None]:
        self._probes.setdefault(machine, []).append(probe)
        try:
            yield
        finally:
            self._probes[machine].remove(probe)
            if not self._probes[machine]:
                del self._probes[machine]

    def submit(self, machine: str, order: Order, reply: Reply) -> None:
        """The order takes effect inside the machine's next scan, which then calls `reply`."""
        if self.closing and not order.halts:
            reply(Answer("The controller is shutting down"))
        else:
            self._waiting.setdefault(machine, []).append((order, reply))

    @property
    def has_orders(self) -> bool:
        return bool(self._waiting)

    def decide(self, now: float) -> None:
        """A whole cycle, for all machines at once."""
        self.begin(now)
        if self._has_slow_machines:
            self.decide_for([name for cell in self.cells for name in self.due(cell)], now)
        else:
            self.decide_for(self._machines, now)

    def begin(self, now: float) -> None:
        """Lines and wired tags see every machine as the last scan left it. A line's orders take effect in this one."""
        if not self.cycles:
            for name, recorder in self.recorders.items():
                self.units[name].attempt(recorder.between_scans, now)
        self.cycles += 1
        if self.tag_wires.wires:
            self.tag_wires.sample(now)
        if self._lines:
            self.decide_for(self._lines, now)

    def due(self, cell: Cell) -> list[str]:
        """Those of its machines that are stepped in this cycle."""
        if not self._has_slow_machines:
            return cell.machines
        return [name for name in cell.machines if (self.cycles + cell.offset) % self.plant.machines[name].every == 0]

    def decide_for(self, machines: Iterable[str], now: float) -> None:
        for name in machines:
            unit, images = self.units[name], self._images[name]
            self._stepped.append(name)
            for image in images:
                image.latch(now)
            if name in self.tag_wires.wires:
                self.tag_wires.latch(name, unit.logic.io, now)
            orders: Sequence[Order] = ()
            if name in self._probes:
                with ExitStack() as probes:
                    for probe in self._probes[name]:
                        probes.enter_context(probe(unit))
                    orders = self._step(name, now)
            elif name in self._waiting:
                orders = self._step(name, now)
            else:
                unit.step(now)
            events = unit.take_events()
            for image in images:
                image.flush()
            if name in self.recorders:
                unit.attempt(self.recorders[name].note, now, orders, events)
            for event in events:
                if event.kind == "state" and event.name == State.ABORTING.title:
                    for image in images:
                        image.hurry()
                self.note(name, event)

    def _step(self, name: str, now: float) -> list[Order]:
        waiting = self._waiting.pop(name, ())
        orders = [order for order, _ in waiting]
        for (_, reply), answer in zip(waiting, self.units[name].step(now, orders), strict=True):
            reply(answer)
        return orders

    def between_scans(self, now: float) -> None:
        """Work that can wait until the outputs have been written."""
        stepped, self._stepped = self._stepped, []
        for name in stepped:
            unit = self.units[name]
            if period := unit.attempt(self.accounts[name].note):
                self.note(name, period)
            if name in self.recorders:
                unit.attempt(self.recorders[name].between_scans, now)

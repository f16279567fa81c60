"""Links in virtual time: the real drivers exchange values with the emulators, with the wire's delay but no wire.

There is no event loop. Each link's owner is the controller's own coroutine, resumed by hand, and each link keeps its
own time, which runs ahead of the scan's by the delays that it has met. Each fault of `wire.link_faults` costs the time,
and raises the error, that it does on the wire.
"""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from operator import methodcaller
from typing import Any, TypeVar

from controller.links.transport import Function, LinkError, Trouble
from controller.plant import Plant
from controller.plant.devices import ModbusDeviceSettings
from controller.plant.links import BusSettings, SerialPortSettings, TcpSettings
from controller.runtime.polling import Poller
from sim_hardware.devices.emulator import (
    DEVICE_FAILURE,
    Emulator,
    LineEmulator,
    ModbusEmulator,
    ModbusRefusal,
    NodeEmulator,
)
from sim_hardware.wire.link_faults import SPLIT_DELAY_S, TURNAROUND_S, Losses, NodeView

Result = TypeVar("Result")

MODBUS_TCP_ROUND_TRIP_S = 0.0005
OPC_UA_ROUND_TRIP_S = 0.002
#: Hello, the channel, the session, its activation and the namespaces.
_LOGIN_ROUND_TRIPS = 5
_BAD_NODE_ID_UNKNOWN, _BAD_NOT_WRITABLE = 0x80340000, 0x803B0000

_BIT_FUNCTIONS = (Function.READ_COILS, Function.READ_DISCRETE_INPUTS, Function.WRITE_COILS)


class _Pause(tuple[str]):
    """Awaiting one hands its reason to whoever resumes the owner. An empty one does not pause."""

    __await__: Any = tuple.__iter__


_CYCLE, _DECISION, _WIRE = "the next cycle", "the decision", "the wire"
_FOR_CYCLE, _FOR_DECISION, _FOR_WIRE = (_Pause([reason]) for reason in (_CYCLE, _DECISION, _WIRE))
_NO_PAUSE = _Pause()


class VirtualLink:
    def __init__(self, plant: Plant, name: str, emulators: Mapping[str, Emulator]) -> None:
        self.settings = plant.links[name]
        self.time = 0.0
        self._horizon = 0.0
        self._decided = False
        self._emulators = [emulators[device] for device in plant.devices_on(name)]
        self._timeout_s = self.settings.timeout_ms / 1000
        self._losses = Losses()
        self._gap_s = self._connect_s = 0.0
        if isinstance(link := self.settings, TcpSettings):
            self._gap_s, self._connect_s = link.gap_ms / 1000, link.connect_delay_ms / 1000

    def now(self) -> float:
        return self.time

    def start(self, poller: Poller) -> None:
        self._owner = poller.run(self)
        self._waiting = self._owner.send(None)

    def before_decision(self, now: float, deadline: float) -> None:
        self._decided, self._horizon = False, deadline
        if self._waiting is _CYCLE:
            if self.time < now:
                self.time = now
            self._waiting = self._owner.send(None)
        elif self.time <= deadline:
            self._waiting = self._owner.send(None)

    def after_decision(self, next_cycle: float) -> None:
        self._decided, self._horizon = True, next_cycle
        if self._waiting is not _CYCLE and self.time <= next_cycle:
            self._waiting = self._owner.send(None)

    def next_cycle(self) -> Awaitable[None]:
        return _FOR_CYCLE

    def decision(self) -> Awaitable[None]:
        return _NO_PAUSE if self._decided else _FOR_DECISION

    async def close(self) -> None:
        pass

    def _spend(self, seconds: float) -> Awaitable[None]:
        self.time += seconds
        return _FOR_WIRE if self.time > self._horizon else _NO_PAUSE

    def _suffers(self, link_fault: str) -> bool:
        return any(link_fault in emulator.faults for emulator in self._emulators)

    async def _find_port(self) -> None:
        if self._suffers("port_vanished") or self._suffers("server_restart"):
            await self._spend(MODBUS_TCP_ROUND_TRIP_S)
            raise LinkError(Trouble.UNREACHABLE, "its port is not there")

    async def _await_reply(self, emulator: Emulator) -> None:
        """The faults that a reply can meet on any link."""
        if self._losses.take(emulator) or "slow" in emulator.faults:
            raise await self._time_out()
        if "split_frames" in emulator.faults:
            await self._spend(SPLIT_DELAY_S)

    async def _time_out(self) -> LinkError:
        await self._spend(self._timeout_s)
        return LinkError(Trouble.SILENT, f"no reply within {self.settings.timeout_ms:g} ms")


class VirtualModbus(VirtualLink):
    def __init__(self, plant: Plant, name: str, emulators: Mapping[str, Emulator]) -> None:
        super().__init__(plant, name, emulators)
        self._units = {
            device.unit: emulator
            for device_name, device in plant.devices_on(name).items()
            if isinstance(device, ModbusDeviceSettings)
            and isinstance(emulator := emulators[device_name], ModbusEmulator)
        }
        self._byte_s, self._request_s, self._reply_s = 0.0, self._gap_s, MODBUS_TCP_ROUND_TRIP_S
        self._bus = link if isinstance(link := self.settings, BusSettings) else None
        if bus := self._bus:
            self._byte_s = bus.frame_s(1) - bus.frame_s(0)
            self._request_s = bus.gap_s + bus.frame_s(5)
            self._reply_s = TURNAROUND_S + 3.5 * bus.character_s + bus.frame_s(2)
            self._timeout_s += bus.hush_s + bus.frame_s(5)
        self._must_connect = True
        #: On a serial line, by unit: the functions and sizes of the replies that it has left owing.
        self._owed: dict[int, set[tuple[Function, int]]] = {}

    async def read(self, unit: int, function: Function, address: int, count: int) -> Sequence[int]:
        reply_s = self._reply_s
        if self._request_s:
            await self._spend(self._request_s)
            reply_s += self._byte_s * _bytes(function, count)
        try:
            if self._is_sound(unit):
                values = self._units[unit].read(function, address, count)
            else:
                act = methodcaller("read", function, address, count)
                values = await self._through_link_faults(unit, (function, count), reply_s, act)
        except ModbusRefusal as refusal:
            raise await self._refused(refusal) from None
        await self._spend(reply_s)
        return values

    async def write(self, unit: int, function: Function, address: int, values: Sequence[int]) -> None:
        if self._request_s:
            await self._spend(self._request_s + self._byte_s * _bytes(function, len(values)))
        reply_s = self._reply_s + self._byte_s * 3
        try:
            if self._is_sound(unit):
                self._units[unit].write(function, address, values)
            else:
                act = methodcaller("write", function, address, values)
                await self._through_link_faults(unit, (function, 0), reply_s, act)
        except ModbusRefusal as refusal:
            raise await self._refused(refusal) from None
        await self._spend(reply_s)

    def _is_sound(self, unit: int) -> bool:
        for emulator in self._emulators:
            if emulator.faults:
                return False
        return unit in self._units and not (self._must_connect or self._owed)

    async def _refused(self, refusal: ModbusRefusal) -> LinkError:
        await self._spend(self._reply_s)
        return LinkError(Trouble.REJECTED, str(refusal), refusal.code)

    async def _through_link_faults(
        self, unit: int, shape: tuple[Function, int], reply_s: float, act: Callable[[ModbusEmulator], Result]
    ) -> Result:
        must_connect, self._must_connect = self._must_connect, True
        await self._find_port()
        await self._spend(self._connect_s * must_connect)
        # On Modbus TCP, a missing reply ends the connection.
        self._must_connect = not self._bus
        ambiguous = shape in self._owed.get(unit, ())
        if self._bus:
            self._owed.setdefault(unit, set()).add(shape)
        emulator = self._units.get(unit)
        if emulator is None or "silent" in emulator.faults:
            await self._hear_echo()
            raise await self._time_out()
        try:
            if "exception" in emulator.faults:
                raise ModbusRefusal(DEVICE_FAILURE)
            return act(emulator)
        finally:
            # A refusal is a reply like any other, and meets the same faults.
            await self._hear_echo()
            await self._await_reply(emulator)
            self._must_connect = False
            if self._bus and "bad_crc" in emulator.faults:
                await self._spend(self._timeout_s)
                raise LinkError(Trouble.GARBLED, f"the reply from unit {unit} has a bad CRC")
            if ambiguous:
                # The transport waits for a late reply, and then asks a read again.
                await self._spend(self._timeout_s + (self._request_s + reply_s if shape[1] else 0))
            self._owed.pop(unit, None)

    async def _hear_echo(self) -> None:
        if self._bus and not self._bus.echo and self._suffers("echo"):
            await self._spend(self._timeout_s)
            raise LinkError(Trouble.GARBLED, "the line echoes every request: set `echo: true` on this link")


def _bytes(function: Function, count: int) -> int:
    return (count + 7) // 8 if function in _BIT_FUNCTIONS else 2 * count


class VirtualNodes(VirtualLink):
    def __init__(self, plant: Plant, name: str, emulators: Mapping[str, Emulator]) -> None:
        super().__init__(plant, name, emulators)
        self._views = [NodeView(emulator) for emulator in self._emulators if isinstance(emulator, NodeEmulator)]
        self._session_lost = False

    async def read(self, nodes: Sequence[str]) -> Sequence[float | None]:
        view = self._views[0]
        server = view.emulator
        if self._gap_s:
            await self._spend(self._gap_s)
        if server.faults or self._session_lost:
            await self._reach(server)
            values = [view.read(node) if view.has(node) else None for node in nodes]
            await self._await_reply(server)
            self._session_lost = False
        else:
            view.thaw()
            values = [server.read_node(node) if node in server.nodes else None for node in nodes]
        await self._spend(OPC_UA_ROUND_TRIP_S)
        return values

    async def write(self, values: Mapping[str, float]) -> None:
        view, refusal = self._views[0], None
        server = view.emulator
        if self._gap_s:
            await self._spend(self._gap_s)
        await self._reach(server)
        for node, value in values.items():
            if not view.has(node):
                refusal = refusal or LinkError(Trouble.REJECTED, f"there is no node {node}", _BAD_NODE_ID_UNKNOWN)
            elif not server.nodes[node][1]:
                refusal = refusal or LinkError(Trouble.REJECTED, f"{node} is read-only", _BAD_NOT_WRITABLE)
            else:
                server.write_node(node, value)
        await self._await_reply(server)
        self._session_lost = False
        await self._spend(OPC_UA_ROUND_TRIP_S)
        if refusal:
            raise refusal

    async def _reach(self, server: NodeEmulator) -> None:
        """The session counts as lost until the reply has come."""
        must_log_in, self._session_lost = self._session_lost, True
        await self._find_port()
        if "silent" in server.faults:
            raise await self._time_out()
        if must_log_in:
            await self._spend(self._connect_s)
            for _ in range(_LOGIN_ROUND_TRIPS):
                await self._await_reply(server)
                await self._spend(self._gap_s + OPC_UA_ROUND_TRIP_S)


class VirtualLines(VirtualLink):
    settings: SerialPortSettings

    def __init__(self, plant: Plant, name: str, emulators: Mapping[str, Emulator]) -> None:
        super().__init__(plant, name, emulators)
        self._ends = [emulator for emulator in self._emulators if isinstance(emulator, LineEmulator)]
        self._owed_until = 0.0

    async def ask(self, line: str) -> str:
        end, character_s = self._ends[0], self.settings.character_s
        await self._find_port()
        await self._spend(max(self._owed_until - self.time, 0) + character_s * (len(line) + 2))
        gives_up_at = self.time + self._timeout_s
        self._owed_until = gives_up_at + self._timeout_s
        while "silent" in end.faults or (reply := end.answer(line)) is None:
            if self.time >= gives_up_at:
                raise LinkError(Trouble.SILENT, f"no reply within {self.settings.timeout_ms:g} ms")
            await self._spend(0.01)
        await self._await_reply(end)
        self._owed_until = 0.0
        await self._spend(TURNAROUND_S + character_s * (len(reply) + 2))
        return reply


VIRTUAL_LINKS = {"modbus": VirtualModbus, "opcua": VirtualNodes, "lines": VirtualLines}

"""The one owner of a link: it reads its devices, waits for the scan's decision, and writes them."""

import math
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Protocol

from controller.devices.driver import Driver
from controller.devices.registers import ModbusDriver
from controller.links.transport import Function, LinkError, ModbusTransport, Trouble
from controller.runtime.station import Station, unheard

#: Whatever a driver raises loses its device, and goes no further.
_FAILURES = (Exception, SystemExit)
_TRIES_AT_EXIT = 3
#: How the pause grows between tries of a dead unit, and of one that a dead neighbour may only have kept waiting.
_BACK_OFF, _GENTLE_BACK_OFF = 3.0, 1.5
_TOO_SLOW = "it answers, but is read less often than stale_ms: raise that, or make fewer requests on its link"


class Pace(Protocol):
    """How a link keeps step with the scan."""

    def next_cycle(self) -> Awaitable[None]: ...

    def decision(self) -> Awaitable[None]:
        """Ends when the scan has decided this cycle's outputs: at once, for a link that took too long to read."""
        ...


class _Stopped(BaseException):
    """Ends a driver's reading between two requests, when the controller is shutting down."""


class GivingWay:
    """The transport of a unit that is being prepared. That takes many exchanges, and its neighbours cannot wait."""

    def __init__(self, transport: ModbusTransport, give_way: Callable[[], Awaitable[None]]) -> None:
        self._transport, self._give_way = transport, give_way

    async def read(self, unit: int, function: Function, address: int, count: int) -> Sequence[int]:
        await self._give_way()
        return await self._transport.read(unit, function, address, count)

    async def write(self, unit: int, function: Function, address: int, values: Sequence[int]) -> None:
        await self._give_way()
        await self._transport.write(unit, function, address, values)

    async def close(self) -> None:
        await self._transport.close()


class Poller:
    def __init__(self, stations: list[Station], now: Callable[[], float], scan_s: float) -> None:
        self.stations = stations
        self._now = now
        # Jitter must not put off until the next scan what was due at this one.
        self._slack_s = scan_s / 2
        self._running = True
        self._writing = False
        self._resting_until = -math.inf
        #: After `stop`: the devices that have not yet confirmed that their outputs are off, each with the reason.
        self.unconfirmed: dict[str, str] = {}
        for station in stations:
            station.driver.give_way = self._write_urgent

    async def run(self, pace: Pace) -> None:
        """Until `stop`, and the writes that follow it."""
        with suppress(_Stopped):
            while self._running:
                await pace.next_cycle()
                await self._read_online()
                for station in self.stations:
                    if not station.online:
                        await self._try_absent()
                        break
                await pace.decision()
                await self.write()
        await self._leave_safe()

    def stop(self) -> None:
        """Read no more, and write every output off. A device that was never reached holds nothing of ours."""
        self._running = False
        for station in self.stations:
            station.forget_outputs()
            if station.was_online and station.has_outputs:
                self.unconfirmed[station.name] = station.trouble or "no reply in time"

    async def _try_absent(self) -> None:
        """One device a round, so that the dead cannot starve the living."""
        absent = min((each for each in self.stations if not each.online), key=lambda each: each.retry_at)
        if self._now() >= max(absent.retry_at, self._resting_until):
            await self._write_urgent()
            await self._bring_online(absent)

    async def _read_online(self) -> None:
        for station in self.stations:
            if station.urgent or not self._running or len(self.stations) > 1:
                await self._write_urgent()
            if station.sits_out:
                station.sits_out = False
            elif station.online and (not station.period_s or station.take_turn(self._now(), self._slack_s)):
                try:
                    await station.driver.read()
                except _FAILURES as error:
                    self._failed(station, error, last_success=station.read_at)
                else:
                    before, station.read_at = station.read_at, self._now()
                    if station.online:
                        station.trouble = _TOO_SLOW if station.read_at - before > station.stale_s else ""

    async def write(self) -> None:
        for station in self.stations:
            if station.urgent:
                await (self._write(station) if station.online else self._write_urgent())
            elif station.sits_out:
                station.sits_out = False
            elif station.online and self._is_due(station):
                await self._write(station)

    def _is_due(self, station: Station) -> bool:
        try:
            return (
                station.driver.outputs != station.written
                or station.driver.unsettled
                or self._now() - station.written_at >= station.refresh_s - self._slack_s
            )
        except _FAILURES as error:
            self._failed(station, error, last_success=station.written_at)
            return False

    async def _write(self, station: Station) -> None:
        driver = station.driver
        try:
            driver.making_safe |= station.urgent
            station.written, station.urgent, self._writing = driver.outputs.copy(), False, True
            await driver.write()
            station.confirmed, station.written_at, driver.making_safe = station.written, self._now(), False
        except _FAILURES as error:
            station.written = {}
            self._failed(station, error, last_success=station.written_at + station.refresh_s)
        finally:
            self._writing = False

    async def _write_urgent(self) -> None:
        """Called before each read, so that a write to the safe state waits for one exchange at the most."""
        if self._writing:
            return
        if not self._running:
            raise _Stopped
        for station in self.stations:
            if station.urgent and station.online:
                await self._write(station)
            elif station.urgent:
                station.urgent = False
                with suppress(*_FAILURES):
                    await self._switch_off(station)

    async def _leave_safe(self) -> None:
        self._writing = True
        for _ in range(_TRIES_AT_EXIT):
            for station in sorted(self.stations, key=lambda station: not station.online or station.sits_out):
                if station.name in self.unconfirmed:
                    try:
                        await self._switch_off(station)
                        del self.unconfirmed[station.name]
                    except _FAILURES as error:
                        station.lose(self._now(), error)
                        self.unconfirmed[station.name] = station.trouble

    async def _bring_online(self, station: Station) -> None:
        try:
            if self._now() < station.may_be_on_until:
                await self._switch_off_lost(station)
            await self._prepare(station.driver)
            await station.driver.read()
        except _FAILURES as error:
            station.errors += 1
            self._try_later(station, error)
        else:
            station.found(self._now())
            if len(self.stations) > 1:
                # Its neighbours have waited, and a round of writes comes next.
                await self._read_online()

    async def _switch_off(self, station: Station) -> None:
        station.forget_outputs()
        station.driver.making_safe = True
        await station.driver.write()
        station.driver.making_safe = False

    async def _switch_off_lost(self, station: Station) -> None:
        """A device may hear us though we cannot hear it. Any other request might feed its watchdog, and keep it on."""
        try:
            await self._switch_off(station)
        except _FAILURES as error:
            if unheard(error):
                raise
        station.may_be_on_until = -math.inf

    async def _prepare(self, driver: Driver) -> None:
        if not isinstance(driver, ModbusDriver):
            await driver.prepare()
            return
        transport = driver.transport
        driver.transport = GivingWay(transport, self._serve_the_neglected)
        try:
            await driver.prepare()
        finally:
            driver.transport = transport

    async def _serve_the_neglected(self) -> None:
        await self._write_urgent()
        if any(station.neglected(self._now()) for station in self.stations):
            await self._read_online()
            await self.write()

    def _failed(self, station: Station, error: BaseException, last_success: float) -> None:
        """One lost reply is forgiven, for as long as the last good one is fresh."""
        station.errors += 1
        if not isinstance(error, LinkError) or self._now() - last_success > station.stale_s:
            station.lose(self._now(), error)
            if unheard(error):
                station.may_be_on_until = self._now() + station.switch_off_s
        elif unheard(error):
            station.sits_out = len(self.stations) > 1

    def _try_later(self, station: Station, error: BaseException) -> None:
        """Waiting for a dead unit costs the time of its neighbours. On a gateway, they may be another master's.

        A gateway that is still waiting for a dead unit serves no other, so that all seem dead. Then the first to be
        lost is the suspect, and the link rests between tries until the gateway has caught up.
        """
        now, stations = self._now(), self.stations
        if (
            not isinstance(error, LinkError)
            or error.refused
            or error.trouble is Trouble.UNREACHABLE
            or not (len(stations) > 1 or error.from_gateway)
        ):
            station.lose(now, error)
        elif any(other.online for other in stations):
            station.lose(now, error, _BACK_OFF)
        else:
            suspect = all(station.lost_at <= other.lost_at for other in stations)
            station.lose(now, error, _BACK_OFF if suspect else _GENTLE_BACK_OFF)
            self._resting_until = now + (station.retry_at - now) / len(stations)

"""A drive's registers, as its description gives them: what it reports, what it is told, and its settings."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from controller.devices.driver import DeviceLost
from controller.devices.generic_modbus import WRITES, Block, Registers, blocks_of, encode
from controller.devices.registers import ILLEGAL_ADDRESS, ModbusDriver, clamped
from controller.links.transport import LinkError
from controller.plant.drive import DriveSettings
from controller.plant.drive_description import Condition, Register, Setting
from controller.plant.points import Place

_LONGEST_REQUEST = 120


class Stage(Enum):
    NOT_READY = "not ready"
    READY = "ready"
    RUNNING = "running"
    TRIPPED = "tripped"


class Status(NamedTuple):
    stage: Stage
    hz: float | None
    current_a: float | None
    #: The command word that leads on towards ready, if the description has one for this status.
    next_word: int | None


class DriveRegisters:
    def __init__(self, settings: DriveSettings, driver: ModbusDriver) -> None:
        self._settings, self._driver = settings, driver
        self._drive = drive = settings.description
        polled = (
            drive.tripped,
            drive.running,
            drive.ready,
            *drive.start_up,
            drive.backwards,
            drive.speed,
            drive.current,
        )
        places = list(dict.fromkeys(drive.place(point) for point in polled if point))
        self._poll = self._reader(places, drive.largest_gap)
        #: By the identity of each point: its position among the numbers that are polled.
        self._at = {id(point): places.index(drive.place(point)) for point in polled if point}
        self._fault_at = places.index(at) if drive.fault and (at := drive.place(drive.fault)) in places else None
        self._control, self._reference = drive.place(drive.control), drive.place(drive.reference)
        #: The requests for each set of places that has been written.
        self._writes: dict[tuple[Place, ...], list[Block]] = {}
        self._numbers: Sequence[float | None] = ()
        self._status = Status(Stage.NOT_READY, None, None, None)
        #: The watchdog's settings that were found or made right, and so are watched.
        self._armed: list[tuple[Setting, tuple[int, ...]]] = []
        self._read_back = self._reader([])

    async def status(self) -> Status:
        """The same object, for as long as the drive reports the same."""
        if (numbers := await self._poll.fetch()) != self._numbers:
            self._numbers = numbers
            self._status = self._decoded()
        return self._status

    async def fault_code(self) -> int:
        if not (fault := self._drive.fault):
            return 0
        number = await self._fetch(fault) if self._fault_at is None else self._numbers[self._fault_at]
        return _whole(number) & fault.mask

    async def send(self, word: int | None, hz: float, reset: int | None = None) -> float:
        """None is not written. Returns the frequency that the reference stands for."""
        drive = self._drive
        step_hz, by_word = drive.reference.hz_a_step(self._settings.max_hz), drive.commands.reverse is not None
        number = clamped((abs(hz) if by_word else hz) / step_hz, *self._reference.limits)
        number = round(number) if self._reference.whole else number
        values = {self._reference: number} if word is None else {self._control: word, self._reference: number}
        if reset is not None and drive.reset_at:
            values[drive.place(drive.reset_at)] = reset
        await self._store(values)
        return round(math.copysign(number, hz) * step_hz, 4) + 0

    async def recognise(self) -> None:
        """Reads only. On another device, the word that stops this drive could switch anything on.

        Without an identity, it is known by having every register that is polled.
        """
        make, identity = self._drive.make, self._drive.identity
        try:
            found = await self._fetch(identity) if identity else (await self._poll.fetch())[0]
        except LinkError as error:
            if error.refused and error.code == ILLEGAL_ADDRESS:
                raise LinkError(error.trouble, f"it is no {make} drive: {error}", error.code) from error
            raise
        if identity and not identity.between[0] <= _whole(found) <= identity.between[1]:
            raise DeviceLost(f"it is no {make} drive: its register {identity.address} holds {_whole(found)}")

    async def configure(self, write: bool) -> list[str]:
        """Raises `DeviceLost` for a setting that is wrong and stays so. Returns the optional ones that it lacks."""
        drive, lacking, self._armed = self._drive, [], []
        for of_watchdog, settings in ((True, drive.watchdog.settings), (False, drive.settings)):
            for setting in settings:
                if values := self._settings.values_for(setting, of_watchdog):
                    if not await self._apply(setting, values, write):
                        lacking.append(
                            f"{_named(setting)} cannot be reached: see that it is {self._shown(setting, values)}"
                        )
                    elif of_watchdog:
                        self._armed.append((setting, values))
        self._read_back = self._reader([drive.place(setting) for setting, _ in self._armed])
        return lacking

    async def check_watchdog(self) -> None:
        for (setting, values), found in zip(self._armed, await self._read_back.fetch(), strict=True):
            if found not in values:
                raise DeviceLost(f"its {_named(setting)} is no longer as the watchdog needs it, as after a power cut")

    async def _apply(self, setting: Setting, values: tuple[int, ...], write: bool) -> bool:
        """Writes only what differs, because some drives keep each write in an EEPROM that wears."""
        try:
            found = await self._fetch(setting)
            if found not in values and setting.write and write:
                await self._store({self._drive.place(setting): values[0]})
                found = await self._fetch(setting)
        except LinkError as error:
            if not error.refused:
                raise
            if setting.optional:
                return False
            raise LinkError(error.trouble, f"{_named(setting)}: {error}", error.code) from error
        if found in values or (setting.write and not write):
            return True
        # Some drives answer with zero for a register that they do not have, and no top frequency is zero.
        if setting.optional and (setting.write or (setting.step_hz and not found)):
            return False
        wanted = (
            f"max_hz is {self._settings.max_hz:g}" if setting.step_hz else f"must be {self._shown(setting, values)}"
        )
        kept = ", and it does not keep that" * setting.write
        raise DeviceLost(f"its {_named(setting)} is {self._shown(setting, [_whole(found)])}, but {wanted}{kept}")

    @staticmethod
    def _shown(setting: Setting, values: Sequence[int]) -> str:
        step, unit = (
            (setting.step_hz, " Hz") if setting.step_hz else (setting.step_ms, " ms") if setting.step_ms else (1, "")
        )
        return f"{values[0] * step:g}{unit}"

    def _decoded(self) -> Status:
        drive = self._drive
        if self._met(drive.tripped):
            stage = Stage.TRIPPED
        elif self._met(drive.running):
            stage = Stage.RUNNING
        else:
            stage = Stage.READY if not drive.ready or self._met(drive.ready) else Stage.NOT_READY
        sign = -1 if drive.backwards and self._met(drive.backwards) else 1
        hz = self._scaled(drive.speed, sign * drive.speed.hz_a_step(self._settings.max_hz))
        current_a = self._scaled(drive.current, drive.current.step_a) if drive.current else None
        return Status(stage, hz, current_a, next((step.send for step in drive.start_up if self._met(step)), None))

    def _met(self, condition: Condition) -> bool:
        return condition.met_by(_whole(self._numbers[self._at[id(condition)]]))

    def _scaled(self, point: Register, step: float) -> float | None:
        number = self._numbers[self._at[id(point)]]
        return None if number is None or not math.isfinite(number) else round(number * step, 4) + 0

    def _reader(self, places: Sequence[Place], largest_gap: int = 0) -> Registers:
        return Registers(self._driver, places, largest_gap, lambda table: _LONGEST_REQUEST)

    async def _fetch(self, point: Register) -> float | None:
        return (await self._reader([self._drive.place(point)]).fetch())[0]

    async def _store(self, values: dict[Place, float]) -> None:
        """Neighbours share a request. The request with the first of them goes first."""
        driver, numbers = self._driver, list(values.values())
        if (blocks := self._writes.get(places := tuple(values))) is None:
            blocks = self._writes[places] = self._blocks_for(places)
        for block in blocks:
            words = [word for n, place in block.members for word in encode(numbers[n], place)]
            single, several, _ = WRITES[block.table]
            function = several if len(words) > 1 or self._drive.write_function == 16 else single
            await driver.transport.write(driver.unit, function, block.start, words)

    def _blocks_for(self, places: Sequence[Place]) -> list[Block]:
        blocks = blocks_of(places, 0, lambda table: 1 if self._drive.write_function == 6 else _LONGEST_REQUEST)
        return sorted(blocks, key=lambda block: min(n for n, _ in block.members))


def _whole(number: float | None) -> int:
    return int(number) if number is not None and math.isfinite(number) else 0


def _named(setting: Setting) -> str:
    return f"setting {setting.name}" if setting.name else f"register {setting.address}"

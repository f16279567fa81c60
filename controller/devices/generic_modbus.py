"""A `generic_modbus` device: its points in as few requests as it allows."""

import struct
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

from controller.devices.generic import GenericDriver
from controller.devices.registers import ModbusDriver
from controller.links.transport import Function, LinkError, ModbusTransport
from controller.plant.addresses import BIT_TABLES
from controller.plant.generic_modbus import GenericModbusSettings
from controller.plant.points import Place

_READS = {
    "coil": Function.READ_COILS,
    "discrete_input": Function.READ_DISCRETE_INPUTS,
    "holding_register": Function.READ_HOLDING_REGISTERS,
    "input_register": Function.READ_INPUT_REGISTERS,
}
#: For each table: the function for one value, the function for several, and how many fit in its frame.
WRITES = {
    "coil": (Function.WRITE_COIL, Function.WRITE_COILS, 1968),
    "holding_register": (Function.WRITE_REGISTER, Function.WRITE_REGISTERS, 123),
}
_FORMATS = {"bool": ">H", "int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}


def _reordered(words: Sequence[int], place: Place) -> Sequence[int]:
    """From the wire's order to the highest byte first, or back."""
    if place.order in ("BADC", "DCBA"):
        words = [word >> 8 | (word & 0xFF) << 8 for word in words]
    return words[::-1] if place.order in ("CDAB", "DCBA") else words


def decode(words: Sequence[int], place: Place) -> float:
    if place.type == "uint16" and place.order == "ABCD":
        return words[0]
    number: float = struct.unpack(_FORMATS[place.type], struct.pack(f">{len(words)}H", *_reordered(words, place)))[0]
    return number


def encode(number: float, place: Place) -> Sequence[int]:
    return _reordered(struct.unpack(f">{len(place.cells)}H", struct.pack(_FORMATS[place.type], number)), place)


@dataclass
class Block:
    """One request. `members` are its places, each with its position among those exchanged."""

    table: str
    start: int
    stop: int
    members: list[tuple[int, Place]] = field(default_factory=list)
    #: Its words, as they were last read or acknowledged.
    last: Sequence[int] | None = None


def blocks_of(
    places: Sequence[Place], largest_gap: int, longest: Callable[[str], int], barred: Container[tuple[str, int]] = ()
) -> list[Block]:
    """No value is ever split between two, and none passes over a cell that is `barred`."""
    blocks: list[Block] = []
    for n, place in sorted(enumerate(places), key=lambda entry: (entry[1].area, entry[1].cells.start)):
        start, stop = place.cells.start, place.cells.stop
        block = blocks[-1] if blocks and blocks[-1].table == place.area else None
        if (
            not block
            or start - block.stop > largest_gap
            or stop - block.start > longest(place.area)
            or any((place.area, cell) in barred for cell in range(block.stop, start))
        ):
            blocks.append(block := Block(place.area, start, stop))
        block.stop = max(block.stop, stop)
        block.members.append((n, place))
    return blocks


class Registers:
    """Places that are read together."""

    def __init__(
        self,
        driver: ModbusDriver,
        places: Sequence[Place],
        largest_gap: int,
        longest: Callable[[str], int],
        barred: Container[tuple[str, int]] = (),
    ) -> None:
        self._driver = driver
        self._reads = blocks_of(places, largest_gap, longest, barred)
        self._numbers: list[float | None] = [None] * len(places)

    async def fetch(self) -> Sequence[float | None]:
        for block in self._reads:
            if block is not self._reads[0]:
                await self._driver.give_way()
            start = block.start
            words = await self._driver.transport.read(self._driver.unit, _READS[block.table], start, block.stop - start)
            if words != block.last:
                block.last = words
                for n, place in block.members:
                    cells = place.cells
                    self._numbers[n] = decode(words[cells.start - start : cells.stop - start], place)
        return self._numbers.copy()


class WritableRegisters(Registers):
    def __init__(
        self,
        settings: GenericModbusSettings,
        driver: ModbusDriver,
        barred: set[tuple[str, int]],
        places: Sequence[Place],
    ) -> None:
        self._settings, self._places = settings, places
        super().__init__(driver, places, settings.largest_gap, self._longest_read, barred)

    async def store(self, numbers: Sequence[float], changed_only: bool = False) -> None:
        """What has changed goes before what is only refreshed."""
        refusal: LinkError | None = None
        due = [(block, [word for n, at in block.members for word in encode(numbers[n], at)]) for block in self._writes]
        for block, words in sorted(due, key=lambda pair: pair[1] == pair[0].last):
            if changed_only and words == block.last:
                continue
            single, several, _ = WRITES[block.table]
            function, block.last = single if self._settings.writes_singly(block.table) else several, None
            try:
                await self._driver.transport.write(self._driver.unit, function, block.start, words)
                block.last = words
            except LinkError as error:
                # One block must not keep the others from being switched off. An unanswered one goes last next time.
                if not error.refused:
                    self._writes.remove(block)
                    self._writes.append(block)
                    for other in self._writes:
                        other.last = None
                    raise
                refusal = refusal or error
        if refusal:
            raise refusal

    @cached_property
    def _writes(self) -> list[Block]:
        """A write passes over no gap: what stands there is not ours."""
        return blocks_of(self._places, 0, self._longest_write)

    def _longest_read(self, table: str) -> int:
        return self._settings.most_bits if table in BIT_TABLES else self._settings.most_registers

    def _longest_write(self, table: str) -> int:
        return 1 if self._settings.writes_singly(table) else min(self._longest_read(table), WRITES[table][2])


class GenericModbus(GenericDriver, ModbusDriver):
    def __init__(self, settings: GenericModbusSettings, transport: ModbusTransport, now: Callable[[], float]) -> None:
        ModbusDriver.__init__(self, settings, transport, now)
        GenericDriver.__init__(self, settings, partial(WritableRegisters, settings, self, settings.unreadable()), now)

"""A WAGO 750 fieldbus coupler with its modules and its watchdog."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress, count
from random import Random

from controller.plant.picking import picker
from controller.plant.wago import WagoSettings
from controller.plant.wago_modules import Coding, Module
from sim_hardware.devices.emulator import (
    DEVICE_FAILURE,
    ILLEGAL_ADDRESS,
    ILLEGAL_FUNCTION,
    ILLEGAL_VALUE,
    ModbusEmulator,
    ModbusRefusal,
)
from sim_hardware.devices.wago_modules import COUNTER_WORDS, LOAD_COUNT, converter, output_level

IMAGE_WORDS, IMAGE_BITS, READ_BACK = 256, 512, 0x200
WD_TIME, WD_MASK_1_16, WD_MASK_17_32, WD_TRIGGER = 0x1000, 0x1001, 0x1002, 0x1003
WD_STOP_SEQUENCE, WD_STATUS, WD_RESTART, WD_STOP = 0x1005, 0x1006, 0x1007, 0x1008
INACTIVE, ACTIVE, EXHAUSTED = 0, 1, 2
#: The inventory's four blocks, each with the place in the list at which it begins and ends.
INVENTORY = {0x2030: (0, 65), 0x2031: (65, 129), 0x2032: (129, 193), 0x2033: (193, 256)}
ITEM = 352
#: A status byte that is not zero, so that a driver which takes it for data is found out.
_STATUS_BYTE = 0x0001


def _listed(module: Module) -> int:
    width = max(module.input_bits, module.output_bits)
    return module.item or 0x8000 | width << 8 | bool(module.output_bits) << 1 | bool(module.input_bits)


class WagoEmulator(ModbusEmulator):
    """With the fault `outputs_return`, clearing a watchdog trip brings the old outputs back. Without, they stay off.

    A plant file that gives only totals names no real rail. Its coupler has just those channels, and no inventory.
    """

    def __init__(self, settings: WagoSettings, random: Random) -> None:
        super().__init__(settings, random)
        rail, self._channels = settings.rail(), settings.channels()
        #: The input image, as far as it is of whole words. Most of them follow a terminal, through a converter.
        self._words: list[int] = []
        self._sources: list[tuple[int, str, Callable[[float], int]]] = []
        #: For each analogue output: its word and its span.
        self._analog_outputs: list[tuple[str, int, tuple[float, float]]] = []
        #: For each 750-404: its control byte's word, and its channel.
        self._loadable: list[tuple[int, str]] = []
        self._output_words = 0
        self._numbers = {prefix: count() for prefix in ("ai", "ao", "counter")}
        for module in rail:
            self._fit(module)
        self._switches = [f"di{n}" for n in range(sum(module.input_bits for module in rail))]
        self._coils = [f"do{n}" for n in range(sum(module.output_bits for module in rail))]
        self._switch_levels = picker(self._switches)
        #: The bits of word outputs, word inputs, digital outputs and digital inputs; then series and item number.
        self._nameplate = {
            0x1022: 16 * self._output_words,
            0x1023: 16 * len(self._words),
            0x1024: len(self._coils),
            0x1025: len(self._switches),
            0x2011: 750,
            0x2012: ITEM,
        }
        with_data = [module for module in rail if module.item or module.input_bits or module.output_bits]
        self._inventory = [ITEM, *map(_listed, with_data), *[0] * 256] if settings.modules else []
        self._count_offsets = {name: 0 for name in self._channels if name.startswith("counter")}
        self._packed_levels: object = None
        self._packed: list[int] = []
        self._converted: list[float | None] = [None] * len(self._words)
        self._driven_coils: list[int] | None = None
        self.power_cycle()

    def _fit(self, module: Module) -> None:
        first_input = len(self._words)
        self._words += [0] * module.input_words
        prefix = "ao" if module.coding is Coding.OUTPUT else "ai"
        for n in range(len(module.spans)):
            name = f"{prefix}{next(self._numbers[prefix])}"
            span = self._channels[name].span
            if prefix == "ao" and span:
                self._analog_outputs.append((name, self._output_words + n, span))
            else:
                convert = converter(module.item, span, module.coding is Coding.STATUS_BITS)
                self._sources.append((first_input + n, name, convert))
        if module.counts:
            layout = COUNTER_WORDS[f"{module.item}{module.variant}"][: module.input_words]
            names = [f"counter{next(self._numbers['counter'])}" for word in layout if word.endswith("L")]
            for at, word in enumerate(layout, first_input):
                if word == "s":
                    self._words[at] = _STATUS_BYTE
                else:
                    name = names[int(word[0])]
                    self._sources.append((at, name, partial(self._count_word, name, 16 * word.endswith("H"))))
            if layout == COUNTER_WORDS["404"]:
                self._loadable.append((self._output_words, names[0]))
        self._output_words += module.output_words

    def _count_word(self, name: str, shift: int, counted: float) -> int:
        return int(counted) + self._count_offsets[name] >> shift & 0xFFFF

    def power_cycle(self) -> None:
        self._watchdog = {WD_TIME: 0, WD_MASK_1_16: 0xFFFF, WD_MASK_17_32: 0xFFFF, WD_TRIGGER: 0}
        self._watchdog |= {WD_STOP_SEQUENCE: 0, WD_RESTART: 1, WD_STOP: 0}
        self._status = INACTIVE
        self._unfed_s = 0.0
        self._image = [0] * IMAGE_WORDS
        self._drive_terminals()

    def advance(self, dt: float) -> None:
        if self._status == ACTIVE:
            self._unfed_s += dt
            if self._unfed_s >= self._watchdog[WD_TIME] / 10 - 1e-9:
                self._status = EXHAUSTED
                self.outputs.update(dict.fromkeys(self.outputs, 0))
                self._driven_coils = None

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        if function == 4 or function == 3:
            if address in self._nameplate and count == 1:
                self._admit(function, 0, count, IMAGE_WORDS)
                return [self._nameplate[address]]
            if address in INVENTORY and self._inventory:
                first, end = INVENTORY[address]
                self._admit(function, 0, count, end - first)
                return self._inventory[first : first + count]
            if address >= WD_TIME:
                return [self._read_watchdog(function, address, count)]
            self._admit(function, address, count, IMAGE_WORDS)
            values = self._image if address >= READ_BACK else self._input_words()
        elif function == 1 or function == 2:
            self._admit(function, address, count, IMAGE_BITS)
            levels = [self.outputs[name] for name in self._coils] if address >= READ_BACK else self._levels()
            values = [1 if level else 0 for level in levels]
        else:
            raise ModbusRefusal(ILLEGAL_FUNCTION)
        start = address % READ_BACK
        found = values[start : start + count]
        return found if len(found) == count else found + [0] * (count - len(found))

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        start = address % READ_BACK
        if function == 16 or function == 6:
            if address >= WD_TIME:
                self._write_watchdog(function, address, values)
                return
            self._admit(function, address, len(values), IMAGE_WORDS)
            if self._image[start : start + len(values)] == values:
                return
            self._image[start : start + len(values)] = values
        elif function == 5 or function == 15:
            self._admit(function, address, len(values), IMAGE_BITS)
            for coil, value in enumerate(values, start):
                word, mask = self._output_words + coil // 16, 1 << coil % 16
                self._image[word] = self._image[word] | mask if value else self._image[word] & ~mask
        else:
            raise ModbusRefusal(ILLEGAL_FUNCTION)
        self._drive_terminals()

    def _admit(self, function: int, address: int, count: int, size: int) -> None:
        if self._status == EXHAUSTED:
            raise ModbusRefusal(DEVICE_FAILURE)
        if count < 1:
            raise ModbusRefusal(ILLEGAL_VALUE)
        if not 0 <= address < 2 * READ_BACK or address % READ_BACK + count > size:
            raise ModbusRefusal(ILLEGAL_ADDRESS)
        if self._watchdog[WD_MASK_1_16] >> function - 1 & 1:
            self._unfed_s = 0.0

    def _levels(self) -> list[float]:
        return [self.inputs[name] for name in self._switches]

    def _input_words(self) -> list[int]:
        inputs, words, converted = self.inputs, self._words, self._converted
        for at, name, convert in self._sources:
            if (level := inputs[name]) is not converted[at]:
                words[at], converted[at] = convert(level), level
        if (levels := self._switch_levels(self.inputs)) != self._packed_levels:
            bits = sum(1 << n for n in compress(count(), levels))
            self._packed_levels = levels
            self._packed = [bits >> first & 0xFFFF for first in range(0, len(self._switches), 16)]
        return words + self._packed

    def _drive_terminals(self) -> None:
        outputs, image = self.outputs, self._image
        for name, at, span in self._analog_outputs:
            outputs[name] = output_level(image[at], span)
        for at, name in self._loadable:
            if image[at] & LOAD_COUNT:
                self._count_offsets[name] = (image[at + 1] | image[at + 2] << 16) - int(self.inputs[name])
                self._converted = [None] * len(self._words)
        if (words := image[self._output_words : self._output_words + len(self._coils) // 16 + 1]) != self._driven_coils:
            self._driven_coils = words
            for coil, name in enumerate(self._coils):
                outputs[name] = words[coil >> 4] >> (coil & 15) & 1

    def _read_watchdog(self, function: int, address: int, count: int) -> int:
        if count != 1 or (address != WD_STATUS and address not in self._watchdog):
            raise ModbusRefusal(ILLEGAL_ADDRESS)
        self._feed(function)
        return self._status if address == WD_STATUS else self._watchdog[address]

    def _write_watchdog(self, function: int, address: int, values: Sequence[int]) -> None:
        if len(values) != 1 or address not in self._watchdog:
            raise ModbusRefusal(ILLEGAL_ADDRESS)
        value, before = values[0], self._watchdog[address]
        if address in (WD_TIME, WD_MASK_1_16, WD_MASK_17_32) and self._status != INACTIVE:
            raise ModbusRefusal(ILLEGAL_VALUE)
        if address == WD_TRIGGER and value and not self._watchdog[WD_TIME]:
            raise ModbusRefusal(ILLEGAL_VALUE)
        self._watchdog[address] = value
        self._feed(function)
        if (address == WD_TRIGGER and value and (self._status == INACTIVE or value != before)) or (
            address == WD_RESTART and value == 1 and self._status == ACTIVE
        ):
            self._enter(ACTIVE)
        elif (address == WD_STOP and value in (0xAA55, 0x55AA)) or (
            address == WD_STOP_SEQUENCE and (before, value) == (0xAAAA, 0x5555)
        ):
            self._enter(INACTIVE)

    def _feed(self, function: int) -> None:
        if self._watchdog[WD_MASK_1_16] >> function - 1 & 1:
            self._unfed_s = 0.0

    def _enter(self, status: int) -> None:
        if self._status == EXHAUSTED:
            if "outputs_return" not in self.faults:
                self._image = [0] * IMAGE_WORDS
            self._drive_terminals()
        self._status, self._unfed_s = status, 0.0

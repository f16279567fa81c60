"""Between the words of a WAGO coupler's two process images and its channels."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import compress

from controller.devices.conversion import WrappingCount
from controller.devices.registers import clamped, signed
from controller.plant.channels import SPANS
from controller.plant.picking import picker
from controller.plant.wago import WagoSettings
from controller.plant.wago_modules import Coding, Module, Sizes, Terminal, terminals_of

#: Twelve bits stand in bits 14-3, after the sign.
_TWELVE_BITS, _FIFTEEN_BITS = 0x7FF8, 0x7FFF
_FLAGS, _SIGN, _VALUE = 0x0003, 0x8000, 0xFFF8
_BITS = [1 << bit for bit in range(16)]
#: Couplers differ in how many words they take in a request. All take this many.
_LONGEST_REQUEST = 100


def _flagged(zero: float, step: float, bipolar: bool, low_is_fault: bool, word: int) -> float | None:
    if word & _FLAGS:
        return None if low_is_fault or word & _VALUE else zero
    if word < _SIGN:
        return zero + (word & _VALUE) * step
    return zero + signed(word & _VALUE) * step if bipolar else None


def _plain(zero: float, step: float, bipolar: bool, low_is_fault: bool, word: int) -> float | None:
    if low_is_fault and not word:
        return None
    return zero + signed(word) * step if bipolar or word < _SIGN else None


def _temperature(valid: range, word: int) -> float | None:
    return tenths / 10 if (tenths := signed(word)) in valid else None


def _ends(terminal: Terminal) -> tuple[float, float, float]:
    """The lowest value, the value of the word zero, and the highest."""
    low, high = SPANS[terminal.span][0]
    return low, max(low, 0), high


def _reader(terminal: Terminal, low_is_fault: bool) -> Callable[[int], float | None]:
    coding = terminal.module.coding
    if coding is Coding.TEMPERATURE:
        return partial(_temperature, terminal.module.valid)
    low, zero, high = _ends(terminal)
    if coding is Coding.PLAIN:
        return partial(_plain, zero, (high - zero) / _FIFTEEN_BITS, low < 0, low_is_fault)
    return partial(_flagged, zero, (high - zero) / _TWELVE_BITS, low < 0, low_is_fault)


def _steps(value: float, low: float, zero: float, high: float) -> int:
    return round((clamped(value, low, high) - zero) / (high - zero) * (_TWELVE_BITS >> 3))


def _in_words(prefix: str, bits: int) -> list[list[str]]:
    return [[f"{prefix}{n}" for n in range(first, min(first + 16, bits))] for first in range(0, bits, 16)]


def _requests(module_words: Sequence[int], image: int) -> list[range]:
    """No module is split between two requests, or the halves of a count could be of different moments."""
    starts, end = [0], 0
    for words in (*module_words, *[1] * (image - sum(module_words))):
        if end + words - starts[-1] > _LONGEST_REQUEST:
            starts.append(end)
        end += words
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], image], strict=True) if stop]


class ProcessImage:
    def __init__(self, settings: WagoSettings, rail: Sequence[Module]) -> None:
        """The rail may have spare channels, beyond those of the settings. They are not read, and are written off."""
        self.rail = rail
        self.sizes = sizes = Sizes.of(rail)
        self.reads = _requests([module.input_words for module in rail], sizes.input_image)
        self.writes = _requests([module.output_words for module in rail], sizes.output_image)
        channels = settings.channels()
        terminals = [terminal for terminal in terminals_of(rail) if terminal.name in channels]
        self._analog_inputs = [
            (each.name, each.words[0], _reader(each, settings.low_is_fault(each)))
            for each in terminals
            if each.name.startswith("ai")
        ]
        self._counts = [
            (each.name, each.words, WrappingCount(16 * len(each.words))) for each in terminals if each.module.counts
        ]
        self._analog_outputs = {
            each.name: (each.words[0], _ends(each)) for each in terminals if channels[each.name].output
        }
        self._input_bits = list(enumerate(_in_words("di", sizes.input_bits), sizes.input_words))
        self._output_bits = [picker(names) for names in _in_words("do", sizes.output_bits)]
        self._seen: Sequence[int] = [-1] * sizes.input_image

    def decode(self, words: Sequence[int], inputs: dict[str, float | None]) -> None:
        seen = self._seen
        if words == seen:
            return
        for name, at, read in self._analog_inputs:
            if words[at] != seen[at]:
                inputs[name] = read(words[at])
        for name, places, count in self._counts:
            inputs[name] = count.extended(words[places[0]] | (words[places[1]] << 16 if len(places) > 1 else 0))
        for at, names in self._input_bits:
            if (word := words[at]) != seen[at]:
                for bit, name in enumerate(names):
                    inputs[name] = word >> bit & 1
        self._seen = words

    def encode(self, outputs: Mapping[str, float]) -> list[int]:
        """A counter's output words are its control byte and presets, and stay zero."""
        words = [0] * self.sizes.output_words
        for name, (at, ends) in self._analog_outputs.items():
            words[at] = _steps(outputs[name], *ends) << 3 & 0xFFFF
        for bits in self._output_bits:
            words.append(sum(compress(_BITS, bits(outputs))))
        return words

    def as_sent(self, channel: str, value: float) -> float:
        if channel not in self._analog_outputs:
            return bool(value)
        low, zero, high = self._analog_outputs[channel][1]
        return zero + _steps(value, low, zero, high) * (high - zero) / (_TWELVE_BITS >> 3)

"""What each kind of WAGO module puts in the process images. The item numbers and words are the manuals'."""

from collections.abc import Callable
from functools import partial

STEPS = 4095
_SIXTEEN_BITS = (471, 472, 474, 476, 478, 479)
_THERMOCOUPLES = (458, 469)
#: With its status bits on, a 750-471 flags a signal only this share beyond its span: at 3 mA and at 21 mA.
_MARGIN_471 = 1 / 16

#: The input words of each counter: `s` a status or a spare, and the low and the high word of count 0 or count 1.
COUNTER_WORDS = {
    "404": ("s", "0L", "0H"),
    "404/000-005": ("s", "0L", "1L"),
    "631": ("s", "0L", "s", "s"),
    "634": ("s", "0L", "s", "s"),
    "637": ("s", "0L", "s", "0H"),
    "638": ("s", "0L", "s", "1L"),
}
#: In the control byte of a 750-404: load the count from the two words that follow.
LOAD_COUNT = 0x20


def converter(item: int, span: tuple[float, float] | None, status_bits: bool) -> Callable[[float], int]:
    """From the level at an input terminal to its word. An open sensor's temperature is infinite."""
    if span is None:
        return _thermocouple if item in _THERMOCOUPLES else _resistance_thermometer
    if status_bits:
        return partial(_twelve_bits, *_scale(*span), _MARGIN_471, 0x7FFB)
    if item in _SIXTEEN_BITS:
        return partial(_sixteen_bits, *_scale(*span))
    return partial(_twelve_bits, *_scale(*span), 0.0, 0x7FFF)


def output_level(word: int, span: tuple[float, float]) -> float:
    """The word zero stands for a de-energised terminal, on any span."""
    low, high = span
    if low < 0:
        return max(((word ^ 0x8000) - 0x8000 >> 3) / STEPS, -1) * high
    steps = word >> 3 & STEPS
    return steps and low + (high - low) * steps / STEPS


def _scale(low: float, high: float) -> tuple[float, float, float]:
    """The level of the word zero, the width of full scale, and the least share of that which is within the span."""
    return (0.0, high, -1.0) if low < 0 else (low, high - low, 0.0)


def _twelve_bits(zero: float, width: float, least: float, margin: float, above: int, level: float) -> int:
    share = (level - zero) / width
    if share > 1.0:
        return above if share > 1 + margin else STEPS << 3
    if share < least:
        return (0x8003 if least else 0x0003) if share < least - margin else round(least * STEPS) << 3 & 0xFFFF
    return round(share * STEPS) << 3 & 0xFFFF


def _sixteen_bits(zero: float, width: float, least: float, level: float) -> int:
    return round(max(least, min((level - zero) / width, 1)) * 0x7FFF) & 0xFFFF


def _resistance_thermometer(celsius: float) -> int:
    return 0x8001 if celsius < -200 else round(min(celsius, 850) * 10) & 0xFFFF


def _thermocouple(celsius: float) -> int:
    return 0x7FFF if celsius > 1820 else round(max(celsius, -100) * 10) & 0xFFFF

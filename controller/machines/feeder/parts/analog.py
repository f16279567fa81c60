"""Smoothing and checking analog values."""

import math

from controller.core import AnalogInput


def lagged(value: float, towards: float, dt: float, lag_s: float) -> float:
    """A first-order lag that is exact for a scan of any length."""
    return towards + (value - towards) * math.exp(-dt / lag_s)


def at_full_scale(sensor: AnalogInput) -> bool:
    return sensor.range is not None and sensor.above(0.99 * sensor.range[1])

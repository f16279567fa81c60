"""The packer's pneumatics: valves, cylinders, and the pressures that drive them."""

import math
from random import Random

#: The pressure at which the cylinders take their stated times.
SUPPLY_BAR = 4.9
#: Below this, nothing moves against its friction.
BREAKAWAY_BAR = 1.5
VALVE_ON_S, VALVE_OFF_S = 0.008, 0.036
#: An end sensor is on within this distance of its end.
SENSOR_MM = 3.0


def approach(value: float, target: float, lag_s: float, dt: float) -> float:
    """One step of a first-order lag, which does arrive."""
    return target if abs(target - value) < 0.001 else target + (value - target) * math.exp(-dt / lag_s)


class Valve:
    """Monostable: its spring is slower than its coil."""

    def __init__(self) -> None:
        self.on = False
        self._shifting_s = 0.0

    def advance(self, coil: float, dt: float) -> bool:
        if bool(coil) == self.on:
            self._shifting_s = 0.0
        else:
            self._shifting_s += dt
            if self._shifting_s >= (VALVE_ON_S if coil else VALVE_OFF_S):
                self.on, self._shifting_s = not self.on, 0.0
        return self.on


class Gate:
    """A flap on a small cylinder, which a spring shuts. It acts from half way."""

    def __init__(self, travel_s: float) -> None:
        self._travel_s = travel_s
        self._valve = Valve()
        #: From 0, shut, to 1.
        self.opening = 0.0

    def advance(self, coil: float, has_air: bool, dt: float) -> None:
        driven = self._valve.advance(coil, dt) and has_air
        if self.opening != driven:
            self.opening = min(max(self.opening + (dt if driven else -dt) / self._travel_s, 0.0), 1.0)

    @property
    def is_open(self) -> bool:
        return self.opening > 0.5


class Cylinder:
    """Its times are within 10 % of those given: 7 % belongs to the cylinder and 3 % to the stroke."""

    def __init__(self, random: Random, stroke_mm: float, out_s: float, home_s: float) -> None:
        self._random = random
        self.stroke_mm = stroke_mm
        self._out_s, self._home_s = out_s, home_s
        self.valve = Valve()
        self.position_mm = 0.0
        #: Where the air would take it.
        self.driven_to_mm = 0.0
        #: Multiplies its stroke times. Wear makes it larger.
        self.drag = random.uniform(0.93, 1.07)
        self._speed_mm_s = stroke_mm / home_s

    def advance(self, coil: float, bar: float, stuck: bool, dt: float) -> bool:
        """Returns whether it has moved. Vented, it stays where it is."""
        out = self.valve.advance(coil, dt)
        if out != bool(self.driven_to_mm):
            self.driven_to_mm = self.stroke_mm if out else 0.0
            stroke_s = (self._out_s if out else self._home_s) * (self.drag + self._random.uniform(-0.03, 0.03))
            self._speed_mm_s = self.stroke_mm / stroke_s
        gap_mm = self.driven_to_mm - self.position_mm
        if not gap_mm or stuck or bar <= BREAKAWAY_BAR:
            return False
        step_mm = self._speed_mm_s * math.sqrt((bar - BREAKAWAY_BAR) / (SUPPLY_BAR - BREAKAWAY_BAR)) * dt
        arrives = abs(gap_mm) <= step_mm
        self.position_mm = self.driven_to_mm if arrives else self.position_mm + math.copysign(step_mm, gap_mm)
        return True

    @property
    def home(self) -> bool:
        return self.position_mm <= SENSOR_MM

    @property
    def out(self) -> bool:
        return self.position_mm >= self.stroke_mm - SENSOR_MM

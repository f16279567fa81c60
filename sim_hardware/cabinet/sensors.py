"""How a true value reaches an input terminal: late, bouncing or noisy."""

import math
from random import Random

from controller.plant import Wire
from controller.plant.devices import Channel

DIGITAL_DELAY_S = 0.003
BOUNCE_S = 0.005
ANALOG_LAG_S = 0.010
NOISE_OF_SPAN = 0.003
#: A sound 4-20 mA transmitter goes this far beyond its span, so at its zero it dips under 4 mA.
LOOP_SATURATION_MA = (3.8, 20.5)
COUNTER_RANGE = 1 << 32


class Sensor:
    """A value that its device measures by itself, or a count: passed on as it is."""

    def __init__(self, wire: Wire, channel: Channel, terminals: dict[str, float], random: Random) -> None:
        self.wire = wire
        self.terminals = terminals
        self.random = random
        self.span = channel.span

    def sample(self, value: float, now: float, dt: float) -> None:
        wire = self.wire
        self.terminals[wire.channel] = (value - wire.offset) / wire.gain


class Counter(Sensor):
    def sample(self, value: float, now: float, dt: float) -> None:
        self.terminals[self.wire.channel] = int(value) % COUNTER_RANGE


class Transmitter(Sensor):
    """A current or a voltage. The device's converter does the quantising."""

    def __init__(self, wire: Wire, channel: Channel, terminals: dict[str, float], random: Random) -> None:
        super().__init__(wire, channel, terminals, random)
        assert channel.span
        low, high = channel.span
        self._noise = NOISE_OF_SPAN * (high - low)
        self._least, self._most = LOOP_SATURATION_MA if low > 0 else (low, high)
        self._lagged: float | None = None

    def sample(self, value: float, now: float, dt: float) -> None:
        wire = self.wire
        level = (value - wire.offset) / wire.gain
        if self._lagged is not None:
            level += (self._lagged - level) * math.exp(-dt / ANALOG_LAG_S)
        self._lagged = level
        level += self.random.gauss(0.0, self._noise)
        self.terminals[wire.channel] = (
            self._least if level < self._least else self._most if level > self._most else level
        )


class Switch(Sensor):
    """Sampled only while `value` differs from `settled`, which is what keeps a quiet input cheap."""

    bounces = False
    settled: float | None = None
    _arrives_at: float | None = None

    def sample(self, value: float, now: float, dt: float) -> None:
        if self._arrives_at is None:
            # The change came at some moment within the step that has just ended.
            late = -math.inf if self.settled is None else DIGITAL_DELAY_S - self.random.random() * dt
            self._arrives_at = now + late
        if now < self._arrives_at:
            return
        if self.bounces and now < self._arrives_at + BOUNCE_S:
            level = self.random.random() < 0.5
            self.settled = math.nan
        else:
            level = bool(value) != self.wire.invert
            self.settled, self._arrives_at = value, None
        self.terminals[self.wire.channel] = level

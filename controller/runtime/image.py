"""The process image: channels to signals before the logic runs, and signals to channels after."""

import math
from collections.abc import Mapping

from controller.core.signals import COUNTER_RANGE, Freshness, Input, Kind, Output, Quality, Signals
from controller.plant import Wire
from controller.plant.picking import picker
from controller.runtime.station import Station

# Python 3.11 is slow to find a member of an enum.
_ANALOG, _COUNTER = Kind.ANALOG, Kind.COUNTER


def _is_plain(wire: Wire) -> bool:
    return wire.kind is Kind.DIGITAL and not wire.invert


class DeviceImage:
    """The signals that one machine has on one device. Only what has changed is converted."""

    def __init__(self, station: Station, signals: Signals, wires: list[Wire]) -> None:
        self.station = station
        self._read, self._written = Freshness(station.name), Freshness(station.name)
        self._inputs: list[tuple[Input, Wire]] = []
        self._outputs: list[tuple[Output, Wire]] = []
        for wire in wires:
            signal = signals.by_name[wire.signal]
            signal.invalidate(Quality.STALE)
            if isinstance(signal, Input):
                signal.freshness = self._read
                self._inputs.append((signal, wire))
            elif isinstance(signal, Output):
                signal.freshness = self._written
                self._outputs.append((signal, wire))
        self._pick_inputs = picker([wire.channel for _, wire in self._inputs])
        self._plain_outputs = [(signal, wire.channel) for signal, wire in self._outputs if _is_plain(wire)]
        self._converted_outputs = [(signal, wire) for signal, wire in self._outputs if not _is_plain(wire)]
        self._live = False
        #: The channel of each input, when it was last converted.
        self._seen: tuple[float | None, ...] = (math.nan,) * len(self._inputs)
        self._bouncing: dict[Input, tuple[bool, float]] = {}
        self._losses = 0

    def succeed(self, earlier: "DeviceImage") -> None:
        """Its signals have been given the values of that one's, which are wired alike."""
        seen = dict(zip((wire.signal for _, wire in earlier._inputs), earlier._seen, strict=True))
        signals = {wire.signal: signal for signal, wire in self._inputs}
        self._live, self._losses, self._seen = earlier._live, earlier._losses, tuple(map(seen.__getitem__, signals))
        self._bouncing = {signals[signal.name]: due for signal, due in earlier._bouncing.items()}

    def latch(self, now: float) -> None:
        station = self.station
        age_s, unwritten_s = now - station.read_at, now - station.written_at
        self._read.age_s = age_s if age_s > 0.0 else 0.0
        self._written.age_s = unwritten_s if unwritten_s > 0.0 else 0.0
        if not station.online or age_s > station.stale_s or station.losses != self._losses:
            self._losses = station.losses
            self._go_stale()
            return
        if not self._live:
            self._live = True
            for output, _ in self._outputs:
                output.validate()
        try:
            if (values := self._pick_inputs(station.driver.inputs)) != self._seen:
                for value, seen, (signal, wire) in zip(values, self._seen, self._inputs, strict=True):
                    if value != seen:
                        self._convert(value, signal, wire, now)
                self._seen = values
        except Exception as error:
            # The driver has given something that is no number.
            station.lose(now, error)
            self._go_stale()
        if self._bouncing:
            self._settle(now)

    def flush(self) -> None:
        if not self.station.online:
            return
        try:
            channels = self.station.driver.outputs
            for signal, channel in self._plain_outputs:
                channels[channel] = signal.value
            for signal, wire in self._converted_outputs:
                value = signal.value
                channels[wire.channel] = not value if wire.invert else (value - wire.offset) / wire.gain
        except Exception as error:
            self.station.lose(self.station.read_at, error)

    def hurry(self) -> None:
        """The machine has aborted: have its outputs written before any further read."""
        if self._outputs and self.station.online:
            self.station.urgent = True

    def _convert(self, value: float | None, signal: Input, wire: Wire, now: float) -> None:
        if value is None or not math.isfinite(value):
            self._bouncing.pop(signal, None)
            signal.invalidate(Quality.BAD)
        elif wire.kind is _ANALOG:
            signal.update(float(value) * wire.gain + wire.offset)
        elif wire.kind is _COUNTER:
            signal.update(int(value) % COUNTER_RANGE)
        elif wire.debounce_s and signal.good:
            self._bouncing[signal] = (bool(value) != wire.invert, now + wire.debounce_s)
        else:
            signal.update(bool(value) != wire.invert)

    def _settle(self, now: float) -> None:
        for signal, (value, steady_at) in list(self._bouncing.items()):
            if now >= steady_at - 1e-9:
                signal.update(value)
                del self._bouncing[signal]

    def _go_stale(self) -> None:
        if self._live:
            self._live, self._seen = False, (math.nan,) * len(self._inputs)
            self._bouncing.clear()
            for signal, _ in (*self._outputs, *self._inputs):
                signal.invalidate(Quality.STALE)


def images_of(signals: Signals, wires: Mapping[str, Wire], stations: Mapping[str, Station]) -> list[DeviceImage]:
    by_device: dict[str, list[Wire]] = {}
    for wire in wires.values():
        by_device.setdefault(wire.device, []).append(wire)
    return [DeviceImage(stations[device], signals, its_wires) for device, its_wires in by_device.items()]

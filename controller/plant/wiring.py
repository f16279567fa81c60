"""Joins a machine's declared signals to the devices' channels, and refuses what could not work."""

from collections.abc import Mapping

from controller.core.signals import Kind, Output, Signal, Signals
from controller.plant.devices import Channel, DeviceSettings
from controller.plant.model import TagWire, Wire
from controller.plant.problems import Findings, Where, choose_from
from controller.plant.schema import TagWireSettings, WireSettings
from controller.plant.tag_wiring import tag_wire


class Wiring:
    """`devices` holds None for one whose own settings are wrong, which has been reported already."""

    def __init__(self, devices: Mapping[str, DeviceSettings | None], findings: Findings) -> None:
        self._channels = {name: device.channels() if device else None for name, device in devices.items()}
        self._findings = findings
        self._driven_by: dict[str, Where] = {}

    def connect(
        self, signals: Signals, given: Mapping[str, object], where: Where
    ) -> tuple[dict[str, Wire], dict[str, TagWire]]:
        wires, tag_wires = {}, {}
        for name, entry in given.items():
            at = (*where, name)
            if name not in signals.by_name:
                unwired = [other for other in signals.by_name if other not in given]
                self._findings.error(at, "this machine has no such signal", choose_from(name, unwired))
            elif isinstance(entry, dict) and "from" in entry:
                if (wanted := self._findings.validate(TagWireSettings, entry, at)) and (
                    fed := tag_wire(signals.by_name[name], wanted, at, self._findings)
                ):
                    tag_wires[name] = fed
            elif (settings := self._findings.validate(WireSettings, entry, at)) and (
                wire := self._wire(signals.by_name[name], settings, at)
            ):
                wires[name] = wire
        for signal in signals:
            if signal.name in given:
                continue
            remedy = f"Add `{signal.name}: DEVICE.CHANNEL` ({_describe(signal)}: {signal.description})."
            if signal.optional:
                self._findings.warn(where, f"without {signal.name}, {signal.optional}", remedy)
            else:
                self._findings.error(where, f"the signal {signal.name} is missing", remedy)
        return wires, tag_wires

    def _wire(self, signal: Signal, settings: WireSettings, at: Where) -> Wire | None:
        device, _, channel_name = settings.channel.partition(".")
        channel = self._channel(signal, device, channel_name, at)
        if channel is None or not self._options_suit(signal, settings, at):
            return None
        if channel.output:
            first = self._driven_by.setdefault(settings.channel, at)
            if first != at:
                cause = f"{settings.channel} is already driven by {first[-1]} on line {self._findings.line_of(first)}"
                self._findings.error(at, cause, "Give each output a channel of its own.")
        raw, gain, offset = settings.raw or channel.span, 1.0, 0.0
        if raw and (scale := settings.scale or signal.range):
            gain = (scale[1] - scale[0]) / (raw[1] - raw[0])
            offset = scale[0] - raw[0] * gain
        elif settings.scale:
            self._findings.error(at, f"{settings.channel} has no span to scale from", "Add `raw: [LOW, HIGH]`.")
        debounce_s = settings.debounce_ms / 1000
        wire = Wire(
            signal.name, device, channel_name, signal.kind, channel.output, settings.invert, debounce_s, gain, offset
        )
        if channel.caveat:
            self._findings.warn(at, f"on {settings.channel}, {channel.caveat.cause}", channel.caveat.remedy)
        if channel.output and signal.kind is Kind.ANALOG and (dropped := wire.when_dropped(channel)):
            level = f"{max(channel.span[0], 0):g} {channel.unit}" if channel.span else "zero"
            cause = (
                f"its zero is not the electrical zero of {settings.channel}: when the watchdog trips or the controller "
                f"ends, the channel drops to {level}, and the actuator goes to {dropped:g} {signal.unit}".rstrip()
            )
            remedy = "Scale it so that its zero is the channel's, or have a digital output enable the actuator."
            self._findings.warn(at, cause, remedy)
        return wire

    def _channel(self, signal: Signal, device: str, name: str, at: Where) -> Channel | None:
        if device not in self._channels:
            remedy = choose_from(device, self._channels) if name else "Write it as DEVICE.CHANNEL."
            self._findings.error(at, f"there is no device {device!r}", remedy)
            return None
        if (channels := self._channels[device]) is None:
            return None
        wanted = (signal.kind, isinstance(signal, Output))
        suitable = [other for other, channel in channels.items() if (channel.kind, channel.output) == wanted]
        if name in suitable:
            return channels[name]
        cause = (
            f"{device}.{name} is not a {_describe(signal)}" if name in channels else f"{device} has no channel {name!r}"
        )
        listed = ", ".join(suitable) if len(suitable) <= 8 else f"{suitable[0]} ... {suitable[-1]}"
        self._findings.error(
            at, cause, f"Use one of: {listed}." if suitable else f"{device} has no {_describe(signal)}."
        )
        return None

    def _options_suit(self, signal: Signal, settings: WireSettings, at: Where) -> bool:
        digital, output = signal.kind is Kind.DIGITAL, isinstance(signal, Output)
        if settings.invert and isinstance(signal, Output) and signal.actuator:
            cause = "an inverted actuator would be on whenever its device drops its outputs"
            remedy = "Remove `invert`, and wire the actuator so that it is safe without power."
        elif settings.invert and not digital:
            cause, remedy = "only digital signals can be inverted", "Remove `invert`, or swap the ends of `scale`."
        elif settings.debounce_ms and (output or not digital):
            cause, remedy = "only digital inputs can be debounced", "Remove `debounce_ms`."
        elif (settings.scale or settings.raw) and signal.kind is not Kind.ANALOG:
            cause, remedy = "only analogue signals can be scaled", "Remove `scale` and `raw`."
        elif any(ends and ends[0] == ends[1] for ends in (settings.scale, settings.raw)):
            cause, remedy = "both ends of a range are the same", "Give two different values."
        else:
            return True
        self._findings.error(at, cause, remedy)
        return False


def _describe(signal: Signal) -> str:
    kind = "continuous" if signal.kind is Kind.ANALOG else signal.kind.value
    return f"{kind} {'output' if isinstance(signal, Output) else 'input'}"

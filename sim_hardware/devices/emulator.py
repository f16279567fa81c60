"""What every emulator is: terminals on one side, and a protocol without framing on the other."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import ClassVar

from controller.plant.devices import DeviceSettings


class Emulator:
    """`faults` holds what has been done to it. `silent` cuts it off from its link, which its server sees to."""

    #: Channels with no terminal: the device itself works out such an input, and acts on such an output.
    OWN_CHANNELS: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, settings: DeviceSettings, random: Random) -> None:
        self.random = random
        self.faults: set[str] = set()
        channels = settings.channels()
        #: What the machine presents at each input terminal: a bit, mA, V, counts or grams.
        self.inputs: dict[str, float] = {name: 0 for name, channel in channels.items() if not channel.output}
        #: What it puts on each output terminal. Zero when it has dropped them.
        self.outputs: dict[str, float] = {name: 0 for name, channel in channels.items() if channel.output}
        #: For those of `OWN_CHANNELS` that have a fault: what it is to report, or to act on, in place of the truth.
        self.overrides: dict[str, float] = {}

    def own_inputs(self) -> Mapping[str, float]:
        """The true value of each input among `OWN_CHANNELS`."""
        return {}

    def advance(self, dt: float) -> None:
        """Let `dt` seconds pass: watchdogs, ramps, settling."""

    def power_cycle(self) -> None:
        """Come back as from a power cut: outputs off, and every setting that the real device forgets forgotten."""


class ModbusRefusal(Exception):
    """A Modbus exception reply."""

    def __init__(self, code: int) -> None:
        super().__init__(f"Modbus exception {code}")
        self.code = code


ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE = 1, 2, 3, 4


class ModbusEmulator(Emulator):
    """`function` is the Modbus function code. Function 23 arrives as a write (16) and then a read (3)."""

    def read(self, function: int, address: int, count: int) -> Sequence[int]:
        raise ModbusRefusal(ILLEGAL_FUNCTION)

    def write(self, function: int, address: int, values: Sequence[int]) -> None:
        raise ModbusRefusal(ILLEGAL_FUNCTION)


class NodeEmulator(Emulator):
    """Nodes are named as `nsu=URI;s=NAME`."""

    #: For each node: its OPC UA data type (Boolean, UInt32, Double, ...), and whether a client may write it.
    nodes: dict[str, tuple[str, bool]]

    def read_node(self, node: str) -> float | None:
        """None is served with a Bad status."""
        raise NotImplementedError

    def write_node(self, node: str, value: float) -> None:
        raise NotImplementedError


class LineEmulator(Emulator):
    def answer(self, line: str) -> str | None:
        """The reply to a line, without CR LF. None means not yet: ask again with the same line as time passes."""
        raise NotImplementedError

"""What can go wrong on a link. Each is injected by putting its name in an emulator's `faults`."""

from collections import Counter

from controller.plant.links import BusSettings, LinkSettings, ModbusTcpSettings, OpcUaSettings
from sim_hardware.devices.emulator import Emulator, NodeEmulator

#: With `lost_reply`, one reply in this many is lost. It is prime, so that each of a driver's requests has its turn.
LOSES_ONE_IN = 23
#: With `slow`, a reply takes this many of the link's timeouts.
SLOW_TIMEOUTS = 1.5
#: With `split_frames`, a reply comes in this many pieces, and the last is this much later than the first.
SPLIT_PIECES, SPLIT_DELAY_S = 3, 0.002
#: How long a serial device thinks before it replies, with no fault at all.
TURNAROUND_S = 0.003

LINK_FAULTS = {
    "silent": "The device hears nothing and answers nothing",
    "slow": "It acts at once, but replies later than the link's timeout",
    "lost_reply": f"It acts on every request, but one reply in {LOSES_ONE_IN} is lost",
    "split_frames": "Each reply arrives in pieces",
    "joined_frames": "Each reply arrives joined to a stray frame",
    "bad_crc": "Each reply has one bit damaged, so its CRC is wrong",
    "echo": "The line's adapter hands every request back",
    "exception": "It refuses every request with exception 4, device failure",
    "port_vanished": "The link's serial port disappears, or its TCP port refuses connections",
    "server_restart": "The server is down, and comes back with no sessions and its namespaces renumbered",
    "bad_status": "Every value is served with a Bad status",
    "frozen_values": "Every value stays as it was, with a Good status",
    "missing_node": "The server loses its first node",
}
_ON_ANY_LINK = ("silent", "slow", "lost_reply", "split_frames", "port_vanished")
_BY_LINK: dict[type[LinkSettings], tuple[str, ...]] = {
    ModbusTcpSettings: ("joined_frames", "exception"),
    BusSettings: ("joined_frames", "exception", "bad_crc", "echo"),
    OpcUaSettings: ("server_restart", "bad_status", "frozen_values", "missing_node"),
}


def link_faults_of(link: LinkSettings) -> dict[str, str]:
    """Those that can strike a device on this link, with their meanings."""
    own = next((names for kind, names in _BY_LINK.items() if isinstance(link, kind)), ())
    return {name: meaning for name, meaning in LINK_FAULTS.items() if name in _ON_ANY_LINK or name in own}


class Losses:
    """Counts replies instead of drawing lots, which would disturb the emulators' seeded randomness."""

    def __init__(self) -> None:
        self._replies: Counter[Emulator] = Counter()

    def take(self, emulator: Emulator) -> bool:
        """Whether this reply is one of those lost."""
        if "lost_reply" not in emulator.faults:
            return False
        self._replies[emulator] += 1
        return self._replies[emulator] % LOSES_ONE_IN == 1


class NodeView:
    """An OPC UA emulator's nodes as a client finds them, through its faults."""

    def __init__(self, emulator: NodeEmulator) -> None:
        self.emulator = emulator
        self._frozen: dict[str, float | None] = {}

    def has(self, node: str) -> bool:
        nodes = self.emulator.nodes
        return node in nodes and not ("missing_node" in self.emulator.faults and node == next(iter(nodes)))

    def read(self, node: str) -> float | None:
        emulator = self.emulator
        if "bad_status" in emulator.faults:
            return None
        if "frozen_values" not in emulator.faults:
            self.thaw()
            return emulator.read_node(node)
        self._frozen = self._frozen or {name: emulator.read_node(name) for name in emulator.nodes}
        return self._frozen[node]

    def thaw(self) -> None:
        self._frozen.clear()

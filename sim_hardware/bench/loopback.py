"""Moves a plant file onto free ports of this PC, so that several benches can run side by side."""

import random
import re
import socket
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import urlsplit

from ruamel.yaml import YAML

from controller.plant import Plant, load_plant
from controller.plant.links import OpcUaSettings, SerialPortSettings
from controller.plant.reading import read_text

HOST = "127.0.0.1"
#: Below the range from which the system numbers outgoing connections, which could take a port before we bind it.
_PORTS = range(10_000, 32_000)
_given: set[int] = set()


def free_port() -> int:
    while True:
        port = random.SystemRandom().choice(_PORTS)
        with socket.socket() as probe:
            try:
                probe.bind((HOST, port))
            except OSError:
                continue
        if port not in _given:
            _given.add(port)
            return port


def is_on_loopback(plant: Plant) -> bool:
    """Whether the plant can reach nothing but a simulator on this PC."""
    hosts, ports = [each.host for each in (plant.server, plant.metrics) if each], []
    for link in plant.links.values():
        if isinstance(link, SerialPortSettings):
            ports.append(link.port)
        else:
            hosts.append(str(urlsplit(link.url).hostname) if isinstance(link, OpcUaSettings) else dict(link)["host"])
    on_this_pc = all(re.fullmatch(r"localhost|::1|127(\.\d+){3}", host) for host in hosts)
    return on_this_pc and not any(port.startswith("/dev/") for port in ports)


def move_to_free_ports(source: Path, target: Path, own_state: bool = False, only: Sequence[str] = ()) -> None:
    """`source` must be a valid plant file. Its comments are kept. With `own_state`, the copy shares no stored data."""
    yaml = YAML()
    yaml.width = 200
    data = yaml.load(read_text(source))
    if own_state:
        data.pop("state_dir", None)
    if only:
        kept = load_plant(source).only(*only)
        for section in ("links", "devices", "machines", "lines"):
            data[section] = {
                name: entry for name, entry in data.get(section, {}).items() if name in getattr(kept, section)
            }
    data.setdefault("server", {}).update(host=HOST, port=free_port())
    if data.get("metrics") is not None:
        data["metrics"].update(host=HOST, port=free_port())
    for name, link in data["links"].items():
        if "url" in link:
            link["url"] = f"opc.tcp://{HOST}:{free_port()}"
        elif "host" in link:
            link.update(host=HOST, port=free_port())
        else:
            link.update(port=f"ports/{name}" if Path(link["port"]).is_absolute() else link["port"])
    yaml.dump(data, target)

"""The controller's own tags: the scan's pulse and timing, and the health of each device."""

from collections.abc import Iterator

from controller.core.signals import COUNTER_RANGE, Kind, Quality
from controller.links.catalog import transport_for
from controller.plant import Plant
from controller.plant.devices import Channel
from controller.runtime.pacing import Timing
from controller.runtime.scan import Scan
from controller.runtime.station import Station
from controller.runtime.tags import TYPE_OF_KIND, DataType, Tag, machine_tags, made_from, source_of

SYSTEM = "System"


def declared_tags(plant: Plant) -> dict[str, dict[str, Tag]]:
    """For the server, which needs the tags' names and types. The scan behind these never runs."""
    transports = {name: transport_for(link) for name, link in plant.links.items()}
    return all_tags(Scan(plant, transports, dict.fromkeys(plant.links, float), lambda machine, event: None), Timing())


def all_tags(scan: Scan, timing: Timing) -> dict[str, dict[str, Tag]]:
    """By machine, and `System` for the rest."""
    tags = {
        name: machine_tags(unit, scan.plant.machines[name], scan.accounts[name]) for name, unit in scan.units.items()
    }
    return tags | {SYSTEM: {tag.name: tag for tag in _system_tags(scan, timing)}}


def _system_tags(scan: Scan, timing: Timing) -> Iterator[Tag]:
    count, number = DataType.UINT32, DataType.DOUBLE
    yield Tag("Heartbeat", count, "Counts the scans", lambda: scan.cycles % COUNTER_RANGE)
    yield Tag("Machines", DataType.STRING, "The machines' names, one a line", lambda: "\n".join(scan.units), fixed=True)
    yield Tag("Scan.PeriodMs", number, "Period of the scan", lambda: scan.plant.scan_s * 1000, unit="ms", fixed=True)
    yield Tag("Scan.LastMs", number, "From a scan's due time to its decision", lambda: timing.last_s * 1000, unit="ms")
    yield Tag("Scan.WorstMs", number, "The longest of those so far", lambda: timing.worst_s * 1000, unit="ms")
    yield Tag("Scan.Overruns", count, "Scans that ran into the next one", lambda: timing.overruns % COUNTER_RANGE)
    for name, station in scan.stations.items():
        yield from made_from(source_of(station, "online", "trouble", "errors"), _device_tags(station))
        yield from (_channel_tag(station, *entry) for entry in scan.plant.devices[name].channels().items())


def _device_tags(station: Station) -> Iterator[Tag]:
    prefix = f"Devices.{station.name}"
    yield Tag(f"{prefix}.Online", DataType.BOOLEAN, "The device answers", lambda: station.online)
    yield Tag(f"{prefix}.Trouble", DataType.STRING, "Why it does not", lambda: station.trouble)
    yield Tag(f"{prefix}.Errors", DataType.UINT32, "Failed exchanges", lambda: station.errors % COUNTER_RANGE)


def _channel_tag(station: Station, name: str, channel: Channel) -> Tag:
    def read() -> float:
        value = station.channel(name) or 0
        return int(value) % COUNTER_RANGE if channel.kind is Kind.COUNTER else value

    def quality() -> Quality:
        if not station.online:
            return Quality.STALE
        return Quality.BAD if station.channel(name) is None else Quality.GOOD

    path = f"Devices.{station.name}.Channels.{name}"
    meaning = "Raw value, before inversion and scaling"
    return Tag(path, TYPE_OF_KIND[channel.kind], meaning, read, unit=channel.unit, quality=quality, on_demand=True)

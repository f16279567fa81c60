"""Tells the scan which of the tags that are computed on demand somebody is watching."""

import asyncio
import time
from collections.abc import Callable, Iterable

from asyncua import ua

from controller.core.orders import Answer
from controller.plant import Plant
from controller.runtime.server_link import UNWATCHED_S
from controller.runtime.tags import DataType
from controller.server.plain_tags import PlainTags, TagNode
from controller.server.scan_link import ScanLink

#: A client that polls a tag at least this often never waits for the scan.
_WATCHED_FOR_S = 10.0
#: The client's next request waits as long, and may be a Stop.
_FETCH_WITHIN_S = 0.1


def _is_always_watched(node: TagNode, plant: Plant) -> bool:
    """By an extension, which may read any tag of its machine, or by a history that keeps each change."""
    if node.owner in plant.machines and plant.machines[node.owner].logic.EXTENSIONS:
        return True
    return node.has_history and (node.tag.type is not DataType.DOUBLE or plant.history.interval_s < UNWATCHED_S)


class Demand:
    def __init__(
        self, plant: Plant, tags: PlainTags, scan: ScanLink, is_monitored: Callable[[ua.NodeId], bool]
    ) -> None:
        self._plant, self._tags, self._scan, self._is_monitored = plant, tags, scan, is_monitored
        self._asked_at: dict[ua.NodeId, float] = {}
        self._answered: asyncio.Future[Answer | None] | None = None
        self.find_tags()

    def find_tags(self) -> None:
        """Again after an online change."""
        on_demand = [node for node in self._tags.by_node_id.values() if node.tag.on_demand]
        self._always = [node for node in on_demand if _is_always_watched(node, self._plant)]
        self._others = {node.node_id: node for node in on_demand if not _is_always_watched(node, self._plant)}
        self._asked_at = {node: at for node, at in self._asked_at.items() if node in self._others}

    async def freshen(self, nodes: Iterable[ua.NodeId]) -> None:
        """A client is about to read or monitor these. Any that nobody was watching are fetched first."""
        if asked := [node for node in nodes if node in self._others]:
            known = len(self._asked_at)
            self._asked_at |= dict.fromkeys(asked, time.monotonic())
            if len(self._asked_at) > known:
                self.tell_scan()
            if self._answered and not self._answered.done():
                await asyncio.wait([self._answered], timeout=_FETCH_WITHIN_S)

    def review(self) -> None:
        long_ago = time.monotonic() - _WATCHED_FOR_S
        watched = {node: at for node, at in self._asked_at.items() if at > long_ago or self._is_monitored(node)}
        if len(watched) < len(self._asked_at):
            self._asked_at = watched
            self.tell_scan()

    def tell_scan(self) -> None:
        names: dict[str, list[str]] = {}
        for node in (*self._always, *map(self._others.__getitem__, self._asked_at)):
            names.setdefault(node.owner, []).append(node.tag.name)
        self._answered = self._scan.watch(names)

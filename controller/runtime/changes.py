"""Finds the tags whose value or quality is not what the server was last sent, and reads as few as it can."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, compress
from operator import call, ne
from typing import Any

import structlog

from controller.core.boundary import Withheld, located
from controller.core.signals import Quality
from controller.runtime.tags import Source, Tag

log = structlog.get_logger()


@dataclass(slots=True)
class _Sent:
    tag: Tag
    value: Any = None
    quality: Quality | None = None
    has_failed: bool = False


class Changes:
    """Of one machine's tags, or of the controller's own."""

    def __init__(self, owner: str, tags: Mapping[str, Tag]) -> None:
        self._owner = owner
        self._all = [_Sent(tag) for tag in tags.values()]
        changing = [sent for sent in self._all if not sent.tag.fixed]
        by_source: dict[Source, list[_Sent]] = {}
        for sent in changing:
            for source in sent.tag.sources:
                by_source.setdefault(source, []).append(sent)
        self._sources, self._made_from = list(by_source), list(by_source.values())
        self._without_source = [sent for sent in changing if not sent.tag.sources]
        self._watched: set[str] = set()
        self.forget()

    def forget(self) -> None:
        """A new server has been sent nothing, and has asked for nothing."""
        for sent in self._all:
            sent.value = sent.quality = None
        #: What each source gave last.
        self._seen: list[object] | None = None
        self.watch(())

    def watch(self, names: Iterable[str]) -> bool:
        """These of the tags on demand are read in every round from now on, and no others. Says whether any is new."""
        before, watched = self._watched, set(names)
        self._watched = watched
        self._polled = [sent for sent in self._without_source if not sent.tag.on_demand or sent.tag.name in watched]
        return not watched <= before

    def take(self, unwatched_too: bool) -> tuple[dict[str, Any], dict[str, Quality]]:
        """The values, and the qualities, that have changed. A new quality comes with its value."""
        values: dict[str, Any] = {}
        qualities: dict[str, Quality] = {}
        good = Quality.GOOD
        for sent in self._due(unwatched_too):
            tag, before = sent.tag, sent.value
            try:
                value: Any = tag.read()
                if before is None or type(value) is not type(before) or value != before:
                    value = tag.type.convert(value)
                quality = tag.quality() if tag.quality else good
            except Exception as error:
                # A readout is the machine author's code, and must not take the scan down with it.
                value, quality = None, Quality.BAD
                self._log_once(sent, error)
            if quality is not sent.quality:
                qualities[tag.name] = sent.quality = quality
            elif value is before or value == before:
                continue
            values[tag.name] = sent.value = value
        return values, qualities

    def _due(self, unwatched_too: bool) -> Iterable[_Sent]:
        before, self._seen = self._seen, None
        try:
            seen = list(map(call, self._sources))
            changed = [] if before is None else list(compress(self._made_from, map(ne, seen, before)))
        except Exception:
            # A program can put anything into its own signals.
            return self._all
        self._seen = seen
        if before is None:
            return self._all
        return chain(*changed, self._without_source if unwatched_too else self._polled)

    def _log_once(self, sent: _Sent, error: Exception) -> None:
        if not sent.has_failed and not isinstance(error, Withheld):
            sent.has_failed = True
            log.warning("a tag has no usable value", machine=self._owner, tag=sent.tag.name, why=located(error))

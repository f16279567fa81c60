"""The tabs that an extension adds to its machine."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from hmi.screen import Screen, View


@dataclass(frozen=True)
class Tab:
    """It is served at `/machine/NAME/PATH`, and `show` builds it for each browser that opens it."""

    path: str
    title: str
    show: Callable[[Screen, View], Awaitable[None]]
    #: For a tab that gives the machine's actions: the title of a key that leads here from Operate, in place of theirs.
    replaces_actions: str = ""

    def __post_init__(self) -> None:
        if not (self.path.isascii() and self.path.replace("-", "_").isidentifier()):
            raise ValueError(f"A tab's path is one word of letters, digits, _ and -, not {self.path!r}")


class Pages:
    """A subclass is installed on the HMI's PC, as an entry point of `taktline.pages`."""

    TABS: ClassVar[Sequence[Tab]] = ()

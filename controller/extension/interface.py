"""The class that an extension derives from, and what the server gives it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

from controller.core.orders import Refused
from controller.extension.records import Records


class Busy(Refused):
    """Too much is being asked at once, and a later call may succeed."""


class Unavailable(Refused):
    """Something that the method needs has failed, such as the disk or the scan."""


class PlantFacts(Protocol):
    """From the top of the plant file."""

    @property
    def name(self) -> str: ...

    @property
    def lab(self) -> str: ...


@dataclass(frozen=True)
class Host:
    """What the server gives an extension's constructor, which passes it on to `Extension.__init__`."""

    machine: str
    plant: PlantFacts
    records: Records
    read: Callable[[str], Any]
    user: Callable[[], str]


class Extension:
    """One is made for each machine that lists it, whenever the server starts. What must last is kept as records."""

    #: The name of its pages, among those that are installed on the HMI's PC.
    PAGES: ClassVar[str] = ""

    def __init__(self, host: Host) -> None:
        self.__host = host

    @property
    def machine(self) -> str:
        """Its machine's name in the plant file."""
        return self.__host.machine

    @property
    def plant(self) -> PlantFacts:
        return self.__host.plant

    @property
    def records(self) -> Records:
        return self.__host.records

    @property
    def user(self) -> str:
        """Who called the method that is running."""
        return self.__host.user()

    def read(self, tag: str) -> Any:
        """The value of one of the machine's tags, such as `Counts.Good`. Raises `Unavailable` while it is Bad."""
        return self.__host.read(tag)

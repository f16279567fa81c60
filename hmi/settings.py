"""What the HMI is told when it starts."""

from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from pathlib import Path

from asyncua import Client


class TurnedAway(Exception):
    """The controller is there, and will not let this user or this HMI in. The message says why."""


#: Given a URL and a user's name and password, or none. Raises `TurnedAway`, or `OSError` if nothing answers.
OpenSession = Callable[[str, tuple[str, str] | None], AbstractAsyncContextManager[Client]]


def no_translations(machine_type: str) -> str:
    return ""


@dataclass(frozen=True)
class Settings:
    urls: Sequence[str]
    host: str = "127.0.0.1"
    port: int = 8080
    #: The simulator's fault channel.
    sim_url: str | None = None
    language: str = "en"
    idle_s: float = 900
    #: Further host names by which browsers may address it.
    names: Sequence[str] = ()
    #: Certificate and key.
    tls: tuple[Path, Path] | None = None
    #: For a controller that is too old to publish them: what a machine of that type would publish.
    translations_of_type: Callable[[str], str] = no_translations

    @property
    def url(self) -> str:
        host = "127.0.0.1" if self.host == "0.0.0.0" else f"[{self.host}]" if ":" in self.host else self.host
        return f"{'https' if self.tls else 'http'}://{host}:{self.port}"

"""The controller's two processes, and what they share."""

import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from controller.plant import Plant
from controller.runtime.accepted import first_versions
from controller.runtime.child import CannotStart
from controller.runtime.supervisor import Part
from controller.store.sqlite import NO_ROOM

HUNG_SCAN_S, HUNG_SERVER_S = 3.0, 10.0
#: A socket's whole path has at most 107 bytes.
_LONGEST_PLACE = 80


@contextmanager
def controller_parts(plant: Plant, after: str | None = None, slips_in: str = "") -> Iterator[list[Part]]:
    """Each process is given the plant as it was loaded, so that an edit of the file cannot reach one of them alone.

    `slips_in` is the MODULE:FUNCTION that gives the problems in a plant's programs, before an online change.
    """
    with _private_folder() as folder:
        arguments = replace(plant, machines={}), Path(folder) / "scan", first_versions(plant)
        scan_job, server_job = "controller.runtime.scan_process:run_scan", "controller.server.process:run_server"
        yield [
            Part(
                "scan",
                scan_job,
                arguments,
                precise_timers=True,
                hung_after_s=HUNG_SCAN_S,
                after=after,
                drives_outputs=True,
            ),
            Part("server", server_job, (*arguments, slips_in), hung_after_s=HUNG_SERVER_S),
        ]


def _private_folder() -> tempfile.TemporaryDirectory[str]:
    """Only our own user can enter it. systemd's place and the last are in memory, and serve on a full disk."""
    places = [*filter(None, [os.environ.get("RUNTIME_DIRECTORY")]), None, "/dev/shm"]
    for place in places:
        with suppress(OSError):
            if len(place or tempfile.gettempdir()) < _LONGEST_PLACE:
                return tempfile.TemporaryDirectory(prefix="taktline-", dir=place)
    raise CannotStart("No temporary folder can be made for the scan's socket. Set TMPDIR to a short path with room.")


@contextmanager
def sole_use(state_dir: Path) -> Iterator[None]:
    """The folder itself is locked as well as a file in it, for which a full disk may have no room."""
    with ExitStack() as locks:
        try:
            state_dir.mkdir(parents=True, exist_ok=True)
            handles = [os.open(state_dir, os.O_RDONLY)]
            locks.callback(os.close, handles[0])
            try:
                handles.append(locks.enter_context((state_dir / "lock").open("w")).fileno())
            except OSError as error:
                if error.errno not in NO_ROOM:
                    raise
            for handle in handles:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CannotStart(f"Another controller is using {state_dir}. Stop it, or choose another folder.") from None
        except OSError as error:
            raise CannotStart(f"Cannot write to {state_dir}: {error.strerror}. Choose another state_dir.") from None
        yield

"""Lets a long run be resumed: each piece of it is added to a file of JSON lines as soon as it has ended."""

import hashlib
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sim_hardware.bench.bench import Bench
from sim_hardware.catalog import model_of

FORMAT = 1
_OURS = Path(__file__).parents[2]


class Progress:
    """`done` holds what earlier runs have ended, by key."""

    def __init__(self, done: dict[str, Any] | None = None, file: IO[bytes] | None = None) -> None:
        self.done, self._file = done or {}, file

    def add(self, key: str, result: object) -> None:
        if self._file:
            self._file.write(json.dumps([key, result]).encode() + b"\n")
            self._file.flush()


@contextmanager
def progress_in(path: Path | None, bench: Bench, kind: str) -> Iterator[Progress]:
    """Raises `ValueError`, and leaves the file alone, unless it is of this same run or is empty."""
    if path is None:
        yield Progress()
        return
    header = {"format": FORMAT, "kind": kind, "machine": bench.machine, "fingerprint": _fingerprint(bench)}
    with path.open("a+b") as file:
        file.seek(0)
        if not (first := file.readline(1000)):
            file.write(json.dumps(header).encode() + b"\n")
        elif (why := _misfit(first, header)) is not None:
            raise ValueError(f"{path} cannot be resumed: {why}. Delete it, or name another file.")
        done, whole = {}, file.tell()
        for number, line in enumerate(file, 2):
            # A run that was killed may have left half a line.
            if line.endswith(b"\n"):
                try:
                    key, done[key] = json.loads(line)
                except (ValueError, TypeError):
                    raise ValueError(f"{path}:{number} is damaged. Delete that line, and run again.") from None
                whole += len(line)
        file.truncate(whole)
        yield Progress(done, file)


def _misfit(line: bytes, header: dict[str, Any]) -> str | None:
    try:
        found = json.loads(line)
    except ValueError:
        found = None
    if not isinstance(found, dict) or "fingerprint" not in found:
        return "it is no file of progress"
    if found.get("format") != FORMAT:
        return f"its format is {found.get('format')}, and this release reads {FORMAT}"
    if (found.get("kind"), found.get("machine")) != (header["kind"], header["machine"]):
        return f"it holds the {found.get('kind')} of {found.get('machine')}"
    if found != header:
        return "the machine's code, its plant file, the options or Taktline itself have changed since"
    return None


def _fingerprint(bench: Bench) -> str:
    """Of all that a result depends on. Other machines' code has no part in it."""
    machines = [each for each in bench.plant.only(bench.machine).machines.values() if not each.layout]
    classes = [each for machine in machines for each in (machine.logic, *model_of(machine))]
    files = {file for top in ("controller", "sim_hardware") for file in (_OURS / top).rglob("*.py")}
    files = {file for file in files if file.relative_to(_OURS).parts[1] != "machines"}
    for kind in (parent for each in classes for parent in each.__mro__):
        module = sys.modules[kind.__module__]
        if module.__package__ and module.__file__:
            files.update(Path(module.__file__).parent.rglob("*.py"))
    # A machine in loose files imports them from beside its plant file.
    files.update(bench.plant.path.parent.glob("*.py"))
    digest = hashlib.sha256(repr(bench.options()).encode())
    for file in (bench.plant.path, *sorted(files)):
        digest.update(file.read_bytes())
    return digest.hexdigest()

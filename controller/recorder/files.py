"""Recordings on disk: JSON lines, compressed with gzip. The first line is a header, and each of the rest is a scan."""

import gzip
import json
import os
import zlib
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from controller.core.orders import Scalar, Verb
from controller.core.signals import Quality
from controller.recorder.recording import FORMAT, KIND

FOLDER, SUFFIX = "recordings", ".jsonl.gz"
MOST_A_MACHINE = 20
_CLOCK_SLACK_S = 60
#: Unpacked. A recording at a 1 ms scan is about a tenth of it.
LARGEST_BYTES = 64 << 20


class UnreadableRecording(Exception):
    """The message gives the file and the cause."""


class Header(BaseModel):
    machine: str
    type: str
    cause: str
    aborted_at_s: float
    scan_s: float
    scans: int = Field(ge=1)
    parameters: dict[str, Any]
    recipes: dict[str, dict[str, Any]]
    recipe: str
    devices: list[str]
    #: Each with the device that it is on.
    inputs: dict[str, str]
    outputs: list[str]
    #: The device of each output. A recording without it has no qualities or ages of outputs either.
    outputs_on: dict[str, str] = {}
    #: How many entries the logic's `RENAMED` had.
    revision: int = Field(0, ge=0)
    state: dict[str, Any] | None


class Frame(BaseModel):
    """One scan. Ages, inputs, qualities, outputs and the state are given only where they have changed."""

    model_config = ConfigDict(allow_inf_nan=True)

    t: float = Field(allow_inf_nan=False)
    #: Since each of the header's `devices` was read, and then since each in `outputs_on` was written.
    ages: list[float] | None = None
    late: bool = False
    unstored: bool = False
    inputs: dict[str, bool | int | float] = Field({}, alias="in")
    quality: dict[str, Quality] = {}
    orders: list[tuple[Verb, Scalar, str, str]] = []
    out: dict[str, bool | int | float] = {}
    state: str = ""
    alarms: list[str] = []


def save(state_dir: Path, machine: str, cause: str, lines: Iterable[str]) -> Path:
    """Blocks. A machine's oldest recordings are deleted, once the new one is safe."""
    folder = state_dir / FOLDER / machine
    folder.mkdir(parents=True, exist_ok=True)
    now = datetime.now(UTC)
    written = {path: path.stat().st_mtime for path in folder.glob(f"*{SUFFIX}")}
    # One from a clock that was ahead is older than any that this clock has dated.
    by_age = sorted(written, key=lambda path: (written[path] <= now.timestamp() + _CLOCK_SLACK_S, written[path]))
    stamp = now.strftime("%Y%m%dT%H%M%S.%f")[:-3]
    path, draft = folder / f"{stamp}Z-{cause}{SUFFIX}", folder / "draft"
    try:
        with draft.open("wb") as file:
            file.write(gzip.compress("\n".join([*lines, ""]).encode(), compresslevel=6))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    for old in by_age[: 1 - MOST_A_MACHINE]:
        old.unlink(missing_ok=True)
    return path


def load(path: Path) -> tuple[Header, list[Frame]]:
    first, *lines = _unpacked(path).splitlines() or [b""]
    try:
        top = json.loads(first)
    except (ValueError, RecursionError):
        top = None
    if not isinstance(top, dict) or top.get("kind") != KIND:
        raise UnreadableRecording(f"{path} is not a Taktline recording. They are kept under STATE_DIR/{FOLDER}.")
    if top.get("format") != FORMAT:
        raise UnreadableRecording(f"{path} has format {top.get('format')!r}, and this release reads {FORMAT}. Upgrade.")
    frames: list[Frame] = []
    header = None
    try:
        header = Header.model_validate(top)
        frames.extend(Frame.model_validate_json(line) for line in lines)
    except ValidationError as failure:
        error, line = failure.errors()[0], len(frames) + (2 if header else 1)
        where = ".".join(map(str, error["loc"]))
        raise UnreadableRecording(f"{path} is damaged on line {line}: {where} {error['msg']}.") from None
    if len(frames) != header.scans:
        raise UnreadableRecording(f"{path} is damaged: it holds {len(frames)} of its {header.scans} scans.")
    return header, frames


def _unpacked(path: Path) -> bytes:
    """A recording that somebody has unpacked already is read too."""
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            text = (gzip.GzipFile(fileobj=file) if packed else file).read(LARGEST_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise UnreadableRecording(f"{path} is damaged: {error}.") from None
    except OSError as error:
        raise UnreadableRecording(f"Cannot read {path}: {error.strerror}.") from None
    if len(text) > LARGEST_BYTES:
        raise UnreadableRecording(f"{path} unpacks to more than {LARGEST_BYTES >> 20} MiB, which no recording does.")
    return text

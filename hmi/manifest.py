"""Checks a machine's manifest. Every page reads the alarms of every machine, so a wrong one would spoil them all."""

import json
from typing import Any, Literal

import structlog
from pydantic import BaseModel, Field, ValidationError

log = structlog.get_logger()


class _Signal(BaseModel):
    description: str
    kind: str
    output: bool
    forceable: Any
    device: str
    channel: str
    source: str = Field("", alias="from")


class _Line(BaseModel):
    machines: list[str] = Field(max_length=50)
    buffers: list[int]


class _Alarm(BaseModel):
    text: str
    cause: str
    consequence: str
    remedy: str
    priority: Literal["low", "medium", "high"]


class _Manifest(BaseModel):
    """What the pages rely on. A later release may add to it."""

    type: str = ""
    devices: list[str] = []
    signals: dict[str, _Signal] = {}
    alarms: dict[str, _Alarm] = {}
    jogs: dict[str, str] = {}
    interlocks: dict[str, str] = {}
    buttons: list[str] = []
    chart: list[Any] = []
    file_parameters: dict[str, Any] = {}
    recipe: dict[str, dict[str, Any]] = {}
    maintenance: dict[str, dict[str, Any]] = {}
    line: _Line | None = None


def manifest_in(published: str, machine: str) -> dict[str, Any]:
    """A section that cannot be used is empty. The machine keeps its state, its values and its keys."""
    empty = _Manifest().model_dump(exclude_none=True)
    try:
        _Manifest.model_validate_json(published, strict=True)
        wrong = set()
    except ValidationError as failure:
        wrong = {error["loc"][0] if error["loc"] else "" for error in failure.errors()}
        log.warning("a manifest is wrong", machine=machine, sections=sorted(map(str, wrong)))
    found = {} if "" in wrong else json.loads(published)
    return empty | {section: content for section, content in found.items() if section not in wrong}

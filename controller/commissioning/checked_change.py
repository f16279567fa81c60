"""What goes into the check before an online change, and what comes out of it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from controller.plant.versions import Version
from controller.runtime.online_change import Change

FORMAT = 1


@dataclass(frozen=True)
class Asked:
    plant_file: Path
    running: Version
    #: The version to go back to. Without one, it is what the files hold.
    earlier: Version | None
    #: The lines of each.
    recordings: Sequence[Sequence[str]]
    #: How long the scan lets a program run for.
    longest_call_s: float
    #: The MODULE:FUNCTION that gives the errors in a plant's programs.
    slips_in: str


@dataclass
class Difference:
    """Of an output, an alarm, a count or the state. The values are those of the first time, `ago_s` before the end."""

    name: str
    ago_s: float
    running: Any
    new: Any
    times: int = 0


@dataclass
class Checked:
    #: None if it is the version that is running, or cannot be used.
    change: Change | None = None
    files: list[str] = field(default_factory=list)
    #: Mistakes in the files, each with its line and its remedy.
    problems: list[str] = field(default_factory=list)
    #: Why the scan would not have taken it at the last scan that was replayed, and else what would have been lost.
    refusal: str = ""
    losses: list[str] = field(default_factory=list)
    replayed_s: float = 0.0
    differences: dict[str, Difference] = field(default_factory=dict)

    def report(self, running: str) -> dict[str, Any]:
        change = self.change
        return {
            "format": FORMAT,
            "running": running,
            "version": change.digest if change else None if self.problems or self.refusal else running,
            "files": self.files,
            "problems": self.problems,
            "hindrance": self.refusal,
            "changed_interlocks": change.changed_interlocks if change else [],
            "replayed_s": round(self.replayed_s, 1),
            "differences": [asdict(each) for each in self.differences.values()],
            "losses": self.losses,
            "needs_confirming": bool(change and (self.differences or self.losses or not self.replayed_s)),
        }

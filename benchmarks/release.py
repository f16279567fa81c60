"""Runs one measurement on the first release and on this checkout, by turns, so that both meet the same PC.

The release is unpacked into build/ from git, and is given today's benchmarks. It runs its own controller, simulator and
plant file. So a function that takes a turn may use only what the release has too.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

COMMIT = "048e668"
RELEASE, TODAY = "The first release", "Today"
_HERE = Path(__file__).parent


@cache
def _unpacked() -> Path:
    folder = _HERE.parent / "build" / COMMIT
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    archive = subprocess.run(["git", "archive", COMMIT], cwd=_HERE.parent, check=True, stdout=subprocess.PIPE).stdout
    subprocess.run(["tar", "-x", "--exclude=benchmarks"], cwd=folder, check=True, input=archive)
    (folder / "benchmarks").symlink_to(_HERE)
    return folder


def turn(version: str, measure: Callable[..., Any], *arguments: Any) -> Any:
    """In a process of its own. The arguments and the result are JSON data."""
    folder = _unpacked() if version == RELEASE else _HERE.parent
    name = f"benchmarks.{Path(measure.__code__.co_filename).stem}:{measure.__name__}"
    with tempfile.NamedTemporaryFile("r") as result:
        command = [sys.executable, "-m", "benchmarks.release", name, json.dumps(arguments), result.name]
        if subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}, check=False).returncode:
            sys.exit(f"{version} failed in {name}, so nothing is written")
        return json.load(result)


def by_turns(rounds: int, measure: Callable[..., Any], *arguments: Any) -> dict[str, list[Any]]:
    results = {RELEASE: [], TODAY: []}
    for _ in range(rounds):
        for version, taken in results.items():
            taken.append(turn(version, measure, *arguments))
    return results


if __name__ == "__main__":
    Path(sys.argv[3]).write_text(json.dumps(resolve_name(sys.argv[1])(*json.loads(sys.argv[2]))))

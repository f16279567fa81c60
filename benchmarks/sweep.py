"""Proves the shipped machines, writes each part's cases to build/sweep/, and sums them up in docs/.

python -m benchmarks.sweep [PART ...] [--machine NAME]...

The parts are plain, wide, pairs and explore. A run that is ended goes on where it was, unless the code has changed.
"""

import argparse
import json
import sys
from pathlib import Path

from controller.plant import SHIPPED_PLANT, load_plant
from docs.marked import DOCS, fill, table
from sim_hardware.bench.bench import Bench
from sim_hardware.bench.explorer.whole import explore
from sim_hardware.bench.progress_file import progress_in
from sim_hardware.bench.sweep.fmea import write_fmea
from sim_hardware.bench.sweep.page import page_of
from sim_hardware.bench.sweep.table import Scope
from sim_hardware.bench.sweep.whole import sweep
from taktline.terminal import progress_bar

RESULTS = Path(__file__).parents[1] / "build" / "sweep"
#: It gives the feeder a bowl that is tuned close enough to strike its armature. Seed 0's cannot, even at full drive.
SEED = 2
SCOPES = {"plain": Scope(), "wide": Scope(wide=True, moments=3), "pairs": Scope(pairs=True)}
_HARM = {"declared_damage": "Declared damage", "declared_miscounts": "Declared miscount", "failed": "Failed"}
_COUNTS = {"faults": "Faults", "moments": "Moments", "cases": "Cases", "detected": "Alarm or suspension"}
_COLUMNS = {
    "plain": _COUNTS | {"declared_damage": "Declared damage", "failed": "Failed"},
    "wide": _COUNTS | {"unnoticed": "Unnoticed, and harmless"} | _HARM,
    "pairs": {"faults": "Faults", "pairs": "Pairs"} | _HARM,
}


def progress_file(bench: Bench, part: str, kind: str) -> Path:
    path = RESULTS / f"{bench.machine}-{part}.jsonl"
    try:
        with progress_in(path, bench.shortened(), kind):
            return path
    except ValueError:
        path.unlink()
        return path


def swept(bench: Bench, part: str) -> bool:
    with progress_bar(f"{bench.machine}, {part}", 1) as advance_to:
        modes = sweep(bench, SCOPES[part], None, progress_file(bench, part, "sweep"), advance_to)
    stem = RESULTS / f"{bench.machine}-{part}"
    stem.with_suffix(".json").write_text(json.dumps(modes.as_json(), indent=1))
    stem.with_suffix(".html").write_text(page_of(modes), encoding="utf-8")
    write_fmea(modes, stem.with_suffix(".xlsx"))
    failures = (result.command for result in modes.failures)
    print(f"{bench.machine}, {part}: {modes.verdict()}", *failures, sep="\n  ", flush=True)
    return not modes.failures


def explored(bench: Bench, hours: float) -> bool:
    resume = progress_file(bench, "explore", "exploration")
    with progress_bar(f"{bench.machine}, explore", 1) as advance_to:
        found = explore(bench, 3600 * hours, resume=resume, on_progress=advance_to)
    (RESULTS / f"{bench.machine}-explore.json").write_text(json.dumps(found.as_json(), indent=1))
    failures = (f"{each}: {'; '.join(each.story.steps)}" for each in found.findings if not each.symptom.exposure)
    print(
        f"{bench.machine}, explore: {found.stories} stories, {found.failed} failed", *failures, sep="\n  ", flush=True
    )
    return not found.failed


def summary_of(part: str, results: dict[str, dict]) -> str:
    if part == "explore":
        kinds = list(next(iter(results.values()))["coverage"])
        rows = [
            [
                name,
                f"{found['simulated_s'] / 3600:.0f}",
                found["stories"],
                *(f"{each['seen']} of {each['of']}" for each in found["coverage"].values()),
                found["failed"],
            ]
            for name, found in results.items()
        ]
        return table(["Machine", "Hours", "Stories", *map(str.capitalize, kinds), "Failed"], rows)
    rows = [[name, *(found["summary"][key] for key in _COLUMNS[part])] for name, found in results.items()]
    rows.append(["all", *(sum(row[column] for row in rows) for column in range(1, len(rows[0])))])
    return table(["Machine", *_COLUMNS[part].values()], rows)


def main() -> None:
    plant, parts = load_plant(SHIPPED_PLANT), [*SCOPES, "explore"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=parts)
    parser.add_argument("--machine", action="append", choices=list(plant.machines))
    parser.add_argument("--hours", type=float, default=100, help="Simulated hours to explore each machine for")
    arguments, passed = parser.parse_args(), True
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}, not {', '.join(unknown)}")
    RESULTS.mkdir(parents=True, exist_ok=True)
    for part in arguments.parts:
        for machine in arguments.machine or plant.machines:
            bench = Bench(plant, machine, SEED)
            passed &= explored(bench, arguments.hours) if part == "explore" else swept(bench, part)
        files = {name: RESULTS / f"{name}-{part}.json" for name in plant.machines}
        if all(file.exists() for file in files.values()):
            text = summary_of(part, {name: json.loads(file.read_text()) for name, file in files.items()})
            page = DOCS / "proof.md"
            page.write_text(fill(page.read_text(encoding="utf-8"), {f"{part} results": text}), encoding="utf-8")
    sys.exit(not passed)


if __name__ == "__main__":
    main()

"""Sieve analyses as they now stand: each is a record in the journal, with the later records that correct it."""

from collections import defaultdict
from collections.abc import AsyncIterator, Mapping
from typing import Annotated, Any

from pydantic import Field, StringConstraints

from controller.extension import Invalid, Record, Records, Settings
from controller.lab.analysis import UnusableMasses, plain
from controller.lab.records import FORMAT, LEAST_CHARGE_G, MOST_MASS_G, results

CORRECTION = "analysis_corrected"
MOST_CORRECTIONS, LONGEST_TEXT = 100, 200
_SEARCHED = ("sample", "material", "operator", "recipe")

_Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=LONGEST_TEXT)]
_Grams = Annotated[float, Field(ge=0, le=MOST_MASS_G, strict=True)]


class Search(Settings):
    text: str = Field("", max_length=LONGEST_TEXT, description="In the sample, material, operator or recipe")
    begins: float = Field(0, description="Seconds since 1970")
    ends: float = Field(1e11, description="Likewise")
    ids: list[int] = Field([], max_length=1000, description="Default: all")
    limit: int = Field(100, ge=1, le=1000, description="How many of the newest")


class Changes(Settings):
    sample: Annotated[_Text, Field(min_length=1)] | None = None
    material: _Text | None = None
    operator: _Text | None = None
    charge_g: Annotated[_Grams, Field(ge=LEAST_CHARGE_G)] | None = None
    masses_g: dict[float, _Grams] = Field({}, description="By opening in µm, with 0 for the pan")


async def find(records: Records, machine: str, search: Search) -> list[dict[str, Any]]:
    """Newest first."""
    text, found = search.text.strip().casefold(), []
    async for run in _runs(records, machine, search):
        if any(text in run[key].casefold() for key in _SEARCHED):
            found.append(run)
        if len(found) == search.limit:
            break
    return found


def correction(run: Mapping[str, Any], wanted: Changes, reason: str) -> dict[str, Any]:
    """The data of the record that corrects a run, or raises `Invalid`.

    It holds the new results, so that no later release can alter them.
    """
    if not 0 < len(reason := reason.strip()) <= LONGEST_TEXT:
        raise Invalid(f"A correction needs a reason, of up to {LONGEST_TEXT} characters")
    if len(run["corrections"]) >= MOST_CORRECTIONS:
        raise Invalid(f"A run takes no more than {MOST_CORRECTIONS} corrections")
    masses_g = {plain(opening_um): mass_g for opening_um, mass_g in wanted.masses_g.items()}
    if unknown := masses_g.keys() - run["masses_g"].keys():
        raise Invalid(f"The run has no mass for {min(unknown):.20} µm")
    changes = _differing(wanted.model_dump(exclude_none=True, exclude={"masses_g"}), run)
    was = {key: run[key] for key in changes}
    if masses_g := _differing(masses_g, run["masses_g"]):
        changes["masses_g"], was["masses_g"] = masses_g, {key: run["masses_g"][key] for key in masses_g}
    if not changes:
        raise Invalid("It changes nothing")
    judged = {}
    if changes.keys() & {"charge_g", "masses_g"}:
        if run["abandoned"]:
            raise Invalid("An abandoned run is not judged, so its masses stay as they were weighed")
        try:
            judged = results(_changed(run, changes))
        except UnusableMasses as unusable:
            raise Invalid(str(unusable)) from None
    return {"format": FORMAT, "id": run["id"], "reason": reason, "changes": changes, "was": was, "results": judged}


def _differing(wanted: Mapping[str, Any], present: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in wanted.items() if value != present[key]}


def _changed(run: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return {**run, **changes, "masses_g": run["masses_g"] | changes.get("masses_g", {})}


async def _runs(records: Records, machine: str, search: Search) -> AsyncIterator[dict[str, Any]]:
    corrections: defaultdict[int, list[Record]] = defaultdict(list)
    async for record in records.each(CORRECTION):
        corrections[record.data["id"]].append(record)
    async for record in records.each(
        "analysis", "run_abandoned", begins=search.begins, ends=search.ends, ids=search.ids
    ):
        run = {"id": record.id, "time": record.time, "machine": machine, **record.data}
        run["abandoned"] = record.name != "analysis"
        if run["abandoned"]:
            run |= {"accepted": False, "rejection": "the run was abandoned"}
        history = []
        # By id, not by time: the clock may have been set back between two.
        for each in sorted(corrections[record.id], key=lambda each: each.id):
            run = _changed(run, each.data["changes"]) | each.data["results"]
            told = {key: each.data[key] for key in ("reason", "changes", "was")}
            history.append({"time": each.time, "user": each.user, **told})
        yield run | {"corrections": history}

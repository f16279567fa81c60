"""What is reported of a run: its raw data, its analysis, and where it departed from the method."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from controller.lab.analysis import UnusableMasses, plain
from controller.lab.records import CHARGE_WAS, FORMAT, charge_out_of_range, results

from ..parameters import ShakerParameters, ShakerRecipe
from .run import Run, Stage

#: ASTM B214, as the thesis quotes it.
STANDARD_S = 900
STANDARD_RPM = (270, 300)
STANDARD_TAPS_PER_MIN = (140, 160)


def raw_data(run: Run, taps_counted: bool) -> dict[str, Any]:
    tapped = taps_counted and run.in_band_s
    return {
        "format": FORMAT,
        "run": run.number,
        "sample": run.identity,
        "material": run.material,
        "operator": run.operator,
        "apparent_density_g_cm3": run.apparent_density_g_cm3,
        "recipe": run.recipe,
        "sieves_um": list(run.sieves_um),
        "charge_g": run.charge_g,
        "masses_g": {plain(run.opening_um(each)): mass_g for each, mass_g in run.masses_g(Stage.WEIGHING).items()},
        "weighings": [asdict(weighing) | {"stage": weighing.stage.value} for weighing in run.weighings],
        "in_band_s": round(run.in_band_s, 1),
        "mean_rpm": round(run.mean_rpm, 1),
        "taps_per_min": round(60 * run.taps / run.in_band_s, 1) if tapped else None,
        "interruptions": [asdict(pause) | {"lasted_s": round(pause.lasted_s, 1)} for pause in run.interruptions],
        "end_point_checks": [{"after_s": round(check.after_s, 1), "passed_g": check.passed_g} for check in run.checks],
    }


def judge(run: Run, parameters: ShakerParameters, recipe: ShakerRecipe, taps_counted: bool) -> dict[str, Any]:
    """JSON data. `rejection` says why `accepted` is false."""
    report = raw_data(run, taps_counted)
    report |= {
        "sieving_method": parameters.method,
        "sieving_s": parameters.sieving_s,
        "loss_to_pan": parameters.loss_to_pan,
        "limits_percent": {plain(opening_um): list(ends) for opening_um, ends in recipe.limits_percent.items()},
        "departures": list(_departures(run, parameters, report["taps_per_min"])),
    }
    try:
        return report | results(report)
    except UnusableMasses as unusable:
        return report | {"accepted": False, "rejection": str(unusable)}


def charge_departure(run: Run) -> str:
    return charge_out_of_range(run.charge_g, run.apparent_density_g_cm3)


def _departures(run: Run, parameters: ShakerParameters, taps_per_min: float | None) -> Iterator[str]:
    if charge := charge_departure(run):
        yield CHARGE_WAS + charge
    if run.in_band_s < parameters.sieving_s:
        yield f"Sieving was ended after {run.in_band_s:.0f} s of {parameters.sieving_s:g} s"
    elif parameters.method != "end_point" and abs(run.in_band_s - STANDARD_S) > 2:
        yield f"Sieving took {run.in_band_s:.0f} s, not {STANDARD_S} s"
    if parameters.method == "interval":
        yield f"Sieving paused after every {parameters.interval_on_s:g} s"
    if parameters.method == "end_point" and not run.end_point_reached:
        yield "The end point was not reached"
    if not STANDARD_RPM[0] <= run.mean_rpm <= STANDARD_RPM[1]:
        yield f"The speed was {run.mean_rpm:.0f} rpm, not {STANDARD_RPM[0]}-{STANDARD_RPM[1]}"
    least, most = STANDARD_TAPS_PER_MIN
    if taps_per_min is None:
        yield "No tapping was measured"
    elif not least <= taps_per_min <= most:
        yield f"There were {taps_per_min:.0f} taps a minute, not {least}-{most}"
    if run.interruptions:
        yield f"Interruptions of the sieving: {len(run.interruptions)}"

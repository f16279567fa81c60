"""The record of one sieve analysis, as a machine reports it and the lab's extension stores and corrects it."""

from collections.abc import Mapping
from typing import Any

from controller.lab.analysis import analyse, charge_range_g

#: Version of a run's record.
FORMAT = 1
LEAST_CHARGE_G, MOST_MASS_G = 1.0, 5000.0
#: How the departure of a charge begins.
CHARGE_WAS = "The charge was "


def results(report: Mapping[str, Any]) -> dict[str, Any]:
    """All that follows from a report's masses, by the settings of its own day. Raises `UnusableMasses`."""
    settings = {key: report[key] for key in ("loss_to_pan", "limits_percent")}
    analysis = analyse(report["charge_g"], report["masses_g"].items(), **settings)
    charge = charge_out_of_range(report["charge_g"], report["apparent_density_g_cm3"])
    others = [departure for departure in report["departures"] if not departure.startswith(CHARGE_WAS)]
    return analysis.summary() | {"departures": [CHARGE_WAS + charge, *others] if charge else others}


def charge_out_of_range(charge_g: float, apparent_density_g_cm3: float) -> str:
    least_g, most_g = charge_range_g(apparent_density_g_cm3)
    return f"{charge_g:g} g, not {least_g:g}-{most_g:g} g" if charge_g and not least_g <= charge_g <= most_g else ""

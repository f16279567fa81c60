"""Records and reports that the first release wrote: a corrected run, an abandoned one, and a gravel from a file."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

from controller.lab import stored as analyses
from controller.lab.page import lay_out
from controller.lab.report import completed, make
from controller.lab.tables.choices import Choices
from controller.lab.tables.masses import read_masses

DATA = Path(__file__).parents[1] / "data/release-1/sieve"


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


@pytest.fixture(scope="module")
def runs(tmp_path_factory, stored_in):
    shutil.copy(DATA / "taktline.db", folder := tmp_path_factory.mktemp("state"))
    with stored_in(folder) as (_, find):
        return find()


def test_its_records_open_as_they_did(runs):
    assert runs == json.loads((DATA / "runs.json").read_bytes())
    assert make(runs[1], "json") == (DATA / "stored.json").read_bytes()


def test_its_record_gives_every_line_of_its_report_and_the_newer_figures(runs):
    old, new = rows_of((DATA / "stored.csv").read_bytes()), rows_of(make(runs[1], "csv"))
    # A correction's time is in the PC's own zone.
    assert [row[0] for row in old if row not in new] in ([], ["corrections"])
    assert ["curvature", "0.94"] in new


def test_its_records_are_drawn_on_the_form_to_sign(runs):
    for run, part in zip(runs, ("Abandoned", "Typed 3 for 0.3"), strict=True):
        page = " ".join(text.get_text() for text in lay_out(completed(run)).figure.texts)
        assert part in page
        assert "Approved by" in page


def test_its_record_can_be_corrected_again(runs):
    changes = analyses.Changes(masses_g={0: 2})
    assert analyses.correction(runs[1], changes, "Weighed again")["results"]["recovery_percent"] == 101.5


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("name", ["stored", "gravel"])
def test_its_report_is_analysed_again_to_the_figures_in_it(name, form):
    rows = rows_of((DATA / f"{name}.csv").read_bytes())
    stated, classes = dict(rows[: rows.index([])]), rows[rows.index([]) + 2 :]
    (run,) = read_masses(DATA / f"{name}.{form}", Choices()).results().values()
    for key in ("charge_g", "recovery_percent", "d10_um", "d50_um", "d90_um", "uniformity"):
        assert run[key] == float(stated[key])
    assert [list(row.values())[:4] for row in run["fractions"]] == [list(map(float, row[:4])) for row in classes]

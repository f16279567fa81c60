import csv
import io
import json
import re
from datetime import date
from decimal import Decimal
from itertools import combinations

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from openpyxl import load_workbook

from controller.lab import summary
from controller.lab.analysis import plain
from controller.lab.page import lay_out
from controller.lab.report import completed, file_name, make
from controller.lab.series import class_names
from controller.lab.tables.choices import Choices
from controller.lab.tables.masses import read_masses
from controller.lab.tables.samples import Reading, Sample

GRAVEL = {37500: 0, 19000: 1500, 9500: 2000, 4750: 1000, 2360: 290, 0: 200}


def assert_nothing_is_hidden(figure):
    figure.set_dpi(600)  # Coarser pixels widen small type.
    renderer = FigureCanvasAgg(figure).get_renderer()
    parts = [(part, part.get_tightbbox(renderer).padded(-6)) for part in (*figure.texts, *figure.axes)]
    assert [part for part, box in parts if figure.bbox.padded(-200).count_contains(box.corners()) < 4] == []
    assert [(one, other) for (one, box), (other, next_box) in combinations(parts, 2) if box.overlaps(next_box)] == []
    assert min(text.get_size() for text in figure.texts) >= 5.5


def words_on(canvas):
    return " | ".join(text.get_text() for text in canvas.figure.texts)


def result(masses_g, sample_g=None, **more):
    exact = {Decimal(um): Decimal(str(mass)) for um, mass in masses_g.items()}
    return Reading({"": Sample(exact, sample_g and Decimal(sample_g), **more)}, []).results()[""]


def test_classes_are_named_both_ways():
    assert class_names([9500, 180, 150, 140, 0]) == [
        (">9500", "+3/8 in"),
        ("≤9500 >180", "-3/8 in +80"),
        ("≤180 >150", "-80 +100"),
        ("≤150 >140", "-100 +140 µm"),
        ("≤140", "-140 µm"),
    ]


def test_page_holds_the_table_both_charts_the_method_and_the_corrections(stored):
    change = {"changes": {"masses_g": {"0": 0.3}}, "was": {"masses_g": {"0": 3}}}
    figure = lay_out(
        completed(stored | {"corrections": [{"time": 0, "user": "night", "reason": "Typo", **change}]})
    ).figure
    page = " ".join(text.get_text() for text in figure.texts)
    for part in ("Sílice", "≤250 >150", "-60 +100", "20-32", "124.5 µm", "never extrapolated", "No tapping"):
        assert part in page
    assert "night: the pan from 3 to 0.3 g. Reason: Typo" in page
    histogram, curve = figure.axes
    assert [bar.get_height() for bar in histogram.patches] == [0.3, 18.8, 42.1, 24.2, 13.8, 0.4, 0.2]
    assert (curve.get_xscale(), tuple(curve.lines[0].get_xydata()[1])) == ("log", (75, 19.1))


@pytest.mark.parametrize("sieves", [11, 30, 56])
def test_crowded_page_has_nothing_off_the_paper_or_on_top_of_anything(crowded, sieves):
    figure = lay_out(completed(crowded(sieves) | {"lab": "W" * 100, "report_number": "W" * 100})).figure
    assert_nothing_is_hidden(figure)
    assert any("in the CSV" in text.get_text() for text in figure.texts)


def test_run_with_no_result_still_has_its_one_page(stored):
    empty = {key: value for key, value in stored.items() if key != "fractions"}
    content = make(empty | {"sample": r"$\frac$ 粉", "abandoned": True, "accepted": False}, "pdf")
    assert len(re.findall(rb"/Type /Page\b", content)) == 1


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "#N/A", 'a,"b"\nc'])
def test_users_text_stays_text_in_a_spreadsheet(stored, name):
    run = stored | {"sample": name, "material": "bell\a"}
    cells = {row[0].value: row[1] for row in load_workbook(io.BytesIO(make(run, "xlsx"))).active}
    assert (cells["sample"].value, cells["sample"].data_type, cells["d50_um"].value) == (name, "s", 124.5)
    rows = {row[0]: row[1] for row in csv.reader(io.StringIO(make(run, "csv").decode("utf-8-sig"))) if row}
    assert rows["sample"] == (f"'{name}" if name[0] in "=+-@" else name)
    assert (cells["format"].value, rows["format"], json.loads(make(run, "json"))["format"]) == (1, "1", 1)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_report_is_read_back_as_a_table(stored, tmp_path, form):
    path = tmp_path / file_name(stored | {"sample": "../lote 7/ñ"}, form)
    path.write_bytes(make(stored, form))
    assert path.name == f"shaker-41-lote-7-ñ.{form}"
    (sample,) = read_masses(path, Choices()).samples.values()
    assert ({plain(um): float(g) for um, g in sample.masses_g.items()}, sample.sample_g) == (stored["masses_g"], 100)


def test_stored_run_has_a_report_that_can_be_signed(stored):
    page = words_on(lay_out(completed(stored | {"lab": "Quarry lab"})))
    for part in ("Quarry lab", f"Report no. shaker-41, issued {date.today()}", "Tested by", "Approved by", "Total"):
        assert part in page
    assert "Curvature Cc | 0.94" in page
    assert completed(stored | {"corrections": [{}, {}]})["report_number"] == "shaker-41-R2"


def test_other_results_from_a_file_get_another_report_number():
    one, same, other = (completed(result(GRAVEL | {0: pan_g}))["report_number"] for pan_g in (200, 200, 201))
    assert one == same != other


def test_gravel_is_reported_in_millimetres_with_its_totals():
    canvas = lay_out(completed(result(GRAVEL, 5200, washed_g=Decimal(5000))))
    page = words_on(canvas)
    for part in ("≤19 >9.5", "13.0 mm", "Of that, washed out | Total | Loss", "400.0 | 200.0 | 5190.0 | 10.0"):
        assert part in page
    assert "µm" not in page + "".join(axes.get_xlabel() for axes in canvas.figure.axes)


def test_percentages_alone_are_reported_with_no_masses_and_no_verdict():
    page = words_on(lay_out(completed(result({150: 40, 0: 60}, in_percent=True))))
    assert ("Not judged" in page, "Mass, g" in page, "Accepted" in page) == (True, False, False)


def test_summary_lays_the_curves_over_each_other_and_each_sample_has_its_page():
    samples = {r"_$\frac$ " + "W" * 60: result(GRAVEL, 5000), "Spilt": result(GRAVEL | {9500: 1000}, 5000)}
    first, *pages = summary.lay_out(completed({"samples": samples, "lab": "Quarry lab"}))
    assert [round(line.get_ydata()[1]) for line in first.figure.axes[0].lines] == [70, 62]
    assert len(first.figure.axes[0].get_legend().get_texts()) == 2
    assert "1 accepted, 1 rejected" in words_on(first)
    assert all(part in words_on(pages[1]) for part in ("Spilt", "Quarry lab", "Page 3 of 3", "recovery is 79.80 %"))
    assert_nothing_is_hidden(first.figure)


@pytest.mark.long
def test_summary_of_many_samples_lists_each_once():
    names = [f"S{number}" for number in range(100)]
    report = completed({"samples": dict.fromkeys(names, result(GRAVEL, 6000))})
    pages = list(summary.lay_out(report))
    assert re.findall(r"\| (S\d+) ", " ".join(map(words_on, pages))) == names
    assert len(re.findall(rb"/Type /Page\b", make(report, "pdf"))) == len(pages) == 3
    assert_nothing_is_hidden(pages[0].figure)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_washed_samples_and_percentages_are_read_back_from_their_reports(saved, form):
    washed, curve = result(GRAVEL, 5200, washed_g=Decimal(5000)), result({150: 40, 75: 25, 0: 35}, in_percent=True)
    several = {"=Pit 1": washed, "Total": result(GRAVEL | {1180: 4}), "7": result(GRAVEL, 5000)}
    for report, runs in ((washed, {"": washed}), (curve, {"": curve}), ({"samples": several}, several)):
        assert read_masses(saved(make(report, form)), Choices()).results() == runs

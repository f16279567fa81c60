import json

import pytest
from pydantic import ValidationError

from controller.extension import Invalid
from controller.lab import stored as analyses
from controller.store.database import save


class Archive:
    def __init__(self, database, find):
        self._database, self.find = database, find

    def add(self, name, data, time=1000, machine="shaker"):
        save(self._database, {}, [{"time": time, "machine": machine, "kind": "record", "name": name, "data": data}])

    def correct(self, reason="Misread", time=2000, **changes):
        wanted = analyses.Changes.model_validate_json(json.dumps(changes))
        self.add(analyses.CORRECTION, analyses.correction(self.find()[0], wanted, reason) | {"client": "night#3"}, time)
        return self.find()[0]


@pytest.fixture
def archive(tmp_path, stored_in):
    with stored_in(tmp_path) as (database, find):
        yield Archive(database, find)


def test_mistyped_pan_is_corrected_and_the_run_is_judged_again_by_its_own_limits(archive, judged):
    archive.add("analysis", judged(pan_g=3, limits_percent={0: (0, 0.5)}))
    assert archive.find()[0]["rejection"] == "recovery is 102.50 %; 3.0 % on the pan, not 0-0.5 %"
    assert archive.correct(masses_g={"0": 0.8})["rejection"] == "0.8 % on the pan, not 0-0.5 %"
    run = archive.correct(masses_g={"0": 0.3, "75.0": 42.1}, sample="S-1", time=1500)
    assert (run["accepted"], run["d50_um"], run["weighings"][-1]["mass_g"]) == (True, 124.5, 3)
    assert run["corrections"][1] == {
        "time": 1500, "user": "night", "reason": "Misread",
        "changes": {"masses_g": {"0": 0.3}}, "was": {"masses_g": {"0": 0.8}},
    }  # fmt: skip


def test_corrected_charge_brings_its_departure_and_takes_it_away(archive, judged):
    archive.add("analysis", judged())
    assert archive.correct(charge_g=100.5)["departures"] == [
        "The charge was 100.5 g, not 90-100 g",
        "No tapping was measured",
    ]
    assert archive.correct(charge_g=99.8)["departures"] == ["No tapping was measured"]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"sample": "S-1"},
        {"sample": " "},
        {"sample": "x" * 201},
        {"sample": "S-2", "reason": " "},
        {"accepted": True},
        {"charge_g": 0},
        {"charge_g": True},
        {"masses_g": {"63": 1}},
        {"masses_g": {"pan": 1}},
        {"masses_g": {"0": -1}},
        {"masses_g": {"0": float("nan")}},
        {"masses_g": dict.fromkeys((850, 425, 250, 150, 75, 45, 0), 0)},
    ],
)
def test_useless_correction_is_refused(archive, judged, changes):
    archive.add("analysis", judged())
    with pytest.raises((ValidationError, Invalid)):
        archive.correct(**changes)


def test_runs_are_found_as_they_now_stand(archive, judged):
    for time, sample in enumerate(("Añil 1", "100%_", "Typo")):
        archive.add("analysis", judged(sample), time)
    archive.add("analysis", judged("Añil 3"), machine="other")
    archive.correct(sample="Añil 2")

    def samples(**search):
        return [run["sample"] for run in archive.find(**search)]

    assert samples(text="AÑIL") == ["Añil 2", "Añil 1"]
    assert samples(text="typo") == samples(text="sample") == samples(ids=[4, 5]) == []
    assert samples(text="%") == samples(begins=1, ends=2) == samples(ids=[2]) == ["100%_"]
    assert samples(text="sílice", limit=2) == ["Añil 2", "100%_"]


def test_search_through_several_pages_of_one_moment_meets_each_run_once(archive, judged, monkeypatch):
    monkeypatch.setattr("controller.server.extensions.records._PAGE", 5)
    run = judged()
    for number in range(25):
        archive.add("analysis", run | {"sample": f"S-{number}"}, time=number // 12)
    assert [run["sample"] for run in archive.find()] == [f"S-{n}" for n in reversed(range(25))]


def test_abandoned_run_can_be_renamed_but_not_given_a_result(archive, judged):
    archive.add("run_abandoned", judged())
    run = archive.correct(sample="Spilt")
    assert (run["sample"], run["abandoned"], run["accepted"]) == ("Spilt", True, False)
    with pytest.raises(Invalid, match="not judged"):
        archive.correct(masses_g={"0": 1})

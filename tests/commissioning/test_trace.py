"""Traces, from the scan's samples to their rows."""

import pytest

from controller.commissioning.trace import Trace, TraceRequest
from controller.core.orders import Invalid
from controller.runtime.sampling import MOST_WAITING


class Taking:
    def __init__(self, site, names, **request):
        tables = site.program()["tables"].values()
        steps = [f"{table['title']}: {step['name']}" for table in tables for step in table["steps"]]
        self.site, self.trace = (
            site,
            Trace(TraceRequest(names=names, **request), site.plant.tags[site.name], steps, 0.01),
        )
        self.job = site.jobs.trace(site.name, self.trace.sampled)
        next(self.job)

    def run(self, seconds):
        for _ in range(round(seconds / 0.01)):
            self.site.plant.tick()
            self.trace.add(next(self.job) or ())
        return self.trace.page(0, 100_000)


def test_a_pulse_of_20_ms_is_caught_with_what_came_before_it(filler):
    taking = Taking(filler, ["tank_high", "level"], trigger="tank_high>0", before_s=1, seconds=0.5)
    assert (taking.run(3), taking.trace.status) == ([], "armed")
    filler.rig.inject("tank_high.stuck_high")
    taking.run(0.02)
    filler.rig.remove("tank_high.stuck_high")
    rows = taking.run(1)
    assert [row[0] for row in rows] == [round(n / 100, 4) for n in range(-100, 51)]
    assert [row[0] for row in rows if row[1] == 1] == [0, 0.01]
    assert all(55 < row[2] < 65 for row in rows)


def test_a_trigger_waits_until_the_time_before_it_is_full_and_then_for_an_edge(stamper):
    stamper.run_to("Stamp")
    always = Taking(stamper, ["belt"], trigger="safety_ok=on", seconds=1)
    assert (always.run(3), always.trace.status) == ([], "armed")
    rows = Taking(stamper, ["carton"], trigger="carton=1", before_s=5, seconds=0.1).run(10)
    assert rows[0][0] == -5
    assert [row[1] for row in rows if row[0] in (-0.01, 0)] == [0, 1]


@pytest.mark.parametrize("trigger", ["step=pour", "Step=Fill: Pour", "step=Fill.POUR", "Signals.pour=true"])
def test_the_step_of_a_branch_is_a_trigger(filler, trigger):
    rows = Taking(filler, ["pour", "step"], trigger=trigger, before_s=0.01, seconds=0.01).run(6)
    assert [(row[1], "Pour" in row[2]) for row in rows] == [(0, False), (1, True), (1, True)]


@pytest.mark.parametrize("trigger", ["alarm=link_lost", "link_lost=1", "state=aborting"])
def test_an_alarm_is_a_trigger_and_a_stale_input_has_no_value(stamper, trigger):
    taking = Taking(stamper, ["safety_ok", "link_lost"], trigger=trigger, before_s=1, seconds=0.2)
    taking.run(1.5)
    stamper.rig.inject("link_down")
    rows = taking.run(2)
    assert (rows[0][1:], rows[-1][1:]) == ([1, 0], [None, 1])


def test_a_forced_input_is_traced_as_the_logic_saw_it(stamper):
    stamper.rig.bring_to_stop()
    stamper.rig.set_mode("Maintenance")
    forced = not stamper.rig.read("Signals.carton")
    stamper.rig.write("Force", f"carton={int(forced)}")
    assert {row[1] for row in Taking(stamper, ["carton"], seconds=0.1).run(0.3)} == {forced}


def test_samples_that_the_server_was_too_late_for_are_marked_and_counted(stamper):
    taking = Taking(stamper, ["carton"], seconds=40)
    taking.run(1)
    stamper.rig.run(30)
    rows = taking.run(10)
    assert [row for row in rows if len(row) == 1] == [[1.0]]
    assert taking.trace.lost == 3001 - MOST_WAITING
    assert len(rows) - 1 + taking.trace.lost == 4001


def test_32_names_are_kept_for_a_minute_and_through_an_online_change(filler):
    names = [*(name.removeprefix("Signals.") for name in filler.plant.tags["filler"] if "Signals." in name)][:30]
    taking = Taking(filler, [*names, "pockets", "step"], seconds=60)
    taking.run(5)
    filler.edit("filler/logic.py", "def pockets(", "def wheel_contents(")
    filler.reload()
    rows = taking.run(56)
    assert (len(rows), {len(row) for row in rows}, taking.trace.status) == (6001, {33}, "done")
    assert (rows[0][-2] is not None, rows[-1][-2], len({row[-1] for row in rows[-1000:]}) > 5) == (True, None, True)


@pytest.mark.parametrize(
    ("names", "asked", "complaint"),
    [
        (["cartoon"], {}, "Did you mean carton"),
        (["Manifest"], {}, "There is no signal, readout or alarm 'Manifest'"),
        (["carton"], {"trigger": "carton"}, "is written NAME>VALUE"),
        (["carton"], {"trigger": "carton>=1"}, "is written NAME>VALUE"),
        (["carton"], {"trigger": "carton>nan"}, "compared with a number"),
        (["carton"], {"trigger": "step=Stomp"}, "Did you mean Stamp"),
        (["carton"], {"trigger": "step>2"}, "only = compares"),
        (["carton"], {"trigger": "alarm=none"}, "There is no signal, readout or alarm"),
        (["carton"], {"before_s": 1}, "needs a trigger"),
        (["carton"] * 64, {"seconds": 600}, "a trace holds 2,000,000"),
    ],
)
def test_what_cannot_be_traced_is_refused_with_its_cause(example, names, asked, complaint):
    with pytest.raises(Invalid, match=complaint):
        Taking(example("stamper"), names, **{"seconds": 1} | asked)

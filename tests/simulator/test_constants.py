import json
from random import Random

import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from controller.machines.catalog import MACHINE_TYPES
from controller.plant import SHIPPED_PLANT
from sim_hardware.physics.constants import tolerance_percent_of
from sim_hardware.physics.model import Constants, constant
from taktline.app import app


class Saw(Constants):
    feed_mm_s: float = constant(200, "Speed of the feed")
    gap_mm: float = constant(0, "Gap at the stop", between=(0, 5))
    cut_s: float = constant(1, "Time for a cut", tolerance_percent=20)


def taktline(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def with_model(tmp_path, **model):
    yaml = YAML()
    data = yaml.load(SHIPPED_PLANT)
    data["machines"]["feeder"]["model"] = model
    yaml.dump(data, tmp_path / "plant.yaml")
    return tmp_path / "plant.yaml"


def test_drawn_machines_stay_within_their_tolerances_and_reach_both_ends():
    drawn = [Saw().changed({"cut_s": "2"}).drawn(Random(number)) for number in range(40)]
    feeds, cuts = [each.feed_mm_s for each in drawn], [each.cut_s for each in drawn]
    assert (min(feeds), max(feeds), min(cuts), max(cuts)) == pytest.approx((190, 210, 1.6, 2.4))
    assert len(set(feeds)) > 10


def test_a_constant_of_zero_must_say_what_it_can_be():
    with pytest.raises(ValueError, match="needs `between"):
        constant(0, "Gap")


@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_every_flow_and_time_of_a_shipped_machine_may_be_five_percent_off(virtual, machine):
    constants = virtual(machine).physics.constants
    names = [name for name, _ in constants if name.endswith(("_s", "_min", "_hour"))]
    assert names
    assert min(tolerance_percent_of(constants, name) for name in names) >= 5


def test_a_rig_is_nominal_unless_it_is_asked(virtual):
    nominal, measured, drawn = virtual("feeder"), virtual("feeder", model={"air_bar": 5}), virtual("feeder", drawn=3)
    assert (nominal.physics.air_bar, measured.physics.air_bar) == (6, 5)
    assert drawn.physics.constants == virtual("feeder", drawn=3, seed=9).physics.constants != nominal.physics.constants


def test_the_command_line_overrides_what_the_plant_file_has_measured(tmp_path):
    def resonance_hz(*options):
        plant = with_model(tmp_path, resonance_hz=62, resonance_spread_hz=0)
        done = taktline("simulate", "feeder", "--plant", plant, "--minutes", 0.02, "--json", *options)
        return json.loads(done.stdout)["truth"]["measures"]["resonance_hz"]

    # The load lowers it by 0.7 %.
    assert (resonance_hz(), resonance_hz("--model", "resonance_hz=64")) == pytest.approx((61.57, 63.56), abs=0.01)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"air_barr": 5}, "the physics has no constant 'air_barr'. Did you mean air_bar?"),
        ({"air_bar": "high"}, "air_bar cannot be 'high'. Give a number from 0.6 to 60."),
        ({"air_bar": True}, "air_bar cannot be True"),
        ({"air_bar": [5]}, "air_bar cannot be [5]"),
        ({"damping": 0}, "damping cannot be 0"),
    ],
)
def test_a_wrong_constant_is_named_with_its_line(tmp_path, model, message):
    plant = with_model(tmp_path, **model)
    line = next(n for n, text in enumerate(plant.read_text().splitlines(), 1) if text.strip() == "model:") + 1
    checked, simulated = taktline("check", plant), taktline("simulate", "feeder", "--plant", plant)
    assert (checked.exit_code, simulated.exit_code) == (1, 2)
    assert f"plant.yaml:{line}" in checked.stderr
    for text in message.split(". "):
        assert text in checked.stderr
        assert text in simulated.stderr

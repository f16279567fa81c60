"""A declared display, from the machine's Python through the published JSON to the HMI's SVG."""

import inspect
import json
import re
from xml.etree import ElementTree

import pytest
from pydantic import Field

from controller import core
from controller.core import display
from controller.core.display import (
    INDEX,
    Box,
    Carousel,
    Conveyor,
    Cylinder,
    Display,
    Gauge,
    Group,
    If,
    Label,
    Lamp,
    Line,
    Motor,
    Pipe,
    RejectGate,
    Repeat,
    Sensor,
    Slots,
    Tag,
    Tank,
    Value,
    Valve,
    binding,
    display_mistakes,
)
from controller.core.display.names import COMMON_TAGS
from controller.core.display.sheet import bound_display
from controller.core.parts.cylinder import CylinderSignals
from controller.core.parts.motor import MotorSignals
from controller.core.parts.reject_gate import RejectGateSignals
from controller.core.parts.valve import TwoCoilValveSignals
from controller.machines.catalog import MACHINE_TYPES
from controller.plant import SHIPPED_PLANT, load_plant
from docs.marked import DOCS
from hmi.display import svg
from hmi.display.drawing import drawing_of
from sim_hardware.bench.virtual import VirtualPlant, with_parameters


class Signals(core.MachineSignals):
    belt = MotorSignals()
    fill = TwoCoilValveSignals()
    ram = CylinderSignals()
    gate = RejectGateSignals()
    pump = core.DigitalOutput("The pump runs")
    caps_low = core.DigitalInput("Few caps are left", optional="no warning")
    air_bar = core.AnalogInput("Air supply", "bar", (0, 10), optional="no warning")


class Recipe(core.Recipe):
    volume_ml: float = Field(500, ge=100, le=1000)


class Filler(core.Logic):
    io: Signals
    recipe: Recipe

    @core.readout("One letter a station")
    def bottles(self) -> str:
        return ""

    @core.readout("The last bottle's fill")
    def volume_ml(self) -> float:
        return 0.0


def built(declared, unwired=()):
    wired = frozenset(Signals().by_name) - set(unwired)
    logic_type = type("Drawn", (Filler,), {"DISPLAY": declared})
    return logic_type(core.Setup(core.Parameters(), {"half": Recipe()}, "half", wired))


def drawn(*elements, on="", unwired=(), forced=(), t=str, **values):
    """The picture with the digital signals in `on` switched on, as an XML parser reads it."""
    bound = bound_display(built(Display(*elements), unwired))
    assert bound.mistakes == []
    tags = {f"Signals.{name}": name in on.split() for name in Signals().by_name}
    tags |= {name.replace("__", "."): value for name, value in values.items()}
    return ElementTree.fromstring(drawing_of(bound.json).svg(tags, forced, t))


def texts(picture):
    return [each.text for each in picture.iter("text")]


def looks(picture, shape):
    return [each.get("class") for each in picture.iter(shape)]


@pytest.mark.parametrize(("on", "tip"), [("ram_home", 36), ("ram_valve", 54), ("ram_valve ram_out", 72)])
def test_a_rod_stands_where_its_sensors_say_and_not_where_it_was_sent(on, tip):
    picture = drawn(Cylinder(100, 100, "ram"), on=on)
    _, head, body = picture.iter("rect")
    assert (float(head.get("y")), body.get("class")) == (tip, "on" if "valve" in on else "part")
    assert texts(picture) == ["Ram"]


@pytest.mark.parametrize(("on", "look"), [("fill_open fill_closed", "part"), ("", "band"), ("fill_opened", "on")])
def test_a_two_coil_valve_is_shown_closed_on_its_way_or_open(on, look):
    assert looks(drawn(Valve(0, 0, "fill"), on=on), "path")[-1] == look


def test_a_motor_is_filled_by_its_feedback_and_a_plain_output_by_its_command():
    assert looks(drawn(Motor(0, 0, "belt"), Motor(0, 0, "pump"), on="belt_run pump"), "circle") == ["part", "on"]
    assert looks(drawn(Motor(0, 0, "belt"), on="belt_run", unwired=["belt_running"]), "circle") == ["on"]
    assert "warning" in looks(drawn(Motor(0, 0, "belt"), on="belt_tripped"), "path")
    assert looks(drawn(Pipe((0, 0), (9, 9), flowing="belt"), on="belt_running"), "path") == ["flow"]


@pytest.mark.parametrize(("on", "turn"), [("gate_accepting", []), ("gate_accept", ["25"]), ("gate_rejecting", ["50"])])
def test_a_gate_drops_to_reject(on, turn):
    assert re.findall(r"rotate\((\d+)", ElementTree.tostring(drawn(RejectGate(0, 0, "gate"), on=on), "unicode")) == turn


@pytest.mark.parametrize(("bar", "depth"), [(2.5, 49), (20.0, 199), (-3.0, 0)])
def test_a_tank_is_filled_to_its_level_and_never_past_its_rim(bar, depth):
    _, liquid = drawn(Tank(0, 0, "air_bar", height=200), Signals__air_bar=bar).iter("rect")
    assert float(liquid.get("height")) == depth


def test_product_stands_in_the_slots_that_the_readout_names_and_a_station_above_its_slot():
    belt = Conveyor(100, 200, 400, product=Slots("bottles", "bottle", {"f": "liquid"}))
    picture = drawn(belt, Label(belt.at(2), 0, "Here"), Values__bottles="e.f?")
    slots = {slot.get("transform"): looks(slot, "path") for slot in picture[0].findall("g")}
    assert slots == {
        "translate(50.0 -23.0)": ["product"],
        "translate(250.0 -23.0)": ["liquid"],
        "translate(350.0 -23.0)": ["warning"],
    }
    assert picture[1].get("x") == "350.0"


def test_a_carousel_turns_its_heads_and_keeps_their_figures_upright():
    heads = Slots("bottles", "round", separator=",")
    picture = drawn(Carousel(0, 0, 90, heads, angle=10, zero=0, trailing=True), Values__bottles="a12,-,b7,-")
    turns = [float(turn) for turn in re.findall(r"rotate\((.+?)\)", ElementTree.tostring(picture, "unicode"))]
    assert (turns, texts(picture)) == ([10, -10, -80, 80, -170, 170, -260, 260], ["12", "7"])


def test_a_gauge_takes_its_title_unit_and_scale_from_the_signal_and_only_its_title_is_translated():
    picture = drawn(Gauge(0, 0, "air_bar", band=(5, 7), limit=4), Signals__air_bar=6.0, t=str.upper)
    assert texts(picture) == ["AIR", "6.00 bar", "0", "10"]
    assert [(band.get("x"), band.get("width")) for band in picture.iter("rect")][1] == ("110.0", "44.0")
    assert [path.get("d")[:6] for path in picture.iter("path")] == ["M88.0 ", "M132.0"]


def test_a_bare_name_is_the_readout_before_the_recipes_value():
    values = {"Values__volume_ml": 498.0, "Recipe__volume_ml": 500}
    assert texts(drawn(Value(0, 0, "volume_ml"), Value(0, 0, "Recipe.volume_ml"), **values)) == ["498.0 ml", "500 ml"]


def test_a_value_that_is_not_known_is_not_shown_as_off_or_zero_and_a_forced_one_is_marked():
    instruments = Lamp(0, 0, "caps_low"), Lamp(0, 0, ~Tag("caps_low"), "Caps"), Gauge(0, 0, "air_bar")
    picture = drawn(instruments, Signals__caps_low=None, Signals__air_bar=None)
    assert (looks(picture, "circle"), looks(picture, "path")) == (["unknown", "unknown"], [])
    assert "–" in texts(picture)
    assert "1.00 bar F" in texts(drawn(instruments, Signals__air_bar=1.0, forced=["Signals.air_bar"]))


def test_what_the_plant_leaves_unwired_is_left_out_and_is_no_mistake():
    elements = Lamp(0, 0, "caps_low"), Sensor(0, 0, "caps_low"), Gauge(0, 0, "air_bar"), Value(0, 0, "air_bar")
    elements += (Label(0, 0, "Low", when="caps_low"), Motor(0, 0, "pump"), Label(0, 0, "Stays"))
    assert texts(drawn(elements, unwired=["caps_low", "air_bar", "pump"])) == ["Stays"]


@pytest.mark.parametrize(
    ("formula", "shown"),
    [
        ((10 - Tag("air_bar")) * 2 / 4 + 1, "3.00"),
        (-Tag("air_bar").between(0, 5), "-5.00"),
        (1 / (Tag("air_bar") - 6), "–"),
        ((Tag("air_bar") >= 6) & (Tag("air_bar") <= 6) & (Tag("air_bar") != 7), "On"),
        ((Tag("air_bar") < 6) | (Tag("air_bar") > 6) | "pump", "Off"),
        (If(Tag("bottles").item(1) == "f", Tag("bottles").count(), 0), "3"),
    ],
)
def test_a_formula_is_worked_out_as_python_would(formula, shown):
    assert texts(drawn(Value(0, 0, formula), Signals__air_bar=6.0, Values__bottles="efe")) == [shown]


def test_each_copy_has_its_own_index_and_an_inner_repeat_gives_the_outer_one_back():
    assert texts(drawn(Repeat(2, Repeat(3, Value(0, 0, INDEX)), Value(0, 0, 10 + INDEX)))) == [
        *("0", "1", "2", "10.0"),
        *("0", "1", "2", "11.0"),
    ]


def here():
    return inspect.currentframe().f_back.f_lineno


@pytest.mark.parametrize(
    ("element", "line", "cause", "remedy"),
    [
        (Gauge(0, 0, "air_barr"), here(), "'air_barr'", "Did you mean 'air_bar'?"),
        (Cylinder(0, 0, "rams"), here(), "no signal rams_valve", "Did you mean 'ram'?"),
        (Cylinder(0, 0, "ram", towards="dwon"), here(), "direction", "Did you mean 'down'?"),
        (Conveyor(0, 0, 99, product="botles"), here(), "'botles'", "Did you mean 'bottles'?"),
        (Conveyor(0, 0, 99, product="air_bar"), here(), "is not text", "returns a str"),
        (Group(0, 0, Box(0, 0, Tag("pmp") * 2, 9)), here(), "Box: ", "Did you mean 'pump'?"),
        (Gauge(0, 0, "bottles", scale=(0, 1)), here(), "is text", "Name a number"),
        (Gauge(0, 0, "volume_ml"), here(), "no range", "scale=(0, 10)"),
        (Box(0, 0, 9, 9, '"><script>'), here(), "no look", "Choose from part, on"),
        (Box(0, float("nan"), 9, 9), here(), "nan is not a usable number", "Give a number"),
        (Box(0, lambda: 1, 9, 9), here(), "not a usable number", "Give a number"),
        (Label(0, 0, Tag("bottles")), here(), "is not text", "A Value shows a tag"),
        (Label(0, 0, "x" * 201), here(), "over 200 characters", "Shorten"),
        (Line("M0 0L9 9"), here(), "2 to 200 points", "(x, y)"),
        (Repeat(10**6, Box(0, 0, 9, 9)), here(), "0 to 300 copies", "fewer"),
        (Group(0, 0, "<svg/>"), here(), "is not an element", "Take it out"),
        (Carousel(0, 0, "air_bar", "bottles", zones=[5]), here(), "Carousel: ", "Check its arguments"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_the_rest_is_drawn(element, line, cause, remedy):
    logic = built(Display(element, Label(0, 0, "Stays")))
    (mistake,) = display_mistakes(logic)
    assert (mistake.file, mistake.line) == (__file__, line)
    assert cause in mistake.cause
    assert remedy in mistake.remedy
    assert texts(ElementTree.fromstring(drawing_of(bound_display(logic).json).svg({}, (), str))) == ["Stays"]


def doubled(formula, times):
    for _ in range(times):
        formula = formula + formula
    return formula


def holding_itself():
    elements = []
    elements.append(elements)
    return elements


@pytest.mark.parametrize(
    "declared",
    [
        Display([Box(0, 0, 1, 1)] * 2001),
        Display(holding_itself()),
        Display(Box(0, 0, doubled(Tag("air_bar"), 39), 1)),
        Display([Label(0, 0, "x" * 200)] * 1500),
        Display(Box(0, 0, 1, 1), width=1e9),
        [Box(0, 0, 1, 1)],
    ],
)
def test_a_display_past_a_limit_is_refused_whole(declared):
    bound = bound_display(built(declared))
    assert (bound.json, [mistake.file for mistake in bound.mistakes]) == ("", [__file__])


@pytest.mark.parametrize("declared", [None, "7-segment", 3, {"rows": 2}, ("a", "b"), property(lambda self: 1 / 0)])
def test_an_older_programs_own_display_attribute_is_left_alone(declared):
    bound = bound_display(built(declared))
    assert (bound.json, bound.mistakes) == ("", [])


def test_pythons_and_on_a_tag_is_refused_instead_of_dropping_half_of_the_condition():
    with pytest.raises(TypeError, match="write &"):
        Lamp(0, 0, Tag("pump") and Tag("caps_low"))


@pytest.mark.parametrize("machine", MACHINE_TYPES)
def test_a_shipped_machine_publishes_a_picture_of_tags_that_it_has(virtual, machine):
    rig = virtual(machine)
    drawing, tags = drawing_of(rig.read("Display")), rig.plant.tags[machine]
    assert display_mistakes(rig.logic) == []
    assert {tag for tag in [*drawing.tags, *COMMON_TAGS] if not tag.startswith("Recipe.")} <= set(tags)
    assert tags["Display"].fixed
    values = {tag: tags[tag].read() for tag in drawing.tags if tag in tags}
    assert len(texts(ElementTree.fromstring(drawing.svg(values, (), str)))) > 10


def test_the_longest_packer_that_can_be_built_is_still_drawn_whole():
    build = {"heads": 23, "head_spacing": 6, "pockets_before_heads": 60, "pockets_after_heads": 60}
    tags = VirtualPlant(with_parameters(load_plant(SHIPPED_PLANT).only("packer"), "packer", build)).tags["packer"]
    drawing = drawing_of(tags["Display"].read())
    values = {tag: tags[tag].read() for tag in drawing.tags}
    values["Values.pocket_map"] = "B" * len(values["Values.pocket_map"])
    assert drawing.svg(values, (), str).count('class="card"') == 252


def test_the_controller_the_hmi_and_the_style_sheet_know_the_same_looks():
    styled = (DOCS.parent / "hmi" / "static" / "hmi.css").read_text().partition("A declared display")[2]
    assert binding.LOOKS == svg.LOOKS
    assert [look for look in svg.LOOKS if not re.search(rf"\.{look}\b", styled)] == []


def test_the_manual_shows_every_public_name_in_displays_that_have_no_mistake():
    page, names = (DOCS / "displays.md").read_text("utf-8"), {"__name__": __name__}
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    exec(code, names)
    assert [name for name in display.__all__ if name not in names] == []
    for example in (each for each in names.values() if isinstance(each, Display)):
        bound = bound_display(type("Example", (names["Filler"],), {"DISPLAY": example})(names["setup"]))
        assert (bound.mistakes, json.loads(bound.json)["format"]) == ([], 1)

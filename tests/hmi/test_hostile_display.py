"""The HMI takes a display from the network, and so from anyone. These are written by hand, as no controller would."""

import json
import re
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hmi.display.drawing import drawing_of
from hmi.display.formulas import TooMuch
from hmi.manifest import manifest_in

MARKUP = "\"></text><img src=x onerror=alert(1)><b a='&\ud800"
FIELDS = "x y width height corner radius begins ends turn when count value text title unit look align style limit"
FIELDS = [*FIELDS.split(), "decimals", "longest", "points", "scale", "band", "shapes", "cases", "otherwise"]
KINDS = ["group", "repeat", "choice", "box", "circle", "arc", "line", "polygon", "label", "value", "gauge", "lamp"]
SOUND = dict.fromkeys(FIELDS, 5) | {"points": [[0, 0], [1, 1]], "scale": [0, 9], "band": [1, 2], "text": "Stays"}
STAYS = SOUND | {"kind": "label"}


def published(*shapes, **more):
    return json.dumps({"format": 1, "width": 800, "height": 440, "shapes": shapes} | more)


def safely_drawn(*shapes, **values):
    """Only our own elements and attributes, which hold only numbers and looks."""
    picture = ElementTree.fromstring(drawing_of(published(*shapes)).svg(values, (), str).encode())
    for element in picture.iter():
        assert element.tag in ("svg", "g", "rect", "circle", "path", "text")
        for name, value in element.attrib.items():
            assert name in "viewBox role transform x y width height rx cx cy r d class style".split()  # noqa: SIM905
            assert re.fullmatch(r"[-a-zMLA\d .():]*", value)
            assert not re.search(r"nan|inf|img", value) or name == "role"
    return picture


@pytest.mark.parametrize("kind", KINDS)
def test_markup_or_a_wild_number_in_any_field_reaches_no_attribute_and_spoils_no_other_shape(kind):
    for field in FIELDS:
        for bad in (MARKUP, float("nan"), float("inf"), -1e300, 10**400, None, [], {}, [[MARKUP]], ["tag", "a"]):
            picture = safely_drawn(SOUND | {"kind": kind, field: bad}, STAYS, a=MARKUP)
            assert picture[-1].text == "Stays"


def test_markup_in_a_text_or_in_a_tags_value_is_shown_as_it_is():
    value = SOUND | {"kind": "value", "value": ["tag", "a"], "title": "", "unit": "", "longest": 99}
    picture = safely_drawn(STAYS | {"text": MARKUP}, value, a=MARKUP)
    assert [each.text for each in picture] == [MARKUP.replace("\ud800", "?")] * 2


def test_a_shape_of_a_later_release_is_left_out():
    assert len(safely_drawn({"kind": "robot"}, {"kind": ["box"]}, "<script>", None, STAYS)) == 1


@pytest.mark.parametrize(
    "text",
    [
        "",
        "<svg>",
        "[]",
        "[" * 100_000,
        published(format=2),
        published(width=float("nan")),
        published(height=MARKUP),
        published(width=10**400),
        published(shapes={}),
        published(*[STAYS] * 1000),
        published([["tag", f"{n}"] for n in range(501)]),
    ],
    ids=range(11),
)
def test_a_display_that_cannot_be_used_gives_way_to_the_default(text):
    assert drawing_of(text) is None


def nested(kind, times, inside):
    for _ in range(times):
        inside = {"kind": kind, "count": 1e11, "shapes": [inside]}
    return inside


@pytest.mark.parametrize(
    "shape", [nested("repeat", 9, None), nested("repeat", 2, STAYS | {"text": "&" * 999}), nested("group", 200, STAYS)]
)
def test_copies_of_copies_are_given_up(shape):
    with pytest.raises(TooMuch):
        safely_drawn(shape)


def test_a_huge_count_and_a_huge_readout_are_cut_short():
    items = {"kind": "repeat", "count": ["count", ["tag", "a"], ""], "shapes": [STAYS]}
    assert len(safely_drawn(nested("repeat", 1, STAYS))) == len(safely_drawn(items, a="x" * 250_000)) == 300


OPERATORS = st.sampled_from("+ - * / > min max = and or not if count item rest tag index".split())  # noqa: SIM905
TERMS = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["", "a", ",", "1e999", MARKUP]),
    lambda terms: st.builds(lambda name, operands: [name, *operands], OPERATORS, st.lists(terms, max_size=3)),
    max_leaves=8,
)


@pytest.mark.long
@given(TERMS)
def test_no_formula_breaks_a_picture(term):
    with suppress(TooMuch):
        safely_drawn(*(SOUND | {"kind": kind, "value": term, "count": term, "ends": term} for kind in KINDS), a="1,x")


def test_a_manifest_loses_only_the_sections_that_are_wrong():
    (stored,) = (Path(__file__).parents[1] / "data/release-1").rglob("manifest.json")
    sound = json.loads(stored.read_text())
    assert manifest_in(stored.read_text(), "stamper") == sound
    alarms = {"a": sound["alarms"]["estop"] | {"priority": "high onclick=alert(1)"}}
    wrong = json.dumps(sound | {"alarms": alarms, "jogs": {"a": float("nan")}, "devices": 5})
    assert manifest_in(wrong, "stamper") == sound | {"alarms": {}, "jogs": {}, "devices": []}


@pytest.mark.parametrize("text", ["", "[]", "[" * 100_000, json.dumps({"type": MARKUP})], ids=range(4))
def test_what_is_no_manifest_gives_an_empty_one(text):
    assert not any(manifest_in(text, "stamper").values())
